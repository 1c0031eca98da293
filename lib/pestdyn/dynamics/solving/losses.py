"""Telling from a run's rows which populations died out, and which only fell very low."""

from collections.abc import Mapping

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.solution import Note

VANISHED = 1e-9
NOTHING = 1e-140


def _is_rising(densities: Array) -> bool:
    tenth = max(1, len(densities) // 10)
    earlier, last = densities[-2 * tenth : -tenth].max(initial=0), densities[-tenth:].max()
    return bool(last > max(1.001 * earlier, NOTHING))


def find_losses(t: Array, columns: Mapping[str, Array], start: Mapping[str, float]) -> list[Note]:
    """A population has died out only if it is gone, or if nothing is growing that might bring it back."""
    losses = []
    for state, densities in columns.items():
        times = t
        # A class that empties and is filled again from another has not been lost.
        if np.count_nonzero(np.diff(densities > 0, prepend=False)) > 2:
            times, densities = times[densities > 0], densities[densities > 0]
        vanished = densities < VANISHED * (start[state] or np.maximum.accumulate(densities))
        if vanished.any():
            first = int(vanished.argmax())
            is_hopeless = vanished[first:].all() and not any(map(_is_rising, columns.values()))
            kind = "died" if densities[-1] <= NOTHING or is_hopeless else "dipped"
            losses.append(Note(kind, state, float(times[first]), float(densities[first:].min())))
    return losses
