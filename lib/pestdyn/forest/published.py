"""Barros and Gilabert's worked example: what they report, and our reconstruction of it."""

import csv
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.dispersal import neighbour_sum
from pestdyn.errors import InputError
from pestdyn.forest.outcome import Outcome, simulate
from pestdyn.forest.reading import EXAMPLE, read_scenario
from pestdyn.forest.scenario import Scenario
from pestdyn.language import tr, whole

if TYPE_CHECKING:
    import pandas as pd

# Final pests without release; parasitoids released; highest peak with release; ratio of the invaded areas.
PUBLISHED_TOTALS = (3_021_695, 2_220, 179_000, 0.44)
PUBLISHED_FIRST_RELEASE = 4
PUBLISHED_ALIKE_UNTIL = 6
HARVEST = 15

Row = tuple[str, str, str]


def peaks(totals: Array) -> NDArray[np.intp]:
    """The periods that are higher than both their neighbours."""
    return np.flatnonzero((totals[1:-1] > totals[:-2]) & (totals[1:-1] > totals[2:])) + 1


def four_totals(alone: Outcome, treated: Outcome) -> Array:
    """Our values for PUBLISHED_TOTALS."""
    area = treated.invaded[-1] / max(alone.invaded[-1], 1)
    return np.array([alone.pest[-1], treated.released.sum(), treated.pest.max(), area])


def stand_map(west: int, east: int, middle: int, oldest: int) -> NDArray[np.intp]:
    """Our six stands. Those in the `west` and the `east` are so many cells wide.

    Stands 4 and 1 reach so many cells (`middle` and `oldest`) to the north and south of the first pests.
    """
    row, column = np.indices((30, 30))
    is_north, away = row < 15, np.abs(row - 14.5)
    is_east = column >= 30 - east
    cases = [column < west, away > np.where(is_east, oldest, middle), is_east]
    return np.select(cases, [np.where(is_north, 5, 6), np.where(is_north, 2, 3), 1], 4)


def with_fit(scenario: Scenario, **inputs: float) -> Scenario:
    """The scenario with a value for each input that the calibration chooses."""
    layout = stand_map(*(round(inputs.pop(name)) for name in ("west", "east", "middle", "oldest")))
    stands = {
        name: replace(old, age=inputs.pop(f"age{name}", old.age)) for name, old in scenario.stands.items()
    }
    return Scenario(layout, stands, scenario.pests, {**scenario.values, **inputs})


def lean_east(pests: Array) -> float:
    """How far the middle of the invaded area lies east of the first pests just before the harvest, in cells."""
    column = np.indices(pests.shape[1:])[1]
    start, before = (np.average(column, weights=(grid >= 1) + 1e-300) for grid in pests[[0, HARVEST]])
    return float(before - start)


def core_share(pests: Array) -> float:
    """The densest cell at or beside the first pests in the last period, as a share of the densest anywhere."""
    core = neighbour_sum(pests[0]) + pests[0] > 0
    return float(pests[-1][core].max(initial=0) / (pests[-1].max() or 1))


def default_scenario() -> Scenario:
    """The paper's example, with the inputs that it omits chosen by tools/calibrate_forest.py."""
    return read_scenario(EXAMPLE / "scenario.toml")


def equally_good_fits() -> list[Scenario]:
    """The result of each independent search that met every fitted target. The default scenario is the first."""
    rows = csv.DictReader((EXAMPLE / "fits.csv").read_text(encoding="utf-8").splitlines())
    example = default_scenario()
    return [with_fit(example, **{name: float(x) for name, x in row.items()}) for row in rows]


def _yes(condition: object) -> str:
    return tr("yes") if condition else tr("no")


def _fitted(alone: Outcome, treated: Outcome) -> list[Row]:
    names = [
        tr("Pests in period 18, no release"),
        tr("Parasitoids released"),
        tr("Highest peak, with release"),
        tr("Area invaded, as a share of that with no release"),
    ]
    theirs, ours = (
        [*map(whole, totals[:3]), f"{totals[3]:.0%}"]
        for totals in (PUBLISHED_TOTALS, four_totals(alone, treated))
    )
    first = str(np.argmax(treated.released > 0)) if treated.released.any() else "–"
    heights, pests = treated.pest[peaks(treated.pest)], alone.maps["pest"]
    return [
        *zip(names, theirs, ours, strict=True),
        (tr("Period of the first release"), str(PUBLISHED_FIRST_RELEASE), first),
        (tr("Two peaks, the second higher"), _yes(True), _yes(len(heights) == 2 and heights[1] > heights[0])),
        (tr("Before the harvest, the invaded area leans east"), _yes(True), _yes(lean_east(pests) > 0.5)),
        (tr("The densest cell ends at or beside the first pests"), _yes(True), _yes(core_share(pests) == 1)),
    ]


def _unforced(alone: Outcome, treated: Outcome) -> list[Row]:
    differ = alone.invaded != treated.invaded
    alike = differ.argmax() - 1 if differ.any() else len(differ) - 1
    visits = treated.visits[PUBLISHED_FIRST_RELEASE:]
    early, late = visits[: len(visits) // 2].sum(), visits[-(len(visits) // 2) :].sum()
    rows, columns = np.nonzero(alone.maps["pest"][HARVEST] >= 1)
    claims = {
        tr("The total dips after the harvest"): (np.diff(alone.pest[HARVEST:]) < 0).any(),
        tr("The invaded area is an oval, longest from west to east"): len(rows)
        and columns.std() > 1.1 * rows.std(),
        tr("Releases are more frequent in the later periods"): late > early,
    }
    parting = (tr("Both scenarios spread alike up to period"), str(PUBLISHED_ALIKE_UNTIL), str(alike))
    return [parting, *((claim, _yes(True), _yes(holds)) for claim, holds in claims.items())]


def compare_with_published(scenario: Scenario | None = None) -> "pd.DataFrame":
    """The paper's results beside ours, each marked as fitted, due to our reading, or unforced."""
    import pandas as pd

    scenario = scenario or default_scenario()
    if scenario.stand_map.shape != (30, 30) or scenario.values["periods"] != 18:
        raise InputError(
            "The published results are for the default scenario's map and periods: 30 by 30, and 18."
        )
    alone, treated = simulate(scenario.without_release()), simulate(scenario)
    rows = [(*each, tr("fitted")) for each in _fitted(alone, treated)]
    # This result is why a stand's seedlings share their square metre of leaf, so it cannot also be a test.
    emptied = alone.maps["pest"][-1][scenario.stand_map == 1].sum() < 1
    rows.append((tr("The harvest empties stand 1"), _yes(True), _yes(emptied), tr("our reading")))
    rows += [(*each, tr("unforced")) for each in _unforced(alone, treated)]
    table = pd.DataFrame(rows, columns=["result", tr("published"), tr("ours"), tr("status")])
    return table.set_index("result").rename_axis(index=None)
