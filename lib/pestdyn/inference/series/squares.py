"""Least squares between a model and a time series, and the search for its lowest minimum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from time import thread_time
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.inference.optimiser import Space, Surface, minimise
from pestdyn.inference.series.records import Record
from pestdyn.inference.series.stages import Staged

STEP = 1e-6
NUMBERS_AT_ONCE = 1_000_000
SEARCH_TIMES = 300
SEARCH_ROWS = 2000


class OutOfTimeError(Exception):
    """A search has used up its time. `point` is the best that it saw."""

    def __init__(self, point: Array) -> None:
        self.point = point


class Allowance:
    """Some seconds of processor time, which other programs cannot use up as they would the clock's."""

    def __init__(self, seconds: float) -> None:
        self.end, self.refused = thread_time() + seconds, False

    def is_spent(self) -> bool:
        """Ask before more work. `refused` remembers whether any was turned away."""
        self.refused = thread_time() > self.end
        return self.refused

    def watching(self, surface: Surface) -> Surface:
        """The same surface, which raises `OutOfTimeError` once the time is spent."""
        lowest, best = math.inf, None

        def watched(points: Array, members: Any) -> tuple[Array, Array, Array]:
            nonlocal lowest, best
            if best is not None and self.is_spent():
                raise OutOfTimeError(best)
            found = surface(points, members)
            values = np.where(np.isnan(found[0]), np.inf, found[0])
            if best is None or values.min() < lowest:
                lowest, best = values.min(), points[values.argmin()].copy()
            return found

        return watched


