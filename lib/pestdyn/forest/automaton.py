"""The rules of Barros and Gilabert's automaton. docs/forest.md lists every choice that their paper leaves open.

Grids have the shape (scenarios, rows, columns), so that a search can run many scenarios in one pass.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.dispersal import disperse, neighbour_sum
from pestdyn.forest.stands import Stand, foliage_table

# Stands in for a capacity of zero as a divisor: the crowding is then so great that no pest breeds.
_STARVATION = 1e-250
# Nearer to zero than this, expm1(x) is x.
_ROUNDING = 1e-16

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


def _stacked(scenarios: Sequence[Forest]) -> dict[str, Any]:
    """Each setting as one value if the scenarios agree, and otherwise as one for each."""
    columns = {name: [each.values[name] for each in scenarios] for name in scenarios[0].values}
    return {
        name: column[0] if len(set(column)) == 1 else np.reshape(column, (-1, 1, 1))
        for name, column in columns.items()
    }


def leaving_share(crowding: Array, values: Values) -> Array:
    """The paper's Figure 1: level up to `crowded`, then a straight rise to its maximum at `packed`."""
    low, high, crowded, packed = (
        values[name] for name in ("leaving_min", "leaving_max", "crowded", "packed")
    )
    slope = (high - low) / (packed - crowded)
    share: Array = crowding * slope
    share += low - crowded * slope
    return share.clip(low, high, out=share)


def _within_budget(doses: Array, crowding: Array, dose: float, budget: float) -> Array:
    """The most crowded cells are served first, and equals share what is left."""
    # Single precision, so that rounding errors do not choose between equals.
    need = crowding.astype(np.float32)
    last_served = np.sort(need)[::-1][int(min(budget // dose, len(need) - 1))]
    served, tied = need > last_served, need == last_served
    return doses * served + tied * max(budget - dose * served.sum(), 0) / tied.sum()


def _releases(now: Layers, crowding: Array, period: int, values: Values) -> Array:
    """The parasitoids to be released in `period`, decided from the period before."""
    dose = values["dose"] * (period >= values["first_release"])
    if not np.count_nonzero(dose):
        return np.zeros(crowding.shape)
    wooded = now.capacity >= 1
    chosen = (crowding >= values["threshold"]) & (now.pest >= 1) & wooded
    if np.count_nonzero(at_front := values["placement"] == "front"):
        chosen &= (neighbour_sum(wooded & ~chosen) > 0) | np.logical_not(at_front)
    doses = np.zeros(crowding.shape)
    np.copyto(doses, dose, where=chosen)
    if np.count_nonzero(values["budget"] < np.inf):
        dose, budget = (np.broadcast_to(x, (len(doses), 1, 1)).ravel() for x in (dose, values["budget"]))
        for index in np.flatnonzero(doses.sum((1, 2)) > budget):
            cells = chosen[index]
            doses[index][cells] = _within_budget(
                doses[index][cells], crowding[index][cells], dose[index], budget[index]
            )
    return doses


def _step(now: Layers, period: int, values: Values) -> tuple[Array, Array, Array]:
    """The pests, parasitoids and releases of `period`, by equations 1, 2 and 5.

    The arithmetic is done in place, and the exponentials, which cost most, only where they change anything.
    """
    room = now.capacity + _STARVATION
    crowding = now.pest / room
    released = _releases(now, crowding, period, values)

    young = np.subtract(1, crowding, out=crowding)
    young *= values["r"]
    emerged = None
    if now.parasitoid.max() > 0:
        log_escape = now.parasitoid * -values["a"]
        young += log_escape
        emerged = np.expm1(log_escape, out=log_escape, where=log_escape < -_ROUNDING)
        emerged *= now.pest
        np.abs(emerged, out=emerged)
    np.exp(young, out=young, where=now.pest > 0)
    young *= now.pest

    leaving = leaving_share(np.divide(young, room, out=room), values)
    pest = disperse(young, leaving, attraction=now.capacity, radius=values["radius"])
    del young, crowding, room, leaving  # the parasitoids' grids can then reuse memory that is in the cache
    if emerged is None:
        parasitoid = np.zeros(pest.shape)
    else:
        parasitoid = disperse(emerged, values["parasitoid_leaving"], attraction=pest, radius=values["radius"])
    if np.count_nonzero(values["extinct_below"]):
        for grid in (pest, parasitoid):
            grid *= grid >= values["extinct_below"]
    parasitoid += released
    return pest, parasitoid, released


def _felled(scenario: Forest, period: int) -> NDArray[np.bool_]:
    return np.array([False, *(period in stand.harvests for stand in scenario.stands.values())])


def unfold(scenarios: Sequence[Forest]) -> Iterator[Layers]:
    """Each period in turn, from 0. The scenarios share their map, periods and radius."""
    values, stand_map = _stacked(scenarios), scenarios[0].stand_map
    # Equation 3, by period, scenario and stand.
    intact = np.stack(
        [
            foliage_table(
                [*s.stands.values()], values["periods"], s.values["mature_foliage"], s.values["tree_growth"]
            )
            / s.values["consumption"]
            for s in scenarios
        ],
        axis=1,
    )
    harvests = {t for each in scenarios for stand in each.stands.values() for t in stand.harvests}
    pest = np.stack([each.pests for each in scenarios])
    lost = np.zeros(pest.shape)
    now = Layers(pest, np.zeros(pest.shape), intact[0].take(stand_map, axis=1), np.zeros(pest.shape))
    yield now
    for period in range(1, values["periods"] + 1):
        pest, parasitoid, released = _step(now, period, values)
        # Equation 4.
        lost += now.pest * (1 - values["recovery"])
        if period - 1 in harvests:
            lost[np.array([_felled(each, period - 1) for each in scenarios]).take(stand_map, axis=1)] = 0
        capacity = intact[period].take(stand_map, axis=1, mode="clip")
        capacity -= lost
        now = Layers(pest, parasitoid, np.maximum(capacity, 0, out=capacity), released)
        yield now
