"""A forest in a figure: its live run, and drawing on its map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, unknown, whole_number
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.marks import Mark, line
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scope import Formula
from pestdyn.figures.declaring.spatial import MAX_CELL_STEPS, Cells, Taps
from pestdyn.forest.automaton import AGEING, CAPACITY, FOLIAGE, FOOD, INSECTS, TOTALS, by_stand, numbers_of
from pestdyn.forest.scenario import Scenario

__all__ = ["forest_map", "forest_run", "powers_of_ten"]

_MAX_ASPECT = 10


def _borders(scenario: Scenario) -> tuple[Array, Array]:
    """The forest's outline and the lines between its stands, as strokes one cell long with NaN after each."""
    padded = np.pad(scenario.stand_map[::-1], 1)
    tops = np.argwhere(padded[:, 1:] != padded[:, :-1])
    right_ends = np.argwhere(padded[1:] != padded[:-1])
    starts, ends = np.vstack([tops - (1, 0), right_ends - (0, 1)]), np.vstack([tops, right_ends])
    y, x = np.stack([starts, ends, np.full(ends.shape, np.nan)], axis=1).reshape(-1, 2).T
    return x, y


def forest_map(scenario: Scenario, marks: Sequence[Mark], *, title: str = "", note: str = "") -> Panel:
    """Marks on a scenario's map, with north at the top and the stands outlined.

    Positions are in cells from the south-west corner. Cells are square unless one side of the map is more than
    ten times the other.
    """
    rows, columns = scenario.stand_map.shape
    return Panel(
        Axis("", 0, columns),
        Axis("", 0, rows),
        [*marks, line(*_borders(scenario), colour="muted", width=1)],
        title=title,
        note=note,
        aspect=min(max(rows / columns, 1 / _MAX_ASPECT), _MAX_ASPECT),
        bare=True,
    )


def forest_run(
    scenario: Scenario,
    *,
    harvests: Mapping[str, Formula] | None = None,
    taps: Taps | None = None,
    **values: Formula,
) -> Cells:
    """A scenario as a live source, whose columns are an outcome's totals. Its frames have N, P, K and X, the releases.

    It follows any control that is named after a setting, unless `values` has a formula for that. `front` is 1 for
    that placement. `harvests` gives a stand one harvest in place of its own.
    """
    usual, names, harvests = numbers_of(scenario), list(scenario.stands), harvests or {}
    for name in values.keys() - (settable := usual.keys() - {"periods", "radius", "whole"}):
        raise unknown("live setting", name, sorted(settable))
    for name in harvests.keys() - set(names):
        raise unknown("stand", name, names)
    if any(stand.foliage for stand in scenario.stands.values()):
        raise InputError("A live forest needs each stand's age, and not its foliage in each period.")
    periods = {f"harvest{names.index(name) + 1}": formula for name, formula in harvests.items()}

    def check(given: Mapping[str, Any]) -> None:
        for name in ("periods", "radius"):
            if given[name] != usual[name]:
                raise InputError(f"A live forest has its scenario's {name}. Change that with with_values.")
        for name in periods:
            whole_number("The period of a harvest", given[name], 0, MAX_CELL_STEPS)
        scenario.with_values(**{name: float(given[name]) for name in usual.keys() & scenario.values.keys()})

    fellings = [
        f"(stand == {number} and t == {period})"
        for number, (name, stand) in enumerate(scenario.stands.items(), 1)
        for period in ([f"harvest{number}"] if name in harvests else stand.harvests)
    ]
    wooded = scenario.stand_map > 0
    grids = {name: wooded * column.take(scenario.stand_map) for name, column in by_stand(scenario).items()}
    # Bare ground stays a seedling with no leaves.
    felled = " or ".join([*fellings, *(["stand == 0"] if not wooded.all() else [])]) or "0"
    return Cells(
        f"felled = {felled}{FOLIAGE}{AGEING}{FOOD}{CAPACITY}{INSECTS}",
        rows=len(wooded),
        columns=len(wooded[0]),
        until=scenario.values["periods"],
        totals=TOTALS,
        values=values | periods,
        usual=usual | grids | {"stand": scenario.stand_map, "N": scenario.pests},
        layers=["K"],
        radius=scenario.values["radius"],
        taps=taps,
        check=check,
    )


def powers_of_ten(grid: ArrayLike) -> Array:
    """A map of insects, north first, as `heat` shades it: log10 to two decimals, with the bottom row first.

    A cell with less than one insect is NaN, and so is left clear.
    """
    insects = np.asarray(grid, dtype=float)
    return np.log10(np.where(insects >= 1, insects, np.nan)).round(2)[::-1]
