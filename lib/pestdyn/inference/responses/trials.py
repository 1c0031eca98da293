"""Feeding trials, the curves that may describe them, and the likelihood that joins the two."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.errors import InputError, unknown
from pestdyn.inference.estimates import numbers, refuse
from pestdyn.inference.optimiser import Axis, Space
from pestdyn.language import translatable
from pestdyn.models.responses import ROGERS, TYPE_II

LIKELIHOODS = ("binomial", "beta-binomial", "poisson")
MAX_PREY = 1e9
STEP = 2e-4
CORNER = 1000


@dataclass(frozen=True)
class Response:
    """A type II response whose attack rate may change with the number offered, N."""

    title: str
    attack: str
    parameters: tuple[str, ...]
    replaced: bool

    def eaten(self, values: Mapping[str, Any], offered: Any, duration: Any, predators: Any) -> Array:
        """The prey eaten by all the predators. Each one's attack rate falls as their number to the power m."""
        attack = evaluate(self.attack, {**values, "N": offered}) / predators ** values.get("m", 0)
        names = {"C": attack, "Th": values.get("h", 0), "N": offered, "T": duration * predators}
        eaten = evaluate(f"T*({TYPE_II})" if self.replaced else ROGERS, names)
        return np.where(offered > 0, eaten, 0)


_TITLES = {
    "holling1": translatable("Type I, prey replaced"),
    "holling2": translatable("Type II, prey replaced"),
    "holling3": translatable("Type III, prey replaced"),
    "holling-hassell": translatable("Hassell's type III, prey replaced"),
    "holling-flexible": translatable("Flexible exponent, prey replaced"),
    "rogers1": translatable("Type I, prey not replaced"),
    "rogers2": translatable("Type II, prey not replaced"),
    "rogers3": translatable("Type III, prey not replaced"),
    "rogers-hassell": translatable("Hassell's type III, prey not replaced"),
    "rogers-flexible": translatable("Flexible exponent, prey not replaced"),
}
_SHAPES = {
    "1": ("a", ("a",)),
    "2": ("a", ("a", "h")),
    "3": ("a*N", ("a", "h")),
    "-hassell": ("a*N/(1 + c*N)", ("a", "h", "c")),
    "-flexible": ("a*N**q", ("a", "h", "q")),
}
RESPONSES = {
    family + suffix: Response(_TITLES[family + suffix], attack, parameters, family == "holling")
    for family in ("holling", "rogers")
    for suffix, (attack, parameters) in _SHAPES.items()
}


