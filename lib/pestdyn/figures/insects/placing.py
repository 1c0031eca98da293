"""Putting a named drawing at a place in a panel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.figures.declaring.marks import Mark, shape
from pestdyn.figures.insects.aphid_guild import Layer, aphid, ladybird, leaf, mummy, wasp
from pestdyn.figures.insects.outlines import coordinates, joined

# No name has a space, or a figure's cell would offer it for translation.
_SUBJECTS: dict[str, Callable[[], list[Layer]]] = {
    "aphid": aphid,
    "parasitised-aphid": partial(aphid, parasitised=True),
    "mummy": mummy,
    "empty-mummy": partial(mummy, opened=True),
    "wasp": wasp,
    "ladybird": ladybird,
    "leaf": leaf,
}


def sketch(name: str, x: float, y: float, *, size: float, turn: float = 0) -> list[Mark]:
    """The marks of an aphid, parasitised-aphid, mummy, empty-mummy, wasp, ladybird or leaf, centred on (x, y).

    It is about twice `size` long, and faces right until it is turned anticlockwise by so many degrees.
    """
    if name not in _SUBJECTS:
        raise unknown("sketch", name, _SUBJECTS)
    if finite_number("size", size) <= 0:
        raise InputError(f"size must be above 0, not {size:g}.")
    centre = complex(finite_number("x", x), finite_number("y", y))
    stretch = size * np.exp(1j * np.radians(finite_number("turn", turn)))
    return [
        shape(*coordinates(centre + stretch * joined(outlines)), colour=colour, opacity=opacity)
        for colour, outlines, opacity in _SUBJECTS[name]()
    ]
