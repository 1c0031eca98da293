"""Statistics of density dependence, and their distributions when there is none.

Time runs along the last axis of every array, so one call handles one series or thousands. `logs` are log
counts, and `spans` the census intervals from each to the next.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array

Spans = NDArray[np.int64]
Verdict = tuple[Array, Array]  # statistics, and their p-values

# Numbers simulated at a time: small enough to stay in the processor's cache.
_BATCH = 50_000
# A replicate that equals the data up to rounding error counts as a tie, and ties count against significance.
_TIE = 1e-12


def correlation(x: Array, y: Array) -> Array:
    """Pearson's correlation along the last axis; zero where either side is constant."""
    x, y = x - x.mean(axis=-1, keepdims=True), y - y.mean(axis=-1, keepdims=True)
    xx, yy, xy = (np.einsum("...i,...i", a, b) for a, b in ((x, x), (y, y), (x, y)))
    return np.clip(xy / np.maximum(np.sqrt(xx * yy), np.finfo(float).tiny), -1, 1)


def t_of(r: Array, pairs: int) -> Array:
    """The t statistic of a regression's slope, from its correlation. It stays finite for a perfect fit."""
    return r * np.sqrt((pairs - 2) / np.maximum(1 - r**2, np.finfo(float).eps))


def pairs_of(logs: Array, spans: Spans) -> tuple[Array, Array]:
    """Each log count that has a successor one interval later, and the change to that successor."""
    kept = slice(None) if (spans == 1).all() else spans == 1
    return logs[..., :-1][..., kept], np.diff(logs)[..., kept]


def _walks(changes: Array) -> Array:
    """Series that start at zero. None of the statistics depends on the starting level."""
    logs = np.zeros((*changes.shape[:-1], changes.shape[-1] + 1))
    np.cumsum(changes, axis=-1, out=logs[..., 1:])
    return logs


def _lower_tail(observed: Array, simulated: Callable[[int], Array], replicates: int, size: int) -> Verdict:
    """The observed statistic and its Monte Carlo p-value, which counts the data as one more replicate."""
    batch = max(1, _BATCH // size)
    as_low = sum(
        (simulated(min(batch, replicates - done)) <= observed + _TIE).sum(axis=0)
        for done in range(0, replicates, batch)
    )
    return observed, np.asarray((as_low + 1) / (replicates + 1))


def _copies(values: Array, count: int) -> Array:
    return np.repeat(values[np.newaxis], count, axis=0)


def bulmer(logs: Array, spans: Spans, replicates: int, rng: np.random.Generator) -> Verdict:
    """Bulmer's R against random walks without drift."""

    def ratio(series: Array) -> Array:
        return series.var(axis=-1) * series.shape[-1] / (pairs_of(series, spans)[1] ** 2).sum(axis=-1)

    def simulated(count: int) -> Array:
        return ratio(_walks(np.sqrt(spans) * rng.standard_normal((count, *logs.shape[:-1], len(spans)))))

    return _lower_tail(ratio(logs), simulated, replicates, logs.size)


def pollard(logs: Array, spans: Spans, replicates: int, rng: np.random.Generator) -> Verdict:
    """The correlation of change with log count, against the same changes in a random order."""
    movable = slice(None) if (spans == 1).all() else spans == 1

    def simulated(count: int) -> Array:
        changes = _copies(np.diff(logs), count)
        changes[..., movable] = rng.permuted(changes[..., movable], axis=-1)
        return correlation(*pairs_of(_walks(changes), spans))

    return _lower_tail(correlation(*pairs_of(logs, spans)), simulated, replicates, logs.size)


def dennis_taper(
    logs: Array, spans: Spans, replicates: int, rng: np.random.Generator, *, drift: bool = True
) -> Verdict:
    """The t statistic of change on count, against the random walk that fits best."""
    changes = pairs_of(logs, spans)[1]
    mean = changes.mean(axis=-1, keepdims=True) if drift else 0.0
    spread = np.sqrt(((changes - mean) ** 2).mean(axis=-1, keepdims=True))

    def with_count(series: Array) -> Array:
        before, change = pairs_of(series, spans)
        # Counts relative to the largest give the same correlation, and cannot overflow.
        return correlation(np.exp(before - before.max(axis=-1, keepdims=True)), change)

    def simulated(count: int) -> Array:
        draws = rng.standard_normal((count, *logs.shape[:-1], len(spans)))
        return with_count(_walks(mean * spans + spread * np.sqrt(spans) * draws))

    r, p = _lower_tail(with_count(logs), simulated, replicates, logs.size)
    return t_of(r, changes.shape[-1]), p


def vickery(logs: Array, killing: Array, replicates: int, rng: np.random.Generator) -> Verdict:
    """The correlation of k-value with log count, against the same k-values in a random order."""
    other_changes = np.diff(logs) + killing[..., :-1]

    def simulated(count: int) -> Array:
        shuffled = rng.permuted(_copies(killing, count), axis=-1)
        return -correlation(_walks(other_changes - shuffled[..., :-1]), shuffled)

    negated, p = _lower_tail(-correlation(logs, killing), simulated, replicates, logs.size)
    return -negated, p


def with_error(
    logs: Array, spans: Spans, errors: Array, replicates: int, rng: np.random.Generator
) -> Verdict:
    """The correlation of change with log count, against random walks that are counted with these errors."""
    changes, blur = pairs_of(logs, spans)[1], (errors[1:] ** 2 + errors[:-1] ** 2)[spans == 1].mean()
    # The walk's own variance is a difference of two estimates, so it is taken on the low, cautious side.
    spread = np.sqrt(max(changes.var(ddof=1) * (1 - 1.7 / np.sqrt(len(changes))) - blur, 0.05 * blur))

    def simulated(count: int) -> Array:
        walks = _walks(
            changes.mean() * spans + spread * np.sqrt(spans) * rng.standard_normal((count, len(spans)))
        )
        return correlation(*pairs_of(walks + errors * rng.standard_normal(walks.shape), spans))

    return _lower_tail(correlation(*pairs_of(logs, spans)), simulated, replicates, logs.size)
