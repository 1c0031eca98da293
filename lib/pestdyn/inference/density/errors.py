"""Errors in counting, and single wrong counts, both of which imitate density dependence."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

import pestdyn.inference.density.null_models as null_models
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.density.census import Census, as_numbers, census_of
from pestdyn.inference.density.results import Outcome
from pestdyn.language import tr

# As shares of the variance of growth: errors that leave false alarms under 7%, and errors that swamp the rest.
_HARMLESS, _SWAMPING = 0.15, 0.5
# Where errors swamp the rest, a p-value hangs on their exact size, and only a very small one can be believed.
_BEYOND_DOUBT = 0.015
_WILD_JUMP = 4.5


def checked_errors(errors: ArrayLike | None, count: int, census: Census) -> Array:
    """The standard error of each log count in the census: zero if none is given."""
    given = np.zeros(count) if errors is None else as_numbers("errors", errors)
    if len(given) != count or not (given[census.rows] >= 0).all():
        raise InputError("Each count needs a standard error, and none can be negative.")
    return given[census.rows]


def _share(errors: Array, census: Census) -> float:
    growth = null_models.pairs_of(census.logs, census.spans)[1]
    return float(2 * np.mean(errors**2) / (growth.var(ddof=1) + 1e-300))


def allowing_for(
    errors: Array, census: Census, replicates: int, rng: np.random.Generator
) -> dict[str, Outcome]:
    """A test that allows for some errors, if they are large enough to fool the others."""
    if (share := _share(errors, census)) < _HARMLESS:
        return {}
    r, p = map(float, null_models.with_error(census.logs, census.spans, errors, replicates, rng))
    warning = tr(
        "Errors in counting could make {share:.0%} of the variation in growth, and they imitate density dependence. "
        "Only the test with counting error allows for them.",
        share=min(share, 1),
    )
    pairs = int((census.spans == 1).sum())
    outcome = Outcome(tr("With counting error"), tr("correlation"), r, p, pairs, replicates, warning=warning)
    return {"counting-error": outcome}


def frailty(
    p: float, counts: Array, errors: Array, census: Census, replicates: int, rng: np.random.Generator
) -> str:
    """Why a small p cannot be believed, if it hangs on the errors' size, on zeros, or on one wild count."""
    if _share(errors, census) > _SWAMPING and p > _BEYOND_DOUBT:
        return tr("The errors in counting are so large that evidence of this strength cannot be trusted.")
    changes = np.abs(np.diff(census.logs))
    jumps, suspect = np.fmin(np.append(changes, np.nan), np.append(np.nan, changes)), counts[census.rows] == 0
    suspect[jumps.argmax()] |= jumps.max() > _WILD_JUMP * np.median(changes)
    if not suspect.any():
        return ""
    with suppress(InputError):
        rest = census_of(np.where(suspect, np.nan, census.logs), census.steps, 0)
        again = allowing_for(errors[~suspect], rest, replicates, rng).get("counting-error")
        if (again.p if again else null_models.pollard(rest.logs, rest.spans, replicates, rng)[1]) <= 0.05:
            return ""
    return tr(
        "The evidence of density dependence goes when these counts are left out: {counts}. A zero or a slip "
        "imitates it, so check them.",
        counts=", ".join(f"{count:g}" for count in dict.fromkeys(counts[census.rows][suspect])),
    )
