"""Stands of trees, and the foliage that they would carry without the pest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, whole_number
from pestdyn.forest.settings import MAX_PERIODS, amount

# Barros and Gilabert give a felled stand one square metre of leaves for the three periods that follow.
SEEDLING_PERIODS = 3
SEEDLING_FOLIAGE = 1.0


def _listed(what: str, values: object) -> list[object]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, such as [15], not {values!r}.")
    return list(values)


@dataclass(frozen=True)
class Stand:
    """Trees of one `age` in period 0, felled and replanted at the end of each period in `harvests`.

    `foliage`, the edible m² in a cell for each period from 0, replaces the growth curve if it is given.
    """

    age: float = 0
    harvests: Sequence[int] = ()
    foliage: Sequence[float] = ()

    def __post_init__(self) -> None:
        harvests = {whole_number("A harvest", t, 0, MAX_PERIODS) for t in _listed("harvests", self.harvests)}
        foliage = [amount("foliage", area) for area in _listed("foliage", self.foliage)]
        object.__setattr__(self, "age", amount("age", self.age, 10_000))
        object.__setattr__(self, "harvests", tuple(sorted(harvests)))
        object.__setattr__(self, "foliage", tuple(foliage))


def foliage_table(stands: Sequence[Stand], periods: int, mature: float, growth: float) -> Array:
    """Edible m² in a cell, by period and stand. Column 0 is bare ground, and the stands follow."""
    t = np.arange(periods + 1)
    ages = t[:, None] + np.array([0.0, *(stand.age for stand in stands)])
    for column, stand in enumerate(stands, 1):
        for harvest in stand.harvests:
            ages[harvest + 1 :, column] = t[harvest + 1 :] - harvest - 1
    table = np.where(ages < SEEDLING_PERIODS, SEEDLING_FOLIAGE, mature * (1 - np.exp(-growth * ages)) ** 3)
    table[:, 0] = 0
    for column, stand in enumerate(stands, 1):
        if stand.foliage:
            table[:, column] = stand.foliage[: periods + 1]
    return table
