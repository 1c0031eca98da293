import itertools
import json
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pestdyn import InputError, Model, Parameter, State, language, models, simulate
from pestdyn.inference import optimiser
from pestdyn.inference.series import fit_series

BURNETT = Model(
    "burnett",
    "escaped = H*exp(-a*P)\nH[t+1] = R*escaped\nP[t+1] = R*(H - escaped)",
    states={"H": State(1, "hosts"), "P": State(1, "parasitoids")},
    parameters={"R": Parameter(1, "multiplication"), "a": Parameter(1, "search")},
)
T = np.arange(20.0)
NOISE = np.random.default_rng(0).standard_normal(20)
GROWING = 5 * np.exp(0.2 * T + 0.1 * np.random.default_rng(1).standard_normal(20))


def test_burnett_matches_the_fit_in_r(public_data):
    data = pd.read_csv(public_data / "burnett_1958_whitefly_encarsia.csv")
    observed = {"H": data.NumberofHostsUnparasitized, "P": data.NumberofHostsParasitized}
    fit = fit_series(BURNETT, data.Generation, observed, fixed={"H": 10.1, "P": 11.9})
    assert fit.parameters == pytest.approx({"R": 2.1677, "a": 0.06812}, rel=1e-3)


def test_every_public_series_fits_at_least_as_well_as_no_density_dependence(public_data):
    series = []
    for path in sorted(public_data.glob("gpdd_*.csv")):
        for key, rows in pd.read_csv(path).groupby(["gpdd_id", "taxon", "stage"]):
            base = 10 if "bupalus" in path.name else np.e if key[0] in (9308, 9309, 9991) else None
            series.append((rows.step, base**rows.value if base else rows.value))
    bears = pd.read_csv(public_data / "yellowstone_grizzly.csv")
    assert len(series) > 10
    for times, counts in [*series, (bears.year, bears.N)]:
        fit = partial(fit_series, times=times, observed={"N": counts}, method="one-step", scale="log")
        ricker = fit(models.ricker)
        assert ricker.converged
        assert np.isfinite(ricker.log_likelihood)
        if fit(models.geometric).parameters["lam"] > 1:
            assert ricker.log_likelihood >= fit(models.geometric).log_likelihood - 1e-6


def test_gause_fits_describe_the_counts(public_data):
    for _, rows in pd.read_csv(public_data / "gause_1931_tribolium.csv").groupby("Treatment"):
        assert (
            fit_series(models.logistic, rows.Time, {"N": rows.Individuals}).goodness["N"]["r_squared"] > 0.9
        )
    rows = pd.read_csv(public_data / "gause_didinium_paramecium.csv")
    observed = {"N": rows.Individuals_Prey, "P": rows.Individuals_Predator}
    fit = fit_series(models.lotka_volterra, rows.Day, observed, method="one-step")
    assert all(scores["skill"] > 0.5 for scores in fit.goodness.values())
    assert all("zeros" in warning or "larger at some densities" in warning for warning in fit.warnings)


def test_exponential_growth_on_the_log_scale_is_a_linear_regression():
    fit, line = (
        fit_series(models.exponential, T + 1990, {"N": GROWING}, scale="log"),
        stats.linregress(T, np.log(GROWING)),
    )
    margin, misses = stats.t.ppf(0.975, 18) * line.stderr, np.log(GROWING) - line.intercept - line.slope * T
    assert (fit.parameters["r"], fit.start["N"]) == pytest.approx(
        (line.slope, np.exp(line.intercept)), rel=1e-5
    )
    assert fit.standard_errors["r"] == pytest.approx(line.stderr, rel=1e-3)
    assert fit.intervals["r"] == pytest.approx((line.slope - margin, line.slope + margin), abs=margin / 300)
    assert fit.residuals["N"] == pytest.approx(misses, abs=1e-5)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(misses, scale=misses.std()).sum())
    assert fit.goodness["N"] == pytest.approx(
        {
            "n": 20,
            "skill": 1 - (misses[1:] ** 2).sum() / (np.diff(np.log(GROWING)) ** 2).sum(),
            "r_squared": line.rvalue**2,
            "adjusted_r_squared": 1 - (1 - line.rvalue**2) * 19 / 18,
            "mean_square_error": misses @ misses / 18,
            "durbin_watson": (np.diff(misses) ** 2).sum() / (misses @ misses),
        },
        rel=1e-4,
    )
    boot = fit.bootstrap(400)
    assert boot.intervals["r"] == pytest.approx(fit.intervals["r"], abs=margin / 4)
    (low,), (high,) = boot.band([2000])
    assert low < fit.curve([2000])[0] == pytest.approx(np.exp(line.intercept + 10 * line.slope), rel=1e-5)
    assert high > fit.curve([2000])[0]


