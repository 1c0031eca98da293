"""Curves on which a population neither grows nor shrinks."""

from collections.abc import Mapping

import numpy as np

from pestdyn.dynamics.language.calculus import balance
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.errors import InputError, interval, unknown

_GRID_POINTS = 401


def zero_lines(x: Array, y: Array, heights: Array) -> list[Array]:
    """The curves on which `heights`, given on the grid of `x` and `y`, is zero."""
    from contourpy import contour_generator

    surface = np.ma.masked_invalid(np.broadcast_to(heights, x.shape))
    lines = contour_generator(x, y, surface, corner_mask=False, line_type="Separate").lines(0)
    return [np.asarray(line, dtype=float) for line in lines]


def find_isoclines(
    equations: Equations, values: Mapping[str, float], ranges: Mapping[str, tuple[float, float]]
) -> dict[str, list[Array]]:
    """The isoclines of two states within their ranges, leaving out the axes themselves."""
    if equations.uses_time:
        raise InputError("This model's rules change with time t, so its isoclines do not hold still.")
    if len(ranges) != 2:
        raise InputError("Give a range for each of two states, as in isoclines(N=(0, 10), P=(0, 5)).")
    axes = []
    for name, ends in ranges.items():
        if name not in equations.states:
            raise unknown("state", name, equations.states)
        low, high = interval(name, ends)
        if name in equations.signed:
            axes.append(np.linspace(low, high, _GRID_POINTS))
            continue
        if low < 0:
            raise InputError(f"The range of {name} cannot begin below zero ({low:g}).")
        axes.append(np.linspace(max(low, high * 1e-9), high, _GRID_POINTS))
    x, y = np.meshgrid(*axes)
    plane = {**values, **dict(zip(ranges, (x, y), strict=True))}
    return {name: zero_lines(x, y, evaluate(balance(equations, name), plane)) for name in ranges}
