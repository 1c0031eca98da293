import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from pestdyn import InputError
from pestdyn.inference.responses import compare_groups, compare_models, fit_response, juliano_test
from pestdyn.inference.responses.trials import RESPONSES

OFFERED = np.repeat([2, 4, 8, 16, 32, 64], 8)


def rogers(offered, attack, h, duration=1):
    """Rogers's equation by root finding, independently of the library's closed form."""
    return np.array(
        [
            optimize.brentq(lambda e, n=n, a=a: n * -np.expm1(-a * (duration - h * e)) - e, 0, n, xtol=1e-13)
            for n, a in np.broadcast(offered, attack)
        ]
    )


def simulated(seed=0, a=0.8, h=0.05, power=0, rho=0, offered=OFFERED):
    random, attack = np.random.default_rng(seed), a * offered**power
    risk = attack / (1 + attack * h * offered)
    if rho:
        risk = random.beta(risk * (1 / rho - 1), (1 - risk) * (1 / rho - 1))
    return random.binomial(offered, risk)


def test_reed_frogs_match_the_fit_in_r(public_data):
    trials = pd.read_csv(public_data / "reedfrog_funcresp.csv")
    fit = fit_response(trials.Initial, trials.Killed)
    assert fit.parameters == pytest.approx({"a": 0.5259, "h": 0.01660}, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-46.72136, abs=1e-4)


def test_gammarus_match_the_known_fit(public_data):
    trials = pd.read_csv(public_data / "frair_gammarus.csv")
    fit = compare_groups(trials.density, trials.eaten, trials.spp, "rogers2", duration=40 / 24).fits[
        "G.pulex"
    ]
    assert fit.parameters == pytest.approx({"a": 1.47760, "h": 0.142687}, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-291.5765, abs=1e-3)


def test_katydids_that_mostly_ate_nothing_draw_a_warning(public_data):
    trials = pd.read_csv(public_data / "as-saved" / "poley_katydid_feeding.csv")
    fit = fit_response(trials.eggs_start, trials.eggs_eaten, "rogers2")
    assert any("beta-binomial" in warning for warning in fit.warnings)


@pytest.mark.parametrize("model", RESPONSES)
def test_each_model_recovers_the_values_behind_its_own_curve(model):
    offered = np.array([1, 2, 4, 8, 16, 32, 64]) * 10**5
    truth, attack = {
        "1": ({"a": 0.3}, 0.3),
        "2": ({"a": 0.3, "h": 1e-6}, 0.3),
        "3": ({"a": 5e-7, "h": 1e-6}, 5e-7 * offered),
        "-hassell": ({"a": 1e-6, "h": 1e-6, "c": 2e-6}, 1e-6 * offered / (1 + 2e-6 * offered)),
        "-flexible": ({"a": 4e-4, "h": 1e-6, "q": 0.5}, 4e-4 * offered**0.5),
    }[model.removeprefix("holling").removeprefix("rogers")]
    h = truth.get("h", 0)
    eaten = 2 * attack * offered / (1 + attack * h * offered)
    eaten = rogers(offered, attack, h, 2) if model.startswith("rogers") else eaten
    fit = fit_response(offered, np.round(eaten), model, duration=2)
    assert fit.parameters == pytest.approx(truth, rel=1e-3)
    assert fit.curve([0, *offered]) == pytest.approx([0, *eaten], rel=1e-4)
    assert fit.warnings == []


@pytest.mark.parametrize("likelihood", ["binomial", "beta-binomial", "poisson"])
def test_the_maximum_and_its_profile_agree_with_scipy(likelihood):
    is_beta = likelihood == "beta-binomial"
    eaten, rise = simulated(seed=1, rho=0.1 * is_beta), stats.f.ppf(0.95, 1, 45 if is_beta else 1e9)

    def minus_log_likelihood(a, h, rho=None):
        risk = a / (1 + a * h * OFFERED)
        if likelihood == "poisson":
            return -stats.poisson.logpmf(eaten, risk * OFFERED).sum()
        if rho is None:
            return -stats.binom.logpmf(eaten, OFFERED, risk).sum()
        return -stats.betabinom.logpmf(eaten, OFFERED, risk * (1 / rho - 1), (1 - risk) * (1 / rho - 1)).sum()

    def lowest(function, start):
        return optimize.minimize(lambda x: function(*np.exp(x)), np.log(start), method="Nelder-Mead").fun

    fit = fit_response(OFFERED, eaten, likelihood=likelihood)
    a, *others = fit.parameters.values()
    assert -fit.log_likelihood == pytest.approx(minus_log_likelihood(a, *others), abs=1e-7)
    assert -fit.log_likelihood == pytest.approx(lowest(minus_log_likelihood, [a, *others]), abs=1e-6)
    for end in fit.intervals["a"]:
        profile = lowest(lambda *rest, end=end: minus_log_likelihood(end, *rest), others)
        assert 2 * (profile + fit.log_likelihood) == pytest.approx(rise, abs=0.02)


def test_type_one_has_the_binomial_closed_form():
    eaten = simulated(a=0.3, h=0)
    fit, risk = fit_response(OFFERED, eaten, "holling1"), eaten.sum() / OFFERED.sum()
    assert fit.parameters["a"] == pytest.approx(risk)
    assert fit.standard_errors["a"] == pytest.approx(np.sqrt(risk * (1 - risk) / OFFERED.sum()), rel=1e-4)
    assert fit.aicc == pytest.approx(-2 * fit.log_likelihood + 2 + 4 / 46)
    assert fit_response(OFFERED, eaten, fixed={"h": 0}).parameters == pytest.approx({"a": risk, "h": 0})


