"""Parameters that were measured through time, such as rain or temperature."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, unknown
from pestdyn.inference.estimates import numbers
from pestdyn.inference.series.stages import Staged


@dataclass(frozen=True, eq=False)
class Driver:
    """Values at rising times, which count from the first count."""

    times: Array
    values: Array

    def at(self, grid: Array, *, discrete: bool) -> Array:
        """A generation has its own value, or NaN. In continuous time, each value holds until the next."""
        place = np.searchsorted(self.times, grid + 1e-9) - 1
        is_known = (place >= 0) & (np.abs(self.times[place] - grid) < 1e-6 if discrete else True)
        return np.where(is_known, self.values[place], np.nan)


def read_drivers(model: Model, times: Array, first: float, given: Mapping[str, Any]) -> dict[str, Driver]:
    """The checked drivers, each of which has a value or NaN for each of `times`, or is a pair of times and values."""
    if not hasattr(given, "items"):
        raise InputError('Pair each driven parameter with its values, as in {"rain": rainfall}.')
    drivers = {}
    for name, values in given.items():
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters)
        if isinstance(model, Staged) or model.parsed.delays:
            raise InputError("A model with stages of fixed length, or with a delay, cannot have a driver.")
        when, values = (
            values
            if isinstance(values, tuple) and len(values) == 2 and np.ndim(values[0])
            else (times, values)
        )
        when, column = numbers(f"The times of {name}", when), numbers(f"The values of {name}", values)
        if len(column) != len(when):
            raise InputError(f"There are {len(when)} times, but {len(column)} values of {name}.")
        pairs = np.unique(np.column_stack([when, column])[~np.isnan(column)], axis=0)
        if not len(pairs):
            raise InputError(f"Every value of {name} is missing.")
        if (repeated := np.diff(pairs[:, 0]) == 0).any():
            raise InputError(
                f"{name} has two values at the time {pairs[repeated.argmax(), 0]:g}. If the rows are from "
                "separate places, fit each by itself."
            )
        for end in (pairs[:, 1].min(), pairs[:, 1].max()):
            model.with_values(**{name: end})
        drivers[name] = Driver(pairs[:, 0] - first, pairs[:, 1])
    return drivers
