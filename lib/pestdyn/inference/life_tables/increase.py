"""From survival and offspring at each age to the net reproductive rate, the generation time and r.

With l the share of newborns alive at age x and m their daughters at that age, R₀ = Σ l·m, r solves Euler and
Lotka's Σ l·m·exp(−r·x) = 1, λ = exp(r), and T = ln R₀ / r (Birch 1948). Ages are used as they are given.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.simulation import MAX_SEED
from pestdyn.errors import InputError, whole_number
from pestdyn.inference.estimates import (
    MAX_RESAMPLES,
    Report,
    checked_level,
    corrected_ends,
    interval_heading,
    numbers,
    plain,
    refuse,
    shown,
    shown_range,
    with_warnings,
)
from pestdyn.language import tr, translatable, whole

MEANINGS = {
    "R0": translatable("daughters that a newborn can expect"),
    "T": translatable("generation time, ln R0 / r"),
    "r": translatable("intrinsic rate of increase, per unit of age"),
    "lambda": translatable("multiplication in one unit of age"),
}
MAX_CELLS = 2_000_000
_FEWEST_MOTHERS = 10


@dataclass(frozen=True, repr=False, eq=False)
class Fertility(Report):
    """`parameters` holds R0, T, r and lambda. Only records of `individuals` give them `intervals`."""

    parameters: dict[str, float]
    ages: Array
    survival: Array
    offspring: Array
    individuals: int = 0
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    level: float = 0.95
    warnings: list[str] = field(default_factory=list)

    def summary(self) -> str:
        """The result as text."""
        header = [
            tr("name"),
            tr("estimate"),
            *[interval_heading(self.level)] * bool(self.intervals),
            tr("meaning"),
        ]
        rows = [
            [
                name,
                shown(value),
                *([shown_range(*self.intervals[name])] if self.intervals else []),
                tr(MEANINGS[name]),
            ]
            for name, value in self.parameters.items()
        ]
        heading = tr("Increase, from survival and offspring at {count} ages", count=whole(len(self.ages)))
        basis = tr("A schedule has no intervals. Those need a record of each insect.")
        if self.individuals:
            basis = tr(
                "The intervals are from a bootstrap over {count} insects.", count=whole(self.individuals)
            )
        return with_warnings([heading, "", text_table(header, rows), "", basis], self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The result, ready for JSON."""
        own = {
            name: getattr(self, name)
            for name in ("individuals", "intervals", "standard_errors", "level", "warnings")
        }
        return plain(self.parameters | own)


def _increase(ages: Array, births: Array) -> Array:
    """R₀, T, r and λ, a row each, for each row of births per newborn. One with no births has r = −∞."""
    with np.errstate(all="ignore"):
        net, r = births.sum(axis=1), np.zeros(len(births))
        logs, mean_age = np.log(births), births @ ages / net
        # The logarithm of the sum is convex in r, so Newton's method cannot fail.
        for _ in range(100):
            terms = logs - r[:, None] * ages
            total = special.logsumexp(terms, axis=1)
            step = np.nan_to_num(total / (np.exp(terms - total[:, None]) @ ages))
            r += step
            if np.abs(step).max() * ages.max() < 1e-12:
                break
        time = np.where(np.abs(np.log(net)) > 1e-9, np.log(net) / r, mean_age)
        r = np.where(net > 0, r, -np.inf)
        return np.array([net, np.where(net > 0, time, np.nan), r, np.exp(r)])


def _checked(ages: ArrayLike, offspring: ArrayLike) -> tuple[Array, Array]:
    ages, offspring = numbers("The ages", ages), numbers("The offspring", offspring)
    if len(ages) != len(offspring):
        raise InputError(f"There are {len(ages)} ages, but {len(offspring)} numbers of offspring.")
    refuse(~(ages >= 0), "An age cannot be negative or missing", ages)
    refuse(~(offspring >= 0), "The offspring cannot be negative or missing", offspring)
    if (offspring[ages == 0] > 0).any():
        raise InputError(
            "There are offspring at age 0. Ages must count from the laying of the egg, so if these count from "
            "the adult's emergence, give the time of 'development' too."
        )
    return ages, offspring


