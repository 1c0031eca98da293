"""The one way from a model's equations to its rows, for single runs and for many."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pestdyn.dynamics.language.calculus import memory
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.switches import is_smooth
from pestdyn.dynamics.solving.maps import iterate, on_average, standard_draws
from pestdyn.dynamics.solving.piecewise import follow
from pestdyn.dynamics.solving.smooth import integrate
from pestdyn.dynamics.solving.solution import Solution
from pestdyn.errors import InputError


def solve_equations(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float], times: Array, seed: int = 0
) -> tuple[Array, Solution]:
    """The times that were reached, and the states there. After a failure they begin at 0, whatever was asked."""
    if equations.discrete:
        solution = iterate(equations, values, start, standard_draws(equations, int(times[-1]), seed))
        solved = np.arange(float(len(solution.rows)))
    else:
        solved = times if times[0] == 0 else np.append(0, times)
        smooth = integrate(equations, values, start, solved) if is_smooth(equations) else None
        solution = smooth or follow(equations, values, start, solved)
    rows = solution.rows[:, : len(equations.states)]
    if solution.failure or len(rows) == len(times):
        return solved[: len(rows)], replace(solution, rows=rows)
    return times, replace(solution, rows=rows[np.searchsorted(solved, times)])


def needs_care(equations: Equations) -> bool:
    """Whether there is something to find between steps, so that many settings cannot share one array."""
    return bool(equations.rules) if equations.discrete else not is_smooth(equations)


def one_by_one(
    equations: Equations,
    values: Mapping[str, Array],
    starts: Array,
    times: Array,
    *,
    resumed: bool = False,
    tolerance: float = 1e-8,
    max_steps: int = 4000,
) -> Array:
    """The memory of many settings by member and time, without chance. A member that fails is NaN throughout."""
    equations, entries = on_average(equations), memory(equations)
    paths = np.full((len(starts), len(times), len(entries)), np.nan)
    for member in np.flatnonzero(np.isfinite(starts).all(axis=1)):
        own = {name: float(values[name][member]) for name in equations.parameters}
        start = dict(zip(entries, starts[member].tolist(), strict=True))
        with suppress(InputError):  # as when a trial interval between events is far too short
            if equations.discrete:
                draws = standard_draws(equations, len(times) - 1, 0)
                solution = iterate(equations, own, start, draws, int(times[0]) if resumed else None)
            else:
                # Each switch and event costs a step or two of its own.
                solution = follow(
                    equations,
                    own,
                    start,
                    times,
                    resumed=resumed,
                    tolerance=tolerance / 10,
                    max_steps=3 * max_steps,
                )
            if not solution.failure:
                paths[member] = solution.rows
    return paths
