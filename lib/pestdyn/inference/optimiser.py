"""Minimising a negative log-likelihood from many starts at once, and following its profiles.

SciPy's optimisers take one problem at a time. Starts, profiles and bootstrap resamples are hundreds of small
problems of one shape, and stepping them together costs little more than stepping one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array

# From points (a row each) and their positions in the batch: values, gradients and Hessians.
Surface = Callable[[Array, Any], tuple[Array, Array, Array]]

# A profile that is still low this far away, a factor of 10,000, counts as having no end.
FAR = np.log(1e4)
_PATIENCE, _SLIGHT = 5, 2e-3


@dataclass(frozen=True)
class Axis:
    """How a quantity with a valid range from `low` to `high` is searched for.

    The search moves in a coordinate that is a logarithm wherever the quantity is well above `scale`, so that
    the data's units do not matter. A `strict` quantity cannot equal `low`, and is a logarithm everywhere.
    """

    name: str
    scale: float
    low: float = 0.0
    high: float = np.inf
    strict: bool = False
    reach: float = 25.0

    def value(self, coordinate: Any) -> Any:
        if self.strict:
            return np.minimum(self.low + self.scale * np.exp(coordinate), self.high)
        return np.clip(max(self.low, 0) + self.scale * np.sinh(coordinate), self.low, self.high)

    def slope(self, coordinate: Any) -> Any:
        return self.scale * (np.exp(coordinate) if self.strict else np.cosh(coordinate))

    def coordinate(self, value: Any) -> Any:
        value = np.clip(value, self.low, self.high)
        with np.errstate(divide="ignore"):
            if self.strict:
                return np.clip(np.log((value - self.low) / self.scale), -self.reach, self.reach)
            return np.clip(np.arcsinh((value - max(self.low, 0)) / self.scale), -self.reach, self.reach)


class Space:
    """The axes of a search."""

    def __init__(self, axes: list[Axis]) -> None:
        self.axes = axes
        self.names = [axis.name for axis in axes]
        self.lower = np.array([axis.coordinate(axis.low) for axis in axes])
        self.upper = np.array([axis.coordinate(axis.high) for axis in axes])

    def cramps(self, point: Array, gradient: Array) -> bool:
        """Whether the reach of the search, rather than a valid range, is holding this point back."""
        reach = np.array([axis.reach for axis in self.axes])
        return bool(((np.abs(point) >= reach) & (gradient * np.sign(point) < -0.05)).any())

    def values(self, points: Array) -> dict[str, Array]:
        return {axis.name: axis.value(points[..., index]) for index, axis in enumerate(self.axes)}

    def points(self, values: dict[str, Any]) -> Array:
        return np.stack(np.broadcast_arrays(*(axis.coordinate(values[axis.name]) for axis in self.axes)), -1)


@dataclass(frozen=True)
class Minima:
    """Where each search ended, a row each."""

    points: Array
    values: Array
    gradients: Array
    hessians: Array
    converged: Any


def _step(
    points: Array, gradient: Array, hessian: Array, radius: Array, space: Space, held: Any
) -> tuple[Array, Array]:
    """Newton's step, damped to stay within `radius` and the bounds, and the gain that it promises."""
    at_lower, at_upper = points <= space.lower, points >= space.upper
    stuck = held | (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
    for _ in range(2):
        curvatures, directions = np.linalg.eigh(hessian * ~stuck[:, :, None] * ~stuck[:, None, :])
        curvatures = np.abs(curvatures) + 1e-14 * np.abs(curvatures).max(axis=1, keepdims=True) + 1e-10
        pull = np.einsum("mij,mi->mj", directions, -gradient * ~stuck)
        for _ in range(6):
            along = pull / curvatures
            length = np.linalg.norm(along, axis=1)
            damping = (length / radius - 1) * length**2 / ((along**2 / curvatures).sum(axis=1) + 1e-300)
            curvatures += np.maximum(damping, 0)[:, None]
        step = np.einsum("mij,mj->mi", directions, pull / curvatures) * ~stuck
        outward = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not outward.any():
            break
        stuck = stuck | outward
    return step, -(gradient * step).sum(axis=1) - 0.5 * np.einsum("mi,mij,mj->m", step, hessian, step)


def minimise(
    surface: Surface,
    starts: Array,
    space: Space,
    *,
    held: Any = False,
    rounds: int = 100,
    tolerance: float = 1e-10,
) -> Minima:
    """A trust-region search from each row of `starts`. Coordinates marked in `held` do not move."""

    def survey(points: Array, members: Any) -> tuple[Array, Array, Array]:
        with np.errstate(all="ignore"):
            value, gradient, hessian = surface(points, members)
            bad = ~np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
        value[bad], gradient[bad], hessian[bad] = np.inf, 0, 0
        return value, gradient, hessian

    points = np.clip(starts, space.lower, space.upper)
    held = np.broadcast_to(held, points.shape)
    going = np.arange(len(points))
    values, gradients, hessians = survey(points, going)
    radius, earlier = np.ones(len(points)), (points.copy(), values.copy())
    for done in range(rounds):
        if done % _PATIENCE == _PATIENCE - 1:
            # Creeping along a level ridge takes many rounds, and changes no prediction.
            travelled = np.abs(points - earlier[0]).max(axis=1)
            is_creeping = (values > earlier[1] - _SLIGHT) & (travelled > 0.02)
            going, earlier = going[~is_creeping[going]], (points.copy(), values.copy())
            if not len(going):
                break
        step, promised = _step(
            points[going], gradients[going], hessians[going], radius[going], space, held[going]
        )
        worthwhile = (promised > tolerance) & (radius[going] > 1e-9)
        going, step, promised = going[worthwhile], step[worthwhile], promised[worthwhile]
        if not len(going):
            break
        trial = np.clip(points[going] + step, space.lower, space.upper)
        value, gradient, hessian = survey(trial, going)
        kept = (values[going] - value) / promised
        length = np.linalg.norm(step, axis=1)
        wider = np.clip(2 * length, radius[going], 3)
        radius[going] = np.where(kept < 0.25, length / 3, np.where(kept > 0.7, wider, radius[going]))
        better, moved = kept > 0, going[kept > 0]
        points[moved], values[moved] = trial[better], value[better]
        gradients[moved], hessians[moved] = gradient[better], hessian[better]
    _, promised = _step(points, gradients, hessians, np.full(len(points), 0.3), space, held)
    return Minima(points, values, gradients, hessians, np.isfinite(values) & (promised < 2e-3))


def covariance(hessian: Array) -> Array:
    """The inverse of a Hessian, huge along any direction in which the likelihood is flat."""
    size = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-12))
    curvatures, directions = np.linalg.eigh(hessian / np.outer(size, size))
    return (directions / np.maximum(np.abs(curvatures), 1e-14)) @ directions.T / np.outer(size, size)


