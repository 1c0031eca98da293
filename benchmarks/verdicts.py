"""Error rates under what real data do: overdispersion, shared years, chance in the process and leading zeros.

A false alarm is a verdict of an effect that is not there, and a miss is a 95% interval without the true value.
The data are simulated here, without the library's curves. Give the names of some cases to run only those.
"""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from pestdyn import Model, Parameter, State, analyses, models
from pestdyn.inference import development, life_tables, responses
from pestdyn.inference.series import fit_series

Random = np.random.Generator
# For each verdict or interval: whether it was wrong, and whether a warning came with it.
Errors = dict[str, tuple[bool, bool]]
DENSITIES = np.array([5, 10, 20, 40, 80])
MOST_FALSE_ALARMS, MOST_MISSES = 0.08, 0.10


def misses(fit: Any, intervals: Mapping[str, tuple[float, float]] | None = None, **truth: float) -> Errors:
    """A withheld interval counts as a miss, with its warning."""
    found = fit.intervals if intervals is None else intervals
    return {
        name: (not found[name][0] <= x <= found[name][1], bool(fit.warnings)) for name, x in truth.items()
    }


def eaten(random: Random, offered: Any, scatter: str, attack: Any = 1.0, time: Any = 1.0) -> Any:
    """Rogers's type II with h = 0.04. The dishes vary as `scatter` says, but their mean is the curve's."""
    a, h = attack, 0.04
    risk = 1 - special.wrightomega(np.log(a * h * offered) - a * (time - h * offered)).real / (
        a * h * offered
    )
    if scatter == "hunger":
        # A quarter of the mean, less where the risk has no room for it.
        size = np.maximum((1 - risk) / risk / 0.25**2 - 1, 6)
    else:
        size = {"none": 1e9, "mild": 1 / 0.02 - 1, "strong": 1 / 0.2 - 1}[scatter]
    return random.binomial(offered, random.beta(risk * size, (1 - risk) * size))


def response(scatter: str, random: Random) -> Errors:
    offered = np.repeat(DENSITIES, 4)
    counts = eaten(random, offered, scatter)
    best = responses.compare_models(offered, counts, ["rogers2", "rogers3", "rogers-flexible"])
    return misses(best.fits["rogers2"], a=1, h=0.04) | {
        "alarm: type III": (responses.juliano_test(offered, counts).shape == "III", False),
        "alarm: another curve": ("rogers2" not in best.to_dict()["plausible"], False),
    }


def flat_response(scatter: str, random: Random) -> Errors:
    offered = np.repeat(DENSITIES, 4)
    size = {"none": 1e9, "strong": 4}[scatter]
    counts = random.binomial(offered, random.beta(0.4 * size, 0.6 * size, len(offered)))
    return {"alarm: a shape": (responses.juliano_test(offered, counts).shape != "unclear", False)}


def groups(scatter: str, likelihood: str, random: Random) -> Errors:
    offered = np.tile(np.repeat(DENSITIES[1:], 3), 2)
    counts, sex = eaten(random, offered, scatter), np.repeat(["female", "male"], 12)
    found = responses.compare_groups(offered, counts, sex, "rogers2", likelihood=likelihood)
    return {"alarm: they differ": (found.p < 0.05, False)}


def means_with_interference(random: Random) -> Errors:
    offered, predators = np.tile(DENSITIES[1:], 3), np.repeat([1, 2, 4], 4)
    counts = np.array([eaten(random, offered, "hunger", predators**-0.4, predators) for _ in range(6)])
    se = counts.std(axis=0, ddof=1) / np.sqrt(6)
    fit = responses.fit_response(
        offered, counts.mean(axis=0), "rogers2", predators=predators, replicates=6, se=se
    )
    return misses(fit, a=1, h=0.04, m=0.4)


def ricker(random: Random, length: int, start: float, chance: float, rain: Any = None) -> Any:
    counts = [start]
    for t in range(length - 1):
        weather = 0 if rain is None else 0.5 * rain[t]
        counts.append(counts[-1] * np.exp(0.8 * (1 - counts[-1] / 100) + weather + random.normal(0, chance)))
    return np.array(counts)


