"""What to tell the reader about a fit to a time series: how the rows were used, and how the residuals behave."""

import math
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.goodness import Goodness, goodness_of_fit
from pestdyn.inference.series.squares import Squares
from pestdyn.language import tr, translatable

PERFECT = 1 - 1e-9  # above this R², the residuals are only rounding
MESSAGES = {
    "clock": translatable(
        "The events are timed from the first count, at {first:g}. If yours are dates on the counts' own clock, "
        "take {first:g} from each and fit again."
    ),
    "origin": translatable("The model's t = 0 is the first time with a count, {first:g}."),
    "unsorted": translatable("The rows were put in order of time."),
    "missing": translatable("Missing values of {name}, which are left out: {count}."),
    "replicates": translatable("Rows that share a time are replicates, and each has its own residual."),
    "means": translatable("Each step starts from the mean of the replicates before it."),
    "gaps": translatable(
        "Where a count is missing or the times are uneven, a step spans the gap but has the same weight."
    ),
    "history": translatable(
        "Times that only start the predictions, and have no residual: the first {count}."
    ),
    "zeros": translatable(
        "{name} has zeros, so half its smallest positive value, {offset:.4g}, is added to its counts and "
        "predictions before taking logarithms."
    ),
    "unobserved": translatable("{name} was not counted by itself, so the model supplies it."),
    "noise": translatable("The model is fitted without its noise."),
    "hurried": translatable(
        "The search was cut short to keep within {seconds:g} seconds, so a better fit may exist. "
        "Fix what is known, or raise the time limit."
    ),
    "unfinished": translatable(
        "The fit was cut short after {seconds:g} seconds. These are only the best values found so far, and they "
        "have no intervals. Fix what is known, try the log scale, or raise the time limit."
    ),
    "poor": translatable(
        "The fit describes {name} no better than its mean does. The model may not suit these data."
    ),
    "runs": translatable(
        "The residuals of {name} come in runs (Durbin–Watson {statistic:.2f}), so the intervals are too narrow. "
        "The model misses part of the pattern, or chance events carry over from one time to the next."
    ),
    "unequal": translatable(
        "The residuals of {large} are {ratio:.0f} times those of {small}, so {large} decides the fit. "
        "The log scale would weigh them alike."
    ),
}


def notes_on(squares: Squares, names: list[str], first: float) -> list[str]:
    """Each rule that was applied to the rows."""
    record, notes = squares.record, []

    def note(key: str, **blanks: object) -> None:
        notes.append(tr(MESSAGES[key], **blanks))

    if first:
        note("origin", first=first)
    if (np.diff(record.times[~np.isnan(record.counts).all(axis=1)]) < 0).any():
        note("unsorted")
    replicated = False
    for name, column, offset in zip(names, record.counts.T, squares.offsets, strict=True):
        seen = record.times[~np.isnan(column)]
        replicated |= len(np.unique(seen)) < len(seen)
        if len(seen) < len(column):
            note("missing", name=name, count=len(column) - len(seen))
        if offset:
            note("zeros", name=name, offset=offset)
    if replicated:
        note("replicates")
    if squares.one_step:
        if replicated:
            note("means")
        note("history", count=record.history)
        missing, gaps = np.isnan(record.known), np.diff(record.grid)
        if (missing.any(axis=0) & ~missing.all(axis=0)).any() or not np.allclose(gaps / gaps[0], 1):
            note("gaps")
    for state in record.model.states:
        if state not in record.formulas:
            note("unobserved", name=state)
    if record.model.parsed.draws:
        note("noise")
    return notes


def scores_of(times: Array, observed: Array, residuals: Array, estimated: int) -> dict[str, float]:
    """One series' scores, NaN where it is too short or too flat for them."""
    scores = dict.fromkeys(Goodness.__dataclass_fields__, math.nan)
    with suppress(InputError):
        scores |= asdict(goodness_of_fit(observed, observed - residuals, parameters=estimated))
        # Replicates have no order, so runs are sought in their means.
        _, places, tally = np.unique(times, return_inverse=True, return_counts=True)
        means, misses = (np.bincount(places, values) / tally for values in (observed, residuals))
        scores["durbin_watson"] = math.nan
        scores["durbin_watson"] = goodness_of_fit(means, means - misses, parameters=0).durbin_watson
    return {"n": len(observed), **scores}


def cautions(squares: Squares, goodness: dict[str, dict[str, float]]) -> list[str]:
    """Warnings of residuals that are not as least squares assumes."""
    found, sizes, times = [], {}, len(np.unique(squares.record.places))
    for name, scores in goodness.items():
        if not scores["r_squared"] < PERFECT:
            continue
        sizes[name] = math.sqrt(scores["mean_square_error"])
        # One step ahead, a population that only jitters about its equilibrium rightly has an R² near zero.
        if scores["r_squared"] < (-0.1 if squares.one_step else 0.02):
            found.append(tr(MESSAGES["poor"], name=name))
        # Independent residuals give a statistic near 2, with a standard deviation near 2/√n.
        if scores["durbin_watson"] < 2 - max(4 / math.sqrt(min(times, scores["n"])), 0.4):
            found.append(tr(MESSAGES["runs"], name=name, statistic=scores["durbin_watson"]))
    if sizes and squares.scale != "log":
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[large] > 5 * sizes[small]:
            found.append(tr(MESSAGES["unequal"], large=large, small=small, ratio=sizes[large] / sizes[small]))
    return found
