"""What every fit has in common: estimates, intervals, warnings in words, and the bootstrap."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.simulation import MAX_SEED
from pestdyn.errors import InputError, finite_number, whole_number
from pestdyn.inference.optimiser import Minima, Optimum, Space
from pestdyn.language import tr, translatable, whole

MAX_RESAMPLES = 100_000
WARNINGS = {
    "unsettled": translatable(
        "The fit did not converge, so it has no intervals. Do not rely on these estimates. Try fixing a parameter."
    ),
    "bound": translatable(
        "{name} sits on its bound of {bound:g}: the data would push it further, so it has no standard error."
    ),
    "unknown": translatable(
        "The data cannot identify {name}: very different values fit about as well. Fix it, or simplify."
    ),
    "no_ceiling": translatable(
        "The data cannot identify {name} from above: any larger value fits about as well."
    ),
    "no_floor": translatable(
        "The data cannot identify {name} from below: any smaller value fits about as well."
    ),
}


def numbers(what: str, values: ArrayLike) -> Array:
    """A copy of a column as floats. NaN may be among them; an infinity may not."""
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers ({error}).") from None
    if column.ndim != 1 or not len(column):
        raise InputError(f"{what} must be a list of numbers, one for each row.")
    refuse(np.isinf(column), f"{what} must be finite", column)
    return column


def refuse(wrong: Any, rule: str, column: Array) -> None:
    """Name the first row that breaks a rule."""
    if wrong.any():
        raise InputError(f"{rule}, but row {wrong.argmax() + 1} has {column[wrong.argmax()]:g}.")


def checked_level(level: float) -> float:
    """A confidence level, as a fraction."""
    if not 0.5 <= finite_number("The confidence level", level) <= 0.9999:
        raise InputError(f"The confidence level must be from 0.5 to 0.9999, such as 0.95, not {level:g}.")
    return float(level)


def plain(value: Any) -> Any:
    """`value` in the types that JSON has. NaN and the infinities become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def shown(number: float, digits: int = 4) -> str:
    """A number for a summary."""
    if not math.isfinite(number):
        return "-" if math.isnan(number) else tr("no limit")
    return whole(number) if 10**digits <= abs(number) < 1e12 else f"{number:.{digits}g}"


def shown_range(low: float, high: float) -> str:
    """An interval for a summary."""
    if math.isnan(low) and math.isnan(high):
        return "-"
    if low == -math.inf and high == math.inf:
        return tr("no limit")
    return tr("{low} to {high}", low=shown(low), high=shown(high))


def interval_heading(level: float) -> str:
    """What a table calls an interval."""
    return tr("{level:g}% interval", level=100 * level)


def corrected_aic(log_likelihood: float, estimated: int, n: int) -> float:
    """AICc, which is undefined unless the observations outnumber the estimates by two."""
    spare = n - estimated - 1
    return 2 * estimated * n / spare - 2 * log_likelihood if spare > 0 else math.nan


class Report:
    """A result that shows itself as its summary."""

    def summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary()


def with_warnings(lines: list[str], warnings: list[str]) -> str:
    """A summary's lines, with its warnings first."""
    marked = [tr("Warning: {warning}", warning=warning) for warning in warnings]
    return "\n".join([*marked, "", *lines] if warnings else lines)


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Report):
    """`parameters` holds every value, fixed or estimated; `standard_errors` and `intervals` the estimated."""

    parameters: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    converged: bool
    warnings: list[str]
    log_likelihood: float
    aicc: float
    n: int

    def _table(self, values: Mapping[str, float], meanings: Mapping[str, str]) -> str:
        def row(name: str, value: float) -> list[str]:
            if name not in self.intervals:
                return [name, shown(value), tr("(fixed)"), "", meanings[name]]
            interval = shown_range(*self.intervals[name])
            return [name, shown(value), shown(self.standard_errors[name], 3), interval, meanings[name]]

        header = [tr("name"), tr("estimate"), tr("std. error"), interval_heading(self.level), tr("meaning")]
        return text_table(header, [row(name, value) for name, value in values.items()])

    def _shared(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Fit.__dataclass_fields__}


def withheld(space: Space, reason: str, *, converged: bool = False) -> dict[str, Any]:
    """The same fields as `uncertainty`, for a fit whose intervals would mislead."""
    return {
        "standard_errors": dict.fromkeys(space.names, math.nan),
        "intervals": dict.fromkeys(space.names, (math.nan, math.nan)),
        "converged": converged,
        "warnings": [reason],
    }


