"""Choosing a release plan: where, when and how many."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.dynamics.solving.simulation import MAX_SEED
from pestdyn.dynamics.solving.sweeps import sweep
from pestdyn.errors import unknown, whole_number
from pestdyn.forest.outcome import Outcome, simulate_together
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.settings import SETTINGS, amount
from pestdyn.language import tr, whole

if TYPE_CHECKING:
    import pandas as pd

MAX_DRAWS = 1000
PLAN = tuple(name for name, setting in SETTINGS.items() if setting.table == "release")
USUAL_OPTIONS: dict[str, tuple[Any, ...]] = {
    "threshold": (0.001, 0.003, 0.01, 0.03, 0.15),
    "dose": (5, 20, 50, 100, 200),
    "placement": ("infested", "front"),
    "budget": (500, 2000, math.inf),
}
_SEARCHING, _JUDGING, _OTHER = range(3)


@dataclass(frozen=True)
class Prices:
    """The loss from a square metre of `foliage` eaten, and the cost of a `parasitoid` and of a `visit` to a cell.

    The defaults are ours, for teaching, in no real currency.
    """

    foliage: float = 0.1
    parasitoid: float = 0.2
    visit: float = 20

    def __post_init__(self) -> None:
        for price in fields(self):
            amount(f"The price of {price.name}", getattr(self, price.name))

    def bill(self, outcome: Outcome) -> dict[str, float]:
        """A run's damage, the cost of its releases, and their total."""
        damage = float(self.foliage * outcome.eaten.sum())
        cost = float(self.parasitoid * outcome.released.sum() + self.visit * outcome.visits.sum())
        return {"damage": damage, "cost": cost, "total": damage + cost}


def _draws(scenario: Scenario, count: int, spread: float, seed: int, purpose: int) -> list[Scenario]:
    count, spread = whole_number("The number of draws", count, 1, MAX_DRAWS), amount("The spread", spread, 1)
    # Each purpose has its own stream, so that no choice of seeds lets a search see the draws that judge it.
    random = np.random.default_rng([whole_number("The seed", seed, 0, MAX_SEED), purpose])
    usual = scenario.values

    def rate(name: str, factor: float) -> float:
        return min(usual[name] * factor, SETTINGS[name].high)

    def share(name: str, factor: float) -> float:
        return usual[name] * factor / ((1 - usual[name]) + usual[name] * factor)

    return [
        scenario.with_values(
            r=min(max(usual["r"] + math.log(growth), min(usual["r"], 1e-3)), SETTINGS["r"].high),
            a=rate("a", search),
            mature_foliage=rate("mature_foliage", foliage),
            recovery=share("recovery", recovery),
            leaving_min=share("leaving_min", leaving),
            leaving_max=share("leaving_max", leaving),
            parasitoid_leaving=share("parasitoid_leaving", following),
        )
        for growth, search, foliage, recovery, leaving, following in random.lognormal(0, spread, (count, 6))
    ]


def draws(scenario: Scenario, count: int, *, spread: float = 0.2, seed: int = 0) -> list[Scenario]:
    """Copies of a scenario whose biology is off by random factors, of about `spread` either way.

    The factors are lognormal. They multiply e^r, a and the mature foliage, and the odds of recovery and of leaving.
    """
    return _draws(scenario, count, spread, seed, _OTHER)


def _bills(worlds: Sequence[Scenario], prices: Prices, /, **plan: Any) -> list[dict[str, float]]:
    return [prices.bill(outcome) for outcome in simulate_together([w.with_values(**plan) for w in worlds])]


def _mean_bill(worlds: Sequence[Scenario], prices: Prices, /, **plan: Any) -> dict[str, float]:
    bills = _bills(worlds, prices, **plan)
    return {name: float(np.mean([bill[name] for bill in bills])) for name in bills[0]}


