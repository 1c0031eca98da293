"""How much wider a series' intervals must be when its residuals are not independent and alike.

Each candidate says how a residual follows the one before, and how its variance follows the fitted value. The
candidates are weighed by restricted likelihood, and each gives the estimates a variance by the sandwich formula.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pestdyn.dynamics.language.formulas import Array
from pestdyn.inference.grouping import Grouping
from pestdyn.inference.series.squares import Squares

# With fewer times than this, the residuals cannot tell one candidate from another.
FEWEST_TIMES = 10
_CARRY_OVER = (0.0, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99)
_POWERS = {"linear": (0, 1, 2), "sqrt": (0, 1), "log": (0, -1)}
# Twice the gain in log-likelihood that widens the intervals, and the gain that also deserves a warning.
_EVIDENCE, _CLEAR = {"runs": 1.3, "spread": 2.5}, 4.0
_SHARED_P = 0.15


@dataclass(frozen=True, eq=False)
class Doubt:
    """`widening` multiplies each estimate's variance. `causes` holds, for each, whether its evidence is clear."""

    widening: Array
    freedom: int
    causes: dict[str, bool]


class _Units(NamedTuple):
    """Residuals in order of series and time, with what is known of each."""

    misses: Array
    slopes: Array
    sizes: Array
    series: Any


def _score(units: _Units, deviations: Array, carry: float) -> tuple[float, Array]:
    """A candidate's restricted log-likelihood, and the variances that it gives the least-squares estimates."""
    from scipy.signal import lfilter

    count, size = units.slopes.shape
    plain, fresh = np.column_stack([units.slopes, units.misses]) / deviations[:, None], np.sqrt(1 - carry**2)
    follows = np.append(False, np.diff(units.series) == 0)
    white = np.where(follows[:, None], (plain - carry * np.roll(plain, 1, axis=0)) / fresh, plain)
    diagonal = np.abs(np.diag(np.linalg.qr(white, mode="r"))) + 1e-150
    volume = np.log(deviations).sum() + follows.sum() * np.log(fresh) + np.log(diagonal[:-1]).sum()
    influence, variances = np.linalg.pinv(units.slopes) * deviations, np.zeros(size)
    for own in np.split(influence, np.flatnonzero(~follows)[1:], axis=1):
        variances += (own * (2 * lfilter([1], [1, -carry], own) - own)).sum(axis=1)
    return -volume - (count - size) * np.log(diagonal[-1]), variances * diagonal[-1] ** 2 / (count - size)


def _series_deviations(units: _Units, deviations: Array) -> Array:
    """The same deviations, scaled to suit each series' own residuals."""
    squares, tally = np.bincount(units.series, (units.misses / deviations) ** 2), np.bincount(units.series)
    # One residual's worth of the others' keeps a short series from claiming to be exact.
    return deviations * np.sqrt((squares + 0.1 * squares.sum() / tally.sum()) / (tally + 0.1))[units.series]


def _pooled(rows: _Units, places: Array) -> tuple[_Units, float]:
    """One mean for each series and time, and the p-value of their missing by more than their replicates vary."""
    times = Grouping(rows.series * (places.max() + 1) + places)
    means, first = times.means(rows.misses), times.first
    cells = _Units(means, rows.slopes[first], rows.sizes[first], rows.series[first])
    between, within = len(means) - rows.slopes.shape[1], len(rows.misses) - len(means)
    if min(between, within) < 1:
        return cells, 1.0
    ratio = (times.sizes @ means**2 / between) / (times.variance(rows.misses) + 1e-300)
    return cells, float(special.fdtrc(between, within, ratio))


def _weighed(units: _Units, squares: Squares, carries: tuple[float, ...]) -> tuple[Array, dict[str, bool]]:
    """The estimates' variances under the candidates that the residuals call for, and why they were called for."""
    floors = (
        np.array([units.sizes[units.series == k].max(initial=0) for k in range(units.series.max() + 1)]) / 300
    )
    sizes, powers = units.sizes + floors[units.series] + 1e-150, _POWERS[squares.scale]
    deviations = [_series_deviations(units, sizes ** (power / 2)) for power in powers]
    scored = [[_score(units, each, carry) for carry in carries] for each in deviations]
    likelihoods, variances = (np.array([[pair[k] for pair in row] for row in scored]) for k in (0, 1))
    gains = {
        "runs": 2 * (likelihoods.max() - likelihoods[:, 0].max()) / (3 if squares.one_step else 1),
        "spread": 2 * (likelihoods.max() - likelihoods[0].max()),
    }
    causes = {cause: bool(gain > _CLEAR) for cause, gain in gains.items() if gain > _EVIDENCE[cause]}
    kept = slice(None if "spread" in causes else 1), slice(None if "runs" in causes else 1)
    return np.tensordot(special.softmax(likelihoods[kept]), np.sqrt(variances[kept]), 2) ** 2, causes


def doubt_at(squares: Squares, point: Array) -> Doubt:
    """What the residuals at a minimum say of its intervals."""
    (fitted,), (slopes,) = squares.linearised(point[None])
    misses, (row, series), size = squares.targets - fitted, np.nonzero(squares.used), len(point)
    usual = Doubt(np.ones(size), len(misses) - size, {})
    lengths = np.linalg.norm(slopes, axis=1)
    is_live = lengths > 1e-7 * np.linalg.norm(misses)
    if squares.is_exact(misses) or not (np.isfinite(lengths).all() and is_live.any()):
        return usual
    order = np.lexsort((squares.record.places[row], series))
    sizes = np.abs(squares.predict(point[None])[0][squares.used])
    rows = _Units(misses[order], (slopes[is_live].T / lengths[is_live])[order], sizes[order], series[order])
    cells, shared_p = _pooled(rows, squares.record.places[row][order])
    if len(cells.misses) <= size:
        return usual
    naive = (np.linalg.pinv(rows.slopes) ** 2).sum(axis=1) * (misses @ misses) / (len(misses) - is_live.sum())
    is_long, is_shared = len(np.unique(squares.record.places)) >= FEWEST_TIMES, shared_p < _SHARED_P
    units, variances, causes = cells, _score(cells, np.ones(len(cells.misses)), 0)[1], dict[str, bool]()
    if is_long:
        variances, causes = _weighed(cells, squares, _CARRY_OVER)
    if is_shared:
        causes["shared"] = shared_p < 0.01
    elif "runs" not in causes and len(misses) > len(cells.misses):
        units, (variances, causes) = rows, _weighed(rows, squares, (0.0,))
    if not causes and len(np.unique(series)) == 1:
        return usual
    widening = np.ones(size)
    widening[is_live] = np.maximum(variances / naive, 1)
    return Doubt(widening, len(units.misses) - size, causes)
