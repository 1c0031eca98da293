"""What to tell the reader about a fit to a time series: how the rows were used, and how the residuals behave."""

import math
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.goodness import Goodness, goodness_of_fit
from pestdyn.inference.grouping import Grouping
from pestdyn.inference.series.doubt import FEWEST_TIMES
from pestdyn.inference.series.records import Record
from pestdyn.inference.series.squares import Squares
from pestdyn.language import tr, translatable

# A random walk lets a fit gain this much, as an F ratio, once in twenty times (Dickey and Fuller's Φ is about 5).
_WALKS_GAIN = 5.0
# Twice the log-likelihood that a search among oscillations can gain over the mean by luck.
_LUCKY_GAIN = 30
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
    "means": translatable("Rows that share a time share its luck, so they were averaged, and count as one."),
    "exact": translatable(
        "The intervals assume exact counts. Errors in counting make density dependence look stronger than it is."
    ),
    "short": translatable(
        "The intervals assume that every miss is a separate error in counting, of about one size on this scale. "
        "With under {fewest} times, the residuals cannot show whether chance in the population carries over."
    ),
    "unchosen": translatable(
        "A trajectory assumes that no luck carries over from one count to the next, which the residuals can seldom "
        "show. In the field, or among a few founders, it does, and the intervals are too narrow: fit one step "
        "ahead. Choosing a method ends this warning."
    ),
    "weights": translatable(
        "Each series is divided by its mean, so that a scarce one counts. To undo that, set 'weights'."
    ),
    "driver": translatable(
        "{name} is not estimated: its value at each time drives the step that begins there."
    ),
    "undriven": translatable(
        "Counts that follow a missing value of a driver, and have no residual: {count}."
    ),
    "widened": translatable("The intervals allow for the pattern that the residuals show."),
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
        "The residuals come in runs, so the intervals were widened. The model misses part of the pattern, or "
        "chance events carry over from one time to the next."
    ),
    "spread": translatable(
        "The residuals are larger at some densities than at others, so the intervals were widened. Another scale "
        "may suit these counts better."
    ),
    "shared": translatable(
        "Rows that share a time miss the curve together, so the intervals were widened to count them as one."
    ),
    "naive": translatable(
        "The fit forecasts {name} no better than “the same as last time”, or no more so than luck could: its skill "
        "is {skill:.2f}. A high R² says little here, and the intervals may be too narrow."
    ),
    "rough": translatable(
        "The replicates of {name} show that errors in counting make {share:.0%} of the misfit, though this method "
        "assumes none. Density dependence will look stronger than it is."
    ),
    "empty": translatable(
        "{share:.0%} of the counts of {name} are zeros, which any small value fits. They make the scatter look "
        "small, so the intervals are too narrow unless the larger counts are nearly exact."
    ),
    "late": translatable(
        "{name} begins with zeros. If the insect had not yet arrived, leave them out, since they make its growth "
        "look faster than it was."
    ),
    "few": translatable(
        "The counts of {name} are so small that chance in sampling matters, though this method assumes none. "
        "Density dependence will look stronger than it is."
    ),
    "chased": translatable(
        "The trajectory rises and falls only to chase the noise, so it has no intervals. Do not rely on these "
        "estimates. Fit one step ahead, with every state counted."
    ),
    "switched": translatable(
        "A whole trajectory only chased the noise in these counts, so they were fitted one step ahead, which "
        "assumes that they are exact."
    ),
    "unequal": translatable(
        "The residuals of {large} are {ratio:.0f} times those of {small}, so {large} decides the fit. "
        "The log scale, or weighting by the mean, would even them out."
    ),
}


def notes_on(squares: Squares, record: Record, names: list[str], first: float) -> list[str]:
    """Each rule that was applied to the rows of `record`, which `squares` may have averaged."""
    notes = []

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
        note("means" if squares.one_step else "replicates")
    if np.ptp(squares.weights):
        note("weights")
    for name in record.drivers:
        note("driver", name=name)
    if undriven := int((~np.isnan(record.counts).all(axis=1) & ~record.is_driven[record.places]).sum()):
        note("undriven", count=undriven)
    if not squares.one_step and len(np.unique(record.places)) < FEWEST_TIMES:
        note("short", fewest=FEWEST_TIMES)
    if squares.one_step:
        note("exact")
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
        means, misses = map(Grouping(times).means, (observed, residuals))
        scores["durbin_watson"] = math.nan
        scores["durbin_watson"] = goodness_of_fit(means, means - misses, parameters=0).durbin_watson
    return {"n": len(observed), **scores}


def skill_of(times: Array, observed: Array, fitted: Array) -> float:
    """One less the squared misses over those of repeating the last count. Replicates are averaged."""
    seen = ~np.isnan(observed)
    means, forecasts = map(Grouping(times[seen]).means, (observed[seen], fitted[seen]))
    scored = ~np.isnan(forecasts[1:])
    ours, naive = (forecasts - means)[1:][scored], np.diff(means)[scored]
    return float(1 - (ours @ ours) / (naive @ naive)) if naive.any() else math.nan


