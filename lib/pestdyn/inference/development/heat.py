"""Degree-days from each day's lowest and highest temperature."""

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.inference.estimates import numbers, refuse
from pestdyn.language import translatable

METHODS = {
    "sine": translatable("Each day is taken to follow a sine wave between its minimum and maximum."),
    "triangle": translatable(
        "Each day is taken to rise and fall in straight lines between its minimum and maximum."
    ),
    "average": translatable("Each day is taken to stay halfway between its minimum and maximum."),
}


def _above(level: float, middle: Array, swing: Array, method: str) -> Array:
    """The day's mean excess over a temperature."""
    gap = middle - level
    with np.errstate(all="ignore"):
        if method == "sine":
            angle = np.arccos(np.clip(-gap / swing, -1, 1))
            crossing = (gap * angle + swing * np.sin(angle)) / np.pi
        else:
            crossing = (gap + swing) ** 2 / (4 * swing)
    return np.where((np.abs(gap) >= swing) | (method == "average"), np.maximum(gap, 0), crossing)


def degree_days(
    minima: ArrayLike, maxima: ArrayLike, base: float, *, upper: float | None = None, method: str = "sine"
) -> Array:
    """Each day's heat above `base`. Above `upper`, development is taken to go on at that temperature's pace.

    The sine wave is that of Baskerville and Emin (1969).
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    low, high, base = (
        numbers("The minima", minima),
        numbers("The maxima", maxima),
        finite_number("The base", base),
    )
    if len(low) != len(high):
        raise InputError(f"There are {len(low)} minima, but {len(high)} maxima.")
    refuse(np.isnan(low + high), "A temperature cannot be missing", low + high)
    refuse(low > high, "A minimum cannot be above its maximum", low)
    if upper is not None and finite_number("The upper limit", upper) <= base:
        raise InputError(f"The upper limit, {upper:g}, must be above the base, {base:g}.")
    middle, swing = (high + low) / 2, (high - low) / 2
    return _above(base, middle, swing, method) - (
        0 if upper is None else _above(upper, middle, swing, method)
    )