def uncertainty(
    space: Space, best: Optimum, widening: Array, labels: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The fields of a `Fit` that say how far to trust it. `widening` multiplies each estimate's variance."""
    if not best.converged:
        return withheld(space, tr(WARNINGS["unsettled"]))
    errors, intervals, warnings = {}, {}, []
    for index, axis in enumerate(space.axes):
        here, (below, above) = best.point[index], best.ends[index]
        low = float(axis.value(below)) if np.isfinite(below) else float(axis.low)
        high = float(axis.value(above)) if np.isfinite(above) else float(axis.high)
        spread = math.sqrt(best.covariance[index, index] * widening[index])
        bounds = [
            end
            for end in (axis.low, axis.high)
            if np.isfinite(end) and abs(here - axis.coordinate(end)) < 1e-6
        ]
        problem = None
        if np.isinf(below) and np.isinf(above):
            problem = "unknown"
        elif bounds:
            problem = "bound"
        elif np.isinf(high):
            problem = "no_ceiling"
        elif np.isinf(below) and (axis.strict or np.isinf(low) or spread > 10):
            problem = "no_floor"
        if problem:
            label = (labels or {}).get(axis.name, axis.name)
            warnings.append(tr(WARNINGS[problem], name=label, bound=bounds[0] if bounds else 0))
        meaningless = problem in ("unknown", "bound") or (problem and spread > 100)
        errors[axis.name] = math.nan if meaningless else spread * float(axis.slope(here))
        intervals[axis.name] = (low, high)
    return {
        "standard_errors": errors,
        "intervals": intervals,
        "converged": best.converged,
        "warnings": warnings,
    }


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Report):
    """The estimates from each resample (`draws`), and the intervals that they give."""

    draws: dict[str, Array]
    intervals: dict[str, tuple[float, float]]
    level: float
    method: str
    resamples: int
    seed: int
    warnings: list[str]
    _curves: Callable[..., Array]

    def band(self, x: ArrayLike, *args: Any, **options: Any) -> tuple[Array, Array]:
        """The lower and upper edge of a pointwise band round the curve. It takes what the fit's `curve` takes."""
        tail = (1 - self.level) / 2
        low, high = np.nanquantile(self._curves(self.draws, x, *args, **options), [tail, 1 - tail], axis=0)
        return low, high

    def summary(self) -> str:
        """The intervals as text."""
        rows = [[name, shown_range(*ends)] for name, ends in self.intervals.items()]
        heading = tr(
            "Bootstrap ({method}) from {resamples} resamples, seed {seed}",
            method="BCa" if self.method == "bca" else tr("percentiles"),
            resamples=whole(self.resamples),
            seed=self.seed,
        )
        table = text_table([tr("name"), interval_heading(self.level)], rows)
        return with_warnings([heading, "", table], self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The intervals, ready for JSON."""
        return plain(
            {
                name: getattr(self, name)
                for name in ("intervals", "level", "method", "resamples", "seed", "warnings")
            }
        )


def corrected_ends(draws: Array, best: float, z: Array, acceleration: float | None) -> tuple[float, float]:
    """The draws' quantiles at two normal scores: with Efron's correction (BCa), given an `acceleration`."""
    if acceleration is not None:
        below = (1 + np.where(np.isclose(draws, best, 1e-7, 0), 0, np.sign(best - draws)).mean()) / 2
        bias = special.ndtri(np.clip(below, 1 / len(draws), 1 - 1 / len(draws)))
        z = bias + (bias + z) / np.maximum(1 - acceleration * (bias + z), 1e-3)
    low, high = np.quantile(draws, special.ndtr(z), method="weibull").tolist()
    return low, high


def bootstrap_of(
    space: Space,
    best: Array,
    refit: Callable[[np.random.Generator, int], Minima],
    *,
    batch: int,
    acceleration: Array | None,
    level: float,
    resamples: int,
    seed: int,
    curves: Callable[..., Array],
    stretch: Array | float = 1.0,
) -> Bootstrap:
    """Intervals from the resamples that converge: Efron's BCa given an `acceleration`, or else percentiles.

    `refit` draws and fits a number of resamples, and is asked for at most `batch` at a time. Each estimate's
    distance from `best` is multiplied by `stretch`, for variation that the resamples lack.
    """
    resamples = whole_number("The number of resamples", resamples, 20, MAX_RESAMPLES)
    seed = whole_number("The seed", seed, 0, MAX_SEED)
    random, batch = np.random.default_rng(seed), max(batch, 1)
    refits = (refit(random, min(batch, resamples - done)) for done in range(0, resamples, batch))
    points = np.concatenate([minima.points[minima.converged] for minima in refits])
    if len(points) < resamples / 2:
        raise InputError("Most resamples could not be fitted. Try a simpler model, or fix a parameter.")
    points = np.clip(points + (stretch - 1) * (points - best), space.lower, space.upper)
    draws, intervals = space.values(points), {}
    for index, (name, values) in enumerate(draws.items()):
        z = special.ndtri([(1 - level) / 2, (1 + level) / 2])
        here = float(space.axes[index].value(best[index]))
        intervals[name] = corrected_ends(
            values, here, z, None if acceleration is None else acceleration[index]
        )
    warnings = []
    if failed := resamples - len(points):
        warnings.append(
            tr(
                "{failed} of {total} resamples did not converge, and are left out.",
                failed=failed,
                total=resamples,
            )
        )
    method = "percentile" if acceleration is None else "bca"
    return Bootstrap(draws, intervals, level, method, resamples, seed, warnings, curves)
