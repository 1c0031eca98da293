"""Many runs with whole insects, and how often the pest dies out in them."""

from dataclasses import dataclass

import numpy as np

from pestdyn.errors import InputError, whole_number
from pestdyn.forest.outcome import Outcome, check_scenario, generator, simulate_together
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.settings import MAX_WORK
from pestdyn.language import tr, whole

MAX_RUNS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Eradication:
    """`outcomes` has each run's totals. The pest is eradicated in one whose last period has none."""

    outcomes: tuple[Outcome, ...]

    @property
    def probability(self) -> float:
        """The share of the runs in which the pest is eradicated."""
        return float(np.mean([outcome.pest[-1] == 0 for outcome in self.outcomes]))

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% interval. It allows for the number of runs, and not for a wrong model."""
        from scipy.stats import binomtest

        runs = len(self.outcomes)
        low, high = binomtest(round(self.probability * runs), runs).proportion_ci()
        return float(low), float(high)

    def __repr__(self) -> str:
        low, high = self.interval
        return tr(
            "The pest is eradicated by period {last} in {share:.1%} of {runs} runs "
            "(95% interval {low:.1%} to {high:.1%}).",
            last=len(self.outcomes[0].pest) - 1,
            share=self.probability,
            runs=whole(len(self.outcomes)),
            low=low,
            high=high,
        )


def eradication(scenario: Scenario, *, runs: int = 200, seed: int = 0) -> Eradication:
    """Run a scenario many times with whole insects, which live, die and move by chance."""
    check_scenario(scenario)
    runs = whole_number("The number of runs", runs, 1, MAX_RUNS)
    if (
        work := runs * scenario.stand_map.size * scenario.values["periods"] * scenario.values["radius"]
    ) > MAX_WORK:
        raise InputError(f"Runs × cells × periods × radius is {work:,}, past the limit of {MAX_WORK:,}.")
    return Eradication(tuple(simulate_together([scenario] * runs, generator(seed))))
