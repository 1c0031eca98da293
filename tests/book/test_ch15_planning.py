"""The numbers and claims in chapter 15."""

from inspect import unwrap

import numpy as np
import pytest
from pytest import approx

from pestdyn import figures, forest

FOREST, PRICES = forest.default_scenario(), forest.Prices(foliage=0.1, parasitoid=0.2, visit=20)


def run(**plan):
    return forest.simulate(FOREST.with_values(**plan))


def bill(**plan):
    return PRICES.bill(run(**plan))


def variables_of(figure):
    return unwrap(figures.get(figure).sources()[0].function).__globals__


def searched(draws):
    """Through the figures' own cache, so that no search is made twice."""
    cell = variables_of("release-trials")
    return cell["shared_search"](cell["trial_scenario"], cell["trial_prices"], draws=draws)


@pytest.fixture
def search():
    return searched(0)


@pytest.fixture
def hedged():
    return searched(10).best


def test_the_figures_share_one_search():
    frontier, trials = variables_of("release-frontier"), variables_of("release-trials")
    assert trials["trial_scenario"].values == FOREST.values and trials["trial_prices"] == PRICES
    assert frontier["frontier_search"]() is searched(0)


def test_the_old_rules_bill(search):
    assert search.prices == PRICES
    assert 1 - bill()["total"] / bill(dose=0)["total"] == approx(0.97, abs=0.005)
    assert bill()["damage"] / bill()["total"] == approx(0.95, abs=0.005)
    assert run(dose=0).eaten.sum() == approx(19e6, abs=5e5)


def test_the_front_saves_visits_and_loses_no_foliage():
    everywhere, front = (run(threshold=0.01, dose=100, placement=place) for place in ("infested", "front"))
    assert (everywhere.visits[:7] == front.visits[:7]).all() and front.visits.sum() < everywhere.visits.sum()
    assert front.eaten.sum() <= everywhere.eaten.sum()


def test_a_heavier_dose_leaves_fewer_offspring_and_more_damage():
    light, heavy = run(dose=50), run(dose=100)
    assert heavy.eaten.sum() > light.eaten.sum()
    assert (heavy.parasitoid[7:13] < light.parasitoid[7:13]).all()


def test_a_budget_often_lowers_the_bill(search):
    totals = search.plans.pivot(index=["threshold", "dose", "placement"], columns="budget", values="total")
    assert (totals[500] < totals[np.inf]).mean() > 0.5
    assert run(threshold=0.001, dose=20).visits.max() > 200


def test_the_best_plans(search, hedged):
    assert search.best == {"threshold": 0.01, "dose": 200, "placement": "infested", "budget": 2000}
    top = search.plans.head(5)
    assert len(search.plans) == 150 and top["total"][0] < bill()["total"] / 2
    assert top["total"][4] / top["total"][0] == approx(1.01, abs=0.002)
    assert top["placement"][:2].tolist() == ["infested", "front"]
    assert top["total"][1] == approx(top["total"][0], rel=0.001)
    for plan in top[list(search.best)].to_dict("records"):
        assert run(**plan).released[1] > 0 and plan["budget"] < np.inf
    assert run(**hedged).released[1:] == approx(500)


def test_the_frontier_has_diminishing_returns(search):
    edge = search.frontier

    def eaten(spending):
        return edge[edge["cost"] <= spending]["damage"].min() / PRICES.foliage

    assert eaten(bill()["cost"] / 2) < run().eaten.sum()
    assert eaten(1000) - eaten(3000) == approx(400_000, rel=0.05)
    assert eaten(13_000) - eaten(45_000) == approx(100_000, rel=0.05)
    assert (eaten(2000) - eaten(3000)) * PRICES.foliage == approx(10 * 1000, rel=0.1)


@pytest.mark.parametrize("spread", [0.1, 0.2, 0.4])
def test_fresh_draws_change_the_winner_but_not_the_conclusion(search, hedged, spread):
    table = search.judge({"hedged": hedged}, spread=spread)
    best, old, nothing, other = table["total"]
    assert 1.5 * max(best, other) < old < nothing / 10
    assert best > search.plans["total"][0] and old > bill()["total"]
    assert spread > 0.2 or other < best


def test_waiting_is_free_only_at_first(hedged):
    bills = [bill(**hedged, first_release=start)["total"] for start in (1, 3, 5, 7)]
    assert bills[1] < bills[0] < bills[2] / 1.9 < bills[3] / 4
    assert run(periods=40).invaded[-1] > 600


def test_the_working_of_usually_cheaper():
    saved = np.subtract([28, 30, 31, 33, 43], [20, 22, 24, 26, 108])
    assert (saved[:4].mean(), saved[4]) == (7.5, -65)
