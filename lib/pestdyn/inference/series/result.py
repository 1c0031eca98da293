"""A model that has been fitted to a time series: its curves, bootstrap and summary."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError
from pestdyn.inference.estimates import (
    Bootstrap,
    Fit,
    bootstrap_of,
    numbers,
    plain,
    refuse,
    shown,
    whole,
    with_warnings,
)
from pestdyn.inference.optimiser import Minima, Optimum, minimise
from pestdyn.inference.series.records import (
    MAX_TIMES,
    observation_formula,
)
from pestdyn.inference.series.squares import NUMBERS_AT_ONCE, Squares
from pestdyn.language import tr, translatable

METHODS = {"trajectory": translatable("whole trajectory"), "one-step": translatable("one step ahead")}
SCALES = {
    "linear": translatable("{n} values; least squares on the values"),
    "log": translatable("{n} values; least squares on their logarithms"),
    "sqrt": translatable("{n} values; least squares on their square roots"),
}


@dataclass(frozen=True, repr=False, eq=False)
class SeriesFit(Fit):
    """A model fitted to a series. `model` has the estimates as its values and start, ready to simulate.

    `observed`, `fitted` and `residuals` map each series to an array in the order of `times`, NaN where there is
    none. The residuals and each series' `goodness` are on the `scale` of the fit.
    """

    model: Model | StageModel
    start: dict[str, float]
    method: str
    scale: str
    times: Array
    observed: dict[str, Array]
    fitted: dict[str, Array]
    residuals: dict[str, Array]
    goodness: dict[str, dict[str, float]]
    notes: list[str]
    weights: dict[str, float]
    _first: float
    _squares: Squares
    _best: Optimum
    _widening: Array

    def _curves(self, free: Mapping[str, Array], times: ArrayLike, name: str | None = None) -> Array:
        model, given = self._squares.record.model, numbers("The times", np.atleast_1d(times))
        elapsed = given - self._first
        refuse(~(elapsed >= 0), f"The curve begins at time {self._first:g}", given)
        if model.discrete:
            refuse(np.abs(elapsed - np.round(elapsed)) > 1e-6, "A map has only whole generations", given)
            refuse(elapsed > MAX_TIMES, f"The curve has a limit of {MAX_TIMES:,} generations", given)
            elapsed = np.round(elapsed)
        formula = observation_formula(model, name or next(iter(self.observed)))
        record = replace(
            self._squares.record, times=elapsed, formulas=(formula,), counts=np.full((len(given), 1), np.nan)
        )
        for driver, each in record.drivers.items():
            last = max(each.times[-1] + model.discrete, self._squares.record.times.max())
            refuse(
                elapsed > last, f"The curve needs {driver}, and so ends at time {last + self._first:g}", given
            )
        return record.predict(self._squares.settings(free), one_step=False)[..., 0]

    def curve(self, times: ArrayLike, name: str | None = None) -> Array:
        """The fitted model's trajectory at these times: for the first series, or any state or formula `name`."""
        return self._curves(self._squares.space.values(self._best.point[None]), times, name)[0]

    def bootstrap(self, resamples: int = 999, *, seed: int = 0) -> Bootstrap:
        """Refit to the fitted values plus residuals drawn with replacement, each series from its own."""
        squares, best = self._squares, self._best.point
        if np.isnan(list(self.intervals.values())).all():
            raise InputError(f"This fit has no intervals, so it has no bootstrap. {self.warnings[0]}")
        fitted, series = squares.fitted(best[None])[0], np.nonzero(squares.used)[1]
        misses = squares.targets - fitted

        def refit(random: np.random.Generator, size: int) -> Minima:
            # The errors are larger than the residuals, which the fit has chased, by a factor that is itself
            # uncertain. Drawing that factor widens a short series' intervals as Student's t does.
            stretch = np.sqrt(self.n / random.chisquare(self.n - len(best), (size, 1)))
            targets = np.tile(fitted, (size, 1))
            for own in (series == column for column in np.unique(series)):
                targets[:, own] += stretch * random.choice(
                    misses[own] - misses[own].mean(), (size, own.sum())
                )
            return minimise(
                lambda points, members: squares.surface(points, targets=targets[members]),
                np.tile(best, (size, 1)),
                squares.space,
                rounds=50,
                tolerance=1e-4,
            )

        return bootstrap_of(
            squares.space,
            best,
            refit,
            batch=NUMBERS_AT_ONCE // (self.n * len(best)),
            acceleration=None,
            level=self.level,
            resamples=resamples,
            seed=seed,
            curves=self._curves,
            stretch=float(np.sqrt(self._widening.max())),
        )

    def summary(self) -> str:
        """The fit as text."""
        model = self._squares.record.model
        meanings = {name: tr(parameter.meaning) for name, parameter in model.parameters.items()}
        for name, state in model.states.items():
            meanings[name] = tr("{meaning}, at the start", meaning=tr(state.meaning))
        measures = {
            "r_squared": "R²",
            "adjusted_r_squared": tr("adjusted R²"),
            "mean_square_error": tr("mean square error"),
            "durbin_watson": "Durbin–Watson",
            "skill": tr("skill"),
        }
        rows = [
            [name, whole(found["n"]), *(shown(found[key]) for key in measures)]
            for name, found in self.goodness.items()
        ]
        lines = [
            f"{tr(model.title) or model.name} ({model.name}), {tr(METHODS[self.method])}",
            tr(SCALES[self.scale], n=whole(self.n)),
            *self.notes,
            "",
            self._table(self.parameters | self.start, meanings),
            "",
            text_table([tr("series"), tr("values"), *measures.values()], rows),
            tr("Skill is 1 for a perfect forecast, and 0 for one no better than “the same as last time”."),
            "",
            tr(
                "Log-likelihood {log_likelihood:.2f}, AICc {aicc}",
                log_likelihood=self.log_likelihood,
                aicc=shown(self.aicc, 5),
            ),
        ]
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The fit, ready for JSON."""
        own = {
            name: getattr(self, name) for name in ("start", "method", "scale", "goodness", "notes", "weights")
        }
        return plain({"model": self.model.name, **self._shared(), **own})
