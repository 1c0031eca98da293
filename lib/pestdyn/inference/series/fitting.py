"""Fitting any model to a time series."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.dynamics.language.calculus import without_chance
from pestdyn.dynamics.language.formulas import Array, variables
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.solve import needs_care
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.inference.estimates import (
    checked_level,
    corrected_aic,
    refuse,
    uncertainty,
)
from pestdyn.inference.optimiser import Optimum, minimise, optimum
from pestdyn.inference.series.checks import MESSAGES, cautions, notes_on, scores_of
from pestdyn.inference.series.guesses import search_space
from pestdyn.inference.series.records import (
    Record,
    read_record,
)
from pestdyn.inference.series.result import METHODS, SCALES, SeriesFit
from pestdyn.inference.series.squares import Allowance, OutOfTimeError, Squares, promising
from pestdyn.inference.series.stages import Staged, stand_in
from pestdyn.language import tr

MAX_FREE = 30
MAX_CHAIN = 2000
CLOUD = 800
STAGED_CLOUD = 150
TIME_LIMIT = 60.0


def _divide(
    record: Record,
    free: Iterable[str] | None,
    fixed: Mapping[str, float] | Iterable[str] | None,
    one_step: bool,
) -> tuple[list[str], dict[str, float]]:
    """The names to estimate, and the value of every other."""
    model = record.model
    usual = model.values | model.start
    held = [fixed] if isinstance(fixed, str) else list(fixed or ())
    chosen = [free] if isinstance(free, str) else list(free or ())
    for name in (*held, *chosen):
        if name not in usual:
            raise unknown("parameter or state", name, usual)
        if name in held and name in chosen:
            raise InputError(f"{name} cannot be both fixed and free.")
    if isinstance(fixed, Mapping):
        model = model.with_values(**{name: fixed[name] for name in fixed if name in model.parameters})
        model = model.with_start(**{name: fixed[name] for name in fixed if name in model.states})
    values = model.values | model.start
    if free is None and isinstance(model, Staged):
        chosen = list(model.parameters)
    elif free is None:
        formulas = [*record.formulas, *map(without_chance, model.parsed.every_formula)]
        # The dates of sprays and releases are known, unless the reader frees them.
        for rule in (rule for rule in model.parsed.rules if rule.kind != "when"):
            for timing in rule.timing:
                formulas.remove(timing)
        chosen = [
            name for name in model.parameters if any(name in variables(formula) for formula in formulas)
        ]
    for state, count in zip(model.states, record.known[0], strict=False):
        if one_step and not np.isnan(count):
            if state in held or state in chosen:
                raise InputError(
                    f"One step ahead, {state} starts at its first count, so it cannot be fixed or freed."
                )
            values[state] = float(count)
        elif values[state] != 0 or state in record.formulas:
            chosen.append(state)
    names = [name for name in usual if name in chosen and name not in held]
    if not names:
        raise InputError("Everything is fixed, so there is nothing to fit.")
    if len(names) > MAX_FREE:
        raise InputError(f"Estimating {len(names)} quantities is past the limit of {MAX_FREE}. Fix some.")
    return names, {name: value for name, value in values.items() if name not in names}


def _offsets(record: Record, names: list[str], scale: str) -> Array:
    offsets = np.zeros(len(names))
    for index, (name, column) in enumerate(zip(names, record.counts.T, strict=True)):
        if scale != "linear":
            refuse(column < 0, f"On the {scale} scale {name} cannot be negative", column)
        if scale == "log" and (column == 0).any():
            offsets[index] = column[column > 0].min() / 2
    return offsets


def _checked_squares(squares: Squares) -> Squares:
    record, estimated = squares.record, len(squares.space.axes)
    if squares.one_step and np.isnan(record.known).all():
        raise InputError(
            "One step ahead needs counts of a state itself, not only formulas. Fit the trajectory."
        )
    if not squares.is_usable():
        raise InputError(
            f"Estimating {', '.join(squares.space.names)} takes more than {estimated} usable value(s), "
            f"and there are {len(squares.targets)}. Fix some, or use a simpler model."
        )
    chain = len(record.waves) if squares.one_step else len(record.grid) - 1 if record.model.discrete else 0
    if chain > MAX_CHAIN:
        raise InputError(
            f"The model would run {chain:,} steps without restarting from the counts, past the limit of {MAX_CHAIN:,}. "
            "For a map, one unit of time must be one generation."
        )
    return squares


def _finished(squares: Squares, starts: Array, rise: float, time: Allowance) -> Optimum:
    """The best point with its intervals, or without them if the time runs out."""
    space, model, surface = squares.space, squares.record.model, time.watching(squares.surface)
    try:
        best = optimum(surface, starts, space, rise)
        if isinstance(model, Staged) and not best.converged:
            # The solver's steps leave slight corners along a duration, and a minimum in one has no level slope.
            cornered = np.isin(space.names, model.source.duration_names) & np.isfinite(best.ends).all(axis=1)
            rest = minimise(surface, best.point[None], space, held=cornered)
            if cornered.any() and rest.converged[0] and rest.values[0] > best.value - 0.01:
                return replace(best, point=rest.points[0], value=float(rest.values[0]), converged=True)
        return best
    except OutOfTimeError as stop:
        size = len(stop.point)
        value = float(minimise(squares.surface, stop.point[None], space, rounds=0).values[0])
        return Optimum(
            stop.point, value, np.full((size, size), np.nan), False, np.tile([-np.inf, np.inf], (size, 1))
        )


def fit_series(
    model: Model | StageModel,
    times: ArrayLike,
    observed: Mapping[str, ArrayLike],
    *,
    method: str = "trajectory",
    scale: str = "linear",
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | Iterable[str] | None = None,
    level: float = 0.95,
    time_limit: float = TIME_LIMIT,
) -> SeriesFit:
    """Fit a model to counts by least squares, with profile intervals. No starting values are needed.

    `observed` maps a state, or a formula such as "L + A", to its value at each of the `times`; NaN is missing.
    The "trajectory" method blames every misfit on the counting, and "one-step" on chance in the population.
    Every parameter is estimated, or only those in `free`, and so is the starting state. `fixed` holds
    parameters or starting densities at the values given, or at the model's own if it only lists names.
    After about `time_limit` seconds of computing, the fit gives the best that it has found, with a warning.
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if scale not in SCALES:
        raise unknown("scale", scale, SCALES)
    level, one_step = checked_level(level), method == "one-step"
    if finite_number("The time limit", time_limit) <= 0:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit:g}.")
    searching, finishing = Allowance(time_limit / 2), Allowance(time_limit)
    if one_step and isinstance(model, StageModel):
        raise InputError(
            "A model with stages of fixed length cannot be fitted one step ahead: its next step depends on the "
            "ages within each stage, and so on its whole history, which a count does not give. Fit the trajectory."
        )
    if one_step and isinstance(model, Model) and model.parsed.delays:
        raise InputError(
            "A model with a delay cannot be fitted one step ahead: its next step depends on the densities between "
            "the counts. Fit the trajectory."
        )
    solved = stand_in(model, fixed) if isinstance(model, StageModel) else model
    record, times, first = read_record(solved, times, observed)
    model = solved.source if isinstance(solved, Staged) else solved
    names = list(observed.keys())
    estimated, held = _divide(record, free, fixed, one_step)
    space, cloud = search_space(
        record,
        estimated,
        held,
        STAGED_CLOUD if isinstance(solved, Staged) or needs_care(solved.parsed) else CLOUD,
    )
    squares = _checked_squares(Squares(record, space, held, one_step, scale, _offsets(record, names, scale)))

    n, spare = len(squares.targets), len(squares.targets) - len(estimated)
    rise = n / 2 * math.log1p(special.stdtrit(spare, (1 + level) / 2) ** 2 / spare)
    best = _finished(squares, promising(squares, cloud, searching), rise, finishing)
    if not math.isfinite(best.value):
        raise InputError(
            f"{model.name} could not be solved over these times at any values tried: it blows up, is undefined or "
            "is too stiff. Check any fixed values, and what each column counts."
            + (" The search was cut short, so a longer time limit may help." if searching.refused else "")
        )
    trust = uncertainty(
        space, best, {state: tr("{name} at the start", name=state) for state in solved.states}
    )
    trust["standard_errors"] = {
        name: x * math.sqrt(n / spare) for name, x in trust["standard_errors"].items()
    }
    if finishing.refused:
        trust["intervals"] = dict.fromkeys(estimated, (math.nan, math.nan))
        trust["warnings"] = [tr(MESSAGES["unfinished"], seconds=time_limit)]
    elif searching.refused:
        trust["warnings"].append(tr(MESSAGES["hurried"], seconds=time_limit))
    values = held | {name: float(value) for name, value in space.values(best.point).items()}
    parameters, start = ({name: values[name] for name in kind} for kind in (solved.parameters, solved.states))

    fitted = np.where(squares.used, squares.predict(best.point[None])[0], np.nan)
    scaled, residuals = squares.scaled(record.counts), np.full(fitted.shape, np.nan)
    residuals[squares.used] = misses = squares.targets - squares.fitted(best.point[None])[0]
    goodness = {
        name: scores_of(
            times[used], scaled[used, column], residuals[used, column], round(len(estimated) * used.sum() / n)
        )
        for column, (name, used) in enumerate(zip(names, squares.used.T, strict=True))
        if used.any()
    }
    trust["warnings"] += cautions(squares, goodness)
    if first and any(rule.kind != "when" for rule in solved.parsed.rules):
        trust["warnings"].insert(0, tr(MESSAGES["clock"], first=first))
    log_likelihood = -n / 2 * (math.log(2 * math.pi * max(misses @ misses / n, 1e-300)) + 1)
    return SeriesFit(
        parameters=parameters,
        **trust,
        level=level,
        log_likelihood=log_likelihood,
        aicc=corrected_aic(log_likelihood, len(estimated) + 1, n),
        n=n,
        model=model.with_values(**parameters).with_start(**start),
        start=start,
        method=method,
        scale=scale,
        times=times,
        observed=dict(zip(names, record.counts.T, strict=True)),
        fitted=dict(zip(names, fitted.T, strict=True)),
        residuals=dict(zip(names, residuals.T, strict=True)),
        goodness=goodness,
        notes=notes_on(squares, names, first),
        _first=first,
        _squares=squares,
        _best=best,
    )
