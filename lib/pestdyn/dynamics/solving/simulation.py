"""Running a model forward in time."""

from collections.abc import Mapping, Sequence

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, solve
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError, finite_number, whole_number

MAX_TIME = 1_000_000
MAX_POINTS = 1_000_001
DEFAULT_POINTS = 1001
MAX_SEED = 2**32 - 1


def report_times(
    model: Model | StageModel, until: float | None, points: int | None, times: Sequence[float] | Array | None
) -> Array:
    """The times at which a run is reported, checked against the limits."""
    if not isinstance(model, Model | StageModel):
        raise InputError(f"This needs a model, such as models.logistic, not {model!r}.")
    if (until is None) == (times is None) or (times is not None and points is not None):
        raise InputError("Say how long to run: give either until (with points, if you like) or times.")
    if times is not None:
        chosen = np.array([finite_number("Each time", time) for time in times[: MAX_POINTS + 1]])
        whole_number("The number of times", len(times), 1, MAX_POINTS)
        if chosen[0] < 0 or (np.diff(chosen) <= 0).any():
            raise InputError("The times must increase, and begin at 0 or later.")
        if model.discrete and (chosen % 1).any():
            raise InputError("A map has whole generations, so its times must be whole numbers.")
        until = chosen[-1]
    end = finite_number("until", until)
    if end <= 0:
        raise InputError(f"The run must end after t = 0, but until is {end:g}.")
    if end > MAX_TIME:
        raise InputError(f"A run until t = {end:g} is past the limit of {MAX_TIME:,}.")
    if times is not None:
        return chosen
    if not model.discrete:
        return np.linspace(
            0, end, whole_number("points", DEFAULT_POINTS if points is None else points, 2, MAX_POINTS)
        )
    if points is not None:
        raise InputError(f"{model.name} has one row for each generation, so points does not apply.")
    return np.arange(whole_number("The number of generations (until)", end, 1, MAX_TIME) + 1.0)


def simulate(
    model: Model | StageModel,
    *,
    until: float | None = None,
    start: Mapping[str, float] | None = None,
    points: int | None = None,
    times: Sequence[float] | Array | None = None,
    seed: int = 0,
) -> Run:
    """Run a model from t = 0 to `until`.

    Differential equations are reported at `points` evenly spaced times, a map every generation and a stage model
    at its own steps; or give the `times` yourself. States missing from `start` begin at the model's own values.
    `seed` picks the chance. Raises `RunError` if the run blows up.
    """
    report = report_times(model, until, points, times)
    model = model.with_start(**start) if start else model
    seed = whole_number("The seed", seed, 0, MAX_SEED)
    if isinstance(model, StageModel):
        run = model.simulate(until=report[-1])
        return run if points is None and times is None else run.at(report)
    return solve(model, report, seed)
