"""What a model does once its start is forgotten: bifurcation diagrams and Lyapunov exponents."""

from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING

import numpy as np

from pestdyn.dynamics.language.calculus import array_function, jacobian, memory, updates
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import MAX_SEED, MAX_TIME, simulate
from pestdyn.dynamics.solving.solvers import iterate, standard_draws
from pestdyn.errors import InputError, finite_number, whole_number

if TYPE_CHECKING:
    import pandas as pd

MAX_TOTAL_TIME = 20_000_000
_SAMPLES = 20_001


def _turning_points(densities: Array) -> list[int]:
    """The rows at peaks and troughs, or the last row if the series has settled."""
    slope = np.sign(np.diff(densities))
    turns = np.flatnonzero(slope[:-1] * slope[1:] < 0) + 1
    settled = np.ptp(densities) <= 1e-6 * densities.max() or not len(turns)
    return [len(densities) - 1] if settled else turns.tolist()


def bifurcation(
    model: Model, parameter: str, values: Sequence[float] | Array, *, until: float = 1000, seed: int = 0
) -> "pd.DataFrame":
    """The densities that a model keeps visiting, for each value of one parameter.

    The table has a column for the parameter and one for each state. It holds the last fifth of each run:
    every generation of a map, or the first state's peaks and troughs for differential equations. A value
    whose run blows up gets one row of NaN.
    """
    import pandas as pd

    if not (isinstance(values, Sized) and len(values)):
        raise InputError(f"Give a list with at least one value of {parameter}.")
    if len(values) * max(finite_number("until", until), 1000) > MAX_TOTAL_TIME:
        raise InputError(
            f"{len(values):,} runs until t = {until:g} are past the limit of {MAX_TOTAL_TIME:,} in all."
        )
    variants = [model.with_values(**{parameter: value}) for value in values]
    blocks = []
    for variant in variants:
        try:
            run = simulate(variant, until=until, points=None if model.discrete else _SAMPLES, seed=seed)
            rows = run.since(0.8 * until).array
            rows = rows if model.discrete else rows[_turning_points(rows[:, 0])]
        except RunError:
            rows = np.full((1, len(model.states)), np.nan)
        blocks.append(np.column_stack([np.full(len(rows), variant.values[parameter]), rows]))
    return pd.DataFrame(np.concatenate(blocks), columns=[parameter, *model.states])


def _stretches(model: Model, until: float, seed: int) -> tuple[Array, float]:
    """The matrices that carry a small disturbance from each step to the next, and the length of a step."""
    equations = model.parsed
    size = len(memory(equations))
    arguments = ("t", *memory(equations), *equations.draws, *model.values)
    # A density that its rule would take below zero stops there, and forgets any disturbance.
    rules, slopes = (array_function(of(equations), arguments) for of in (updates, jacobian))
    if model.discrete:
        draws = standard_draws(equations, whole_number("until", until, 10, MAX_TIME), seed)
        rows, failure = iterate(equations, model.values, model.start, draws)
        times = np.arange(float(len(rows)))
        if failure:
            raise RunError(failure, Run(model, times, rows[:, : len(model.states)]))
        at = (times[:-1], *rows[:-1].T, *draws.T, *model.values.values())
        return np.where(rules(*at)[:, :, None] < 0, 0, slopes(*at).reshape(-1, size, size)), 1.0

    from scipy.linalg import expm

    run = simulate(
        model, until=until, points=int(min(max(40 * finite_number("until", until), 2000), 2e5)) * 2 + 1
    )
    step = float(run.t[2])
    at = (run.t, *run.array.T, *model.values.values())
    matrices, stopped = step * slopes(*at).reshape(-1, size, size), (run.array == 0) & (rules(*at) < 0)
    before, middle, after = matrices[:-1:2], matrices[1::2], matrices[2::2]
    # The fourth-order Magnus step, which stays stable for stiff equations.
    carried = expm((before + 4 * middle + after) / 6 - (before @ after - after @ before) / 12)
    return np.where(stopped[2::2, :, None], 0, carried), step


def lyapunov(model: Model, *, until: float = 2000, seed: int = 0) -> float:
    """The largest Lyapunov exponent: the rate at which two nearly equal starts drift apart.

    Positive means chaos, zero a lasting cycle of differential equations, negative a return to the same
    path. The first fifth of the run is left out.
    """
    with np.errstate(all="ignore"):
        matrices, step = _stretches(model, until, whole_number("The seed", seed, 0, MAX_SEED))
        disturbance = first = np.sqrt(np.arange(1.0, matrices.shape[1] + 1))
        logs = []
        for matrix in matrices:
            disturbance = matrix @ disturbance
            length = float(np.sqrt(disturbance @ disturbance))
            logs.append(np.log(length))
            # A start on the very top of a map's hump wipes out the disturbance, but says nothing of the long run.
            disturbance = disturbance / length if length else first
    return float(np.mean(logs[len(logs) // 5 :]) / step)