def noisy_ricker(seed, r=1.2, length=40):
    counts = [60.0]
    for draw in np.random.default_rng(seed).normal(0, 0.2, length - 1):
        counts.append(counts[-1] * np.exp(r * (1 - counts[-1] / 500) + draw))
    return np.array(counts)


def test_one_step_of_a_chaotic_ricker_map_is_a_linear_regression():
    counts = noisy_ricker(0, r=3)
    line = stats.linregress(counts[:-1], np.diff(np.log(counts)))
    fit = fit_series(models.ricker, range(40), {"N": counts}, method="one-step", scale="log")
    assert fit.parameters == pytest.approx({"r": line.intercept, "K": -line.intercept / line.slope}, rel=1e-5)
    assert fit.n == 39


def test_cycles_are_found_in_other_units_with_an_unobserved_predator():
    truth = models.lotka_volterra.with_values(r=0.11, C=2e-4, d=0.07).with_start(N=1500, P=300)
    run = simulate(truth, until=160, points=25)
    fit = fit_series(
        models.lotka_volterra, run.t, {"N": run["N"] * (1 + 1e-3 * np.cos(run.t))}, fixed={"P": 300}
    )
    assert fit.parameters == pytest.approx(truth.values, rel=0.01)
    assert fit.curve(run.t, "P") == pytest.approx(run["P"], rel=0.02)
    assert "P was not counted" in fit.summary()


@pytest.mark.parametrize("method", ["trajectory", "one-step"])
def test_rescaling_by_a_thousand_only_rescales_the_answer(method):
    counts = simulate(models.logistic, times=T)["N"] * np.exp(0.03 * NOISE)
    small, large = (fit_series(models.logistic, T * k, {"N": counts * k}, method=method) for k in (1, 1000))
    for name, factor in {"r": 1e-3, "K": 1e3}.items():
        assert large.parameters[name] == pytest.approx(small.parameters[name] * factor, rel=1e-5)
        assert large.intervals[name] == pytest.approx(np.multiply(small.intervals[name], factor), rel=1e-3)


def test_what_was_counted_may_be_a_formula_or_a_shorthand():
    run = simulate(BURNETT.with_values(R=1.8, a=0.05), start={"H": 15, "P": 9}, until=14)
    escaped = run["H"] * np.exp(-0.05 * run["P"])
    fit = fit_series(BURNETT, run.t, {"escaped": escaped, "H - escaped": run["H"] - escaped})
    assert fit.parameters | fit.start == pytest.approx({"R": 1.8, "a": 0.05, "H": 15, "P": 9}, rel=1e-5)
    assert fit.warnings == []


def test_one_step_handles_lags_gaps_and_noise():
    lagged = Model(
        "lagged",
        "N[t+1] = N[t]*exp(r*(1 - N[t-1]/K) + noise(s))",
        states={"N": State(10, "pests")},
        parameters={name: Parameter(1, name) for name in ("r", "K", "s")},
    )
    counts = simulate(lagged.with_values(r=1.1, K=70, s=0), until=30)["N"][5:].copy()
    counts[[7, 8]] = np.nan
    fit = fit_series(lagged, range(26), {"N": counts}, method="one-step")
    assert fit.parameters == pytest.approx({"r": 1.1, "K": 70, "s": 1}, rel=1e-6)
    assert (list(fit.intervals), fit.n) == (["r", "K"], 22)


def test_one_step_keeps_the_clock_of_a_seasonal_model_over_uneven_times():
    seasonal = Model(
        "seasonal",
        "dN/dt = r*cos(t)*N",
        states={"N": State(1, "pests")},
        parameters={"r": Parameter(1, "rate")},
    )
    times = np.array([0, 0.3, 1.5, 2, 4.5, 5])
    fit = fit_series(seasonal, times, {"N": 7 * np.exp(0.6 * np.sin(times))}, method="one-step")
    assert fit.parameters["r"] == pytest.approx(0.6, rel=1e-6)


def test_untidy_rows_follow_the_stated_rules():
    order = np.random.default_rng(0).permutation(41)
    times, counts = np.append([T, T], -5)[order], np.append([GROWING * 0.9, GROWING * 1.1], np.nan)[order]
    tidy, untidy = (
        fit_series(models.geometric, *data) for data in ((T, {"N": GROWING}), (times, {"N": counts}))
    )
    assert untidy.parameters | untidy.start == pytest.approx(tidy.parameters | tidy.start, rel=1e-4)
    assert untidy.goodness["N"]["durbin_watson"] == pytest.approx(
        tidy.goodness["N"]["durbin_watson"], rel=1e-3
    )
    assert np.array_equal(np.isnan(untidy.fitted["N"]), np.isnan(counts))
    for words in ("put in order", "replicates", "left out: 1"):
        assert words in untidy.summary()
    zeros = fit_series(models.geometric, range(5), {"N": [0, 2, 3, 8, 15]}, scale="log")
    assert zeros.residuals["N"] == pytest.approx(np.log((zeros.observed["N"] + 1) / (zeros.fitted["N"] + 1)))
    assert "has zeros" in zeros.summary()


