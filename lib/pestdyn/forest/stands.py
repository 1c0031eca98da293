"""Stands of trees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pestdyn.errors import InputError, whole_number
from pestdyn.forest.settings import MAX_PERIODS, amount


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
