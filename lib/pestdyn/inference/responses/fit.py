"""Fitting one functional response to feeding trials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.inference.estimates import (
    Bootstrap,
    Fit,
    bootstrap_of,
    checked_level,
    corrected_aic,
    numbers,
    plain,
    refuse,
    shown,
    shown_range,
    uncertainty,
    with_warnings,
)
from pestdyn.inference.optimiser import Minima, Optimum, minimise, optimum
from pestdyn.inference.responses.trials import LIKELIHOODS, RESPONSES, Likelihood, checked_trials
from pestdyn.language import tr, translatable, whole

CELLS_AT_ONCE = 200_000
WARNINGS = {
    "binomial": translatable(
        "The trials vary {dispersion:.1f} times as much as the binomial allows, so the intervals are too narrow. "
        "If the curve follows the data, use the beta-binomial likelihood or bootstrap intervals."
    ),
    "poisson": translatable(
        "The trials vary {dispersion:.1f} times as much as the Poisson allows, so the intervals are too narrow. "
        "If the curve follows the data, use bootstrap intervals."
    ),
    "capped": translatable(
        "At some densities the curve reaches the number offered, and is held there. "
        "If eaten prey were not replaced, use a rogers model; if they were, use the poisson likelihood."
    ),
}


def is_overdispersed(dispersion: float, spare: int) -> bool:
    """Whether the extra variation is both beyond chance and large enough to matter."""
    return bool(dispersion > 1.3 and special.chdtrc(spare, dispersion * spare) < 0.01)


@dataclass(frozen=True, repr=False, eq=False)
class ResponseFit(Fit):
    """A fitted functional response. `fitted` and the Pearson `residuals` have an entry for each trial."""

    model: str
    likelihood: str
    offered: Array
    eaten: Array
    duration: Array
    fitted: Array
    residuals: Array
    dispersion: float
    _problem: Likelihood
    _best: Optimum

    def _curves(self, values: Mapping[str, Any], offered: ArrayLike, duration: float | None = None) -> Array:
        column = numbers("The prey offered", np.atleast_1d(offered))
        refuse(~(column >= 0), "The prey offered cannot be negative or missing", column)
        duration = (
            float(np.median(self.duration)) if duration is None else finite_number("The duration", duration)
        )
        if duration <= 0:
            raise InputError(f"The duration must be above zero, not {duration:g}.")
        return self._problem.expected(
            {name: np.asarray(x)[..., None] for name, x in values.items()}, column, duration
        )

    def curve(self, offered: ArrayLike, duration: float | None = None) -> Array:
        """The mean number eaten at each number offered, in a trial of the median duration or the one given."""
        return self._curves(self.parameters, offered, duration)

    def bootstrap(
        self, resamples: int = 999, *, seed: int = 0, method: str = "bca", stratified: bool = False
    ) -> Bootstrap:
        """Refit to trials drawn with replacement; if `stratified`, drawn within each number offered."""
        if method not in ("bca", "percentile"):
            raise unknown("kind of interval", method, ("bca", "percentile"))
        problem, best = self._problem, self._best
        strata = problem.offered if stratified else np.zeros(len(problem.counts))
        # The cells are sorted by the number offered, so each stratum is a run of them.
        parts = np.split(problem.counts, np.flatnonzero(np.diff(strata)) + 1)

        def refit(random: np.random.Generator, size: int) -> Minima:
            counts = np.hstack([random.multinomial(part.sum(), part / part.sum(), size) for part in parts])
            return minimise(
                lambda points, members: problem.surface(points, counts[members]),
                np.tile(best.point, (size, 1)),
                problem.space,
                tolerance=1e-6,
            )

        return bootstrap_of(
            problem.space,
            best.point,
            refit,
            batch=CELLS_AT_ONCE // len(problem.counts),
            acceleration=problem.acceleration(best.point, best.covariance) if method == "bca" else None,
            level=self.level,
            resamples=resamples,
            seed=seed,
            curves=self._curves,
        )

    def summary(self) -> str:
        """The fit as text."""
        response = RESPONSES[self.model]
        meanings = {
            "a": tr("attack rate")
            if response.attack == "a"
            else tr("sets the attack rate, {formula}", formula=response.attack),
            "h": tr("handling time, in the duration's unit"),
            "c": tr("how soon the attack rate levels off"),
            "q": tr("exponent: 0 is type II, 1 is type III"),
            "rho": tr("correlation among the prey of one trial"),
        }
        shortest, longest = self.duration.min(), self.duration.max()
        lines = [
            f"{tr(response.title)} ({self.model})",
            tr(
                "{n} trials of duration {duration}; {likelihood} likelihood",
                n=whole(self.n),
                duration=shown(shortest) if shortest == longest else shown_range(shortest, longest),
                likelihood=self.likelihood,
            ),
            "",
            self._table(self.parameters, meanings),
            "",
            tr(
                "Log-likelihood {log_likelihood:.2f}, AICc {aicc}, dispersion {dispersion}",
                log_likelihood=self.log_likelihood,
                aicc=shown(self.aicc, 5),
                dispersion=shown(self.dispersion, 3),
            ),
        ]
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The fit, ready for JSON."""
        return plain(
            {
                "model": self.model,
                "likelihood": self.likelihood,
                **self._shared(),
                "dispersion": self.dispersion,
            }
        )


