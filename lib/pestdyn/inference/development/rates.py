"""The rate of development against temperature: a straight line, and a curve with an upper limit.

The line is rate = (T − threshold)/degree_days. The curve is Brière's (1999), rate = a·T·(T − lower)·√(upper − T).
Insects reared at one temperature share a cabinet, so each temperature counts once.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number
from pestdyn.inference.estimates import (
    Report,
    checked_level,
    interval_heading,
    numbers,
    plain,
    refuse,
    shown,
    shown_range,
    with_warnings,
)
from pestdyn.inference.grouping import Grouping
from pestdyn.language import tr, translatable

Intervals = dict[str, tuple[float, float]]
MEANINGS = {
    "threshold": translatable("temperature at which the line reaches zero"),
    "degree_days": translatable("heat needed above the threshold"),
    "lower": translatable("temperature at which the curve begins"),
    "optimum": translatable("temperature of the fastest development"),
    "upper": translatable("temperature at which the curve ends"),
    "a": translatable("scale of the curve"),
}
MESSAGES = {
    "hot": translatable(
        "Left out of the line, as too hot to follow it: {temperatures}. To choose, set 'up_to'."
    ),
    "two": translatable("Two temperatures always lie on a line, so there are no intervals. Rear at more."),
    "flat": translatable("Development is not clearly faster in the warmth, so the line says little."),
    "bent": translatable(
        "The rates bend away from a straight line, so its threshold depends on the temperatures used."
    ),
    "impossible": translatable(
        "A threshold of {threshold:.3g} is not believable. Check that every row is a time of development."
    ),
    "few": translatable("The curve with an upper limit needs at least four temperatures."),
    "rising": translatable(
        "Development never slows at these temperatures, so they cannot show its upper limit, and no curve is given."
    ),
}
_UPPER_STEPS = 400
_LOWEST_THRESHOLD = -15


@dataclass(frozen=True, repr=False, eq=False)
class DevelopmentFit(Report):
    """The line's `parameters`, and those of the `curve`, which is empty unless the rates turn down.

    `rates` has the mean of 1/days at each of the `temperatures`, and `on_line` says which the line was fitted to.
    """

    parameters: dict[str, float]
    standard_errors: dict[str, float]
    intervals: Intervals
    r_squared: float
    curve: dict[str, float]
    curve_intervals: Intervals
    level: float
    temperatures: Array
    rates: Array
    on_line: Any
    warnings: list[str]
    notes: list[str]

    def rate(self, temperatures: ArrayLike, *, curved: bool = False) -> Array:
        """The share of development that is done in a day, by the line or by the curve."""
        at = np.asarray(temperatures, dtype=float)
        if not curved:
            return np.maximum(at - self.parameters["threshold"], 0) / self.parameters["degree_days"]
        if not self.curve:
            raise InputError("These temperatures gave no curve.")
        return self.curve["a"] * np.maximum(at - self.curve["lower"], 0) * _hump(at, self.curve["upper"])

    def _table(self, values: dict[str, float], intervals: Intervals) -> str:
        rows = [
            [name, shown(value), shown_range(*intervals.get(name, (math.nan,) * 2)), tr(MEANINGS[name])]
            for name, value in values.items()
        ]
        return text_table([tr("name"), tr("estimate"), interval_heading(self.level), tr("meaning")], rows)

    def summary(self) -> str:
        """The fits as text."""
        heading = tr(
            "A straight line through the rates at {count} temperatures, R² {r_squared:.3f}",
            count=int(self.on_line.sum()),
            r_squared=self.r_squared,
        )
        lines = [heading, *self.notes, "", self._table(self.parameters, self.intervals)]
        if self.curve:
            heading = tr("Brière's curve through all {count} temperatures", count=len(self.rates))
            lines += ["", heading, "", self._table(self.curve, self.curve_intervals)]
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The fits, ready for JSON."""
        names = (
            "parameters standard_errors intervals level r_squared temperatures rates on_line warnings notes"
        )
        curve = {"parameters": self.curve, "intervals": self.curve_intervals} if self.curve else None
        return plain({name: getattr(self, name) for name in names.split()} | {"curve": curve})


