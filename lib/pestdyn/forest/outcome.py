"""Running a scenario, and what comes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.forest.automaton import Forest, Layers, unfold
from pestdyn.language import tr, whole

if TYPE_CHECKING:
    import pandas as pd


MAX_HISTORY = 20_000_000
# Scenarios are run together in batches of about this many cells, which stay in the processor's cache.
BATCH_CELLS = 16_000
TOTALS = ("pest", "parasitoid", "released", "invaded", "eaten", "visits")


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Totals over the forest for each period from 0.

    `invaded` counts the cells with at least one pest, `eaten` is foliage in m², and `visits` counts the cells
    that get a release. `maps` holds the grids of pest, parasitoid, capacity and released, by period, row and
    column; it is empty if history was not kept.
    """

    pest: Array
    parasitoid: Array
    released: Array
    invaded: Array
    eaten: Array
    visits: Array
    maps: Mapping[str, Array]

    def summary(self) -> dict[str, float]:
        """The run in a few numbers."""
        return {
            "final pest": float(self.pest[-1]),
            "peak pest": float(self.pest.max()),
            "final invaded": int(self.invaded[-1]),
            "eaten": float(self.eaten.sum()),
            "released": float(self.released.sum()),
            "visits": int(self.visits.sum()),
        }

    def to_dict(self) -> dict[str, list[float]]:
        """The totals as lists."""
        return {name: getattr(self, name).tolist() for name in TOTALS}

    def to_frame(self) -> "pd.DataFrame":
        """The totals, with a row for each period."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()).rename_axis("period")

    def _table(self) -> tuple[list[str], list[list[str]]]:
        header = [tr("period"), tr("pests"), tr("parasitoids"), tr("released")]
        header += [tr("cells invaded"), tr("m² eaten"), tr("visits")]
        rows = enumerate(zip(*self.to_dict().values(), strict=True))
        return header, [[str(t), *map(whole, row)] for t, row in rows]

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())


def _totals(now: Layers) -> list[Any]:
    """In the order of TOTALS, but with what is eaten still in rations."""

    def count(cells: NDArray[np.bool_]) -> list[int]:
        return [int(np.count_nonzero(grid)) for grid in cells]

    sums = [grid.sum((1, 2)) for grid in (now.pest, now.parasitoid, now.released)]
    rations = np.minimum(now.pest, now.capacity).sum((1, 2))
    return [*sums, count(now.pest >= 1), rations, count(now.released > 0)]


def _outcome(scenario: Forest, totals: Array, maps: Mapping[str, Array]) -> Outcome:
    pest, parasitoid, released, invaded, rations, visits = totals.T
    eaten = rations * scenario.values["consumption"]
    return Outcome(pest, parasitoid, released, invaded.astype(int), eaten, visits.astype(int), maps)


def simulate(
    scenario: Forest,
    *,
    history: bool = True,
    watch: Callable[[int, dict[str, Array]], object] | None = None,
) -> Outcome:
    """Run the automaton. Without `history` only the totals are kept; `watch(period, maps)` still sees each map."""
    if not hasattr(scenario, "stand_map"):
        raise InputError(f"simulate needs a scenario, such as forest.default_scenario(), not {scenario!r}.")
    shape = (scenario.values["periods"] + 1, *scenario.stand_map.shape)
    if history and (size := shape[0] * scenario.stand_map.size) > MAX_HISTORY:
        raise InputError(
            f"A history of {size:,} cell-periods is past the limit of {MAX_HISTORY:,}. Use history=False."
        )
    maps = {name: np.empty(shape) for name in Layers._fields if history}
    totals = []
    for period, now in enumerate(unfold([scenario])):
        totals.append(_totals(now))
        for name, kept in maps.items():
            kept[period] = getattr(now, name)[0]
        if watch:
            watch(period, {name: np.broadcast_to(grid[0], shape[1:]) for name, grid in now._asdict().items()})
    return _outcome(scenario, np.array(totals)[..., 0], maps)


def simulate_together(scenarios: Sequence[Forest]) -> list[Outcome]:
    """The totals of scenarios that share their map, periods and radius, much faster than one at a time."""
    size = max(1, BATCH_CELLS // scenarios[0].stand_map.size)
    outcomes = []
    for first in range(0, len(scenarios), size):
        batch = scenarios[first : first + size]
        totals = np.array([_totals(now) for now in unfold(batch)])
        outcomes += [_outcome(each, totals[..., index], {}) for index, each in enumerate(batch)]
    return outcomes
