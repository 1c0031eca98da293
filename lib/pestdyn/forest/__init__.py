"""A pest, a parasitoid and a growing forest on a grid (after Barros and Gilabert), and planning releases on it."""

from pestdyn.forest.chance import Eradication, eradication
from pestdyn.forest.outcome import Outcome, simulate
from pestdyn.forest.planning import PlanSearch, Prices, draws, search_plans
from pestdyn.forest.published import compare_with_published, default_scenario, equally_good_fits
from pestdyn.forest.reading import read_scenario
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.stands import Stand

__all__ = [
    "Eradication",
    "Outcome",
    "PlanSearch",
    "Prices",
    "Scenario",
    "Stand",
    "compare_with_published",
    "default_scenario",
    "draws",
    "equally_good_fits",
    "eradication",
    "read_scenario",
    "search_plans",
    "simulate",
]