def _regression(temperatures: Array, rates: Array, degree: int = 1) -> Any:
    from statsmodels.regression.linear_model import OLS

    return OLS(rates, temperatures[:, None] ** np.arange(degree + 1)).fit()


def _straight_part(temperatures: Array, rates: Array) -> int:
    """How many of the coolest temperatures lie on a line: up to the fastest, less any that fall short of it."""
    count = int(rates.argmax()) + 1
    # The fastest is seldom still on the line if a hotter one is slower.
    count -= 3 < count < len(rates)
    while count > 3:
        expected = _regression(temperatures[: count - 1], rates[: count - 1]).get_prediction(
            [1, temperatures[count - 1]]
        )
        if rates[count - 1] > min(
            expected.conf_int(obs=True, alpha=0.02)[0, 0], 0.95 * expected.predicted_mean[0]
        ):
            break
        count -= 1
    return count


def _line(temperatures: Array, rates: Array, level: float) -> tuple[dict[str, Any], list[str]]:
    """The estimates and their delta-method errors, with Fieller's interval for the threshold."""
    fit = _regression(temperatures, rates)
    intercept, slope = fit.params.tolist()
    if slope * np.ptp(temperatures) <= 1e-9 * rates.max():
        raise InputError(
            "Development is no faster at higher temperatures. Give the time taken, and not its rate."
        )
    values = {"threshold": -intercept / slope, "degree_days": 1 / slope}
    errors, intervals = dict.fromkeys(values, math.nan), dict.fromkeys(values, (math.nan, math.nan))
    warnings = [tr(MESSAGES["two"])]
    if fit.df_resid:
        spread, t = fit.cov_params(), special.stdtrit(fit.df_resid, (1 + level) / 2)
        across = np.array([1, values["threshold"]])
        errors = {
            "threshold": math.sqrt(across @ spread @ across) / slope,
            "degree_days": fit.bse[1] / slope**2,
        }
        (a, b), (_, c) = np.outer(fit.params, fit.params) - t**2 * spread
        root, reach = math.sqrt(max(b**2 - a * c, 0)), t * fit.bse[1]
        intervals = {
            "threshold": ((-b - root) / c, (-b + root) / c) if c > 0 else (-math.inf, math.inf),
            "degree_days": (1 / (slope + reach), 1 / (slope - reach) if c > 0 else math.inf),
        }
        warnings = [] if c > 0 else [tr(MESSAGES["flat"])]
    if not _LOWEST_THRESHOLD < values["threshold"] < temperatures[0]:
        warnings.append(tr(MESSAGES["impossible"], threshold=values["threshold"]))
    if fit.df_resid > 1 and fit.rsquared < 0.999 and _regression(temperatures, rates, 2).pvalues[2] < 0.05:
        warnings.append(tr(MESSAGES["bent"]))
    found = {
        "parameters": values,
        "standard_errors": errors,
        "intervals": intervals,
        "r_squared": float(fit.rsquared),
    }
    return found, warnings


def _hump(temperatures: Any, upper: Any) -> Array:
    return np.maximum(temperatures, 0) * np.sqrt(np.maximum(upper - temperatures, 0))