@dataclass(frozen=True, eq=False)
class Squares:
    """The negative log-likelihood of normal errors with one unknown variance, less a constant."""

    record: Record
    space: Space
    fixed: Mapping[str, float]
    one_step: bool
    scale: str
    offsets: Array
    weights: Array
    tolerance: float = 1e-8
    max_steps: int = 4000

    def scaled(self, counts: Array) -> Array:
        """Counts on the scale of the fit."""
        with np.errstate(all="ignore"):
            return {"linear": np.positive, "log": np.log, "sqrt": np.sqrt}[self.scale](counts + self.offsets)

    @cached_property
    def used(self) -> Any:
        """Which counts have a residual."""
        predictable = self.record.places >= (self.record.history if self.one_step else 0)
        predictable &= self.record.is_driven[self.record.places]
        return ~np.isnan(self.record.counts) & predictable[:, None]

    @cached_property
    def targets(self) -> Array:
        return (self.scaled(self.record.counts) * self.weights)[self.used]

    @cached_property
    def _floor(self) -> float:
        """Keeps the logarithm of a perfect fit finite, and the solver's own error out of it."""
        size = len(self.targets) if self.scale == "log" else self.targets @ self.targets
        return float(size * (10 * self.tolerance) ** 2) + 1e-300

    def is_exact(self, misses: Array) -> bool:
        """Whether some residuals are no more than the solver's error."""
        return not misses @ misses > 1e4 * self._floor

    def settings(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """An array for every parameter and start, given those for the free ones."""
        members = len(next(iter(free.values())))
        return {name: np.full(members, value) for name, value in self.fixed.items()} | dict(free)

    def predict(self, points: Array) -> Array:
        values = self.settings(self.space.values(points))
        return self.record.predict(
            values, one_step=self.one_step, tolerance=self.tolerance, max_steps=self.max_steps
        )

    def fitted(self, points: Array) -> Array:
        """What `targets` are compared with, a row for each point."""
        batch = max(1, NUMBERS_AT_ONCE // max(self.record.counts.size, self.record.known.size))
        parts = [self.predict(points[first : first + batch]) for first in range(0, len(points), batch)]
        # The smallest float keeps a population that died out from having an infinite logarithm.
        return (self.scaled(np.concatenate(parts) + 5e-324) * self.weights)[:, self.used]

    def linearised(self, points: Array) -> tuple[Array, Array]:
        """`fitted`, and its slopes by point, coordinate and target."""
        steps, size = np.where(points + STEP > self.space.upper, -STEP, STEP), points.shape[1]
        around = points[:, None] + np.eye(size + 1, size, -1) * steps[:, None]
        fitted = self.fitted(around.reshape(-1, size)).reshape(len(points), size + 1, -1)
        with np.errstate(all="ignore"):
            return fitted[:, 0], (fitted[:, 1:] - fitted[:, :1]) / steps[:, :, None]

    def surface(
        self, points: Array, _: Any = None, *, targets: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Values, gradients and Gauss–Newton Hessians."""
        (fitted, slopes), n = self.linearised(points), len(self.targets)
        misses = fitted - (self.targets if targets is None else targets)
        squares = (misses**2).sum(axis=1) + self._floor
        gradient = np.einsum("mkn,mn->mk", slopes, misses) * (n / squares)[:, None]
        return (
            n / 2 * np.log(squares),
            gradient,
            slopes @ slopes.transpose(0, 2, 1) * (n / squares)[:, None, None],
        )

    def best_of(self, points: Array, count: int) -> Array:
        """The `count` points that fit best as they stand, leaving out any that tie."""
        with np.errstate(all="ignore"):
            squares = np.log(((self.fitted(points) - self.targets) ** 2).sum(axis=1) + self._floor)
        _, order = np.unique(np.round(np.nan_to_num(squares, nan=np.inf), 4), return_index=True)
        return points[order[:count]]

    def improved(self, points: Array, rounds: int, time: Allowance) -> Array:
        try:
            return minimise(
                time.watching(self.surface), points, self.space, rounds=rounds, tolerance=1e-3
            ).points
        except OutOfTimeError as stop:
            return np.vstack([stop.point, points])

    def sketch(self, *, one_step: bool, times: int) -> "Squares":
        """A cheaper, rougher problem on the first `times` of the grid."""
        record = self.record
        stride = 1 if one_step or record.model.discrete else -(-min(times, len(record.grid)) // SEARCH_TIMES)
        rows = np.flatnonzero(
            (record.places < times) & (record.places % stride == 0) & ~np.isnan(record.counts).all(axis=1)
        )
        if len(rows) > SEARCH_ROWS:
            rows = np.random.default_rng(0).choice(rows, SEARCH_ROWS, replace=False)
        return replace(
            self,
            record=record.part(rows),
            one_step=one_step,
            tolerance=1e-5,
            max_steps=40 if one_step else min(100 + 8 * times, 1000),
        )

    def solves(self, points: Array) -> bool:
        return bool(np.isfinite(self.predict(points)[:, self.used]).all())

    def is_usable(self) -> bool:
        return len(self.record.grid) > 1 and len(self.targets) > len(self.space.axes)


def promising(squares: Squares, cloud: Array, time: Allowance) -> Array:
    """A few points near the lowest minima.

    Cycles give a trajectory a false minimum wherever its peaks meet the wrong ones in the data. Predicting one step
    ahead has few, and neither has a short stretch of the series, so both are tried as ways in.
    """
    record, length = squares.record, len(squares.record.grid)
    whole = squares.sketch(one_step=squares.one_step, times=SEARCH_TIMES if squares.one_step else length)
    if not whole.is_usable():
        whole = squares
    elif not squares.one_step and not record.model.discrete and not whole.solves(cloud[-1:]):
        # Sharp cycles take many steps. A sketch that drops the model's own values would drop all that are like them.
        patient = replace(whole, max_steps=3 * whole.max_steps)
        whole = patient if patient.solves(cloud[-1:]) else whole
    found = [whole.best_of(cloud, 12)]
    if not squares.one_step:
        growing, size = np.empty((0, cloud.shape[1])), max(length // 4, len(squares.space.axes) + 2)
        stepwise = squares.sketch(one_step=True, times=SEARCH_TIMES if len(record.waves) < 5 else 30)
        can_step = not (isinstance(record.model, Staged) or np.isnan(record.known).all())
        if can_step and stepwise.is_usable():
            growing = stepwise.best_of(stepwise.improved(stepwise.best_of(cloud, 10), 20, time), 5)
            found.append(growing)
        while size < length and not time.is_spent():
            stretch = squares.sketch(one_step=False, times=size)
            if stretch.is_usable():
                growing = stretch.best_of(
                    stretch.improved(np.vstack([growing, stretch.best_of(cloud, 10)]), 15, time), 10
                )
            size *= 2
        found.append(growing)
    return squares.best_of(whole.best_of(whole.improved(np.vstack(found), 30, time), 4), 3)
