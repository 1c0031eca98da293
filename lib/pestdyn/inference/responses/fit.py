"""Fitting one functional response to feeding trials."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number, unknown, whole_number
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
from pestdyn.inference.responses.scatter import Expected, Extra, extra_scatter
from pestdyn.inference.responses.trials import (
    LIKELIHOODS,
    RESPONSES,
    STEP,
    Likelihood,
    Trials,
    checked_trials,
)
from pestdyn.language import tr, translatable, whole

CELLS_AT_ONCE = 200_000
WARNINGS = {
    "extra": translatable(
        "The trials vary {dispersion:.1f} times as much as the {likelihood} allows, so the intervals and tests "
        "were widened to match."
    ),
    "beta": translatable("The beta-binomial likelihood would fit that variation too, given single trials."),
    "misfit": translatable(
        "The curve misses the means by more than the trials vary round them, so the intervals and tests were "
        "widened to match. The shape may be wrong, or the trials at one density may have shared a day or a batch."
    ),
    "capped": translatable(
        "At some densities the curve reaches the number offered, and is held there. "
        "If eaten prey were not replaced, use a rogers model; if they were, use the poisson likelihood."
    ),
}


def is_marked(extra: Extra, dispersion: float) -> bool:
    """Whether extra scatter is clear enough, and large enough, for a warning."""
    return extra.misfit > 1 or bool(
        dispersion > 1.3 and special.chdtrc(extra.freedom, dispersion * extra.freedom) < 0.01
    )


def scatter_warnings(extra: Extra | None, dispersion: float, likelihood: str) -> list[str]:
    """What to say of extra scatter."""
    if not (extra and is_marked(extra, dispersion)):
        return []
    if extra.misfit > 1:
        return [tr(WARNINGS["misfit"])]
    said = tr(WARNINGS["extra"], dispersion=dispersion, likelihood=likelihood.replace("poisson", "Poisson"))
    return [f"{said} {tr(WARNINGS['beta'])}" if likelihood == "binomial" else said]


def _expectation(problem: Likelihood, point: Array) -> Expected:
    values, trials = problem.fixed | problem.space.values(point), problem.trials
    mean = variance = problem.expected(values, *trials.designs.T)
    if problem.kind != "poisson":
        variance = mean * (1 - mean / trials.offered) * (1 + (trials.offered - 1) * values.get("rho", 0))
    return Expected(trials, mean, np.maximum(variance, 1e-12), len(point))


@dataclass(frozen=True, repr=False, eq=False)
class ResponseFit(Fit):
    """A fitted functional response. `fitted` and the Pearson `residuals` have an entry for each trial."""

    model: str
    likelihood: str
    offered: Array
    eaten: Array
    duration: Array
    predators: Array
    fitted: Array
    residuals: Array
    dispersion: float
    _problem: Likelihood
    _best: Optimum
    _extra: Extra | None

    def expectation(self) -> Expected:
        """What the fit expects of each trial."""
        return _expectation(self._problem, self._best.point)

    def weighted_log_likelihood(self, factors: Array) -> float:
        """The highest log-likelihood once each row's weight has been divided by a factor."""
        problem = self._problem
        counts = problem.tally(problem.trials.replicates / factors)
        starts = np.vstack([self._best.point, problem.starts()[:2]])
        return -float(
            minimise(lambda points, _: problem.surface(points, counts), starts, problem.space).values.min()
        )

    def _curves(
        self,
        values: Mapping[str, Any],
        offered: ArrayLike,
        duration: float | None = None,
        predators: float | None = None,
    ) -> Array:
        column = numbers("The prey offered", np.atleast_1d(offered))
        refuse(~(column >= 0), "The prey offered cannot be negative or missing", column)
        duration = (
            float(np.median(self.duration)) if duration is None else finite_number("The duration", duration)
        )
        if duration <= 0:
            raise InputError(f"The duration must be above zero, not {duration:g}.")
        together = (
            self.predators.min() if predators is None else whole_number("The predators", predators, 1, 10**9)
        )
        return self._problem.expected(
            {name: np.asarray(x)[..., None] for name, x in values.items()}, column, duration, together
        )

    def curve(
        self, offered: ArrayLike, duration: float | None = None, predators: float | None = None
    ) -> Array:
        """The mean number eaten at each number offered: by default for the median duration and the fewest predators."""
        return self._curves(self.parameters, offered, duration, predators)

    def bootstrap(
        self, resamples: int = 999, *, seed: int = 0, method: str = "bca", stratified: bool = False
    ) -> Bootstrap:
        """Refit to trials drawn with replacement; if `stratified`, drawn within each number offered."""
        if method not in ("bca", "percentile"):
            raise unknown("kind of interval", method, ("bca", "percentile"))
        problem, best = self._problem, self._best
        if problem.trials.are_means:
            raise InputError("A bootstrap draws single trials, so it cannot be made from means.")
        strata = problem.offered if stratified else np.zeros(len(problem.counts))
        # The cells are sorted by the number offered, so each stratum is a run of them.
        parts = np.split(problem.counts, np.flatnonzero(np.diff(strata)) + 1)

        def refit(random: np.random.Generator, size: int) -> Minima:
            counts = np.hstack(
                [random.multinomial(round(part.sum()), part / part.sum(), size) for part in parts]
            )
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
            stretch=math.sqrt(self._extra.misfit) if self._extra else 1,
        )

    def _design(self) -> Iterator[str]:
        if self._problem.trials.are_means:
            yield tr(
                "They are given as {count} means, so the log-likelihood is only for comparing curves.",
                count=len(self.eaten),
            )
        if self.predators.max() > 1:
            yield tr(
                "The estimates are for one predator, from arenas with up to {most:g}.",
                most=self.predators.max(),
            )
        if self._extra and not is_marked(self._extra, self.dispersion):
            yield tr("The intervals allow for the scatter that the trials show.")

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
            "m": tr("interference: a falls as the number of predators to this power"),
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
            *self._design(),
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


