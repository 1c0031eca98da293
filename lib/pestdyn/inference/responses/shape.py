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
from pestdyn.inference.responses.fit import is_overdispersed
from pestdyn.inference.responses.trials import checked_trials
from pestdyn.language import tr, translatable

VERDICTS = {
    "II": translatable("The proportion eaten falls as more are offered: evidence of type II."),
    "III": translatable(
        "The proportion eaten rises and then falls as more are offered: evidence of type III."
    ),
    "rising": translatable(
        "The proportion eaten rises as more are offered: perhaps type III, short of its plateau."
    ),
    "unclear": translatable("The proportion eaten shows no clear trend: type I, or too few trials to tell."),
}


@dataclass(frozen=True, repr=False, eq=False)
class ShapeTest(Report):
    """`shape` is "II", "III", "rising" or "unclear". Each regression maps a term to its estimate, error and p."""

    shape: str
    linear: dict[str, dict[str, float]]
    quadratic: dict[str, dict[str, float]]
    dispersion: float
    warnings: list[str]

    def summary(self) -> str:
        """The verdict and the regressions behind it."""
        rows = [
            [
                name,
                tr("intercept") if term == "intercept" else term,
                shown(found["estimate"]),
                shown(found["standard_error"], 3),
                shown(found["p"], 2),
            ]
            for name, terms in ((tr("linear"), self.linear), (tr("quadratic"), self.quadratic))
            for term, found in terms.items()
        ]
        table = text_table([tr("regression"), tr("term"), tr("estimate"), tr("std. error"), "p"], rows)
        lines = [tr("Juliano's test of shape"), tr(VERDICTS[self.shape]), "", table]
        return with_warnings(lines, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The test, ready for JSON."""
        return plain(asdict(self) | {"verdict": tr(VERDICTS[self.shape])})


def _regression(
    offered: Array, eaten: Array, degree: int, overdispersed: bool
) -> tuple[dict[str, dict[str, float]], float, bool]:
    """The terms, the dispersion, and whether the estimates ran away."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    powers = np.arange(degree + 1)
    design = (offered / offered.max())[:, None] ** powers
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = GLM(np.column_stack([eaten, offered - eaten]), design, family=Binomial()).fit()
        dispersion = float(fit.pearson_chi2 / fit.df_resid)
    errors = fit.bse * (np.sqrt(max(dispersion, 1)) if overdispersed else 1)
    tails = -np.abs(fit.params / errors)
    p = 2 * (special.stdtr(fit.df_resid, tails) if overdispersed else special.ndtr(tails))
    units = offered.max() ** powers
    terms = {
        term: {
            "estimate": float(fit.params[k] / units[k]),
            "standard_error": float(errors[k] / units[k]),
            "p": float(p[k]),
        }
        for k, term in enumerate(("intercept", "N", "N^2")[: degree + 1])
    }
    return terms, dispersion, bool(np.abs(design @ fit.params).max() > 15 and fit.bse.max() > 1e3)


def juliano_test(
    offered: ArrayLike, eaten: ArrayLike, *, overdispersed: bool = False, level: float = 0.95
) -> ShapeTest:
    """Tell type II from type III by logistic regression of the proportion eaten on the number offered.

    `overdispersed=True` widens the standard errors by the trials' extra variation (quasi-binomial).
    """
    alpha = 1 - checked_level(level)
    offered, eaten, _ = checked_trials(offered, eaten, 1, capped=True)
    if len(np.unique(offered)) < 3 or len(offered) < 4:
        raise InputError("The test of shape needs at least four trials, at three or more numbers offered.")
    linear, _, separated = _regression(offered, eaten, 1, overdispersed)
    quadratic, dispersion, also_separated = _regression(offered, eaten, 2, overdispersed)

    def sign(term: dict[str, float]) -> int:
        return int(np.sign(term["estimate"])) if term["p"] < alpha else 0

    humped = sign(quadratic["N"]) > 0 and sign(quadratic["N^2"]) < 0
    shape = "III" if humped else {-1: "II", 0: "unclear", 1: "rising"}[sign(linear["N"])]
    cautions = []
    if separated or also_separated:
        cautions.append(
            tr("At some densities all the prey or none were eaten, so the regression has no finite answer.")
        )
    if not overdispersed and is_overdispersed(dispersion, len(offered) - 3):
        cautions.append(
            tr(
                "The trials vary {dispersion:.1f} times as much as the binomial allows, so these p-values are too "
                "small. Repeat the test allowing for overdispersion.",
                dispersion=dispersion,
            )
        )
    return ShapeTest(shape, linear, quadratic, dispersion, cautions)