def shared_years(method: str, random: Random) -> Errors:
    """Six traps a year. One step ahead the years differ by luck that carries over; on a trajectory it does not."""
    counts = ricker(random, 12, 10, 0.25) if method == "one-step" else ricker(random, 12, 10, 0)
    counts = counts * random.lognormal(0, 0 if method == "one-step" else 0.2, 12)
    traps = np.repeat(counts, 6) * random.lognormal(0, 0.1, 72)
    fit = fit_series(models.ricker, np.repeat(range(12), 6), {"N": traps}, method=method, scale="log")
    return misses(fit, r=0.8, K=100)


def noisy_process(length: int, start: float, scale: str | None, random: Random) -> Errors:
    """The default method, on a population that chance moves."""
    counts = ricker(random, length, start, 0.2)
    return misses(fit_series(models.ricker, range(length), {"N": counts}, scale=scale), r=0.8, K=100)


def noisy_logistic(random: Random) -> Errors:
    counts = [5.0]
    for luck in random.lognormal(0, 0.15, 19):
        counts.append(luck * 100 / (1 + (100 / counts[-1] - 1) * np.exp(-0.4)))
    return misses(fit_series(models.logistic, range(20), {"N": counts}, scale="log"), r=0.4, K=100)


def random_walk(random: Random) -> Errors:
    counts = 100 * np.exp(np.cumsum(random.normal(0, 0.2, 30)))
    fit = fit_series(models.ricker, range(30), {"N": counts}, method="one-step", scale="log")
    return {
        "alarm: a useful fit": (not any("same as last time" in warning for warning in fit.warnings), False)
    }


def rough_counts(start: float, random: Random) -> Errors:
    """Negative binomial counts of a logistic on the default scale. From a small start, the first few are zeros."""
    times = np.arange(16.0)
    mean = 200 / (1 + (200 / start - 1) * np.exp(-0.9 * times))
    counts = random.poisson(mean * random.gamma(20, 1 / 20, len(times)))
    return misses(fit_series(models.logistic, times, {"N": counts}), r=0.9, K=200)


def driven(random: Random) -> Errors:
    names = {"r": 1, "K": 1, "c": 1, "rain": 1}
    model = Model(
        "driven",
        "N[t+1] = N*exp(r*(1 - N/K) + c*rain)",
        states={"N": State(1, "")},
        parameters={
            name: Parameter(x, "", at_least=-9 if name == "rain" else 0) for name, x in names.items()
        },
    )
    rain = random.normal(0, 1, 20)
    counts = {"N": ricker(random, 20, 50, 0.2, rain)}
    fit = fit_series(model, range(20), counts, method="one-step", scale="log", drivers={"rain": rain})
    return misses(fit, r=0.8, K=100, c=0.5)


def density(kind: str, random: Random) -> Errors:
    """A random walk: counted in four rough traps, counted in small numbers, absent at first, or with a false zero."""
    level = np.exp(np.cumsum(random.normal(0, 0.3, 25)))
    years, counts = np.arange(25), np.where(np.arange(25) < 5, 0, np.round(5000 * level))
    if kind == "traps":
        years, counts = np.repeat(years, 4), np.repeat(5000 * level, 4) * random.lognormal(0, 0.6, 100)
    elif kind == "slip":
        counts = np.where(years == random.integers(2) * 12, 0, np.round(5000 * level))
    elif kind == "few":
        counts = random.poisson(8 * level / np.exp(np.log(level).mean()))
    table = pd.DataFrame({"year": years, "n": counts})
    found = analyses.density_tests(table, time="year", count="n", simulations=199).to_dict()
    return {"alarm: regulated": (bool(found["verdict"]["evidence"]), False)}


def key_factor(random: Random) -> Errors:
    entering = 1e5 * 10 ** -np.cumsum(
        np.c_[np.zeros(8), random.normal(0.8, [0.2, 0.2, 0.05], (8, 3))], axis=1
    )
    return {"alarm: one of two equals": (not life_tables.key_factors(entering).to_dict()["rivals"], False)}