@dataclass(frozen=True, eq=False)
class Trials:
    """A row is one trial, or the mean of several `replicates`, whose variance is `spread` (NaN if unknown)."""

    offered: Array
    eaten: Array
    duration: Array
    predators: Array
    replicates: Array
    spread: Array

    def __getitem__(self, rows: Any) -> "Trials":
        return Trials(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def designs(self) -> Array:
        """What the experimenter chose for each row."""
        return np.column_stack([self.offered, self.duration, self.predators])

    @property
    def informative(self) -> Array:
        """How many trials in each row tell of the scatter."""
        return np.where(np.isnan(self.spread), 1, self.replicates)

    @property
    def are_means(self) -> bool:
        return bool((self.replicates > 1).any())

    @property
    def lacks_spread(self) -> bool:
        return bool((self.informative < self.replicates).all())


def checked_trials(
    offered: ArrayLike,
    eaten: ArrayLike,
    duration: ArrayLike = 1.0,
    predators: ArrayLike = 1,
    replicates: ArrayLike = 1,
    se: ArrayLike | None = None,
    *,
    capped: bool,
) -> Trials:
    """The columns, of which all but the first two may be one number. If `capped`, none has more eaten than offered."""
    offered = numbers("The prey offered", offered)

    def column_of(what: str, values: Any) -> Array:
        column = numbers(f"The {what}", [values] * len(offered) if np.ndim(values) == 0 else values)
        if len(column) != len(offered):
            raise InputError(f"There are {len(offered)} rows of prey offered, but {len(column)} of {what}.")
        return column

    eaten, duration = (
        column_of("prey eaten", numbers("The prey eaten", eaten)),
        column_of("durations", duration),
    )
    predators, replicates = column_of("predators", predators), column_of("replicates", replicates)
    errors = column_of("standard errors", np.nan if se is None else se)
    counts = {"prey offered": offered, "prey eaten": eaten, "predators": predators, "replicates": replicates}
    for what, column in counts.items():
        refuse(np.isnan(column), f"The {what} cannot be missing", column)
        refuse(column < 0, f"The {what} cannot be negative", column)
        refuse(column > MAX_PREY, f"The {what} must be within the limit of {MAX_PREY:,.0f}", column)
        if column is not eaten:
            refuse(column % 1 != 0, f"The {what} must be whole numbers", column)
    refuse(offered == 0, "Each trial must offer at least one prey", offered)
    refuse(predators == 0, "Each trial must have at least one predator", predators)
    refuse(replicates == 0, "Each row must stand for at least one trial", replicates)
    rule = "The prey eaten must be whole numbers, one row for each trial, or means with their 'replicates'"
    refuse((eaten % 1 != 0) & (replicates == 1), rule, eaten)
    refuse(errors < 0, "A standard error cannot be negative", errors)
    if se is not None and (replicates == 1).all():
        raise InputError("Standard errors need 'replicates', the number of trials behind each mean.")
    refuse(~(duration > 0), "The duration must be above zero", duration)
    if capped and (eaten > offered).any():
        row = int((eaten > offered).argmax())
        raise InputError(
            f"Row {row + 1} has more eaten ({eaten[row]:g}) than offered ({offered[row]:g}). "
            "If eaten prey were replaced, fit a holling model with the poisson likelihood."
        )
    return Trials(offered, eaten, duration, predators, replicates, errors**2 * replicates)


def _log_rising(x: Any, count: Array, gap: Array) -> Array:
    """The log of x(x + gap)(x + 2 gap)... to `count` factors, smooth all the way down to a gap of zero."""
    z = x / np.maximum(gap, 1e-100)
    end = z + count
    stirling = (end - 0.5) * np.log1p(count / z) - count + (1 / end - 1 / z) / 12 - (end**-3 - z**-3) / 360
    exact = special.gammaln(end) - special.gammaln(z) - count * np.log(z)
    return count * np.log(x) + np.where(z > 100, stirling, exact)


class Likelihood:
    """The negative log-likelihood of some trials. Identical trials are one cell, with a count."""

    def __init__(self, model: str, kind: str, trials: Trials, fixed: Mapping[str, float]) -> None:
        self.response, self.kind, self.fixed = RESPONSES[model], kind, dict(fixed)
        rows = np.column_stack([trials.offered, trials.eaten, trials.duration, trials.predators])
        cells, self._cell_of = np.unique(rows, axis=0, return_inverse=True)
        self.trials, self.counts = trials, self.tally(trials.replicates)
        self.offered, self.eaten = cells[:, 0], cells[:, 1]
        self.designs, self.design_of = np.unique(cells[:, [0, 2, 3]], axis=0, return_inverse=True)
        self.constant = -special.gammaln(self.eaten + 1)
        if kind != "poisson":
            self.constant += special.gammaln(self.offered + 1) - special.gammaln(
                self.offered - self.eaten + 1
            )

        offered, eaten, duration = trials.offered, trials.eaten, trials.duration * trials.predators
        self._typical = float(np.exp(np.log(offered).mean()))
        self._attack = float(eaten.sum() / (offered * duration).sum())
        self._handling = float((duration / np.maximum(eaten, 0.5)).min())
        axes = {
            "a": Axis("a", float(self._a_for(self._attack, {"c": 0, "q": 0})), strict=True, reach=90),
            "h": Axis("h", self._handling / 10, reach=15),
            "c": Axis("c", 0.1 / offered.max(), reach=18),
            "q": Axis("q", 1, -1, 5),
            "m": Axis("m", 1, -3, 5),
            "rho": Axis("rho", 0.01, 0, 0.99),
        }
        self.names = [*self.response.parameters]
        self.names += ["m"] * bool(np.ptp(trials.predators) or "m" in fixed) + ["rho"] * (
            kind == "beta-binomial"
        )
        for name, value in fixed.items():
            if name not in self.names:
                raise unknown("parameter", name, self.names)
            axis = axes[name]
            if not axis.low <= value <= axis.high or (axis.strict and value == axis.low):
                raise InputError(
                    f"{name} cannot be fixed at {value:g}: its range is {axis.low:g} to {axis.high:g}."
                )
        self.space = Space([axes[name] for name in self.names if name not in fixed])

    def tally(self, weights: Array) -> Array:
        """Some weights of the rows, added up in each cell."""
        return np.bincount(self._cell_of.ravel(), weights).astype(float)

    def _a_for(self, attack: Any, shape: Mapping[str, Any]) -> Array:
        """The value of a that gives this attack rate at the typical density."""
        return attack / evaluate(self.response.attack, {**shape, "a": 1, "N": self._typical})

    def starts(self) -> Array:
        """The best few of a coarse grid whose scales come from the data."""
        grid = {
            "a": self._attack * np.array([1, 3, 10, 50]),
            "h": self._handling * np.array([0.1, 1, 2, 5]),
            "c": np.array([0.1, 1, 10]) / self._typical,
            "q": np.array([-0.5, 0, 1, 2]),
            "m": np.array([0, 1]),
            "rho": np.array([0.1]),
        }
        combinations = np.array(list(itertools.product(*(grid[name] for name in self.space.names))))
        values = dict(zip(self.space.names, combinations.T, strict=True))
        if "a" in values:
            values["a"] = self._a_for(values["a"], values | self.fixed)
        points = self.space.points(values)
        return points[np.argsort([self.by_cell(point) @ self.counts for point in points])[:6]]

    def expected(self, values: Mapping[str, Any], offered: Any, duration: Any, predators: Any) -> Array:
        """The mean number eaten. A binomial count cannot pass the number offered."""
        eaten = self.response.eaten(self.fixed | dict(values), offered, duration, predators)
        return eaten if self.kind == "poisson" else np.minimum(eaten, offered)

    def by_cell(self, points: Array) -> Array:
        """One trial's negative log-likelihood in each cell (the last axis), at each point."""
        values: dict[str, Any] = self.fixed | self.space.values(points[..., None, :])
        mean = self.response.eaten(values, *self.designs.T)
        if self.kind != "poisson" and self.response.replaced:
            # The cap at the number offered, with its corner rounded off so that Newton's method can settle on it.
            excess = CORNER * np.log(np.maximum(mean / self.designs[:, 0], 1e-100))
            mean = mean * np.exp(-np.logaddexp(0, excess) / CORNER)
        mean = mean[..., self.design_of.ravel()]
        if self.kind == "poisson":
            return mean - self.eaten * np.log(np.maximum(mean, 1e-300)) - self.constant
        risk, spared = np.clip(mean / self.offered, 1e-100, 1 - 1e-14), self.offered - self.eaten
        if self.kind == "binomial":
            return -self.eaten * np.log(risk) - spared * np.log1p(-risk) - self.constant
        gap = values["rho"] / (1 - values["rho"])
        with np.errstate(all="ignore"):
            both = _log_rising(risk, self.eaten, gap) + _log_rising(1 - risk, spared, gap)
            return _log_rising(1.0, self.offered, gap) - both - self.constant

    def surface(self, points: Array, counts: Any) -> tuple[Array, Array, Array]:
        """Values, gradients and Hessians by central differences, each point with its own `counts` of the cells."""
        centre = np.clip(points, self.space.lower + STEP, self.space.upper - STEP)
        size, unit = points.shape[1], STEP * np.eye(points.shape[1])
        first, second = np.triu_indices(size, 1)
        moves = np.concatenate([unit, unit[first] + unit[second]])

        def total(where: Array) -> Array:
            return (self.by_cell(where) * counts).sum(axis=-1)

        value = total(points)
        middle = value if (centre == points).all() else total(centre)
        ahead, behind = (
            np.stack([total(centre + sign * move) for move in moves], axis=1) for sign in (1, -1)
        )
        bend = (ahead + behind - 2 * middle[:, None]) / STEP**2
        hessian = bend[:, :size, None] * np.eye(size)
        hessian[:, first, second] = hessian[:, second, first] = (
            bend[:, size:] - bend[:, first] - bend[:, second]
        ) / 2
        gradient = (ahead - behind)[:, :size] / (2 * STEP)
        return value, gradient + np.einsum("mij,mj->mi", hessian, points - centre), hessian

    def acceleration(self, point: Array, covariance: Array) -> Array:
        """BCa's correction for skew, from each trial's influence on the estimates."""
        moves = STEP * np.eye(len(point))
        influence = covariance @ (self.by_cell(point - moves) - self.by_cell(point + moves))
        influence -= np.average(influence, axis=1, weights=self.counts)[:, None]
        return (influence**3 @ self.counts) / (6 * (influence**2 @ self.counts) ** 1.5 + 1e-300)
