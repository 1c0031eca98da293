"""The shapes that insects are drawn from. A point is a complex number, x + yj, so multiplying turns it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.figures.declaring.ready_made import ellipse

Outline = NDArray[np.complex128]


def oval(centre: complex, width: float, height: float, tilt: float = 0) -> Outline:
    """An ellipse of 41 points, tilted by so many degrees."""
    x, y = ellipse(centre.real, centre.imag, width, height, tilt)
    return np.asarray(x + 1j * y)


def rounded(*corners: complex) -> Outline:
    """A closed outline with its corners cut off three times over (Chaikin's method)."""
    points = np.array(corners, dtype=complex)
    for _ in range(3):
        following = np.roll(points, -1)
        points = np.column_stack([0.75 * points + 0.25 * following, 0.25 * points + 0.75 * following]).ravel()
    return points


def limb(start: float, end: float, *joints: complex) -> Outline:
    """A stroke through some joints that tapers from one width to another, and so scales with the drawing."""
    path = np.array(joints, dtype=complex)
    along = np.gradient(path)
    side = 0.5j * along / np.abs(along) * np.linspace(start, end, len(path))
    return np.concatenate([path + side, (path - side)[::-1]])


def arc(start: complex, pull: complex, end: complex, points: int = 9) -> Outline:
    """A curve that bends towards `pull`."""
    t = np.linspace(0, 1, points)
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * pull + t**2 * end


def both_sides(*outlines: Outline) -> list[Outline]:
    """The outlines and their mirror images in the x axis."""
    return [*outlines, *(outline.conj() for outline in outlines)]


def drop(base: complex, tip: complex, width: float) -> Outline:
    """A shape that is round at its base and pointed at its tip."""
    angle = np.linspace(0, 2 * np.pi, 41)
    across = 0.65 * width * np.sin(angle) * np.sin(angle / 2) / abs(tip - base)
    return np.asarray(base + (tip - base) * ((1 + np.cos(angle)) / 2 + 1j * across))


def joined(outlines: Iterable[ArrayLike]) -> Outline:
    """Several outlines as one, with a gap after each."""
    return np.concatenate([np.append(outline, complex(np.nan, np.nan)) for outline in outlines])


def coordinates(points: Outline) -> tuple[Array, Array]:
    """x and y, rounded to keep a page that embeds them small."""
    points = points.round(2)
    return points.real, points.imag
