"""Drawing on the map of a forest."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.formulas import Array
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.marks import Mark, line
from pestdyn.figures.declaring.panels import Panel
from pestdyn.forest.scenario import Scenario

__all__ = ["forest_map", "powers_of_ten"]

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


def powers_of_ten(grid: ArrayLike) -> Array:
    """A map of insects, north first, as `heat` shades it: log10 to two decimals, with the bottom row first.

    A cell with less than one insect is NaN, and so is left clear.
    """
    insects = np.asarray(grid, dtype=float)
    return np.log10(np.where(insects >= 1, insects, np.nan)).round(2)[::-1]