def _curve(temperatures: Array, rates: Array, level: float) -> tuple[dict[str, float], Intervals]:
    """Least squares, with profile intervals. Given its two ends the curve is linear, so a grid of them is searched."""
    from scipy.optimize import least_squares

    def shape(lower: Any, upper: Any) -> Array:
        return np.maximum(temperatures - lower, 0) * _hump(temperatures, upper)

    def optimum(lower: Any, upper: Any) -> Any:
        return (4 * upper + 3 * lower + np.sqrt(16 * upper**2 + 9 * lower**2 - 16 * lower * upper)) / 10

    def misses(ends: Array) -> Array:
        curve = shape(*ends)
        return (curve * (curve @ rates) / (curve @ curve + 1e-300) - rates) / rates.max()

    span = np.ptp(temperatures)
    lowers = np.linspace(
        temperatures[0] - 2 * span, temperatures[rates.argmax()], _UPPER_STEPS, endpoint=False
    )
    uppers = temperatures[-1] + np.geomspace(1e-4, 3, _UPPER_STEPS) * span
    humps, rises = _hump(temperatures, uppers[:, None]), np.maximum(temperatures - lowers[:, None], 0)
    squares = (
        rates @ rates - (rises @ (humps * rates).T) ** 2 / (rises**2 @ humps.T**2 + 1e-300)
    ) / rates.max() ** 2
    row, column = np.unravel_index(squares.argmin(), squares.shape)
    bounds = [lowers[0], uppers[0]], [lowers[-1], uppers[-1]]
    best = least_squares(
        misses, [lowers[row], uppers[column]], bounds=bounds, xtol=1e-12, ftol=1e-14, gtol=1e-14
    )
    (lower, upper), spare = best.x.tolist(), len(rates) - 3
    values = {"lower": lower, "optimum": float(optimum(lower, upper)), "upper": upper}
    rows, columns = np.nonzero(
        squares <= 2 * best.cost * (1 + special.stdtrit(spare, (1 + level) / 2) ** 2 / spare)
    )
    ends = np.append(lowers[rows], lower), np.append(uppers[columns], upper)
    intervals = {}
    for name, allowed in zip(values, (ends[0], optimum(*ends), ends[1]), strict=True):
        is_open = name == "lower" and 0 in rows, name != "lower" and _UPPER_STEPS - 1 in columns
        intervals[name] = (
            -math.inf if is_open[0] else allowed.min(),
            math.inf if is_open[1] else allowed.max(),
        )
    curve = shape(lower, upper)
    return values | {"a": float(curve @ rates / (curve @ curve))}, intervals


def fit_development(
    temperatures: ArrayLike, days: ArrayLike, *, up_to: float | None = None, level: float = 0.95
) -> DevelopmentFit:
    """Fit the `days` that insects, or their means, took to develop at constant `temperatures`.

    The line leaves out temperatures above `up_to`: by default, those at which the rates fall short of it.
    """
    given, days, level = (
        numbers("The temperatures", temperatures),
        numbers("The days", days),
        checked_level(level),
    )
    if len(given) != len(days):
        raise InputError(f"There are {len(given)} temperatures, but {len(days)} times of development.")
    refuse(np.isnan(given), "A temperature cannot be missing", given)
    refuse(~(days > 0), "A time of development must be above zero", days)
    cabinets = Grouping(given)
    distinct, rates = cabinets.keys, cabinets.means(1 / days)
    if len(distinct) < 2:
        raise InputError("A line needs at least two temperatures.")
    count = max(_straight_part(distinct, rates), 2)
    if up_to is not None and (count := int((distinct <= finite_number("up_to", up_to)).sum())) < 2:
        raise InputError(f"A line needs at least two temperatures, and up to {up_to:g} there are {count}.")
    line, warnings = _line(distinct[:count], rates[:count], level)
    notes = [tr(MESSAGES["hot"], temperatures=", ".join(f"{t:g}" for t in distinct[count:][:12]))] * (
        count < len(rates)
    )
    turns_down = rates[-1] < rates.max()
    curve, intervals = _curve(distinct, rates, level) if turns_down and len(rates) > 3 else ({}, {})
    notes += [] if curve else [tr(MESSAGES["few" if len(rates) < 4 else "rising"])]
    return DevelopmentFit(
        **line,
        curve=curve,
        curve_intervals=intervals,
        level=level,
        temperatures=distinct,
        rates=rates,
        on_line=np.arange(len(rates)) < count,
        warnings=warnings,
        notes=notes,
    )
