"""Juliano's test of the shape of a functional response."""

import warnings
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.estimates import Report, checked_level, plain, shown, with_warnings
from pestdyn.inference.responses.scatter import Expected, extra_scatter
from pestdyn.inference.responses.trials import Trials, checked_trials
from pestdyn.language import tr, translatable

VERDICTS = {
    "II": translatable("The proportion eaten falls as more are offered: evidence of type II."),
    "III": translatable(
        "The proportion eaten rises and then falls as more are offered: evidence of type III."
    ),
    "rising": translatable(
        "The proportion eaten rises as more are offered: perhaps type III, short of its plateau."
    ),
    "falling": translatable(
        "The proportion eaten falls where many are offered, but its trend where few are is not clear: "
        "type II or type III."
    ),
    "disputed": translatable(
        "These regressions and the fitted curves point to different types, so there is no verdict."
    ),
    "unclear": translatable("The proportion eaten shows no clear trend: type I, or too few trials to tell."),
}


@dataclass(frozen=True, repr=False, eq=False)
class ShapeTest(Report):
    """`shape` is "II", "III", "rising", "falling" or "unclear"; or "disputed", if a file's fits say otherwise.

    Each regression maps a term to its estimate, error and p. `cubic` is empty with under five numbers offered.
    """

    shape: str
    linear: dict[str, dict[str, float]]
    quadratic: dict[str, dict[str, float]]
    dispersion: float
    warnings: list[str]
    cubic: dict[str, dict[str, float]]

    def summary(self) -> str:
        """The verdict and the regressions behind it."""
        regressions = {tr("cubic"): self.cubic, tr("quadratic"): self.quadratic, tr("linear"): self.linear}
        rows = [
            [
                name,
                tr("intercept") if term == "intercept" else term,
                shown(found["estimate"]),
                shown(found["standard_error"], 3),
                shown(found["p"], 2),
            ]
            for name, terms in regressions.items()
            for term, found in terms.items()
        ]
        table = text_table([tr("regression"), tr("term"), tr("estimate"), tr("std. error"), "p"], rows)
        lines = [tr("Juliano's test of shape"), tr(VERDICTS[self.shape]), "", table]
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The test, ready for JSON."""
        return plain(asdict(self) | {"verdict": tr(VERDICTS[self.shape])})


def _regression(trials: Trials, degree: int, factors: Array | float = 1.0) -> Any:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    design = (trials.offered / trials.offered.max())[:, None] ** np.arange(degree + 1)
    weights = trials.offered * trials.replicates / factors
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return GLM(trials.eaten / trials.offered, design, family=Binomial(), var_weights=weights).fit()


def _terms(fit: Any, largest: float, freedom: float) -> dict[str, dict[str, float]]:
    p = 2 * special.stdtr(freedom, -np.abs(fit.params / fit.bse))
    return {
        term: {
            "estimate": float(fit.params[k] / largest**k),
            "standard_error": float(fit.bse[k] / largest**k),
            "p": float(p[k]),
        }
        for k, term in enumerate(("intercept", "N", "N^2", "N^3")[: len(p)])
    }


def _shape(regressions: list[dict[str, dict[str, float]]], alpha: float) -> str:
    """From the highest degree down, a regression is passed over while its last term is not needed."""

    def sign(term: dict[str, float]) -> int:
        return int(np.sign(term["estimate"])) if term["p"] < alpha else 0

    linear = regressions[0]["N"]
    # Each higher degree is a second look, so it has half the allowance of false alarms.
    needed = (terms for terms in regressions[:0:-1] if [*terms.values()][-1]["p"] < alpha / 2)
    chosen = next(needed, regressions[0])
    if len(chosen) > 2 and sign(chosen["N"]) > 0:
        return "III" if sign(chosen["N^2"]) < 0 else "rising"
    if chosen["N"]["estimate"] > 0 > sign(linear):
        return "falling"
    return {-1: "II", 0: "unclear", 1: "rising"}[sign(linear)]


def juliano_test(
    offered: ArrayLike,
    eaten: ArrayLike,
    *,
    overdispersed: bool = False,
    level: float = 0.95,
    replicates: ArrayLike = 1,
    se: ArrayLike | None = None,
) -> ShapeTest:
    """Tell type II from type III by logistic regression of the proportion eaten on the number offered.

    The standard errors allow for extra variation among the trials if there is any sign of it, or if `overdispersed`.
    """
    alpha = 1 - checked_level(level)
    trials = checked_trials(offered, eaten, replicates=replicates, se=se, capped=True)
    if not trials.eaten.any():
        raise InputError("No prey was eaten in any trial, so there is no shape to test.")
    densities, count = len(np.unique(trials.offered)), trials.informative.sum()
    if densities < 3 or count < 4:
        raise InputError("The test of shape needs at least four trials, at three or more numbers offered.")
    degree = 3 if densities > 4 else 2
    risk = _regression(trials, degree).fittedvalues
    expected = Expected(
        trials, risk * trials.offered, np.maximum(trials.offered * risk * (1 - risk), 1e-12), degree + 1
    )
    extra = extra_scatter([expected], always=overdispersed)
    fits = [_regression(trials, k, extra.factors(expected) if extra else 1) for k in range(1, degree + 1)]
    terms = [_terms(fit, trials.offered.max(), extra.freedom if extra else 1e9) for fit in fits]
    cautions = []
    if any(np.abs(fit.model.exog @ fit.params).max() > 15 and fit.bse.max() > 1e3 for fit in fits):
        cautions.append(
            tr("At some densities all the prey or none were eaten, so the regression has no finite answer.")
        )
    dispersion = float(expected.squares.sum() / expected.freedom)
    return ShapeTest(
        _shape(terms, alpha), terms[0], terms[1], dispersion, cautions, terms[2] if degree > 2 else {}
    )
