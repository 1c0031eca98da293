"""Life tables and key factors, against arithmetic and scipy's regression."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import linregress

from pestdyn.errors import InputError
from pestdyn.inference.life_tables import key_factors, life_table

COHORT = {"eggs": 1000, "larvae": 100, "pupae": 50, "adults": 10}


@pytest.fixture
def years():
    """Eggs die erratically, larvae heavily but steadily, and pupae in step with their density."""
    random = np.random.default_rng(1)
    eggs = 10 ** random.normal(5, 0.2, 40)
    larvae = eggs / 10 ** random.uniform(0, 1, 40)
    pupae = larvae / 100
    columns = {"eggs": eggs, "larvae": larvae, "pupae": pupae, "adults": pupae**0.65}
    return pd.DataFrame(columns, index=range(1950, 1990))


def test_the_columns_of_a_life_table():
    table = life_table(COHORT)
    assert table.to_frame().to_dict("list") == {
        "entering": [1000, 100, 50],
        "dying": [900, 50, 40],
        "survival": approx([0.1, 0.5, 0.2]),
        "apparent_mortality": approx([0.9, 0.5, 0.8]),
        "real_mortality": approx([0.9, 0.05, 0.04]),
        "k": approx(np.log10([10, 2, 5])),
    }
    assert (table.total_k, table.survival, table.notes) == (approx(2), 0.01, ())
    assert "Survival is 1%, and the k-values add up to 2.000." in table.summary()


def test_dicts_series_and_arrays_agree(years):
    numbers, names = np.array(list(COHORT.values())), list(COHORT)
    tables = [life_table(COHORT), life_table(pd.Series(COHORT)), life_table(numbers, stages=names)]
    assert tables[0].to_dict() == tables[1].to_dict() == tables[2].to_dict()
    assert life_table([4, 2]).stages == ("stage 1", "stage 2")
    expected = key_factors(years).to_dict()
    assert key_factors(years.to_numpy(), stages=names, generations=years.index).to_dict() == expected
    assert key_factors(years.to_dict("list"), generations=years.index).to_dict() == expected


def test_a_gain_is_kept_and_pointed_out():
    table = life_table({"eggs": 10, "larvae": 100, "adults": 1})
    assert table.k == approx([-1, 2])
    assert "More insects leave 'eggs'" in table.summary()


def test_the_key_factor_is_neither_the_biggest_killer_nor_the_regulator(years):
    result = key_factors(years)
    frame = result.to_frame()
    assert (result.key_factor, frame["mean_k"].idxmax()) == ("eggs", "larvae")
    assert frame.loc["pupae", "density_slope"] == approx(0.35)
    assert frame["share"].sum() == approx(1)
    for stage, k in result.k.items():
        assert frame.loc[stage, "share"] == approx(linregress(result.k.sum(axis=1), k).slope)
        assert frame.loc[stage, "density_slope"] == approx(linregress(np.log10(years[stage]), k).slope)
    assert result.k.loc["1950"].to_numpy() == approx(life_table(years.loc[1950]).k)


def test_a_slope_that_cannot_be_estimated_is_null_in_json():
    result = key_factors([[100, 50, 5], [100, 20, 4], [100, 10, 1]])
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["stages"][0]["density_slope"] is None
    assert "only 3 generations" in result.summary()
    assert "nan" not in result.summary()


@pytest.mark.parametrize(
    ("function", "entering", "options", "message"),
    [
        (life_table, [5], {}, "at least 2 stages"),
        (life_table, "100 50", {}, "must be a list"),
        (life_table, {"eggs": 5, "pupae": 0, "adults": 1}, {}, "'pupae' is 0"),
        (life_table, [5, -1], {}, "cannot be negative"),
        (life_table, [5, "few"], {}, "not 'few'"),
        (life_table, [np.inf, 1], {}, "finite"),
        (life_table, [5, 1], {"stages": ["eggs"]}, "1 stage names for 2"),
        (life_table, [5, 1], {"stages": ["eggs", "eggs"]}, "appears twice"),
        (life_table, pd.DataFrame([COHORT]), {}, "key_factors"),
        (key_factors, [[5, 1], [6, 1]], {}, "at least 3 generations"),
        (key_factors, [5, 3, 1], {}, "Each generation must be a list"),
        (key_factors, [[5, 1], [6, 1], [7]], {}, "lengths differ"),
        (key_factors, {"a": [5, 6, 7], "b": [1, 1]}, {}, "lengths differ"),
        (key_factors, {"a": [5, 6, 7], "b": [1, np.nan, 1]}, {}, "'b' in generation 2 is missing"),
        (key_factors, [[10, 1], [20, 2], [30, 3]], {}, "same in every generation"),
    ],
)
def test_bad_input_is_named(function, entering, options, message):
    with pytest.raises(InputError, match=message):
        function(entering, **options)


def test_winter_loss_is_the_key_factor_at_wytham(public_data):
    counts = pd.read_csv(public_data / "gpdd_winter_moth_wytham.csv")
    by_stage = counts.pivot(index="step", columns="stage", values="value")
    assert key_factors(by_stage[["Eggs", "Larvae", "Adults"]].dropna()).key_factor == "Eggs"
