"""Causes of death, single insects, fertility, development and degree-days, against independent computations."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from pestdyn import InputError, analyses
from pestdyn.inference import development, life_tables

STAGES = ["eggs", "larvae", "adults"]


def lines(text):
    return text.replace(" / ", "\n").encode()


def warned(analysis, phrase):
    return any(phrase in warning for warning in analysis.to_dict()["warnings"])


ALIVE = (
    "stage,cause,n / eggs,sterile,1000 / eggs,wasps,800 / larvae,birds,400 / larvae,virus,100 / adults,,40"
)
KILLED = (
    "stage,n,cause,d / eggs,1000,sterile,200 / ,,wasps,400 / larvae,400,birds,300 / ,,virus,60 / adults,40,,"
)
BY_CAUSE = [
    (ALIVE, {"count": "n", "cause": "cause"}),
    (ALIVE, {"count": "n"}),
    (KILLED, {"count": "n", "cause": "cause", "deaths": "d"}),
    (KILLED, {"count": "n"}),
    (
        KILLED.replace("eggs,1000,", "eggs,1000,,600 / ,,") + " / Generation,,,960",
        {"count": "n", "cause": "cause", "deaths": "d"},
    ),
    (
        "stage,cause,d / eggs,sterile,200 / eggs,wasps,400 / larvae,birds,300 / larvae,virus,60 / adults,,40",
        {"cause": "cause", "deaths": "d"},
    ),
]


@pytest.mark.parametrize(("text", "options"), BY_CAUSE)
def test_causes_of_death(text, options):
    table = analyses.life_table(lines(text), stage="stage", **options).result
    assert table.entering.tolist() == [1000, 400, 40]
    k = table.by_cause()["k"].droplevel(0)
    assert dict(k) == approx(
        dict(zip(["sterile", "wasps", "birds", "virus"], np.log10([1.25, 2, 4, 2.5]), strict=True))
    )


def test_the_key_factor_may_be_a_cause():
    rows = [
        f"{year},eggs,rain,1000 / {year},eggs,wasps,900 / "
        f"{year},larvae,birds,{n} / {year},adults,,{n / (2 + year % 2 / 50)}"
        for year, n in enumerate([500, 90, 300, 40, 700], 2001)
    ]
    found = analyses.life_table(
        lines(" / ".join(["year,stage,cause,n", *rows])),
        stage="stage",
        count="n",
        cause="cause",
        generation="year",
    )
    assert "The key factor over 5 generations is: eggs: wasps" in found.summary()


def test_replicates_and_sexes_are_not_causes():
    plots = "stage,plot,n / eggs,a,1000 / eggs,b,800 / adults,a,50 / adults,b,30"
    found = analyses.life_table(lines(plots), stage="stage", count="n")
    assert found.result.entering.tolist() == [900, 40] and warned(found, "plot")
    assert warned(
        analyses.life_table(
            lines("stage,sex,n / eggs,,100 / adults,m,22 / adults,f,18"), stage="stage", count="n"
        ),
        "sex",
    )


@pytest.mark.parametrize(
    ("yes", "no"),
    [("7", ""), ("1", "0"), ("TRUE", "FALSE"), ("vivo", "muerto"), ("x", "†"), ("2024-05-06", "NA")],
)
def test_a_row_for_each_insect(yes, no):
    rows = [
        ",".join([str(k), *[yes] * reached, *[no] * (3 - reached)])
        for k, reached in enumerate([3, 3, 2, 1, 3])
    ]
    content = lines(" / ".join(["insect,eggs,larvae,adults", *rows]))
    assert analyses.life_table(content, stages=STAGES).result.entering.tolist() == [5, 4, 3]
    with pytest.raises(InputError, match="'fungus' is neither"):
        analyses.life_table(content + f"\n9,{yes},fungus,".encode(), stages=STAGES, individuals=True)


def test_the_last_stage_of_each_insect():
    content = lines("stage,cause / eggs,wasp / larvae,virus / larvae,virus / adults, / larvae, / adults,")
    table = analyses.life_table(content, stage="stage", stages=STAGES, cause="cause").result
    assert table.entering.tolist() == [6, 5, 2] and table.by_cause()["dying"].tolist() == [1, 2, 1]


def test_survival_above_everyone_is_not_printed():
    found = analyses.life_table(lines("stage,n / eggs,10 / adults,40"), stage="stage", count="n")
    assert (
        "400%" not in found.summary()
        and "cannot be above 100%" in found.summary()
        and warned(found, "More insects")
    )


def test_a_generation_that_dies_out_stays_in_the_mean():
    text = "year,eggs,larvae,adults / 1,900,120,8 / 2,400,90,0 / 3,700,60,5 / 4,650,99,9 / ,2650,369,22"
    found = analyses.life_table(lines(text), stages=STAGES, generation="year")
    assert found.to_dict()["survival"] == approx(22 / 2650) and list(found.result.generations) == [
        "1",
        "3",
        "4",
    ]
    alone = analyses.life_table(lines("stage,n / eggs,9 / larvae,0 / adults,0"), stage="stage", count="n")
    assert (
        json.loads(json.dumps(alone.to_dict(), allow_nan=False))["total_k"] is None and alone.figure.scene()
    )


def test_r_is_the_logarithm_of_the_leslie_matrix_s_leading_eigenvalue():
    alive, daughters = np.array([0.8, 0.5, 0.4, 0.1]), np.array([0, 3, 5, 2])
    leslie = np.vstack([alive[0] * daughters, np.eye(3, 4) * np.append(alive[1:] / alive[:-1], 0)])
    found = life_tables.fertility([1, 2, 3, 4], alive, daughters).parameters
    assert found["lambda"] == approx(np.abs(np.linalg.eigvals(leslie)).max())
    assert (found["R0"], found["T"]) == approx((3.7, np.log(3.7) / np.log(found["lambda"])))
    assert life_tables.fertility([2, 4], [1, 0.5], [0.5, 1]).parameters == approx(
        {"R0": 1, "T": 3, "r": 0, "lambda": 1}
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,l,m / 0,1,0 / 10,0.5,8", {}),
        ("x,l,m / 0,200,0 / 10,100,16", {"daughters": 0.5}),
        ("x,l,m / 0,200,0 / 10,100,800", {"totals": True}),
        ("x,l,m / 1,0.5,8", {"development": 9}),
    ],
)
def test_a_schedule_in_any_units(text, options):
    found = analyses.fertility(lines(text), age="x", survival="l", offspring="m", **options).to_dict()
    assert (found["R0"], found["T"], found["r"]) == approx((4, 10, np.log(4) / 10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0.5,1 / 2,0.9,1", "Survival rises"),
        ("0,1,3 / 1,0.5,1", "age 0"),
        ("1,1,1 / 1,1,2", "second value"),
    ],
)
def test_an_impossible_schedule_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        analyses.fertility(lines(f"x,l,m / {text}"), age="x", survival="l", offspring="m")


def test_a_rearing_sheet_wide_or_long_against_scipys_bootstrap():
    path = analyses.example("rearing-sheet.csv")
    sheet = pd.read_csv(path, skiprows=1)
    eggs, ages = (
        sheet.iloc[:, 3:].fillna(0).to_numpy(),
        sheet[["development"]].fillna(0).to_numpy() + np.arange(1, 21),
    )

    def rate(who):
        return optimize.brentq(lambda r: (eggs[who] * np.exp(-r * ages[who])).sum() - len(who), -1, 1)

    wide = analyses.fertility(path, age="day", offspring="eggs", development="development").result
    assert (wide.parameters["R0"], wide.parameters["r"]) == approx((eggs.sum() / 40, rate(np.arange(40))))
    level = 2 * stats.norm.cdf(stats.t.ppf(0.975, 16) * np.sqrt(40 / 39)) - 1
    theirs = stats.bootstrap(
        (np.arange(40),), rate, n_resamples=3000, confidence_level=level, vectorized=False, rng=0
    )
    assert wide.intervals["r"] == approx(tuple(theirs.confidence_interval), rel=0.03)

    long = sheet[sheet.sex == "F"].melt(["insect", "sex", "development"], var_name="day").dropna()
    options = {"age": "day", "offspring": "value", "development": "development", "individual": "insect"}
    assert analyses.fertility(long, cohort=40, **options).result.parameters == approx(wide.parameters)
    assert warned(analyses.fertility(long, **options), "set 'cohort'")
    assert warned(analyses.fertility(path, age="day", offspring="eggs"), "set 'development'")


def test_the_line_is_a_regression_with_delta_method_errors():
    warmth, days = np.array([14, 18, 22, 26, 30]), np.array([52, 24.1, 17, 12.3, 10.1])
    fit, line = development.fit_development(warmth, days), stats.linregress(warmth, 1 / days)
    assert fit.parameters == approx(
        {"threshold": -line.intercept / line.slope, "degree_days": 1 / line.slope}
    )
    mean, variance = np.mean(1 / days), line.stderr**2 * warmth.var() * 5
    error = mean / line.slope * np.sqrt(variance / (5 * mean**2) + (line.stderr / line.slope) ** 2)
    assert fit.standard_errors == approx({"threshold": error, "degree_days": line.stderr / line.slope**2})
    # At either end of Fieller's interval, the line is just significantly away from zero.
    for end in fit.intervals["threshold"]:
        moved = stats.linregress(warmth - end, 1 / days)
        assert abs(moved.intercept) / moved.intercept_stderr == approx(stats.t.ppf(0.975, 3))
    assert fit.curve == {} and "upper limit" in fit.notes[0]


def test_the_curve_is_recovered_and_the_line_leaves_the_heat_out():
    warmth = np.array([14, 18, 22, 26, 30, 33, 35.0])
    fit = development.fit_development(warmth, 1 / (4e-5 * warmth * (warmth - 9) * np.sqrt(36 - warmth)))
    fine = np.linspace(9, 36, 100_001)
    optimum = fine[(fine * (fine - 9) * np.sqrt(36 - fine)).argmax()]
    assert fit.curve == approx({"lower": 9, "optimum": optimum, "upper": 36, "a": 4e-5}, rel=1e-4)
    assert warmth[fit.on_line].max() == 26
    assert development.fit_development(warmth, 1 / fit.rates, up_to=22).on_line.sum() == 3


def test_temperatures_across_the_top_with_errors_in_the_cells():
    text = "stage,15 °C,20 °C,30 °C / egg,10,5,2.5 / larva,30,15,7.5"
    found = analyses.fit_development(lines(text), temperature="t", days="egg+larva").to_dict()
    assert found["parameters"] == approx({"threshold": 10, "degree_days": 200})
    found = analyses.fit_development(
        lines("t,d / 15 °C,40 ± 0.4a / 20 °C,20 ± 1 b"), temperature="t", days="d"
    )
    assert found.result.parameters == approx({"threshold": 10, "degree_days": 200}) and warned(
        found, "Two temperatures"
    )


@pytest.mark.parametrize("method", ["sine", "triangle", "average"])
def test_degree_days_are_the_area_under_the_day(method):
    low, high = np.array([[2, 8], [4, 18], [12, 22], [20, 36], [5, 38], [31, 35], [15, 15]]).T
    t = (np.arange(20_000) + 0.5) / 20_000
    wave = {
        "sine": (1 - np.cos(2 * np.pi * t)) / 2,
        "triangle": 1 - np.abs(2 * t - 1),
        "average": t * 0 + 0.5,
    }[method]
    area = (np.clip(low[:, None] + (high - low)[:, None] * wave, 10, 30) - 10).mean(axis=1)
    assert development.degree_days(low, high, 10, upper=30, method=method) == approx(area, abs=1e-6)


def heat(rows, **options):
    return analyses.degree_days(
        lines(f"day,low,high / {rows}"), date="day", min="low", max="high", base=10, **options
    )


def test_a_season_with_a_gap_a_start_and_a_target():
    found = heat("2024-05-04,14,22 / 2024-05-01,10,14 / 2024-05-02,10,18", start="2 May", targets=[10, 99])
    assert found.result["cumulative"].tolist() == [4, 10, 18] and warned(found, "2024-05-03")
    assert [target["date"] for target in found.to_dict()["targets"]] == ["2024-05-03", None]
    assert warned(heat("1,50,70 / 2,55,80"), "°F")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,12,9 / 2,8,20", "above that day's maximum"),
        ("1,-99,9 / 2,8,20", "no temperature"),
        ("1,8,20 / 1,9,21", "there twice"),
        ("1,8,20 / 30,9,21", "28 days are missing"),
        ("30,8,20 / 31,8,20 / 1,9,21", "before the day above"),
    ],
)
def test_weather_that_cannot_be_added_up(rows, message):
    with pytest.raises(InputError, match=message):
        heat(rows)
