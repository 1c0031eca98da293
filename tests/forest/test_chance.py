"""Whole insects, against branching processes and the means that the fractions give."""

import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError, forest

USUAL = forest.default_scenario()


def one_cell(pests, **values):
    """With so much food that nothing is crowded."""
    stands = {"1": forest.Stand(foliage=[1e12] * 19)}
    return forest.Scenario([[1]], stands, [[pests]], USUAL.values).with_values(**{"dose": 0} | values)


@pytest.mark.parametrize(("founders", "r"), [(1, 0.3), (3, 0.1), (2, 1.2)])
def test_a_few_founders_die_out_as_a_poisson_branching_process_does(founders, r):
    lost = 0.0
    for _ in range(18):
        lost = np.exp(np.exp(r) * (lost - 1))
    low, high = forest.eradication(one_cell(founders, r=r), runs=4000, seed=1).interval
    assert low - 0.005 < lost**founders < high + 0.005


def test_whole_insects_average_out_to_the_fractions_while_growth_is_linear():
    scenario = USUAL.without_release().with_values(periods=2)
    runs = forest.eradication(scenario, runs=400).outcomes
    assert np.mean([run.pest for run in runs], axis=0) == approx(forest.simulate(scenario).pest, rel=0.01)


def test_a_run_is_whole_and_seeded():
    first, again, other = (forest.simulate(USUAL, seed=seed) for seed in (4, 4, 5))
    assert first.to_dict() == again.to_dict() != other.to_dict()
    assert not (first.maps["pest"] % 1).any() and not (first.maps["parasitoid"] % 1).any()


def test_a_budget_is_spent_in_whole_parasitoids():
    released = forest.simulate(USUAL.with_values(threshold=0.001, dose=200, budget=500), seed=0).maps[
        "released"
    ]
    assert (
        not (released % 1).any()
        and released.sum(axis=(1, 2))[1] >= 490
        and released.sum(axis=(1, 2)).max() <= 500
    )


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (one_cell(2.5), {}, "whole number of pests"),
        (one_cell(2, dose=0.9), {}, "in a dose"),
        (USUAL, {"runs": 0}, "runs"),
        (USUAL, {"seed": -1}, "seed"),
    ],
)
def test_a_mistake_is_named(scenario, options, message):
    with pytest.raises(InputError, match=message):
        forest.eradication(scenario, **options)
