"""Verdicts and intervals on data that break a fit's assumptions."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from pestdyn import InputError, analyses, models
from pestdyn.inference import responses
from pestdyn.inference.series import fit_series

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "verdicts.py"))
OFFERED = np.repeat([5, 10, 20, 40, 80], 6)


def one_step(times, counts, **options):
    return fit_series(models.ricker, times, {"N": counts}, method="one-step", scale="log", **options)


def told(fit, phrase):
    return phrase in " ".join(fit.warnings) and fit.summary().startswith("Warning")


@pytest.mark.parametrize(
    "case",
    ["groups-strong", "shared-years-one-step", "shared-years-trajectory", "rough-counts", "density-traps"],
)
def test_error_rates_in_a_short_run(case):
    assert all(wrong <= 0.2 for wrong, _ in BENCHMARK["rates"](case, 20).values())


def test_means_with_their_errors_give_what_their_trials_give():
    eaten = BENCHMARK["eaten"](np.random.default_rng(0), OFFERED, "strong")
    single, cells = responses.fit_response(OFFERED, eaten, "rogers2"), eaten.reshape(5, 6)
    means = responses.fit_response(
        OFFERED[::6], cells.mean(axis=1), "rogers2", replicates=6, se=stats.sem(cells, axis=1)
    )
    assert (means.n, means.dispersion) == approx((30, single.dispersion)) and told(means, "widened")
    for name in "ah":
        assert (means.parameters[name], *means.intervals[name]) == approx(
            (single.parameters[name], *single.intervals[name]), rel=1e-3
        )
    typed = [
        f"{mean:.6f} ± {se:.6f}"
        for mean, se in zip(cells.mean(axis=1), stats.sem(cells, axis=1), strict=True)
    ]
    table = pd.DataFrame({"prey": OFFERED[::6], "eaten": typed, "n": 6})
    assert analyses.fit_response(
        table, offered="prey", eaten="eaten", model="rogers2"
    ).result.dispersion == approx(single.dispersion, rel=1e-4)


def test_interference_agrees_with_a_likelihood_written_out():
    offered, wasps = np.tile([10, 20, 40, 80], 9), np.repeat([1, 2, 4], 12)
    eaten = BENCHMARK["eaten"](np.random.default_rng(0), offered, "none", wasps**-0.5, wasps)

    def cost(values):
        a, h, m = values
        risks = [
            optimize.brentq(lambda x, n=n, p=p: -np.expm1(-a * p**-m * (p - h * n * x)) - x, 0, 1)
            for n, p in zip(offered, wasps, strict=True)
        ]
        return -stats.binom.logpmf(eaten, offered, risks).sum()

    best = optimize.minimize(cost, [1, 0.04, 0.5], method="Nelder-Mead", options={"xatol": 1e-5})
    table = pd.DataFrame({"wasps": wasps, "offered": offered, "eaten": eaten})
    found = analyses.fit_response(table, offered="offered", eaten="eaten", model="rogers2", predators="wasps")
    assert list(found.result.parameters.values()) == approx(best.x, rel=1e-3) and "hinder" in found.summary()
    assert (
        "set 'predators'"
        in analyses.fit_response(table, offered="offered", eaten="eaten").to_dict()["warnings"][0]
    )


def test_juliano_starts_from_the_cubic():
    offered = np.repeat([4, 8, 16, 24, 32, 48, 64, 96, 128], 4)
    eaten = np.round(0.03 * offered**2 / (1 + 0.03 * 0.055 * offered**2))
    found = responses.juliano_test(offered, eaten)
    assert found.shape == "III" and found.quadratic["N"]["p"] > 0.05 > found.cubic["N"]["p"]


def test_replicates_of_one_year_count_once():
    counts = BENCHMARK["ricker"](np.random.default_rng(0), 12, 20, 0.3)
    traps = one_step(np.repeat(range(12), 2), np.outer(counts, [0.99, 1.01]).ravel())
    assert traps.n == 11 and traps.intervals["r"] == approx(one_step(range(12), counts).intervals["r"])
    assert told(one_step(np.repeat(range(12), 2), np.outer(counts, [0.7, 1.3]).ravel()), "errors in counting")


def test_a_trajectory_that_chases_noise_is_replaced_or_has_no_intervals():
    counts = [100, 96, 103, 102, 82, 120, 146, 115, 74, 122, 84, 136]
    unchosen = fit_series(models.ricker, range(12), {"N": counts})
    line = stats.linregress(counts[:-1], np.diff(np.log(counts)))
    assert unchosen.parameters["r"] == approx(line.intercept, rel=1e-4) and told(unchosen, "chased the noise")
    insisted = fit_series(models.ricker, range(12), {"N": counts}, method="trajectory")
    assert np.isnan(insisted.intervals["r"]).all() and told(insisted, "no intervals")
    with pytest.raises(InputError, match="no bootstrap"):
        insisted.bootstrap()


def test_a_random_walk_is_no_better_than_last_time():
    fit = one_step(range(60), 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.2, 60))))
    assert fit.goodness["N"]["r_squared"] > 0.8 and told(fit, "the same as last time")


def test_leading_zeros_need_a_tiny_start():
    fit = fit_series(models.logistic, range(0, 70, 7), {"N": [0, 0, 0, 0, 0, 1, 0, 2, 31, 44]})
    assert fit.parameters == approx({"r": 0.556, "K": 44.39}, rel=1e-3)
    assert fit.intervals["K"] == approx((43.4, 45.4), abs=0.05) and told(fit, "zeros")


def test_a_column_drives_a_map_as_in_a_regression():
    table = pd.read_csv(analyses.example("rainy-years.csv"), skiprows=1)
    table.loc[10, "rain"] = np.nan
    options = {"time": "year", "columns": {"N": "thrips"}, "scale": "log"}
    model = "N[t+1] = N*exp(c*rain + d*rain[t-1] - b*N)"
    fit = analyses.fit_series(table, model=model, method="one-step", **options).result
    design = pd.DataFrame(
        {
            "c": table.rain,
            "d": table.rain.shift(),
            "b": -table.thrips,
            "y": np.log(table.thrips).diff().shift(-1),
        }
    ).dropna()
    solved = np.linalg.lstsq(design[["c", "d", "b"]], design.y)[0]
    assert fit.parameters == approx(dict(zip("cdb", solved, strict=True)), rel=1e-3) and fit.n == len(design)
    with pytest.raises(InputError, match="rain has no value at the time 2010"):
        analyses.fit_series(table, model="N[t+1] = N*exp(c*rain - b*N)", **options)
    renamed = analyses.fit_series(
        table.rename(columns={"rain": "rain_mm"}), model="N[t+1] = N*exp(rain - b*N)", **options
    )
    assert "set 'driver'" in renamed.to_dict()["warnings"][0]


def test_daily_weather_drives_weekly_counts():
    warmth = np.random.default_rng(0).uniform(-5, 25, 43)
    counts = 5 * np.exp(np.cumsum(np.append(0, 0.02 * warmth[:-1] - 0.1)))
    table = pd.DataFrame({"day": range(43), "C": warmth, "n": np.where(np.arange(43) % 7, np.nan, counts)})
    fit = analyses.fit_series(
        table,
        model="dN/dt = (c*heat - d)*N",
        time="day",
        columns={"N": "n"},
        drivers={"heat": "C"},
        scale="log",
    ).result
    assert fit.parameters == approx({"c": 0.02, "d": 0.1}, rel=1e-4) and fit.curve(range(43)) == approx(
        counts, rel=1e-4
    )


def test_a_scarce_enemy_counts():
    t = np.arange(8)
    table = pd.DataFrame({"t": t, "pest": 1000 * 1.2**t, "enemy": 2 * 1.3**t})
    options = {
        "model": "H[t+1] = a*H; P[t+1] = a*P",
        "time": "t",
        "columns": {"H": "pest", "P": "enemy"},
        "fixed": {"H": 1000, "P": 2},
    }

    def cost(a):
        return sum(
            (((table[name] - table[name][0] * a**t) / table[name].mean()) ** 2).sum()
            for name in ("pest", "enemy")
        )

    assert analyses.fit_series(table, **options).result.parameters["a"] == approx(
        optimize.minimize_scalar(cost, (1, 1.4)).x, rel=1e-5
    )
    assert analyses.fit_series(table, weights="equal", **options).result.parameters["a"] == approx(
        1.2, rel=1e-4
    )


def test_evidence_that_hangs_on_one_count_is_withheld():
    counts = np.round(300 * np.exp(np.cumsum(np.random.default_rng(2).normal(0, 0.2, 25))))
    table = pd.DataFrame({"t": range(25), "n": np.append(0, counts[1:])})
    found = analyses.density_tests(table, time="t", count="n", simulations=499).to_dict()
    assert found["tests"]["pollard"]["p"] < 0.05 and found["verdict"]["evidence"] is None
    rough = pd.DataFrame({"t": range(25), "n": counts + 0.1, "SE": counts / 5})
    assert (
        analyses.density_tests(rough, time="t", count="n", simulations=99).to_dict()["verdict"]["test"]
        == "counting-error"
    )


def test_one_predator_used_throughout_is_not_many():
    attack = np.repeat([0.3, 2.5, 2.5, 2.5, 0.3, 0.3, 0.3, 1.0], 5)
    table = pd.DataFrame(
        {
            "sex": np.repeat(["f", "m"], 20),
            "replicate": np.repeat([1, 2, 3, 4] * 2, 5),
            "N": [10, 15, 20, 30, 40] * 8,
        }
    )
    table["E"] = BENCHMARK["eaten"](np.random.default_rng(0), table.N.to_numpy(), "none", attack)
    found = analyses.fit_response(table, offered="N", eaten="E", model="rogers2", group="sex")
    assert (
        "The groups cannot be compared" in found.summary()
        and "same replicate" in found.to_dict()["warnings"][0]
    )


def test_zeros_before_the_insect_came_are_questioned():
    counts = [0, 0, 9, 20, 43, 80, 140, 200, 251, 280, 290, 301]
    assert told(fit_series(models.logistic, range(12), {"N": counts}, scale="log"), "begins with zeros")
