"""How closely a model's predictions follow a series of counts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, whole_number
from pestdyn.language import tr

__all__ = ["Goodness", "goodness_of_fit"]


@dataclass(frozen=True, repr=False)
class Goodness:
    """Four measures of a fit. `durbin_watson` is NaN for a perfect fit, which has no misses to compare."""

    r_squared: float
    adjusted_r_squared: float
    mean_square_error: float
    durbin_watson: float

    def __repr__(self) -> str:
        pattern = tr("undefined") if math.isnan(self.durbin_watson) else f"{self.durbin_watson:.2f}"
        rows = {
            "R²": f"{self.r_squared:.3f}",
            tr("Adjusted R²"): f"{self.adjusted_r_squared:.3f}",
            tr("Mean square error"): f"{self.mean_square_error:.3g}",
            "Durbin–Watson": pattern,
        }
        width = max(map(len, rows))
        return "\n".join(f"{name:<{width}}  {value}" for name, value in rows.items())


def _series(what: str, values: ArrayLike) -> Array:
    try:
        series = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {what} values must be a list of numbers.") from None
    if series.ndim != 1:
        raise InputError(f"The {what} values must be one list of numbers, not of shape {series.shape}.")
    if (bad := np.flatnonzero(~np.isfinite(series))).size:
        raise InputError(
            f"The {what} values must be finite, but number {bad[0] + 1} is {series[bad[0]]}. "
            "Leave a missing count out of both lists."
        )
    return series


def goodness_of_fit(observed: ArrayLike, predicted: ArrayLike, *, parameters: int) -> Goodness:
    """Score predictions against n observations, given in time order.

    `parameters` is p, the number of values estimated from these observations, counting any intercept or starting
    density. With misses e, their sum of squares S, and the observations' sum of squares about their mean T:

    - R² = 1 − S/T, which is negative if the mean predicts better than the model;
    - mean square error = S/(n − p);
    - adjusted R² = 1 − (S/(n − p)) / (T/(n − 1));
    - Durbin–Watson = Σ(e[i] − e[i−1])²/S, near 2 for independent misses and near 0 for long runs of one sign.
    """
    counts, predictions = _series("observed", observed), _series("predicted", predicted)
    n = len(counts)
    if len(predictions) != n:
        raise InputError(f"There are {n} observed values but {len(predictions)} predicted ones.")
    fitted = whole_number("The number of parameters", parameters, 0, 1_000_000)
    if n < (needed := max(fitted + 1, 2)):
        raise InputError(
            f"Scoring a fit of {fitted} parameters needs at least {needed} observations, not {n}."
        )
    if counts.min() == counts.max():
        raise InputError("The observed values are all the same, so there is no variation to explain.")

    misses = counts - predictions
    squares = float(misses @ misses)
    variance = float(counts.var(ddof=1))
    mean_square_error = squares / (n - fitted)
    return Goodness(
        r_squared=1 - squares / (variance * (n - 1)),
        adjusted_r_squared=1 - mean_square_error / variance,
        mean_square_error=mean_square_error,
        durbin_watson=float(np.sum(np.diff(misses) ** 2)) / squares if squares else math.nan,
    )
