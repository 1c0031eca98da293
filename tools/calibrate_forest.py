"""Choose the inputs that Barros and Gilabert omit, so that the automaton gives the results that they print.

    python tools/calibrate_forest.py [--searches 19] [--shaped 3] [--out DIR]

Each search is an independent run of differential evolution. The `shaped` ones aim at the outbreak's lean and full
core as well as at the totals, and the best of them becomes the default scenario. It is followed in fits.csv by
searches that aim at the totals alone. It takes about a quarter of an hour on one core.
"""

import argparse
import json
import math
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from pestdyn.dynamics.language.formulas import Array
from pestdyn.files import write_atomically
from pestdyn.forest import published
from pestdyn.forest.outcome import Outcome, simulate_together
from pestdyn.forest.reading import VERSION
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.settings import SETTINGS
from pestdyn.forest.stands import Stand

# The paper's Table 1, horizon and neighbourhood.
FROM_THE_PAPER = {
    "periods": 18, "radius": 1, "r": 1.2, "consumption": 1, "crowded": 0.2, "a": 0.02,
    "threshold": 0.15, "dose": 20, "placement": "infested", "budget": math.inf, "first_release": 1,
    "seedling_leaf": "stand",
}  # fmt: skip
LAYOUT = {"west": (6, 13), "east": (9, 15), "middle": (2, 10), "oldest": (4, 13)}
# The ranges searched. The foliage is a power of ten, and leaving_max a share of the way from leaving_min to 1.
RANGES = {
    "mature_foliage": (3.5, 5.5),
    "tree_growth": (0.02, 0.3),
    "recovery": (0, 1),
    "leaving_min": (0.005, 0.6),
    "leaving_max": (0, 1),
    "packed": (0.25, 2),
    "parasitoid_leaving": (0.01, 1),
    **{f"age{stand}": (0, 14) for stand in range(2, 7)},
    **LAYOUT,
}
TOLERANCE = 0.02
CLOSE_ENOUGH = 0.01
# In cells. The paper gives no number, and this much can be seen on a map.
LEAN = 1.0


def candidate(point: Array) -> dict[str, float]:
    """The inputs at a point of the search, rounded as they will be stored."""
    inputs = dict(zip(RANGES, point, strict=True))
    inputs["mature_foliage"] = 10 ** inputs["mature_foliage"]
    inputs["leaving_max"] = inputs["leaving_min"] + (1 - inputs["leaving_min"]) * inputs["leaving_max"]
    inputs |= {name: round(inputs[name]) for name in LAYOUT}
    return {name: float(f"{value:.4g}") for name, value in inputs.items()}


def forest() -> Scenario:
    """What no fit changes: the oldest stand and its harvest, and twelve cells of 25 pests in the middle."""
    pests = np.zeros((30, 30))
    pests[13:17, 14:16] = pests[14:16, 13:17] = 25
    stands = {"1": Stand(30 - published.HARVEST, [published.HARVEST])} | dict.fromkeys("23456", Stand())
    placeholders = {
        name: x for name, x in candidate(np.mean([*RANGES.values()], axis=1)).items() if name in SETTINGS
    }
    return Scenario(np.ones((30, 30)), stands, pests, FROM_THE_PAPER | placeholders | {"extinct_below": 0})


def _misses(alone: Outcome, treated: Outcome) -> Array:
    """The four totals' log errors, then penalties for the first release, the peaks, the lean and the core."""
    errors = np.log(published.four_totals(alone, treated) / published.PUBLISHED_TOTALS + 1e-9)
    timing = 0.3 * abs(np.argmax(treated.released > 0) - published.PUBLISHED_FIRST_RELEASE)
    heights = treated.pest[published.peaks(treated.pest)]
    shape = 1.0
    if len(heights) >= 2:
        rival = max(1.02 * heights[0], treated.pest[-1])
        shape = max(0, math.log(rival / heights[1])) + 0.2 * (len(heights) - 2)
    lean = 0.5 * max(0, LEAN - published.lean_east(alone.maps["pest"]))
    return np.array([*errors, timing, shape, lean, 1 - published.core_share(alone.maps["pest"])])


def misses(candidates: list[dict[str, float]]) -> Array:
    """How far each candidate is from each fitted target."""
    base = forest()
    treated = [published.with_fit(base, **inputs) for inputs in candidates]
    alone = simulate_together([each.without_release() for each in treated], history=True)
    return np.array([_misses(*pair) for pair in zip(alone, simulate_together(treated), strict=True)])


def _misfit(missed: Array, shaped: bool) -> Array:
    return np.linalg.norm(missed[..., :4], axis=-1) + missed[..., 4 : None if shaped else 6].sum(-1)


def search(seed: int, shaped: bool = False, generations: int = 250) -> dict[str, float]:
    """The best inputs that one search finds."""
    result = differential_evolution(
        lambda points: _misfit(misses([candidate(point) for point in points.T]), shaped),
        [*RANGES.values()],
        popsize=5,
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
        "# (paper) marks their values and (fitted) the calibration's. The map is fitted too.",
        f"version = {VERSION}",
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
        origin = "  # (paper)" if name == "1" else "  # (fitted)"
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


def _meeting(pool: Executor, seeds: list[int], shaped: bool) -> list[dict[str, float]]:
    """The results that meet the totals, the first release and the peaks, the closest first."""
    found = []
    for seed, inputs in zip(seeds, pool.map(search, seeds, [shaped] * len(seeds)), strict=True):
        (missed,) = misses([inputs])
        worst = np.abs(np.expm1(missed[:4])).max()
        met = worst < TOLERANCE and not missed[4:6].any()
        print(
            f"Seed {seed}: worst total off by {worst:.1%}, targets {'met' if met else 'MISSED'}", flush=True
        )
        found += [(float(_misfit(missed, shaped)), seed, inputs)] * int(met)
    return [inputs for *_, inputs in sorted(found)]


def main() -> None:
    """Search, and write the files."""
    parser = argparse.ArgumentParser(description="Calibrate the forest automaton's default scenario.")
    parser.add_argument(
        "--searches", type=int, default=19, help="how many fits to the totals alone are wanted"
    )
    parser.add_argument("--shaped", type=int, default=3)
    parser.add_argument("--out", type=Path, default=published.EXAMPLE)
    options, seeds = parser.parse_args(), count()
    with ProcessPoolExecutor() as pool:
        fits = _meeting(pool, list(islice(seeds, options.shaped)), True)[:1]
        if not fits:
            raise SystemExit("No shaped search met the targets, so nothing was written.")
        for _ in range(5):
            fits += _meeting(pool, list(islice(seeds, options.searches + 1 - len(fits))), False)
    for name, text in files(fits).items():
        write_atomically(options.out / name, text)


if __name__ == "__main__":
    main()
