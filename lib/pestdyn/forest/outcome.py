"""Running a scenario, and what comes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.grids import grid_rules
from pestdyn.dynamics.solving.simulation import MAX_SEED
from pestdyn.errors import InputError, whole_number
from pestdyn.forest.automaton import TOTALS, Forest, Layers, stacked, unfold
from pestdyn.language import tr, whole

if TYPE_CHECKING:
    import pandas as pd


MAX_HISTORY = 20_000_000
# Scenarios are run together in batches of about this many cells, which stay in the processor's cache.
BATCH_CELLS = 16_000
_TALLY = "\n".join(f"{name} = {formula}" for name, formula in TOTALS.items())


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


def _totals(now: Layers, values: Mapping[str, Any]) -> list[Any]:
    layers = {"N": now.pest, "P": now.parasitoid, "K": now.capacity, "X": now.released}
    tallies = grid_rules(_TALLY, tuple(TOTALS)).step({**values, **layers}, now.pest.shape).values()
    return [
        [*map(np.count_nonzero, grids)] if grids.dtype.kind == "b" else np.add.reduce(grids, (1, 2)).tolist()
        for grids in tallies
    ]


def _outcome(totals: Array, maps: Mapping[str, Array]) -> Outcome:
    pest, parasitoid, released, invaded, eaten, visits = totals.T
    return Outcome(pest, parasitoid, released, invaded.astype(int), eaten, visits.astype(int), maps)


def generator(seed: int) -> np.random.Generator:
    """The chance that a seed picks."""
    return np.random.default_rng(whole_number("The seed", seed, 0, MAX_SEED))


def check_scenario(scenario: object) -> None:
    """Refuse anything else."""
    if not hasattr(scenario, "stand_map"):
        raise InputError(f"This needs a scenario, such as forest.default_scenario(), not {scenario!r}.")


def simulate(
    scenario: Forest,
    *,
    history: bool = True,
    watch: Callable[[int, dict[str, Array]], object] | None = None,
    seed: int | None = None,
) -> Outcome:
    """Run the automaton: with a `seed`, of whole insects that live, die and move by chance.

    Without `history` only the totals are kept; `watch(period, maps)` still sees each map.
    """
    check_scenario(scenario)
    shape = (scenario.values["periods"] + 1, *scenario.stand_map.shape)
    if history and (size := shape[0] * scenario.stand_map.size) > MAX_HISTORY:
        raise InputError(
            f"A history of {size:,} cell-periods is past the limit of {MAX_HISTORY:,}. Use history=False."
        )
    maps = {name: np.empty(shape) for name in Layers._fields if history}
    totals, values = [], stacked([scenario])
    for period, now in enumerate(unfold([scenario], None if seed is None else generator(seed))):
        totals.append(_totals(now, values))
        for name, kept in maps.items():
            kept[period] = getattr(now, name)[0]
        if watch:
            watch(period, {name: np.broadcast_to(grid[0], shape[1:]) for name, grid in now._asdict().items()})
    return _outcome(np.array(totals)[..., 0], maps)


def simulate_together(
    scenarios: Sequence[Forest], random: np.random.Generator | None = None, *, history: bool = False
) -> list[Outcome]:
    """Scenarios that `unfold` can run together, much faster than one at a time. `history` keeps the pests' maps."""
    size = max(1, BATCH_CELLS // scenarios[0].stand_map.size)
    outcomes: list[Outcome] = []
    for first in range(0, len(scenarios), size):
        batch = scenarios[first : first + size]
        values, totals, pests = stacked(batch), [], []
        for now in unfold(batch, random):
            totals.append(_totals(now, values))
            pests += [now.pest] * history
        maps = [{"pest": each} for each in np.stack(pests, axis=1)] if history else [{}] * len(batch)
        outcomes += map(_outcome, np.moveaxis(np.array(totals), -1, 0), maps)
    return outcomes
