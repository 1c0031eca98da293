"""Barros and Gilabert's worked example: what they report, and our reconstruction of it."""

import csv
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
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


def with_fit(scenario: Scenario, centre_age: float, **values: float) -> Scenario:
    """The scenario with a value for each input that the calibration chooses."""
    return scenario.with_stand("4", age=centre_age).with_values(**values)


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
    heights = treated.pest[peaks(treated.pest)]
    return [
        *zip(names, theirs, ours, strict=True),
        (tr("Period of the first release"), str(PUBLISHED_FIRST_RELEASE), first),
        (tr("Two peaks, the second higher"), _yes(True), _yes(len(heights) == 2 and heights[1] > heights[0])),
    ]


def _unforced(alone: Outcome, treated: Outcome, stand_map: NDArray[np.intp]) -> tuple[list[Row], list[Row]]:
    """The paper's claims, and then two gentler tests that were written with our results in view."""
    start, before, end = alone.maps["pest"][[0, HARVEST, -1]]
    row, column = np.indices(stand_map.shape)

    def shift_east(weights: Array) -> float:
        """How far a centre of mass lies east of the first pests, in cells."""
        return float(
            np.average(column, weights=weights + 1e-300) - np.average(column, weights=start + 1e-300)
        )

    differ = alone.invaded != treated.invaded
    alike = differ.argmax() - 1 if differ.any() else len(differ) - 1
    apart = np.maximum(*(abs(axis - axis.flat[end.argmax()]) for axis in (row, column)))
    claims = {
        tr("Before the harvest, the invaded area leans east"): shift_east(1.0 * (before >= 1)) > 0.5,
        tr("The harvest empties stand 1"): end[stand_map == 1].sum() < 1,
        tr("The total dips after the harvest"): (np.diff(alone.pest[HARVEST:]) < 0).any(),
        tr("The densest cell ends at or beside the first pests"): (apart[start > 0] <= 1).any(),
    }
    gentler = {
        tr("Before the harvest, the pests' numbers lean east"): shift_east(before) > 0.5,
        tr("The harvest leaves no cell of stand 1 invaded"): (end[stand_map == 1] < 1).all(),
    }
    strict, late = (
        [(claim, _yes(True), _yes(holds)) for claim, holds in each.items()] for each in (claims, gentler)
    )
    parting = (tr("Both scenarios spread alike up to period"), str(PUBLISHED_ALIKE_UNTIL), str(alike))
    return [parting, *strict], late


def compare_with_published(scenario: Scenario | None = None) -> "pd.DataFrame":
    """The paper's results beside ours, each marked as fitted by the calibration or unforced."""
    import pandas as pd

    example = default_scenario()
    scenario = scenario or example
    if not np.array_equal(scenario.stand_map, example.stand_map) or scenario.values["periods"] != 18:
        raise InputError("The published results are for the default scenario's map and periods.")
    alone, treated = simulate(scenario.without_release()), simulate(scenario)
    rows = [(*each, tr("fitted")) for each in _fitted(alone, treated)]
    strict, late = _unforced(alone, treated, scenario.stand_map)
    rows += [(*each, tr("unforced")) for each in strict]
    rows += [(*each, tr("unforced, added later")) for each in late]
    table = pd.DataFrame(rows, columns=["result", tr("published"), tr("ours"), tr("status")])
    return table.set_index("result").rename_axis(index=None)