def fertility(ages: ArrayLike, survival: ArrayLike, offspring: ArrayLike) -> Fertility:
    """A schedule: the share of newborns alive at each age, and the daughters that each survivor has at that age."""
    (ages, offspring), survival = _checked(ages, offspring), numbers("The survival", survival)
    if len(survival) != len(ages):
        raise InputError(f"There are {len(ages)} ages, but {len(survival)} shares surviving.")
    refuse(~((survival >= 0) & (survival <= 1 + 1e-9)), "The survival must be a share from 0 to 1", survival)
    order = np.argsort(ages, kind="stable")
    ages, survival, offspring = ages[order], survival[order], offspring[order]
    if (repeated := np.diff(ages) == 0).any():
        raise InputError(f"The age {ages[repeated.argmax()]:g} appears twice. Give one schedule at a time.")
    if (revived := np.diff(survival) > 1e-9).any():
        raise InputError(
            f"Survival rises from {survival[revived.argmax()]:g} to {survival[revived.argmax() + 1]:g} at age "
            f"{ages[revived.argmax() + 1]:g}. It must be the share of all the newborns that is still alive."
        )
    if not (survival * offspring).any():
        raise InputError("No survivor has any offspring, so there is no rate of increase.")
    values = _increase(ages, (survival * offspring)[None])[:, 0]
    return Fertility(dict(zip(MEANINGS, values.tolist(), strict=True)), ages, survival, offspring)


def rearing(
    individuals: ArrayLike,
    ages: ArrayLike,
    offspring: ArrayLike,
    *,
    cohort: int | None = None,
    resamples: int = 1999,
    seed: int = 0,
    level: float = 0.95,
) -> Fertility:
    """A rearing sheet: each row says which insect had how many offspring at what age.

    `cohort` is the number of newborns at the start, if those that died young have no rows.
    """
    (ages, offspring), level = _checked(ages, offspring), checked_level(level)
    who, names = pd.factorize(pd.Series(individuals, dtype=object))
    if len(who) != len(ages) or (who < 0).any():
        raise InputError("Each row needs the name or number of its insect.")
    n = len(names) if cohort is None else whole_number("The cohort", cohort, len(names), MAX_CELLS)
    resamples = whole_number("The number of resamples", resamples, 20, MAX_RESAMPLES)
    distinct, when = np.unique(ages, return_inverse=True)
    if n * len(distinct) > MAX_CELLS:
        raise InputError(
            f"{n:,} insects at {len(distinct):,} ages are past the limit of {MAX_CELLS:,} in all."
        )
    births, last = np.zeros((n, len(distinct))), np.full(n, -1)
    np.add.at(births, (who, when), offspring)
    np.maximum.at(last, who, when)
    alive = np.cumsum(np.bincount(last + 1)[::-1])[::-1][1:]
    result = fertility(distinct, alive / n, births.sum(axis=0) / alive)
    if (mothers := int(births.any(axis=1).sum())) < 2:
        raise InputError(
            "Only one insect has offspring, so there is nothing to resample. Give its schedule instead."
        )

    random, batch = (
        np.random.default_rng(whole_number("The seed", seed, 0, MAX_SEED)),
        max(MAX_CELLS // births.size, 50),
    )
    tallies = (
        random.multinomial(n, np.full(n, 1 / n), min(batch, resamples - k))
        for k in range(0, resamples, batch)
    )
    draws = np.hstack([_increase(distinct, tally @ births / n) for tally in tallies])
    influence = _increase(distinct, (births.sum(axis=0) - births).clip(0) / (n - 1))
    influence = influence.mean(axis=1, keepdims=True) - influence
    skew = (influence**3).sum(axis=1) / (6 * (influence**2).sum(axis=1) ** 1.5 + 1e-300)
    # A bootstrap of few insects is too narrow, as a normal interval is beside Student's.
    z = special.stdtrit(mothers - 1, [(1 - level) / 2, (1 + level) / 2]) * math.sqrt(n / (n - 1))
    intervals, errors = {}, {}
    for (name, best), values, acceleration in zip(result.parameters.items(), draws, skew, strict=True):
        low, high = corrected_ends(np.maximum(values[~np.isnan(values)], -1e300), best, z, acceleration)
        errors[name] = values[np.isfinite(values)].std()
        if name == "T":
            # It hangs on a few long-lived mothers, whom a small cohort may lack.
            reach = z[1] * max(errors[name], math.sqrt(influence[1] @ influence[1]))
            low, high = min(low, best - reach), max(high, best + reach)
        intervals[name] = (low if low > -1e200 else -math.inf, high)
    few = tr(
        "Only {count} insects have offspring, so the intervals are rough and may be too narrow.",
        count=mothers,
    )
    warnings = [few] * (mothers < _FEWEST_MOTHERS)
    return replace(
        result, individuals=n, intervals=intervals, standard_errors=errors, level=level, warnings=warnings
    )