@dataclass(frozen=True, eq=False, repr=False)
class PlanSearch:
    """`plans` has a row for each plan, with its mean damage, cost and total, the lowest total first."""

    scenario: Scenario
    prices: Prices
    spread: float
    plans: "pd.DataFrame"

    @property
    def best(self) -> dict[str, Any]:
        """The settings with the lowest total, ready for `scenario.with_values(**best)`."""
        (row,) = self.plans.head(1).to_dict("records")
        return {name: row[name] for name in PLAN if name in row}

    @property
    def frontier(self) -> "pd.DataFrame":
        """The plans that no other beats on both cost and damage, the cheapest first."""
        by_cost = self.plans.dropna(subset="total").sort_values(["cost", "damage"], kind="stable")
        return by_cost[by_cost["damage"] < by_cost["damage"].cummin().shift(fill_value=math.inf)]

    def trials(
        self,
        others: Mapping[str, Mapping[str, Any]] | None = None,
        *,
        draws: int = 100,
        spread: float | None = None,
        seed: int = 0,
        executor: Executor | None = None,
    ) -> "pd.DataFrame":
        """The bill of each plan in each of some draws that the search never saw.

        The plans are the best, the scenario's own rule, doing nothing, and any `others`, by name.
        """
        import pandas as pd

        plans: dict[str, Mapping[str, Any]] = {
            tr("best plan"): self.best,
            tr("scenario's rule"): {},
            tr("do nothing"): {"dose": 0},
        }
        plans |= others or {}
        for plan in plans.values():
            _check_plan(self.scenario, plan)
        worlds = _draws(self.scenario, draws, self.spread if spread is None else spread, seed, _JUDGING)
        swept = sweep(partial(_bills, worlds, self.prices), [*plans.values()], executor=executor)
        rows = [
            {"plan": name, "draw": draw, **bill}
            for name, bills in zip(plans, swept.results, strict=True)
            for draw, bill in enumerate(bills or ())
        ]
        return pd.DataFrame(rows)

    def judge(self, others: Mapping[str, Mapping[str, Any]] | None = None, **options: Any) -> "pd.DataFrame":
        """`trials` in a row for each plan: its means, its worst total, and the share of draws that it wins."""
        trials = self.trials(others, **options)
        trials["cheapest"] = trials["total"] == trials.groupby("draw")["total"].transform("min")
        means = {name: (name, "mean") for name in ("damage", "cost", "total")}
        return trials.groupby("plan", sort=False).agg(
            **means, worst=("total", "max"), wins=("cheapest", "mean")
        )

    def __repr__(self) -> str:
        best = ", ".join(
            f"{name}={x if isinstance(x, str) else format(x, 'g')}" for name, x in self.best.items()
        )
        count, total = whole(len(self.plans)), whole(self.plans["total"].iloc[0])
        return tr("Best of {count} plans: {best}. Total: {total}.", count=count, best=best, total=total)


def _check_plan(scenario: Scenario, plan: Mapping[str, Any]) -> None:
    for name in plan.keys() - set(PLAN):
        raise unknown("part of a plan", name, PLAN)
    scenario.with_values(**plan)


def search_plans(
    scenario: Scenario,
    options: Mapping[str, Any] | None = None,
    *,
    prices: Prices | None = None,
    draws: int = 0,
    spread: float = 0.2,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> PlanSearch:
    """Price every combination of `options`, such as `{"threshold": [0.01, 0.15], "dose": [20, 50]}`.

    With `draws`, a plan's bill is its mean over that many uncertain copies of the scenario; otherwise the
    scenario is taken at its word. `executor` and `progress` are those of `sweep`.
    """
    prices, spread = prices or Prices(), amount("The spread", spread, 1)
    choices = {
        name: list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        for name, given in (USUAL_OPTIONS if options is None else options).items()
    }
    for name, values in choices.items():
        for value in values:
            _check_plan(scenario, {name: value})
    worlds = _draws(scenario, draws, spread, seed, _SEARCHING) if draws else [scenario]
    swept = sweep(partial(_mean_bill, worlds, prices), choices, executor=executor, progress=progress)
    if len(swept.failures) == len(swept):
        raise RuntimeError(f"Every plan failed. The first: {swept.failures[0]}")
    plans = swept.to_frame().sort_values("total", kind="stable", ignore_index=True)
    return PlanSearch(scenario, prices, spread, plans)