def fitted_to(
    trials: Trials,
    model: str,
    likelihood: str,
    fixed: Mapping[str, float] | None,
    level: float,
    shared: Extra | None = None,
) -> ResponseFit:
    """The fit to some checked trials. `shared` is scatter that was measured together with other groups'."""
    if model not in RESPONSES:
        raise unknown("response", model, RESPONSES)
    if likelihood not in LIKELIHOODS:
        raise unknown("likelihood", likelihood, LIKELIHOODS)
    if likelihood == "poisson" and not RESPONSES[model].replaced:
        raise InputError(
            "The poisson likelihood is for prey that were replaced. Use it with a holling model."
        )
    if likelihood == "beta-binomial" and trials.are_means:
        raise InputError(
            "The beta-binomial likelihood needs single trials. The binomial allows for the means' errors."
        )
    if not trials.eaten.any():
        raise InputError("No prey was eaten in any trial, so there is no response to fit.")
    level = checked_level(level)
    fixed = {
        name: finite_number(f"The fixed value of {name}", value) for name, value in (fixed or {}).items()
    }
    problem = Likelihood(model, likelihood, trials, fixed)
    space, estimated, n = problem.space, len(problem.space.axes), round(trials.replicates.sum())
    if not estimated:
        raise InputError("Every parameter is fixed, so there is nothing to fit.")
    if trials.informative.sum() <= estimated:
        raise InputError(f"Estimating {estimated} parameter(s) takes more than {len(trials.eaten)} trial(s).")

    def scatter(point: Array) -> tuple[Extra | None, Array]:
        expected = _expectation(problem, point)
        extra = shared or (None if likelihood == "beta-binomial" else extra_scatter([expected]))
        if extra is None:
            return None, np.ones(estimated)
        nudges = np.diag(np.where(point + STEP > space.upper, -STEP, STEP))
        slopes = np.array([_expectation(problem, point + nudge).mean - expected.mean for nudge in nudges])
        return extra, extra.widening(expected, slopes)

    def rise(point: Array) -> Array:
        extra, widening = scatter(point)
        freedom = extra.freedom if extra else n - estimated if likelihood == "beta-binomial" else np.inf
        return widening * special.stdtrit(min(freedom, 1e9), (1 + level) / 2) ** 2 / 2

    best = optimum(lambda points, _: problem.surface(points, problem.counts), problem.starts(), space, rise)
    values = fixed | {name: float(value) for name, value in space.values(best.point).items()}
    expected, (extra, widening) = _expectation(problem, best.point), scatter(best.point)
    dispersion = float(expected.squares.sum() / expected.freedom)
    trust = uncertainty(space, best, widening)
    trust["warnings"] += [] if shared else scatter_warnings(extra, dispersion, likelihood)
    if (
        likelihood != "poisson"
        and problem.response.replaced
        and (expected.mean > 0.999 * trials.offered).any()
    ):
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
        offered=trials.offered,
        eaten=trials.eaten,
        duration=trials.duration,
        predators=trials.predators,
        fitted=expected.mean,
        residuals=(trials.eaten - expected.mean) * np.sqrt(trials.replicates / expected.variance),
        dispersion=dispersion,
        _problem=problem,
        _best=best,
        _extra=extra,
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
    predators: ArrayLike = 1,
    replicates: ArrayLike = 1,
    se: ArrayLike | None = None,
) -> ResponseFit:
    """Fit a functional response by maximum likelihood, with profile intervals. No starting values are needed.

    Give the prey `offered` and `eaten` in each trial, and one `duration` or one for each. The holling models
    are for prey that were replaced as they were eaten, and the rogers models for prey that were not. If the
    number of `predators` varies, their interference m is estimated too. If `eaten` holds means, give the number
    of `replicates` behind each, and their standard errors `se`.
    """
    trials = checked_trials(
        offered, eaten, duration, predators, replicates, se, capped=likelihood != "poisson"
    )
    return fitted_to(trials, model, likelihood, fixed, level)