@pytest.mark.parametrize("model", ["holling2", "rogers2"])
def test_rescaling_by_a_thousand_only_rescales_the_answer(model):
    eaten = simulated()
    a, h = fit_response(OFFERED, eaten, model).parameters.values()
    slower = fit_response(OFFERED, eaten, model, duration=1000)
    assert slower.parameters == pytest.approx({"a": a / 1000, "h": h * 1000}, rel=1e-5)
    larger = fit_response(OFFERED * 1000, eaten * 1000, model)
    assert larger.parameters == pytest.approx({"a": a, "h": h / 1000}, rel=1e-5)


def test_trials_may_differ_in_duration():
    duration = np.tile([0.5, 1], 24)
    eaten = [round(rogers([n * 1000], 0.8, 5e-5, T)[0]) for n, T in zip(OFFERED, duration, strict=True)]
    fit = fit_response(OFFERED * 1000, eaten, "rogers2", duration=duration)
    assert fit.parameters == pytest.approx({"a": 0.8, "h": 5e-5}, rel=1e-3)


def test_the_bootstrap_is_seeded_and_agrees_with_the_likelihood_in_a_large_sample():
    offered = np.tile(OFFERED, 10)
    fit = fit_response(offered, simulated(offered=offered))
    for options in ({}, {"method": "percentile"}, {"stratified": True}):
        boot = fit.bootstrap(400, **options)
        assert np.subtract(boot.intervals["h"], fit.intervals["h"]) == pytest.approx([0, 0], abs=0.0012)
    low, high = boot.band([5, 50])
    assert ((low < fit.curve([5, 50])) & (fit.curve([5, 50]) < high)).all()
    assert fit.bootstrap(50).intervals == fit.bootstrap(50).intervals != fit.bootstrap(50, seed=1).intervals


def test_bca_agrees_with_scipy_on_skewed_trials():
    eaten = np.array([0] * 12 + [1, 1, 1, 2, 2, 3, 9, 19])
    ours = fit_response([20] * 20, eaten, "holling1").bootstrap(4000).intervals["a"]
    theirs = stats.bootstrap([eaten / 20], np.mean, random_state=0).confidence_interval
    assert ours == pytest.approx(theirs, rel=0.1)


@pytest.mark.parametrize(
    ("offered", "eaten", "words"),
    [
        ([10, 20, 40, 80], [1, 3, 8, 20], "h sits on its bound of 0"),
        ([20] * 6, [5, 6, 7, 5, 6, 7], "cannot identify a"),
        ([10, 20, 40, 80], [10, 20, 40, 80], "reaches the number offered"),
        (OFFERED, simulated(rho=0.3), "beta-binomial"),
    ],
)
def test_trouble_is_put_into_words(offered, eaten, words):
    fit = fit_response(offered, eaten)
    assert words in " ".join(fit.warnings)
    assert words in fit.summary()
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["parameters"] == fit.parameters


def test_shape_and_aicc_tell_the_types_apart():
    offered = np.tile(OFFERED, 4)
    for shape, best, truth in (("II", "holling2", {}), ("III", "holling3", {"a": 0.02, "power": 1})):
        eaten = simulated(offered=offered, **truth)
        assert juliano_test(offered, eaten).shape == shape
        ranking = compare_models(offered, eaten, ["holling1", "holling2", "holling3"])
        assert ranking.best.model == ranking.to_dict()["best"] == best
        assert sum(ranking.weights.values()) == pytest.approx(1)
        assert f"favour {best}" in ranking.summary()
    flat = juliano_test([10, 10, 20, 20, 40, 40], [2, 4, 5, 7, 11, 13])
    assert flat.shape == flat.to_dict()["shape"] == "unclear"
    assert flat.linear["intercept"]["estimate"] == pytest.approx(np.log(0.3 / 0.7))


def test_groups_differ_only_where_they_were_made_to():
    eaten = np.concatenate([simulated(), simulated(), simulated(1, h=0.15)])
    found = compare_groups(np.tile(OFFERED, 3), eaten, np.repeat(["x", "y", "z"], 48))
    assert (found.degrees_of_freedom, found.p < 1e-6) == (4, True)
    differing = [
        (row["parameter"], row["first"], row["second"]) for row in found.differences if row["p"] < 0.05
    ]
    assert differing == [("h", "x", "z"), ("h", "y", "z")]
    assert "The groups differ." in found.summary()
    assert list(found.to_dict()["groups"]) == ["x", "y", "z"]
    assert compare_groups(np.tile(OFFERED, 2), eaten[:96], np.repeat([1, 2], 48)).p == pytest.approx(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"eaten": [1, 11, 3]}, "Row 2 has more eaten"),
        ({"eaten": [1, -1, 3]}, "negative, but row 2"),
        ({"eaten": [1, 2, 2.5]}, "whole numbers"),
        ({"eaten": [1, None, 3]}, "missing"),
        ({"eaten": [1, "two", 3]}, "must be numbers"),
        ({"eaten": [0, 0, 0]}, "No prey was eaten"),
        ({"eaten": [1, 2]}, "3 rows"),
        ({"duration": 0}, "above zero"),
        ({"model": "roger2"}, "Did you mean 'rogers2'"),
        ({"model": "holling-flexible"}, "more than 3"),
        ({"model": "rogers2", "likelihood": "poisson"}, "replaced"),
        ({"fixed": {"h": -1}}, "cannot be fixed"),
        ({"level": 95}, "such as 0.95"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit_response(**{"offered": [5, 10, 20], "eaten": [1, 2, 3]} | changes)
