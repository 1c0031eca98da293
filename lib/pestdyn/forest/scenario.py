"""Everything that one run of the automaton needs."""

import copy
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, unknown
from pestdyn.forest.outcome import simulate
from pestdyn.forest.settings import MAX_AMOUNT, MAX_STANDS, MAX_WORK, changed, check_size
from pestdyn.forest.stands import Stand
from pestdyn.language import tr, whole


def _grid(what: str, values: Any) -> Array:
    try:
        grid = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {what} are not all the same length.") from None
    if grid.ndim != 2 or not grid.size or grid.dtype.kind not in "biuf":
        raise InputError(f"{what} must be a grid of numbers, with rows and columns.")
    check_size(*grid.shape)
    return grid


def _first_cell(wrong: NDArray[np.bool_]) -> str:
    row, column = np.unravel_index(wrong.argmax(), wrong.shape)
    return f"row {row + 1}, column {column + 1}"


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A forest, its first pests, and the `values` of the rules.

    `stand_map` holds 1 for the first of `stands`, 2 for the second, and 0 for bare ground; north is its first
    row. `pests` is a grid of the same shape. `header` keeps a raster's place on the ground, `notes` says
    what a reader assumed, and `files` what it read.
    """

    stand_map: NDArray[Any]
    stands: Mapping[str, Stand]
    pests: Array
    values: Mapping[str, Any]
    _: KW_ONLY
    header: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        stand_map, pests = _grid("stand_map", self.stand_map), _grid("pests", self.pests)
        if not isinstance(self.stands, Mapping) or not all(
            isinstance(s, Stand) for s in self.stands.values()
        ):
            raise InputError('stands must give a Stand for each name, as in {"1": Stand(age=15)}.')
        count = len(self.stands)
        if not 1 <= count <= MAX_STANDS:
            raise InputError(f"A scenario has 1 to {MAX_STANDS:,} stands, not {count:,}.")
        if pests.shape != stand_map.shape:
            raise InputError(f"pests has the shape {pests.shape}, but stand_map has {stand_map.shape}.")
        if (wrong := ~np.isin(stand_map, np.arange(count + 1))).any():
            raise InputError(
                f"Unknown stand {stand_map[wrong][0]:g} at {_first_cell(wrong)}; use 0 to {count}."
            )
        if (wrong := ~((pests >= 0) & (pests <= MAX_AMOUNT))).any():
            raise InputError(f"The pests at {_first_cell(wrong)} must be between 0 and {MAX_AMOUNT:g}.")
        if (wrong := (pests > 0) & (stand_map == 0)).any():
            raise InputError(f"There are pests at {_first_cell(wrong)}, where the map has no trees.")
        for name, grid in (("stand_map", stand_map.astype(np.intp)), ("pests", pests.astype(float))):
            grid.flags.writeable = False
            object.__setattr__(self, name, grid)
        object.__setattr__(self, "stands", dict(self.stands))
        self._set(changed({}, self.values))

    def _set(self, values: dict[str, Any]) -> None:
        periods = values["periods"]
        if (work := self.stand_map.size * periods * values["radius"]) > MAX_WORK:
            raise InputError(f"Cells × periods × radius is {work:,}, past the limit of {MAX_WORK:,}.")
        for name, stand in self.stands.items():
            if 0 < len(stand.foliage) <= periods:
                raise InputError(
                    f"Stand {name!r} has {len(stand.foliage)} values of foliage, but periods 0 to {periods} "
                    f"need {periods + 1}."
                )
        object.__setattr__(self, "values", values)

    def with_values(self, **changes: Any) -> "Scenario":
        """A copy with some settings changed, as in `with_values(dose=50)`."""
        other = copy.copy(self)  # shares the grids, which are checked and cannot be written to
        other._set(changed(self.values, changes))  # noqa: SLF001 (another of its own kind)
        return other

    def with_stand(self, name: str, **changes: Any) -> "Scenario":
        """A copy with one stand's age, harvests or foliage changed, as in `with_stand("1", harvests=[8])`."""
        if str(name) not in self.stands:
            raise unknown("stand", name, self.stands)
        for key in changes.keys() - Stand.__dataclass_fields__.keys():
            raise unknown("property of a stand", key, Stand.__dataclass_fields__)
        other = copy.copy(self)
        object.__setattr__(
            other, "stands", {**self.stands, str(name): replace(self.stands[str(name)], **changes)}
        )
        return other.with_values()

    def without_release(self) -> "Scenario":
        """A copy in which no parasitoids are released."""
        return self.with_values(dose=0)

    def __call__(self, **changes: Any) -> dict[str, float]:
        """The summary of a run with some settings changed. This is what `sweep(scenario, ...)` collects."""
        return simulate(self.with_values(**changes), history=False).summary()

    def _contents(self) -> tuple[object, ...]:
        grids = self.stand_map.shape, self.stand_map.tobytes(), self.pests.tobytes()
        return (
            *grids,
            tuple(self.stands.items()),
            frozenset(self.values.items()),
            frozenset(self.header.items()),
        )

    def __eq__(self, other: object) -> bool:
        """Scenarios with the same contents are equal, so that a cache can share their runs."""
        return isinstance(other, Scenario) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def __repr__(self) -> str:
        rows, columns = self.stand_map.shape
        return tr(
            "Forest of {rows} × {columns} cells. Stands: {stands}. Pests at the start: {pests}. Last period: {last}.",
            rows=rows,
            columns=columns,
            stands=len(self.stands),
            pests=whole(self.pests.sum()),
            last=self.values["periods"],
        )