def fit_response(
    offered: ArrayLike,
    eaten: ArrayLike,
    model: str = "holling2",
    *,
    duration: ArrayLike = 1.0,
    likelihood: str = "binomial",
    fixed: Mapping[str, float] | None = None,
    level: float = 0.95,
) -> ResponseFit:
    """Fit a functional response by maximum likelihood, with profile intervals. No starting values are needed.

    Give the prey `offered` and `eaten` in each trial, and one `duration` or one for each. The holling models
    are for prey that were replaced as they were eaten, and the rogers models for prey that were not.
    """
    if model not in RESPONSES:
        raise unknown("response", model, RESPONSES)
    if likelihood not in LIKELIHOODS:
        raise unknown("likelihood", likelihood, LIKELIHOODS)
    if likelihood == "poisson" and not RESPONSES[model].replaced:
        raise InputError(
            "The poisson likelihood is for prey that were replaced. Use it with a holling model."
        )
    level = checked_level(level)
    trials = offered, eaten, duration = checked_trials(
        offered, eaten, duration, capped=likelihood != "poisson"
    )
    fixed = {
        name: finite_number(f"The fixed value of {name}", value) for name, value in (fixed or {}).items()
    }
    problem = Likelihood(model, likelihood, trials, fixed)
    estimated, n = len(problem.space.axes), len(offered)
    if not estimated:
        raise InputError("Every parameter is fixed, so there is nothing to fit.")
    if n <= estimated:
        raise InputError(f"Estimating {estimated} parameter(s) takes more than {n} trial(s).")

    rise = special.ndtri((1 + level) / 2) ** 2 / 2
    best = optimum(
        lambda points, _: problem.surface(points, problem.counts), problem.starts(), problem.space, rise
    )
    values = fixed | {name: float(value) for name, value in problem.space.values(best.point).items()}
    fitted = variance = problem.expected(values, offered, duration)
    if likelihood != "poisson":
        variance = fitted * (1 - fitted / offered) * (1 + (offered - 1) * values.get("rho", 0))
    residuals = (eaten - fitted) / np.sqrt(np.maximum(variance, 1e-12))
    dispersion = float(residuals @ residuals / (n - estimated))

    trust = uncertainty(problem.space, best)
    if likelihood != "beta-binomial" and is_overdispersed(dispersion, n - estimated):
        trust["warnings"].append(tr(WARNINGS[likelihood], dispersion=dispersion))
    if likelihood != "poisson" and problem.response.replaced and (fitted > 0.999 * offered).any():
        trust["warnings"].append(tr(WARNINGS["capped"]))
    return ResponseFit(
        parameters={name: values[name] for name in problem.names},
        **trust,
        level=level,
        log_likelihood=-best.value,
        aicc=corrected_aic(-best.value, estimated, n),
        n=n,
        model=model,
        likelihood=likelihood,
        offered=offered,
        eaten=eaten,
        duration=duration,
        fitted=fitted,
        residuals=residuals,
        dispersion=dispersion,
        _problem=problem,
        _best=best,
    )
