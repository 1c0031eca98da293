"""A scenario's settings: their names, their places in a scenario file, and the values that they may take."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pestdyn.errors import InputError, finite_number, unknown, whole_number

MAX_CELLS = 4_000_000
MAX_PERIODS = 1000
MAX_RADIUS = 100
MAX_WORK = 2_000_000_000
MAX_STANDS = 10_000
MAX_AMOUNT = 1e12

WORDS = {"placement": ("infested", "front"), "seedling_leaf": ("stand", "cell")}


class Setting(NamedTuple):
    """`table` is where a scenario file keeps it. `kind` is number, positive, whole, limit or word."""

    table: str
    meaning: str
    kind: str = "number"
    high: float = MAX_AMOUNT


SETTINGS = {
    "periods": Setting("", "last period; the first is 0", "whole", MAX_PERIODS),
    "radius": Setting("", "farthest move in a period, in cells", "whole", MAX_RADIUS),
    "mature_foliage": Setting("foliage", "edible m2 in a cell of very old trees"),
    "tree_growth": Setting("foliage", "how fast a stand approaches that, per period", "positive", 100),
    "recovery": Setting("foliage", "R: share of the eaten foliage that grows back", high=1),
    "seedling_leaf": Setting("foliage", 'a harvest leaves 1 m2 for the "stand" or each "cell"', "word"),
    "r": Setting("pest", "growth rate when rare", "positive", 10),
    "consumption": Setting("pest", "D: m2 that a pest eats in a period", "positive"),
    "leaving_min": Setting("pest", "share that leaves an uncrowded cell", high=1),
    "leaving_max": Setting("pest", "share that leaves a packed cell", high=1),
    "crowded": Setting("pest", "N/K at which more begin to leave"),
    "packed": Setting("pest", "N/K at which the share reaches leaving_max"),
    "extinct_below": Setting("pest", "a cell with fewer pests, or parasitoids, loses them"),
    "a": Setting("parasitoid", "area of discovery, in cells", high=1000),
    "parasitoid_leaving": Setting("parasitoid", "share that leaves its cell", high=1),
    "threshold": Setting("release", "alpha: N/K that calls for a release"),
    "dose": Setting("release", "X: parasitoids released in a cell"),
    "placement": Setting("release", '"infested" or "front"', "word"),
    "budget": Setting("release", "most parasitoids released in a period", "limit"),
    "first_release": Setting("release", "earliest period for a release", "whole", MAX_PERIODS),
}


def amount(what: str, value: object, high: float = MAX_AMOUNT) -> float:
    """`value` as a float from 0 to `high`."""
    number = finite_number(what, value)
    if not 0 <= number <= high:
        raise InputError(f"{what} must be between 0 and {high:g}, not {number:g}.")
    return number


def _checked(name: str, value: Any) -> Any:
    if name not in SETTINGS:
        raise unknown("setting", name, SETTINGS)
    _, _, kind, high = SETTINGS[name]
    if kind == "word":
        if not isinstance(value, str) or value not in WORDS[name]:
            raise unknown(name, value, WORDS[name])
        return value
    if kind == "whole":
        return whole_number(name, value, 1, int(high))
    if kind == "limit" and isinstance(value, float) and value == math.inf:
        return math.inf
    number = amount(name, value, high)
    if kind == "positive" and number < 1 / MAX_AMOUNT:
        raise InputError(f"{name} must be above zero (at least {1 / MAX_AMOUNT:g}), not {number:g}.")
    return number


def changed(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with some `changes`, which are checked alone and against the rest."""
    merged = {
        "seedling_leaf": "stand",
        **values,
        **{name: _checked(name, value) for name, value in changes.items()},
    }
    if missing := [name for name in SETTINGS if name not in merged]:
        raise InputError(f"The scenario gives no value for {', '.join(missing)}.")
    low, high = merged["leaving_min"], merged["leaving_max"]
    if low > high:
        raise InputError(f"leaving_min ({low:g}) cannot be above leaving_max ({high:g}).")
    if merged["packed"] - merged["crowded"] < 1 / MAX_AMOUNT:
        raise InputError(f"crowded ({merged['crowded']:g}) must be below packed ({merged['packed']:g}).")
    return merged


def check_size(rows: int, columns: int) -> None:
    """Refuse a grid past the limit."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"A map of {rows:,} rows by {columns:,} columns is past the limit of {MAX_CELLS:,} cells."
        )
