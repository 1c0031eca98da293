"""Barros and Gilabert's automaton. docs/forest.md lists every choice that their paper leaves open.

Grids have the shape (scenarios, rows, columns), so that a search can run many scenarios in one pass.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.grids import grid_rules
from pestdyn.errors import InputError
from pestdyn.forest.stands import Stand

AGEING = """
age[t+1] = 0 if felled else age + 1
seedlings[t+1] = replanted if felled else seedlings
"""
FOLIAGE = """
F = seedlings if age < 3 else mature_foliage*(1 - exp(-tree_growth*age))**3
"""
# The paper's equations 3 and 4.
FOOD = """
intact = F/consumption
"""
CAPACITY = """
K = max(intact - lost, 0)
"""
# Its equations 1, 2 and 5. The 1e-250 makes a cell with no food so crowded that no pest breeds there.
INSECTS = """
room = K + 1e-250
crowding = N/room
infested = dose > 0 and t + 1 >= first_release and crowding >= threshold and N >= 1 and K >= 1
chosen = infested and (not front or around(K >= 1 and not infested) > 0)
supply = rationed(dose*chosen, crowding, budget)
X[t+1] = floor(supply + 1e-9) if whole else supply

escaped = binomial(N, exp(-a*P))
young = escaped*exp(r*(1 - crowding))
slope = (leaving_max - leaving_min)/(packed - crowded)
rising = young/room*slope + (leaving_min - crowded*slope)
pests = poisson(moved(young, min(max(rising, leaving_min), leaving_max), K))
N[t+1] = 0 if extinct_below > 0 and pests < extinct_below else pests

attacked = N - escaped if whole else -expm1(-a*P)*N
wasps = poisson(moved(attacked, parasitoid_leaving, pests))
P[t+1] = (0 if extinct_below > 0 and wasps < extinct_below else wasps) + X[t+1]

lost[t+1] = 0 if felled else lost + (1 - recovery)*N
"""
# What is added up over the forest in each period.
TOTALS = {
    "pest": "N",
    "parasitoid": "P",
    "released": "X",
    "invaded": "N >= 1",
    "eaten": "consumption*min(N, K)",
    "visits": "X > 0",
}
# The paper gives a felled stand this many square metres of leaves, for the three periods that follow.
SEEDLING_FOLIAGE = 1.0

Values = Mapping[str, Any]


class Forest(Protocol):
    """What the rules read of a scenario."""

    @property
    def stand_map(self) -> NDArray[Any]: ...
    @property
    def stands(self) -> Mapping[str, Stand]: ...
    @property
    def pests(self) -> Array: ...
    @property
    def values(self) -> Values: ...


class Layers(NamedTuple):
    """One period. `parasitoid` includes those just `released`."""

    pest: Array
    parasitoid: Array
    capacity: Array
    released: Array


def numbers_of(scenario: Forest) -> dict[str, float]:
    """The settings as the rules read them."""
    numbers = {name: float(value) for name, value in scenario.values.items() if not isinstance(value, str)}
    return numbers | {"front": float(scenario.values["placement"] == "front")}


def by_stand(scenario: Forest) -> dict[str, Array]:
    """Each stand's first age, and a cell's foliage as seedlings before and after a harvest. Bare ground is first."""
    ages = np.array([0.0, *(stand.age for stand in scenario.stands.values())])
    cells = np.bincount(scenario.stand_map.ravel(), minlength=len(ages))
    sharing = np.maximum(cells, 1) if scenario.values["seedling_leaf"] == "stand" else np.ones(len(ages))
    return {
        "age": ages,
        "seedlings": np.full(len(ages), SEEDLING_FOLIAGE),
        "replanted": SEEDLING_FOLIAGE / sharing,
    }


def stacked(scenarios: Sequence[Forest]) -> dict[str, Any]:
    """Each setting as one value if the scenarios agree, and otherwise as one for each."""
    each = [numbers_of(scenario) for scenario in scenarios]
    columns = {name: [numbers[name] for numbers in each] for name in each[0]}
    return {
        name: column[0] if len(set(column)) == 1 else np.reshape(column, (-1, 1, 1))
        for name, column in columns.items()
    }


def _stand_tables(scenarios: Sequence[Forest], values: Values) -> tuple[Array, NDArray[np.bool_]]:
    """The capacity of intact trees, and whether they are then felled, by period, scenario and stand."""
    stands = [by_stand(scenario) for scenario in scenarios]
    now = {name: np.array([[each[name]] for each in stands]) for name in stands[0]}
    ages, seedlings = np.empty((2, round(values["periods"]) + 1, *now["age"].shape))
    felled = np.zeros(ages.shape, dtype=bool)
    listed = [(k, n, s) for k, each in enumerate(scenarios) for n, s in enumerate(each.stands.values(), 1)]
    for place, number, stand in listed:
        felled[[t for t in stand.harvests if t < len(felled)], place, 0, number] = True
    for period, harvests in enumerate(map(np.count_nonzero, felled)):
        ages[period], seedlings[period] = now["age"], now["seedlings"]
        now |= grid_rules(AGEING).step(now | {"felled": harvests and felled[period]}, ages.shape[1:])
    foliage = grid_rules(FOLIAGE, ("F",)).step({**values, "age": ages, "seedlings": seedlings}, ages.shape)[
        "F"
    ]
    foliage[..., 0] = 0
    for place, number, stand in listed:
        if stand.foliage:
            foliage[:, place, 0, number] = stand.foliage[: len(foliage)]
    return grid_rules(FOOD, ("intact",)).step({**values, "F": foliage}, foliage.shape)["intact"], felled


def unfold(scenarios: Sequence[Forest], random: np.random.Generator | None = None) -> Iterator[Layers]:
    """Each period in turn, from 0: of whole insects, if given a generator.

    The scenarios share their size, number of stands, periods and radius.
    """
    values = stacked(scenarios)
    intact, felled = _stand_tables(scenarios, values)
    pests = np.stack([each.pests for each in scenarios])
    if random and (pests % 1).any():
        raise InputError("A run with whole insects needs a whole number of pests in each cell at the start.")
    if random and np.any(values["dose"] % 1):
        raise InputError("A run with whole insects needs a whole number of parasitoids in a dose.")
    places = scenarios[0].stand_map[None]
    if len(scenarios) > 1:
        places = np.stack([each.stand_map + k * intact.shape[-1] for k, each in enumerate(scenarios)])
    now = values | {"N": pests, **{name: np.zeros(pests.shape) for name in ("P", "X", "lost")}}
    del pests
    capacity, insects, radius = grid_rules(CAPACITY, ("K",)), grid_rules(INSECTS), round(values["radius"])
    for period, harvests in enumerate(map(np.count_nonzero, felled)):
        now["intact"] = intact[period].take(places, mode="clip")
        now |= capacity.step(now, places.shape)
        del now["intact"]
        yield Layers(now["N"], now["P"], now["K"], now["X"])
        if period + 1 < len(intact):
            now |= {"t": period, "felled": harvests and felled[period].take(places)}
            now |= insects.step(now, places.shape, radius=radius, random=random)
