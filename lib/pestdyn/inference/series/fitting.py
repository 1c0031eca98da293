"""Fitting any model to a time series."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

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
    withheld,
)
from pestdyn.inference.optimiser import Optimum, minimise, optimum
from pestdyn.inference.series.checks import MESSAGES, cautions, chases_noise, notes_on, scores_of, skill_of
from pestdyn.inference.series.doubt import doubt_at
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
WEIGHTS = ("equal", "mean")
# Series whose means differ by more than this factor are weighted unless the reader says otherwise.
_UNEQUAL = 3
_FEW_FOUNDERS = 10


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
    for name in record.drivers.keys() & {*held, *chosen}:
        raise InputError(f"{name} drives the model, so it cannot be fixed or freed.")
    held += record.drivers
    values = (
        model.values
        | model.start
        | {name: float(each.values.mean()) for name, each in record.drivers.items()}
    )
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


def _weights(record: Record, scale: str, choice: str | None) -> Array:
    """What each series is multiplied by on the scale of the fit. Their logarithms need nothing."""
    if choice is not None and choice not in WEIGHTS:
        raise unknown("weighting", choice, WEIGHTS)
    means = np.nanmean(np.abs(record.counts), axis=0)
    if scale == "log" or choice == "equal" or (choice is None and means.max() < _UNEQUAL * means.min()):
        return np.ones(len(means))
    return (means.max() / means) ** (0.5 if scale == "sqrt" else 1)


def _checked_squares(squares: Squares, first: float) -> Squares:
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
    for name, values in () if squares.one_step else record.forcing.items():
        if np.isnan(values).any():
            raise InputError(
                f"{name} has no value at the time {record.grid[np.isnan(values).argmax()] + first:g}, and a "
                "trajectory needs every one. Fill it in, or fit one step ahead."
            )
    is_stepped = record.model.discrete or record.drivers
    chain = len(record.waves) if squares.one_step else len(record.grid) - 1 if is_stepped else 0
    if chain > MAX_CHAIN:
        raise InputError(
            f"The model would run {chain:,} steps without restarting from the counts, past the limit of {MAX_CHAIN:,}. "
            "For a map, one unit of time must be one generation."
        )
    return squares


def _finished(squares: Squares, starts: Array, level: float, time: Allowance) -> Optimum:
    """The best point with its intervals, or without them if the time runs out."""
    space, model, surface = squares.space, squares.record.model, time.watching(squares.surface)

    def rise(point: Array) -> Array | None:
        if chases_noise(squares, point):
            return None
        doubt, n = doubt_at(squares, point), len(squares.targets)
        reach = doubt.widening * special.stdtrit(doubt.freedom, (1 + level) / 2) ** 2
        return n / 2 * np.log1p(reach / (n - len(point)))

    try:
        best = optimum(surface, starts, space, rise, rugged=model.discrete and not squares.one_step)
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


def _trust(
    squares: Squares, best: Optimum, stopped_at: float | None
) -> tuple[dict[str, Any], Array, list[str]]:
    """The fields that say how far to trust a fit, how much its variances were widened, and a note of that."""
    space, n = squares.space, len(squares.targets)
    if stopped_at:
        return withheld(space, tr(MESSAGES["unfinished"], seconds=stopped_at)), np.ones(1), []
    if chases_noise(squares, best.point):
        return withheld(space, tr(MESSAGES["chased"]), converged=best.converged), np.ones(1), []
    doubt = doubt_at(squares, best.point)
    labels = {state: tr("{name} at the start", name=state) for state in squares.record.model.states}
    trust = uncertainty(space, best, doubt.widening * n / (n - len(space.axes)), labels)
    clear = [tr(MESSAGES[cause]) for cause, is_clear in doubt.causes.items() if is_clear and best.converged]
    trust["warnings"] += clear
    return (
        trust,
        doubt.widening,
        [tr(MESSAGES["widened"])] * bool(doubt.causes and best.converged and not clear),
    )


def _goodness(squares: Squares, names: list[str], fitted: Array) -> dict[str, dict[str, float]]:
    times, share = squares.record.times, len(squares.space.axes) / len(squares.targets)
    columns = squares.scaled(squares.record.counts).T, squares.scaled(fitted + 5e-324).T
    return {
        name: scores_of(times[used], seen[used], (seen - expected)[used], round(share * used.sum()))
        | {"skill": skill_of(times, seen, expected)}
        for name, used, seen, expected in zip(names, squares.used.T, *columns, strict=True)
        if used.any()
    }


def fit_series(
    model: Model | StageModel,
    times: ArrayLike,
    observed: Mapping[str, ArrayLike],
    *,
    method: str | None = None,
    scale: str | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | Iterable[str] | None = None,
    level: float = 0.95,
    time_limit: float = TIME_LIMIT,
    drivers: Mapping[str, ArrayLike] | None = None,
    weights: str | None = None,
) -> SeriesFit:
    """Fit a model to counts by least squares, with profile intervals. No starting values are needed.

    `observed` maps a state, or a formula such as "L + A", to its value at each of the `times`; NaN is missing.
    The "trajectory" method blames every misfit on the counting, and "one-step" on chance in the population.
    Without a `method` it is the trajectory, unless that only chases the noise. Without a `scale` it is linear, or
    in that case "log".
    Every parameter is estimated, or only those in `free`, and so is the starting state. `fixed` holds
    parameters or starting densities at the values given, or at the model's own if it only lists names.
    After about `time_limit` seconds of computing, the fit gives the best that it has found, with a warning.
    `drivers` maps a parameter to its measured value at each time, or to a pair of times and values.
    `weights` is "equal", or "mean" to divide each series by its mean, which is the default if those differ threefold.
    """
    if method is not None and method not in METHODS:
        raise unknown("method", method, METHODS)
    asked_scale, scale = scale, "linear" if scale is None else scale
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
    rows, times, first = read_record(solved, times, observed, {} if drivers is None else drivers)
    record, places = rows.averaged() if one_step else (rows, slice(None))
    model, names = solved.source if isinstance(solved, Staged) else solved, list(observed.keys())
    estimated, held = _divide(record, free, fixed, one_step)
    is_slow = isinstance(solved, Staged) or needs_care(solved.parsed)
    space, cloud = search_space(record, estimated, held, STAGED_CLOUD if is_slow else CLOUD)
    offsets, factors = _offsets(record, names, scale), _weights(record, scale, weights)
    squares = _checked_squares(Squares(record, space, held, one_step, scale, offsets, factors), first)

    best = _finished(squares, promising(squares, cloud, searching), level, finishing)
    if not math.isfinite(best.value):
        raise InputError(
            f"{model.name} could not be solved over these times at any values tried: it blows up, is undefined or "
            "is too stiff. Check any fixed values, and what each column counts."
            + (" The search was cut short, so a longer time limit may help." if searching.refused else "")
        )
    if method is None and chases_noise(squares, best.point) and set(solved.states) <= set(record.formulas):
        with suppress(InputError):
            same: dict[str, Any] = {
                "free": free,
                "fixed": fixed,
                "time_limit": time_limit,
                "weights": weights,
            }
            fit = fit_series(
                model, times, observed, method="one-step", scale=asked_scale or "log", level=level, **same
            )
            return replace(fit, warnings=[tr(MESSAGES["switched"]), *fit.warnings])
    trust, widening, notes = _trust(squares, best, time_limit if finishing.refused else None)
    if searching.refused and not finishing.refused:
        trust["warnings"].append(tr(MESSAGES["hurried"], seconds=time_limit))
    values = held | {name: float(value) for name, value in space.values(best.point).items()}
    parameters, start = ({name: values[name] for name in kind} for kind in (solved.parameters, solved.states))

    fitted = np.where(squares.used, squares.predict(best.point[None])[0], np.nan)
    goodness = _goodness(squares, names, fitted)
    trust["warnings"] += cautions(squares, rows, names, goodness)
    is_exact = squares.is_exact(misses := squares.targets - squares.fitted(best.point[None])[0])
    founders = np.nansum(rows.counts[rows.times == 0])
    are_few = scale != "linear" and founders < _FEW_FOUNDERS and not np.nansum(rows.counts % 1)
    if method is None and (solved.discrete or are_few) and not is_exact:
        trust["warnings"].append(tr(MESSAGES["unchosen"]))
    if first and any(rule.kind != "when" for rule in solved.parsed.rules):
        trust["warnings"].insert(0, tr(MESSAGES["clock"], first=first))
    n = len(misses)
    log_likelihood = -n / 2 * (math.log(2 * math.pi * max(misses @ misses / n, 1e-300)) + 1)
    log_likelihood += float(squares.used.sum(axis=0) @ np.log(factors))
    fitted = np.where(np.isnan(rows.counts), np.nan, fitted[places])
    residuals = squares.scaled(rows.counts) - squares.scaled(fitted + 5e-324)
    return SeriesFit(
        parameters={name: value for name, value in parameters.items() if name not in record.drivers},
        **trust,
        level=level,
        log_likelihood=log_likelihood,
        aicc=corrected_aic(log_likelihood, len(estimated) + 1, n),
        n=n,
        model=model.with_values(**parameters).with_start(**start),
        start=start,
        method=method or "trajectory",
        scale=scale,
        times=times,
        observed=dict(zip(names, rows.counts.T, strict=True)),
        fitted=dict(zip(names, fitted.T, strict=True)),
        residuals=dict(zip(names, residuals.T, strict=True)),
        goodness=goodness,
        notes=notes_on(squares, rows, names, first) + notes,
        weights=dict(zip(names, factors.tolist(), strict=True)),
        _first=first,
        _squares=squares,
        _best=best,
        _widening=widening,
    )
