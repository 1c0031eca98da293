"""Choose the inputs that Barros and Gilabert omit, so that the automaton gives the results that they print.

    python tools/calibrate_forest.py [--searches 20] [--seed 0] [--out DIR]

Each search is an independent run of differential evolution. The closest becomes the default scenario, and every
one that meets the targets is listed in fits.csv. It takes about three minutes on one core.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from pestdyn.dynamics.language.formulas import Array
from pestdyn.files import write_atomically
from pestdyn.forest import published
from pestdyn.forest.outcome import Outcome, simulate_together
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.settings import SETTINGS
from pestdyn.forest.stands import Stand

# The paper's Table 1, horizon and neighbourhood.
FROM_THE_PAPER = {
    "periods": 18, "radius": 1, "r": 1.2, "consumption": 1, "crowded": 0.2, "a": 0.02,
    "threshold": 0.15, "dose": 20, "placement": "infested", "budget": math.inf, "first_release": 1,
}  # fmt: skip
# The ranges searched. The foliage is a power of ten, and leaving_max a share of the way from leaving_min to 1.
RANGES = {
    "mature_foliage": (3.5, 5.5),
    "tree_growth": (0.02, 0.3),
    "recovery": (0, 1),
    "leaving_min": (0.005, 0.6),
    "leaving_max": (0, 1),
    "packed": (0.25, 2),
    "parasitoid_leaving": (0.01, 1),
    "centre_age": (3, 14),
}
TOLERANCE = 0.05
CLOSE_ENOUGH = 0.005


def candidate(point: Array) -> dict[str, float]:
    """The inputs at a point of the search, rounded as they will be stored."""
    inputs = dict(zip(RANGES, point, strict=True))
    inputs["mature_foliage"] = 10 ** inputs["mature_foliage"]
    inputs["leaving_max"] = inputs["leaving_min"] + (1 - inputs["leaving_min"]) * inputs["leaving_max"]
    inputs["centre_age"] = round(inputs["centre_age"])
    return {name: float(f"{value:.3g}") for name, value in inputs.items()}


def forest() -> Scenario:
    """Our map: six stands with the oldest in the east, and twelve cells of 25 pests in the middle."""
    stand_map = np.full((30, 30), 4)
    stand_map[7:23, 18:], stand_map[:7, 10:], stand_map[23:, 10:] = 1, 2, 3
    stand_map[:15, :10], stand_map[15:, :10] = 5, 6
    pests = np.zeros((30, 30))
    pests[13:17, 14:16] = pests[14:16, 13:17] = 25
    ages = {"2": 11, "3": 10, "4": 8, "5": 6, "6": 7}
    stands = {"1": Stand(30 - published.HARVEST, [published.HARVEST])} | {
        n: Stand(a) for n, a in ages.items()
    }
    placeholders = candidate(np.mean([*RANGES.values()], axis=1))
    del placeholders["centre_age"]
    return Scenario(stand_map, stands, pests, FROM_THE_PAPER | placeholders | {"extinct_below": 0})


def _misses(alone: Outcome, treated: Outcome) -> Array:
    """The four totals' log errors, then penalties for the first release and for the shape of the peaks."""
    errors = np.log(published.four_totals(alone, treated) / published.PUBLISHED_TOTALS + 1e-9)
    timing = 0.3 * abs(np.argmax(treated.released > 0) - published.PUBLISHED_FIRST_RELEASE)
    heights = treated.pest[published.peaks(treated.pest)]
    shape = 1.0
    if len(heights) >= 2:
        rival = max(1.02 * heights[0], treated.pest[-1])
        shape = max(0, math.log(rival / heights[1])) + 0.2 * (len(heights) - 2)
    return np.array([*errors, timing, shape])


def misses(candidates: list[dict[str, float]]) -> Array:
    """How far each candidate is from each fitted target."""
    base = forest()
    treated = [published.with_fit(base, **inputs) for inputs in candidates]
    alone = simulate_together([each.without_release() for each in treated])
    return np.array([_misses(*pair) for pair in zip(alone, simulate_together(treated), strict=True)])


def _misfit(missed: Array) -> Array:
    return np.linalg.norm(missed[..., :4], axis=-1) + missed[..., 4:].sum(-1)


def search(seed: int, generations: int = 120) -> dict[str, float]:
    """The best inputs that one search finds."""
    result = differential_evolution(
        lambda points: _misfit(misses([candidate(point) for point in points.T])),
        [*RANGES.values()],
        popsize=10,
        maxiter=generations,
        recombination=0.9,
        seed=seed,
        vectorized=True,
        updating="deferred",
        polish=False,
        callback=lambda intermediate_result: intermediate_result.fun < CLOSE_ENOUGH,
    )
    return candidate(result.x)


def _toml(value: Any) -> str:
    return json.dumps(value) if isinstance(value, str) else f"{value:g}"


def files(fits: list[dict[str, float]]) -> dict[str, str]:
    """The text of the scenario, its map and the list of fits."""
    scenario = published.with_fit(forest(), **fits[0])
    lines = [
        "# Barros and Gilabert's example, written by tools/calibrate_forest.py. It describes no real forest.",
        "# (paper) marks their values and (fitted) the calibration's. The rest, and the map, are our choices.",
        "version = 1",
        'map = "stands.csv"',
    ]
    table = ""
    for name, setting in SETTINGS.items():
        if setting.table != table:
            table = setting.table
            lines += ["", f"[{table}]"]
        origin = " (paper)" if name in FROM_THE_PAPER else " (fitted)" if name in RANGES else ""
        lines.append(f"{f'{name} = {_toml(scenario.values[name])}':<26} # {setting.meaning}{origin}")
    for name, stand in scenario.stands.items():
        origin = {"1": "  # (paper)", "4": "  # (fitted)"}.get(name, "")
        lines += ["", f"[stands.{name}]", f"age = {stand.age:g}{origin}"]
        lines += [f"harvests = {list(stand.harvests)}{origin}"] if stand.harvests else []
    cells = (np.argwhere(scenario.pests) + 1).tolist()
    lines += ["", "[[infestations]]", "pests = 25  # in each cell (paper)"]
    lines += ["cells = [  # [row, column], counted from 1 in the north-west corner"]
    lines += [*(f"    {str(cells[first : first + 6])[1:-1]}," for first in (0, 6)), "]"]

    def csv(rows: list[Any]) -> str:
        return "".join(",".join(x if isinstance(x, str) else f"{x:g}" for x in row) + "\n" for row in rows)

    return {
        "scenario.toml": "\n".join(lines) + "\n",
        "stands.csv": csv(scenario.stand_map.tolist()),
        "fits.csv": csv([RANGES, *(fit.values() for fit in fits)]),
    }


def main() -> None:
    """Search, and write the files."""
    parser = argparse.ArgumentParser(description="Calibrate the forest automaton's default scenario.")
    parser.add_argument("--searches", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=published.EXAMPLE)
    options = parser.parse_args()
    found = []
    for seed in range(options.seed, options.seed + options.searches):
        inputs = search(seed)
        (missed,) = misses([inputs])
        worst = np.abs(np.expm1(missed[:4])).max()
        met = worst < TOLERANCE and not missed[4:].any()
        print(
            f"Seed {seed}: worst total off by {worst:.1%}, targets {'met' if met else 'MISSED'}", flush=True
        )
        if met:
            found.append((float(_misfit(missed)), seed, inputs))
    if not found:
        raise SystemExit("No search met the targets, so nothing was written.")
    for name, text in files([inputs for *_, inputs in sorted(found)]).items():
        write_atomically(options.out / name, text)


if __name__ == "__main__":
    main()