def chases_noise(squares: Squares, point: Array) -> bool:
    """Whether a map's trajectory goes up and down, with no more likeness to the counts than luck can find."""
    record = squares.record
    if squares.one_step or not record.model.discrete or record.drivers or record.model.parsed.uses_time:
        return False
    if record.model.parsed.rules or not np.isfinite(path := squares.predict(point[None])[0]).all():
        return False
    turns, gain = 0, 0.0
    for seen, fitted, used in zip(record.counts.T, path.T, squares.used.T, strict=True):
        seen, fitted = map(Grouping(record.times[used]).means, (seen[used], fitted[used]))
        moves = np.diff(fitted)
        turns = max(
            turns, int(np.count_nonzero(np.diff(np.sign(moves[np.abs(moves) > 0.02 * np.ptp(fitted)]))))
        )
        # Ranks keep one huge count, which chaos can always hit, from passing for a good fit.
        ranks = np.argsort(np.argsort([seen, fitted]))
        likeness = max(np.corrcoef(ranks).ravel()[1], 0) ** 2 if len(seen) > 2 else 0
        gain -= len(seen) * math.log(max(1 - likeness, 1e-3))
    misses = squares.fitted(point[None])[0] - squares.targets
    return turns > 1 and gain < _LUCKY_GAIN and misses.var() > 0.01 * squares.targets.var()


def _counting_share(squares: Squares, rows: Record, column: int, misfit: float) -> float:
    """The variance of the replicates' means, as a share of the mean square error."""
    scaled = squares.scaled(rows.counts)[:, column]
    seen = np.isfinite(scaled)
    times = Grouping(rows.times[seen])
    return min(times.variance(scaled[seen]) * float(np.mean(1 / times.sizes)) / misfit, 1)


def _sampling_bias(squares: Squares, rows: Record, column: int, misfit: float) -> float:
    """Roughly how many standard errors Poisson sampling would move a slope on density, if the counts are whole."""
    counts, means = (x[~np.isnan(x)] for x in (rows.counts[:, column], squares.record.counts[:, column]))
    if (counts % 1).any() or (means < 0).any() or not np.ptp(means):
        return 0.0
    error = {"linear": means.mean(), "sqrt": 0.25, "log": np.mean(1 / (means + 1))}[squares.scale]
    spread = np.nanvar(squares.scaled(squares.record.counts)[:, column])
    return float(error * len(means) / len(counts) * math.sqrt(len(means) / (spread * misfit)))


def _begins_late(squares: Squares, column: int) -> bool:
    """Whether a series opens with zeros, though the model was not told to start it at zero."""
    record = squares.record
    first = record.counts[record.times == 0, column]
    is_expected = not squares.one_step and squares.fixed.get(record.formulas[column]) == 0
    return bool((first == 0).any() and not np.nansum(first) and not is_expected)


def cautions(
    squares: Squares, rows: Record, names: list[str], goodness: dict[str, dict[str, float]]
) -> list[str]:
    """Warnings of a fit that does less than it seems to."""
    found, sizes = [], {}
    for name, scores in goodness.items():
        column, skill = names.index(name), scores["skill"]
        if not scores["r_squared"] < PERFECT:
            continue
        sizes[name] = math.sqrt(scores["mean_square_error"]) * squares.weights[column]
        # One step ahead, a population that only jitters about its equilibrium rightly has an R² near zero.
        if scores["r_squared"] < (-0.1 if squares.one_step else 0.02):
            found.append(tr(MESSAGES["poor"], name=name))
        estimated = max(len(squares.space.axes) / len(goodness), 1)
        gain = skill / max(1 - skill, 1e-12) * (scores["n"] - estimated) / estimated
        if gain < _WALKS_GAIN if squares.one_step else skill < 0:
            found.append(tr(MESSAGES["naive"], name=name, skill=skill))
        if (
            squares.one_step
            and (share := _counting_share(squares, rows, column, scores["mean_square_error"])) > 0.1
        ):
            found.append(tr(MESSAGES["rough"], name=name, share=share))
        if (zeros := np.mean(squares.record.counts[squares.used[:, column], column] == 0)) >= 0.25:
            found.append(tr(MESSAGES["empty"], name=name, share=zeros))
        elif squares.scale != "linear" and _begins_late(squares, column):
            found.append(tr(MESSAGES["late"], name=name))
        if squares.one_step and _sampling_bias(squares, rows, column, scores["mean_square_error"]) > 1:
            found.append(tr(MESSAGES["few"], name=name))
    if sizes and squares.scale != "log":
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[large] > 5 * sizes[small]:
            found.append(tr(MESSAGES["unequal"], large=large, small=small, ratio=sizes[large] / sizes[small]))
    return found