def test_trouble_is_put_into_words(monkeypatch):
    unlimited = fit_series(models.ricker, T, {"N": GROWING}, scale="log")
    assert "cannot identify K from above" in unlimited.summary()
    assert json.loads(json.dumps(unlimited.to_dict(), allow_nan=False))["intervals"]["K"][1] is None
    assert (
        "r sits on its bound of 0"
        in fit_series(models.ricker, T, {"N": GROWING[::-1]}, fixed={"K": 1e6}).summary()
    )
    assert "come in runs" in fit_series(models.geometric, T, {"N": 50 + 20 * np.sin(T / 2)}).summary()

    hosts = simulate(models.nicholson_bailey, until=19)["N"] * np.exp(0.05 * NOISE)
    hidden = fit_series(models.nicholson_bailey, T, {"N": hosts}, scale="log")
    assert [name for name, (_, high) in hidden.intervals.items() if high == np.inf] == ["a", "c", "P"]

    monkeypatch.setattr("pestdyn.inference.series.fitting.promising", lambda squares, cloud, time: cloud[-1:])
    minimise = optimiser.minimise
    monkeypatch.setattr(
        optimiser, "minimise", lambda *given, **options: minimise(*given, **options | {"rounds": 1})
    )
    assert "did not converge" in fit_series(models.ricker, T, {"N": GROWING}, scale="log").summary()


def test_a_fit_that_runs_out_of_time_says_so(monkeypatch):
    fit = partial(fit_series, models.geometric, T, {"N": GROWING}, scale="log")
    full, ticks = fit(), itertools.count()
    monkeypatch.setattr("pestdyn.inference.series.squares.thread_time", lambda: next(ticks))
    stopped = fit(time_limit=3)
    assert not stopped.converged
    assert "cut short after 3 seconds" in stopped.warnings[0]
    assert "cannot identify" not in stopped.summary()
    assert stopped.to_dict()["intervals"] == {"lam": [None, None], "N": [None, None]}
    assert -np.inf < stopped.log_likelihood <= full.log_likelihood + 1e-6

    # This clock stops with the search's half of the time spent.
    monkeypatch.setattr("pestdyn.inference.series.squares.thread_time", partial(next, iter([0, 0]), 40))
    hurried = fit()
    assert hurried.converged
    assert "a better fit may exist" in hurried.warnings[0]
    assert hurried.intervals["lam"] == pytest.approx(full.intervals["lam"], rel=1e-3)


def test_a_summary_speaks_the_readers_language(monkeypatch):
    catalogue = {"estimate": "estimación", "{low} to {high}": "{low} a {high}", "no limit": "sin límite"}
    monkeypatch.setattr(language, "translations", lambda _: catalogue)
    with language.speaking("es"):
        summary = fit_series(models.ricker, T, {"N": GROWING * 1e4}, scale="log").summary()
    assert "estimación" in summary
    assert re.search(r"\d\u202f\d{3} a sin límite", summary)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observed": {"n": [1, 2, 3, 4, 5]}}, "Did you mean 'N'"),
        ({"observed": {"N": [1, -2, 3, 4, 5]}}, "row 2 has -2"),
        ({"observed": {"N": [1, 2]}}, "5 times, but 2"),
        ({"observed": {"N": [1, 2, 3, None, None]}}, "more than 3 usable"),
        ({"observed": {"2*N": [1, 2, 3, 4, 5]}, "method": "one-step"}, "a state itself"),
        ({"observed": [1, 2, 3, 4, 5]}, "Say what was counted"),
        ({"times": [0, 1, 2.5, 3, 4]}, "whole numbers apart"),
        ({"times": [0, 1, 2, 3, 1e9]}, "past the limit"),
        ({"times": [0, 1, 2, 3, 5000]}, "past the limit"),
        ({"times": [1] * 5}, "same time"),
        ({"fixed": {"K": 0}}, "above 0"),
        ({"fixed": ["r", "K", "N"]}, "nothing to fit"),
        ({"fixed": ["r"], "free": ["r"]}, "both"),
        ({"time_limit": 0}, "above 0 seconds"),
        ({"method": "onestep"}, "Did you mean"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit_series(
            **{"model": models.ricker, "times": range(5), "observed": {"N": [1, 2, 3, 4, 5]}} | changes
        )