def _ridges(hessian: Array) -> tuple[Any, Any]:
    """The coordinates that only matter in combination, and as few of them as must be held to level that out."""
    tangled, pinned = np.zeros((2, len(hessian)), dtype=bool)
    size = np.sqrt(np.abs(np.diag(hessian)))
    while len(live := np.flatnonzero((size > 0.01) & ~pinned)) > 1:
        curvatures, directions = np.linalg.eigh(
            hessian[np.ix_(live, live)] / np.outer(size[live], size[live])
        )
        drift = np.abs(directions[:, 0]) / size[live] / np.sqrt(max(abs(curvatures[0]), 1e-14))
        if abs(curvatures[0]) > 1e-9 or drift.max() < 10:
            break
        tangled[live[(drift > 3) & (np.abs(directions[:, 0]) > 1e-4)]] = pinned[live[drift.argmax()]] = True
    return tangled, pinned


@dataclass(frozen=True)
class Optimum:
    """The best point, and for each coordinate the ends of its interval: infinite where the data set none."""

    point: Array
    value: float
    covariance: Array
    converged: bool
    ends: Array


def _profile(
    surface: Surface,
    space: Space,
    best: Array,
    value: float,
    spread: Array,
    rise: Array,
    tangled: Any,
    pinned: Any,
    rugged: bool,
) -> tuple[Array, Array | None]:
    """How far each coordinate can move, the others following, before the surface climbs by `rise`.

    Also gives a better point than `best`, if one turns up on the way.
    """
    axis, side = np.repeat(np.arange(len(best)), 2), np.tile([-1.0, 1.0], len(best))
    held, targets = np.eye(len(best), dtype=bool)[axis] | pinned, np.sqrt(2 * rise)[axis]
    room = np.where(side < 0, (best - space.lower)[axis], (space.upper - best)[axis])
    room = np.minimum(room, FAR + np.maximum(-side * best[axis], 0))
    distance = np.minimum(np.minimum(targets * np.sqrt(np.diag(spread))[axis], 0.7), room)
    heading = np.clip(spread[axis] / np.diag(spread)[axis, None], -5, 5) * side[:, None] * ~pinned
    inside, outside = np.zeros(len(axis)), np.full(len(axis), np.inf)
    previous, previous_height = np.zeros(len(axis)), np.zeros(len(axis))
    anchor, found = np.tile(best, (len(axis), 1)), np.full(len(axis), np.inf)
    going = np.flatnonzero((room > 0) & ~tangled[axis])
    for _ in range(10 if rugged else 24):
        if not len(going):
            break
        starts = anchor[going] + heading[going] * (distance - inside)[going, None]
        minima = minimise(
            surface, starts, space, held=held[going], rounds=14 if rugged else 25, tolerance=1e-4
        )
        if minima.values.min() < value - 0.01:
            return np.full((len(best), 2), [-np.inf, np.inf]), minima.points[minima.values.argmin()]
        unfinished = []
        for member, point, level, pull in zip(
            going, minima.points, minima.values, minima.gradients, strict=True
        ):
            here, height, target = distance[member], np.sqrt(2 * max(level - value, 0)), targets[member]
            if space.cramps(point, pull * ~held[member]) and np.isinf(outside[member]):
                continue
            if height < target:
                heading[member] = np.clip(
                    (point - anchor[member]) / max(here - inside[member], 1e-300), -5, 5
                )
                inside[member], anchor[member] = here, point
            else:
                outside[member] = here
            with np.errstate(all="ignore"):
                gradient = (height - previous_height[member]) / (here - previous[member])
                following = here + (target - height) / gradient
            previous[member], previous_height[member] = here, height
            if np.isinf(outside[member]):
                following = min(following if following > here else np.inf, 3 * here, here + 3, room[member])
            elif not inside[member] < following < outside[member]:
                following = (inside[member] + outside[member]) / 2
            # Equations that cannot be solved say nothing against a value, so they do not close an interval.
            if height >= target:
                found[member] = following if np.isfinite(height) else np.inf
            if abs(height - target) < 0.003:
                found[member] = here
            elif inside[member] < room[member] and outside[member] - inside[member] > 1e-3 * here:
                distance[member] = following
                unfinished.append(member)
        going = np.array(unfinished, dtype=int)
    return (best[axis] + side * found).reshape(-1, 2), None


def optimum(
    surface: Surface,
    starts: Array,
    space: Space,
    rise: Callable[[Array], Array | None],
    *,
    rugged: bool = False,
) -> Optimum:
    """The lowest minimum from `starts`, with profile intervals that end where the surface has climbed by `rise`.

    `rise` takes the minimum, and gives a height for each coordinate, or None if no interval is wanted. A `rugged`
    surface always has a better point a hair away, and profiles that jump, so less effort is spent on either.
    """
    ends = np.full((len(space.axes), 2), [-np.inf, np.inf])
    for _ in range(2 if rugged else 4):
        minima = minimise(surface, starts, space, rounds=60 if rugged else 100)
        index = minima.values.argmin()
        point, value = minima.points[index], float(minima.values[index])
        tangled, pinned = _ridges(minima.hessians[index])
        spread, better = covariance(minima.hessians[index] * np.outer(~pinned, ~pinned)), None
        if (
            np.isfinite(value)
            and (minima.converged[index] or not rugged)
            and (heights := rise(point)) is not None
        ):
            ends, better = _profile(surface, space, point, value, spread, heights, tangled, pinned, rugged)
        if better is None:
            break
        starts = better[None]
    return Optimum(point, value, spread, bool(minima.converged[index]) and better is None, ends)
