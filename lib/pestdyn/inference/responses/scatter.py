"""Trials that vary more than their likelihood allows: by how much, and what that does to the intervals.

Each trial's variance is multiplied by 1 + ρ·size, as in Williams's method. The size that suits the residuals
best is chosen from a constant, the prey offered and the prey expected to be eaten.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pestdyn.dynamics.language.formulas import Array
from pestdyn.inference.responses.trials import Trials

# Twice the gain in log-likelihood that counts as evidence. It is lenient, since a miss costs more than a false alarm.
_EVIDENCE = 1.0
_MISFIT_P = 0.02


@dataclass(frozen=True, eq=False)
class Expected:
    """Some trials, and the mean and variance that a fit of `estimated` values gives each row."""

    trials: Trials
    mean: Array
    variance: Array
    estimated: int

    @property
    def freedom(self) -> float:
        return float(self.trials.informative.sum()) - self.estimated

    @property
    def squares(self) -> Array:
        """Each row's share of Pearson's χ², as the single trials behind a mean would give it."""
        trials = self.trials
        misses = trials.replicates * (trials.eaten - self.mean) ** 2
        return (misses + (trials.informative - 1) * np.nan_to_num(trials.spread)) / self.variance

    def sizes(self) -> Array:
        offered = self.trials.offered
        return np.array([np.ones(len(offered)), np.maximum(offered - 1, self.mean), self.mean])

    def by_design(self, factors: Array) -> Array:
        """For each density, duration and number of predators: the χ² of its mean."""
        trials = self.trials
        _, rows, design = np.unique(trials.designs, axis=0, return_index=True, return_inverse=True)
        total, weight = (
            np.bincount(design.ravel(), x * trials.replicates) for x in (trials.eaten - self.mean, 1)
        )
        return total**2 / weight / (self.variance * factors)[rows]


@dataclass(frozen=True)
class Extra:
    """Variation beyond the likelihood's. With `misfit`, it was measured from the means, which the curve misses."""

    kind: int
    rho: float
    freedom: float
    misfit: float = 1.0

    def factors(self, expected: Expected) -> Array:
        """What each row's variance is multiplied by."""
        return self.misfit * (1 + self.rho * expected.sizes()[self.kind])

    def widening(self, expected: Expected, slopes: Array) -> Array:
        """The same for each estimate, by the sandwich formula. `slopes` are the means', a row for each estimate."""
        scaled = slopes * np.sqrt(expected.trials.replicates / expected.variance)
        influence = (
            np.linalg.pinv(scaled / (np.linalg.norm(scaled, axis=1, keepdims=True) + 1e-300)) ** 2 + 1e-300
        )
        return self.factors(expected) @ influence / influence.sum(axis=0)


def _rho(squares: Array, sizes: Array, freedom: float) -> float:
    """The value that brings χ² down to its degrees of freedom."""
    low, high = -30.0, 30.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if (squares / (1 + np.exp(middle) * sizes)).sum() > freedom else (low, middle)
        )
    return float(np.exp(high))


def extra_scatter(fits: Sequence[Expected], *, always: bool = False) -> Extra | None:
    """What some fits' trials share, or None if the likelihood's own variance will do."""
    squares, freedom = np.concatenate([fit.squares for fit in fits]), sum(fit.freedom for fit in fits)
    trials = np.concatenate([fit.trials.informative for fit in fits])
    gains = {}
    for kind, sizes in enumerate(np.hstack([fit.sizes() for fit in fits])):
        extra = Extra(kind, _rho(squares, sizes, freedom), freedom)
        factors = 1 + extra.rho * sizes
        gains[extra] = (squares - squares / factors).sum() - trials @ np.log(factors) * freedom / trials.sum()
    extra = max(gains, key=gains.__getitem__)
    is_needed = always or gains[extra] > _EVIDENCE or any(fit.trials.lacks_spread for fit in fits)
    extra = extra if is_needed else Extra(0, 0, freedom)

    between = np.concatenate([fit.by_design(extra.factors(fit)) for fit in fits])
    designs: Any = len(between) - sum(fit.estimated for fit in fits)
    if 1 < designs < freedom:
        total = sum((fit.squares / extra.factors(fit)).sum() for fit in fits)
        within = max((total - between.sum()) / (freedom - designs), 1e-9 if is_needed else 1)
        misfit = float(between.sum() / designs)
        if misfit > 1 and special.fdtrc(designs, freedom - designs, misfit / within) < _MISFIT_P:
            return Extra(extra.kind, extra.rho, designs, misfit)
    return extra if is_needed else None
