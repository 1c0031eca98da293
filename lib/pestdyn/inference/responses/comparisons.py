"""Comparing functional responses: several curves on one set of trials, or one curve on several groups."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.display import text_table
from pestdyn.errors import InputError, whole_number
from pestdyn.inference.estimates import (
    Report,
    corrected_aic,
    interval_heading,
    plain,
    shown,
    shown_range,
    with_warnings,
)
from pestdyn.inference.responses.fit import ResponseFit, fitted_to, scatter_warnings
from pestdyn.inference.responses.scatter import Extra, extra_scatter
from pestdyn.inference.responses.trials import RESPONSES, checked_trials
from pestdyn.language import tr, whole

MAX_GROUPS = 50


def _warnings_of(fits: Mapping[str, ResponseFit]) -> list[str]:
    return [f"{name}: {warning}" for name, fit in fits.items() for warning in fit.warnings]


@dataclass(frozen=True, repr=False, eq=False)
class ModelComparison(Report):
    """The `fits` by name, best first, with each one's `delta` AICc and Akaike weight."""

    fits: dict[str, ResponseFit]
    delta: dict[str, float]
    weights: dict[str, float]
    warnings: list[str]
    _is_quasi: bool = False

    @property
    def best(self) -> ResponseFit:
        """The fit with the lowest AICc."""
        return next(iter(self.fits.values()))

    def _margin(self) -> int:
        """Scatter that was only estimated leaves the differences in more doubt."""
        return 4 if self._is_quasi else 2

    def _close(self) -> list[str]:
        return [name for name, delta in self.delta.items() if delta < self._margin()]

    def summary(self) -> str:
        """The ranking as text."""
        rows = [
            [
                name,
                str(len(fit.intervals)),
                *(f"{x:.2f}" for x in (fit.log_likelihood, fit.aicc, self.delta[name], self.weights[name])),
            ]
            for name, fit in self.fits.items()
        ]
        header = [
            tr("model"),
            tr("parameters"),
            tr("log-likelihood"),
            "AICc",
            "ΔQAICc" if self._is_quasi else "ΔAICc",
            tr("weight"),
        ]
        close = self._close()
        verdict = tr("The data favour {model}.", model=close[0])
        if len(close) > 1:
            verdict = tr(
                "The data do not choose among these, whose AICc is within {margin} of the best: {models}.",
                margin=self._margin(),
                models=", ".join(close),
            )
        lines = [text_table(header, rows), "", verdict]
        if self._is_quasi:
            lines.append(tr("The ranking is by QAICc, which allows for the extra scatter among the trials."))
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The ranking, ready for JSON."""
        models = [
            fit.to_dict() | {"delta": self.delta[name], "weight": self.weights[name]}
            for name, fit in self.fits.items()
        ]
        return plain(
            {"best": self.best.model, "plausible": self._close(), "models": models, "warnings": self.warnings}
        )


def compare_models(
    offered: ArrayLike,
    eaten: ArrayLike,
    models: Iterable[str] | None = None,
    *,
    replaced: bool = False,
    duration: ArrayLike = 1.0,
    likelihood: str = "binomial",
    level: float = 0.95,
    predators: ArrayLike = 1,
    replicates: ArrayLike = 1,
    se: ArrayLike | None = None,
) -> ModelComparison:
    """Rank `models` by AICc: by default types I, II, III and the flexible one, for prey `replaced` or not."""
    if models is None:
        models = [("holling" if replaced else "rogers") + shape for shape in ("1", "2", "3", "-flexible")]
    names = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    if len(names) < 2:
        raise InputError("A comparison needs at least two models.")
    trials = checked_trials(
        offered, eaten, duration, predators, replicates, se, capped=likelihood != "poisson"
    )
    fits = [fitted_to(trials, name, likelihood, None, level) for name in names]
    for fit in fits:
        if np.isnan(fit.aicc):
            raise InputError(
                f"The AICc of {fit.model} needs at least {len(fit.intervals) + 2} trials, not {fit.n}."
            )
    scores, closest = (
        {fit.model: fit.aicc for fit in fits},
        max(fits, key=lambda fit: fit.log_likelihood).expectation(),
    )
    if extra := None if likelihood == "beta-binomial" else extra_scatter([closest]):
        # The scatter is itself uncertain, and the closest curve makes the least of it.
        factors = extra.factors(closest) * (special.stdtrit(extra.freedom, 0.99) / special.ndtri(0.99)) ** 2
        scores = {
            fit.model: corrected_aic(fit.weighted_log_likelihood(factors), len(fit.intervals), fit.n)
            for fit in fits
        }
    ranked = {fit.model: fit for fit in sorted(fits, key=lambda fit: scores[fit.model])}
    delta = {name: scores[name] - min(scores.values()) for name in ranked}
    weights = dict(zip(ranked, special.softmax(-0.5 * np.array(list(delta.values()))).tolist(), strict=True))
    # A model that is far behind misfits, which says nothing new; one that did not converge may be misplaced.
    in_doubt = {name: fit for name, fit in ranked.items() if delta[name] < 2 or not fit.converged}
    return ModelComparison(ranked, delta, weights, _warnings_of(in_doubt), bool(extra))


@dataclass(frozen=True, repr=False, eq=False)
class GroupComparison(Report):
    """Each group's fit, a likelihood-ratio test against one `pooled` fit, and the `differences` pair by pair."""

    fits: dict[str, ResponseFit]
    pooled: ResponseFit
    statistic: float
    degrees_of_freedom: int
    p: float
    differences: list[dict[str, Any]]
    warnings: list[str]
    _is_quasi: bool = False

    def _verdict(self) -> list[str]:
        if np.isnan(self.p):
            return [tr("The groups cannot be compared, for the reason in the warning above.")]
        differ = self.p < 1 - self.pooled.level
        test = tr(
            "Likelihood ratio {statistic:.2f} on {freedom} degrees of freedom, p = {p:.2g}",
            statistic=self.statistic,
            freedom=self.degrees_of_freedom,
            p=self.p,
        )
        return [
            tr("The groups differ.") if differ else tr("There is no clear evidence that the groups differ."),
            test,
            *[tr("The test allows for the extra scatter among the trials.")] * self._is_quasi,
        ]

    def summary(self) -> str:
        """The estimates and tests as text."""
        level, names = self.pooled.level, list(self.pooled.intervals)
        estimates = [
            [
                group,
                whole(fit.n),
                *(f"{shown(fit.parameters[name])} ({shown_range(*fit.intervals[name])})" for name in names),
            ]
            for group, fit in self.fits.items()
        ]
        differences = [
            [
                row["parameter"],
                tr("{first} minus {second}", first=row["first"], second=row["second"]),
                shown(row["difference"]),
                shown(row["standard_error"], 3),
                shown(row["p"], 2),
            ]
            for row in self.differences
        ]
        header = [tr("group"), tr("trials"), *(f"{name} ({interval_heading(level)})" for name in names)]
        lines = [
            tr(
                "{title} ({model}); {likelihood} likelihood",
                title=tr(RESPONSES[self.pooled.model].title),
                model=self.pooled.model,
                likelihood=self.pooled.likelihood,
            ),
            "",
            text_table(header, estimates),
            "",
            *self._verdict(),
            "",
            text_table([tr("name"), tr("groups"), tr("difference"), tr("std. error"), "p"], differences),
        ]
        if len(self.fits) > 2:
            lines.append(
                tr("Each parameter's p-values are adjusted for the number of pairs, by Holm's method.")
            )
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The comparison, ready for JSON."""
        fits = {
            "groups": {name: fit.to_dict() for name, fit in self.fits.items()},
            "pooled": self.pooled.to_dict(),
        }
        return plain(
            fits
            | {
                name: getattr(self, name)
                for name in ("statistic", "degrees_of_freedom", "p", "differences", "warnings")
            }
        )


def _differences(fits: Mapping[str, ResponseFit], name: str, freedom: float) -> list[dict[str, Any]]:
    from statsmodels.stats.multitest import multipletests

    rows: list[dict[str, Any]] = []
    for first, second in itertools.combinations(fits, 2):
        difference = fits[first].parameters[name] - fits[second].parameters[name]
        error = float(np.hypot(fits[first].standard_errors[name], fits[second].standard_errors[name]))
        p = float(2 * special.stdtr(freedom, -abs(difference) / error))
        rows.append(
            {
                "parameter": name,
                "first": first,
                "second": second,
                "difference": difference,
                "standard_error": error,
                "p": p,
            }
        )
    tested = [row for row in rows if np.isfinite(row["p"])]
    if len(tested) > 1:
        for row, p in zip(tested, multipletests([row["p"] for row in tested], method="holm")[1], strict=True):
            row["p"] = float(p)
    return rows


def compare_groups(
    offered: ArrayLike,
    eaten: ArrayLike,
    groups: Iterable[object],
    model: str = "holling2",
    *,
    duration: ArrayLike = 1.0,
    likelihood: str = "binomial",
    fixed: Mapping[str, float] | None = None,
    level: float = 0.95,
    predators: ArrayLike = 1,
    replicates: ArrayLike = 1,
    se: ArrayLike | None = None,
) -> GroupComparison:
    """Do species or treatments differ in their response? `groups` names the group of each trial."""
    trials = checked_trials(
        offered, eaten, duration, predators, replicates, se, capped=likelihood != "poisson"
    )
    pooled = fitted_to(trials, model, likelihood, fixed, level)
    members: dict[str, list[int]] = {}
    for row, group in enumerate(groups):
        if group is None or (isinstance(group, float) and np.isnan(group)) or not str(group).strip():
            raise InputError(f"Row {row + 1} has no group.")
        members.setdefault(str(group), []).append(row)
    if (named := sum(map(len, members.values()))) != len(trials.eaten):
        raise InputError(
            f"There are {len(trials.eaten)} trials, but {named} group names. Give one for each trial."
        )
    whole_number("The number of groups", len(members), 2, MAX_GROUPS)
    if "m" in pooled.intervals and not all(np.ptp(trials.predators[rows]) for rows in members.values()):
        raise InputError(
            "To measure interference, each group needs several numbers of predators. Fix m, as in m=0."
        )

    def apart(shared: Extra | None) -> dict[str, ResponseFit]:
        fits = {}
        for name, rows in members.items():
            try:
                fits[name] = fitted_to(trials[rows], model, likelihood, fixed, level, shared)
            except InputError as error:
                raise InputError(f"In the group {name!r}: {error}") from None
        return fits

    fits = apart(None)
    expected, freedom = [fit.expectation() for fit in fits.values()], len(pooled.intervals) * (len(fits) - 1)
    spare, warnings = 1e9, []
    statistic = 2 * (sum(fit.log_likelihood for fit in fits.values()) - pooled.log_likelihood)
    if extra := None if likelihood == "beta-binomial" else extra_scatter(expected):
        fits, factors, spare = apart(extra), np.empty(len(trials.eaten)), extra.freedom
        for rows, own in zip(members.values(), expected, strict=True):
            factors[rows] = extra.factors(own)
        separate = sum(fits[name].weighted_log_likelihood(factors[rows]) for name, rows in members.items())
        statistic = 2 * (separate - pooled.weighted_log_likelihood(factors))
        dispersion = sum(own.squares.sum() for own in expected) / sum(own.freedom for own in expected)
        warnings = scatter_warnings(extra, dispersion, likelihood)
    elif likelihood == "beta-binomial":
        # With rho estimated from few trials, χ² would give too many false alarms.
        spare = sum(own.freedom for own in expected)
    statistic = max(statistic, 0)
    is_settled = all(fit.converged for fit in (pooled, *fits.values()))
    p = float(special.fdtrc(freedom, spare, statistic / freedom)) if is_settled else np.nan
    differences = [row for name in pooled.intervals for row in _differences(fits, name, spare)]
    return GroupComparison(
        fits, pooled, statistic, freedom, p, differences, warnings + _warnings_of(fits), bool(extra)
    )
