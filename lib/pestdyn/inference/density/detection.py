"""Tests of density dependence in a series of counts, one for each generation.

Below, N is a count, x = ln N, and R = x[t+1] − x[t] is the growth from one census to the next. Every test takes
`counts`, with NaN for a missing one; optional `times`, evenly spaced apart from gaps; and `add`, a constant to
add to every count, without which zeros are refused. The methods are set out in docs/density-dependence.md.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import pestdyn.inference.density.null_models as null_models
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number, whole_number
from pestdyn.inference.density.census import (
    MAX_LENGTH,
    MIN_CHANGES,
    as_numbers,
    census_of,
    is_constant,
    log_counts,
    read_census,
)
from pestdyn.inference.density.errors import allowing_for, checked_errors, frailty
from pestdyn.inference.density.results import Outcome, Report
from pestdyn.language import tr, translatable

_REPLICATES = 10_000
_MAX_REPLICATES = 1_000_000
_MAX_SIMULATED_COUNTS = 100_000_000
_NAIVE_WARNING = translatable(
    "Do not rely on the naive regression: it finds density dependence in about 4 of every 10 random walks."
)


def _resampling(replicates: int, seed: int, counts: int) -> tuple[int, np.random.Generator]:
    """The number of replicates, if the work is within the limit, and a source of random numbers."""
    replicates = whole_number("The number of replicates", replicates, 19, _MAX_REPLICATES)
    if replicates * counts > _MAX_SIMULATED_COUNTS:
        raise InputError(
            f"{replicates:,} replicates of {counts:,} counts is past the limit of "
            f"{_MAX_SIMULATED_COUNTS:,} simulated counts. Ask for fewer replicates."
        )
    return replicates, np.random.default_rng(whole_number("The seed", seed, 0, 2**53))


def _line(x: Array, y: Array) -> dict[str, float]:
    slope = float(null_models.correlation(x, y) * y.std() / x.std())
    return {"intercept": float(y.mean() - slope * x.mean()), "slope": slope}


def _naive(before: Array, growth: Array) -> null_models.Verdict:
    pairs = growth.shape[-1]
    t = null_models.t_of(null_models.correlation(before, growth), pairs)
    return t, special.stdtr(pairs - 2, t)


def naive_regression(counts: ArrayLike, times: ArrayLike | None = None, *, add: float = 0) -> Outcome:
    """Least squares of R on x, with the textbook t-test. It is biased, and is here for comparison only."""
    census = read_census(counts, times, add)
    before, growth = null_models.pairs_of(census.logs, census.spans)
    t, p = map(float, _naive(before, growth))
    line = _line(before, growth)
    return Outcome(tr("Naive regression"), "t", t, p, len(growth), 0, line, tr(_NAIVE_WARNING), census.notes)


def bulmer(
    counts: ArrayLike,
    times: ArrayLike | None = None,
    *,
    add: float = 0,
    replicates: int = _REPLICATES,
    seed: int = 0,
) -> Outcome:
    """Bulmer's (1975) first test: Σ(x − mean x)² / ΣR² is small if the series keeps returning to its mean.

    The null is a random walk without drift, so a trend hides density dependence from this test.
    """
    census = read_census(counts, times, add)
    replicates, rng = _resampling(replicates, seed, len(census.logs))
    ratio, p = map(float, null_models.bulmer(census.logs, census.spans, replicates, rng))
    return Outcome("Bulmer", "V/U", ratio, p, len(census.logs), replicates, notes=census.notes)


def pollard(
    counts: ArrayLike,
    times: ArrayLike | None = None,
    *,
    add: float = 0,
    replicates: int = _REPLICATES,
    seed: int = 0,
) -> Outcome:
    """Pollard, Lakhani & Rothery's (1987) randomisation test of the correlation between R and x.

    Each replicate shuffles the observed values of R and rebuilds the series from them.
    """
    census = read_census(counts, times, add)
    replicates, rng = _resampling(replicates, seed, len(census.logs))
    r, p = map(float, null_models.pollard(census.logs, census.spans, replicates, rng))
    before, growth = null_models.pairs_of(census.logs, census.spans)
    line = _line(before, growth)
    return Outcome("Pollard", tr("correlation"), r, p, len(growth), replicates, line, notes=census.notes)


def dennis_taper(
    counts: ArrayLike,
    times: ArrayLike | None = None,
    *,
    drift: bool = True,
    add: float = 0,
    replicates: int = _REPLICATES,
    seed: int = 0,
) -> Outcome:
    """Dennis & Taper's (1994) parametric bootstrap test of b < 0 in R = a + b·N + noise.

    Replicates come from the fitted null, R = a + noise. With `drift=False` the null also has a = 0.
    """
    census = read_census(counts, times, add)
    replicates, rng = _resampling(replicates, seed, len(census.logs))
    t, p = map(float, null_models.dennis_taper(census.logs, census.spans, replicates, rng, drift=drift))
    before, growth = null_models.pairs_of(census.logs, census.spans)
    line = _line(np.exp(before - before.max()), growth)
    estimates = {"a": line["intercept"], "b": float(line["slope"] / np.exp(before.max()))}
    title = "Dennis–Taper" if drift else tr("Dennis–Taper, no drift")
    return Outcome(title, "t", t, p, len(growth), replicates, estimates, notes=census.notes)


def vickery(
    entering: ArrayLike,
    surviving: ArrayLike,
    times: ArrayLike | None = None,
    *,
    add: float = 0,
    replicates: int = _REPLICATES,
    seed: int = 0,
) -> Outcome:
    """A randomisation test, in the manner of Vickery (1991), of whether one stage's mortality rises with density.

    The k-value is log₁₀(entering/surviving). Each replicate shuffles the k-values among generations and rebuilds
    the numbers entering, with the rest of each generation's change left as it was observed.
    """
    before, after = log_counts("numbers entering", entering, add), log_counts("survivors", surviving, add)
    if len(before) != len(after):
        raise InputError(f"There are {len(before)} numbers entering but {len(after)} numbers of survivors.")
    census = census_of(np.where(np.isnan(after), np.nan, before), times, add)
    killing = (before - after)[census.rows]
    if is_constant(killing):
        raise InputError("The same fraction survives in every generation, so there is no variation to test.")
    replicates, rng = _resampling(replicates, seed, len(killing))
    r, p = map(float, null_models.vickery(census.logs, killing, replicates, rng))
    line = _line(census.logs / np.log(10), killing / np.log(10))
    gains = int((killing < 0).sum())
    warning = tr("Survivors outnumber those entering in {n} of the generations.", n=gains) if gains else ""
    return Outcome(
        tr("k-value randomisation"),
        tr("correlation"),
        r,
        p,
        len(killing),
        replicates,
        line,
        warning,
        census.notes,
    )


def turchin(
    counts: ArrayLike, times: ArrayLike | None = None, *, log: bool = False, add: float = 0
) -> Outcome:
    """Turchin's (1990) test of delayed dependence: the t-test of c < 0 in R = a + b·N[t] + c·N[t−1] + noise.

    With `log=True` the predictors are x[t] and x[t−1], which suits counts that span many powers of ten.
    """
    from statsmodels.regression.linear_model import OLS

    census = read_census(counts, times, add)
    logs, single = census.logs, census.spans == 1
    now = 1 + np.flatnonzero(single[:-1] & single[1:])
    if len(now) <= MIN_CHANGES:
        raise InputError(
            f"The lag regression needs {MIN_CHANGES + 1} runs of three consecutive counts, and has {len(now)}."
        )
    density = logs if log else np.exp(logs - logs.max())
    unit = 1.0 if log else np.exp(logs.max())
    design = np.column_stack([np.ones(len(now)), density[now], density[now - 1]])
    growth = logs[now + 1] - logs[now]
    if np.linalg.matrix_rank(np.column_stack([design, growth])) < 4:
        raise InputError("The lag regression cannot be tested: the counts follow a pattern with no scatter.")
    fit = OLS(growth, design).fit()
    estimates = dict(zip("abc", map(float, fit.params / [1, unit, unit]), strict=True))
    t = float(fit.tvalues[2])
    title = tr("Turchin, delayed, log scale") if log else tr("Turchin, delayed")
    return Outcome(
        title, "t", t, float(special.stdtr(fit.df_resid, t)), len(now), 0, estimates, notes=census.notes
    )


def autocorrelation(
    counts: ArrayLike, times: ArrayLike | None = None, *, lags: int | None = None, add: float = 0
) -> pd.DataFrame:
    """The autocorrelation (`acf`) and partial autocorrelation (`pacf`) of x at each lag.

    Independent counts stay within ±`bound` at about 95% of lags. By default the lags run to a third of the
    number of counts, or to 40.
    """
    from statsmodels.tsa.stattools import acf, levinson_durbin

    census = read_census(counts, times, add)
    counted = len(census.logs)
    wanted = min(counted // 3, 40) if lags is None else lags
    last = whole_number("The number of lags", wanted, 1, min(counted // 2, 200))
    spaced = np.full(census.steps[-1] + 1, np.nan)
    spaced[census.steps] = census.logs
    plain = acf(spaced, nlags=last, missing="conservative")
    partial = levinson_durbin(plain, nlags=last, isacov=True)[2]
    columns = {"acf": plain[1:], "pacf": partial[1:], "bound": 1.96 / np.sqrt(counted)}
    return pd.DataFrame(columns, index=pd.RangeIndex(1, last + 1, name="lag"))


def all_tests(
    counts: ArrayLike,
    times: ArrayLike | None = None,
    *,
    add: float = 0,
    replicates: int = _REPLICATES,
    seed: int = 0,
    errors: ArrayLike | None = None,
) -> Report:
    """Every test that needs only counts. Each gives what it would give alone with the same seed.

    `errors` has the standard error of each count's logarithm. If they are large enough to fool the other tests,
    one that allows for them gives the verdict.
    """
    census = read_census(counts, times, add)
    tests = {
        "naive": naive_regression(counts, times, add=add),
        "bulmer": bulmer(counts, times, add=add, replicates=replicates, seed=seed),
        "pollard": pollard(counts, times, add=add, replicates=replicates, seed=seed),
        "dennis-taper": dennis_taper(counts, times, add=add, replicates=replicates, seed=seed),
        "dennis-taper-no-drift": dennis_taper(
            counts, times, drift=False, add=add, replicates=replicates, seed=seed
        ),
    }
    notes = list(census.notes)
    blur = checked_errors(errors, np.size(counts), census)
    tests |= allowing_for(blur, census, *_resampling(replicates, seed, len(blur)))
    try:
        tests["turchin"] = turchin(counts, times, add=add)
    except InputError as reason:
        notes.append(str(reason))
    p, doubt = tests.get("counting-error", tests["pollard"]).p, ""
    if p <= 0.05:
        doubt = frailty(
            p, as_numbers("counts", counts), blur, census, *_resampling(replicates, seed, len(blur))
        )
    found = autocorrelation(counts, times, add=add)
    return Report(tests, found, len(census.logs), int(seed), tuple(notes), doubt)


def detection_rates(
    length: int,
    strength: float,
    *,
    noise: float = 0.5,
    counting_error: float = 0,
    series: int = 1000,
    replicates: int = 199,
    seed: int = 0,
) -> dict[str, float]:
    """How often each test of direct dependence gives p ≤ 0.05 on simulated series of `length` counts.

    The population follows R = −strength·x + noise, already settled. A `strength` of 0 is a random walk, and gives
    the false-alarm rate; any other gives the power. `noise` and `counting_error` are standard deviations of ln N.
    """
    length = whole_number("The length", length, MIN_CHANGES + 1, MAX_LENGTH)
    series = whole_number("The number of series", series, 1, 1_000_000 // length)
    if not 0 <= finite_number("The strength", strength) < 2:
        raise InputError(f"The strength must be at least 0 and below 2, not {strength:g}.")
    if not (
        0 < finite_number("The noise", noise) <= 10 and 0 <= finite_number("The error", counting_error) <= 10
    ):
        raise InputError("The noise must be above 0 and the counting error at least 0, and neither above 10.")
    replicates, rng = _resampling(replicates, seed, length * series)

    logs = noise * rng.standard_normal((series, length))
    if strength > 0:
        logs[:, 0] /= np.sqrt(strength * (2 - strength))
    for t in range(1, length):
        logs[:, t] += (1 - strength) * logs[:, t - 1]
    logs += counting_error * rng.standard_normal(logs.shape)
    spans = np.ones(length - 1, dtype=np.int64)
    verdicts = {
        "naive": _naive(*null_models.pairs_of(logs, spans)),
        "bulmer": null_models.bulmer(logs, spans, replicates, rng),
        "pollard": null_models.pollard(logs, spans, replicates, rng),
        "dennis-taper": null_models.dennis_taper(logs, spans, replicates, rng),
    }
    return {name: float(np.mean(p <= 0.05)) for name, (_, p) in verdicts.items()}