def rearing_sheet(random: Random) -> Errors:
    """Thirty eggs. 60% become mothers, who differ in fecundity and lay daily from day 20 until they die."""
    ages, alive = np.arange(20, 45), 0.88 ** np.arange(25)
    lays = (random.random((30, 1)) < 0.6) * (random.random((30, 1)) < alive) * random.gamma(4, 1 / 4, (30, 1))
    fit = life_tables.rearing(
        np.repeat(range(30), 25), np.tile(ages, 30), random.poisson(5 * lays).ravel(), resamples=499
    )
    births = 0.6 * alive * 5
    r = optimize.brentq(lambda r: births @ np.exp(-r * ages) - 1, 0, 1)
    return misses(fit, R0=births.sum(), r=r, T=np.log(births.sum()) / r)


def cabinets(random: Random) -> Errors:
    """Ten insects in each of five cabinets, each of which is a little off its set temperature."""
    temperatures = np.array([15.0, 19, 23, 27, 31])
    days = np.repeat(200 / (temperatures + random.normal(0, 0.4, 5) - 10), 10) / random.gamma(100, 0.01, 50)
    return misses(
        development.fit_development(np.repeat(temperatures, 10), days), threshold=10, degree_days=200
    )


def hot_cabinets(random: Random) -> Errors:
    at = np.array([14.0, 18, 22, 26, 30, 33, 35])
    rates = 4e-5 * at * (at - 9) * np.sqrt(36 - at) + random.normal(0, 0.002, len(at))
    fit = development.fit_development(at, 1 / rates)
    return misses(fit, fit.curve_intervals, lower=9, upper=36)


CASES: dict[str, Callable[[Random], Errors]] = {
    **{f"response-{scatter}": partial(response, scatter) for scatter in ("none", "mild", "strong", "hunger")},
    **{f"flat-response-{scatter}": partial(flat_response, scatter) for scatter in ("none", "strong")},
    **{
        f"groups-{scatter}": partial(groups, scatter, "binomial")
        for scatter in ("none", "mild", "strong", "hunger")
    },
    "groups-beta-binomial": partial(groups, "strong", "beta-binomial"),
    "means-with-interference": means_with_interference,
    **{f"shared-years-{method}": partial(shared_years, method) for method in ("one-step", "trajectory")},
    "noisy-process-level": partial(noisy_process, 12, 100, None),
    "noisy-process-rising": partial(noisy_process, 12, 5, "log"),
    "noisy-process-long": partial(noisy_process, 30, 5, None),
    "noisy-process-short": partial(noisy_process, 8, 5, "log"),
    "noisy-logistic": noisy_logistic,
    "random-walk": random_walk,
    "rough-counts": partial(rough_counts, 5),
    "leading-zeros": partial(rough_counts, 0.01),
    "driven": driven,
    **{f"density-{kind}": partial(density, kind) for kind in ("traps", "few", "absent", "slip")},
    "key-factor": key_factor,
    "rearing-sheet": rearing_sheet,
    "cabinets": cabinets,
    "hot-cabinets": hot_cabinets,
}


def rates(case: str, data_sets: int) -> dict[str, tuple[float, float]]:
    """For each verdict or interval: the share that were wrong, and the share that were wrong with no warning."""
    outcomes = [CASES[case](np.random.default_rng(seed)) for seed in range(data_sets)]
    wrong = {name: np.array([outcome[name] for outcome in outcomes]).T for name in outcomes[0]}
    return {name: (bad.mean(), (bad & ~warned).mean()) for name, (bad, warned) in wrong.items()}


def main() -> None:
    """Print each rate beside its target."""
    for case in [name for name in CASES if name.startswith(tuple(sys.argv[1:]) or "")]:
        for name, (wrong, unwarned) in rates(case, 300).items():
            most = MOST_FALSE_ALARMS if name.startswith("alarm") else MOST_MISSES
            verdict = "met" if unwarned <= most else "MISSED"
            print(
                f"{case}, {name}: {wrong:.1%} wrong, {unwarned:.1%} unwarned (at most {most:.0%}: {verdict})",
                flush=True,
            )


if __name__ == "__main__":
    main()
