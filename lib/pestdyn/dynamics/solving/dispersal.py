"""Movement between the cells of a lattice. The last two axes are rows and columns; any others are a batch."""

import numpy as np

from pestdyn.dynamics.language.formulas import Array

# A neighbourhood that attracts less than this attracts nobody; dividing by it could overflow.
NEGLIGIBLE = 1e-150


def _either_side(values: Array, radius: int, axis: int) -> Array:
    """The sum of the `radius` cells on each side along the last axis or the one before."""
    length, stride = values.shape[axis], 1 if axis == -1 else values.shape[-1]
    if length == 1:
        return np.zeros_like(values)
    # One long shifted sum is much faster than one for each row. It wraps at the edges, which are then mended.
    flat, sums = values.ravel(), np.empty(values.size)
    np.add(flat[: -2 * stride], flat[2 * stride :], sums[stride:-stride])
    total = sums.reshape(values.shape)
    if axis == -1:
        sums[::length], sums[length - 1 :: length] = flat[1::length], flat[length - 2 :: length]
    else:
        total[..., 0, :], total[..., -1, :] = values[..., 1, :], values[..., -2, :]
    if radius == 1:
        return total
    source, target = values.swapaxes(axis, -1), total.swapaxes(axis, -1)
    for distance in range(2, min(radius, length - 1) + 1):
        # Adding opposite cells to each other first keeps a mirror-image lattice exactly so.
        pair = np.zeros_like(source)
        pair[..., distance:] = source[..., :-distance]
        pair[..., :-distance] += source[..., distance:]
        target += pair
    return total


def neighbour_sum(values: Array, radius: int = 1) -> Array:
    """For each cell, the sum over its Moore neighbourhood: the other cells within `radius` rows and columns.

    The centre is never added and taken away again, so a tiny sum beside a huge cell stays exact.
    """
    values = np.ascontiguousarray(values, dtype=float)
    beside = _either_side(values, radius, -1)
    total = _either_side(beside + values, radius, -2)
    total += beside
    return total


def disperse(
    density: Array, leaving: Array | float, *, attraction: Array | None = None, radius: int = 1
) -> Array:
    """The densities after a fraction `leaving` of each cell has moved to its neighbours.

    The neighbours share them equally, or in proportion to `attraction`. A bare cell is one with no attraction,
    so a mask of the habitable cells gives equal shares among those. Nobody crosses the lattice's edge, and those
    with nowhere to go stay, so the total never changes.
    """
    weights = np.ones(np.shape(density)[-2:]) if attraction is None else attraction
    around = neighbour_sum(weights, radius)
    leavers = np.multiply(density, leaving, dtype=float)
    if np.count_nonzero(stranded := around < NEGLIGIBLE):
        np.copyto(leavers, 0.0, where=stranded)
        np.copyto(around, 1.0, where=stranded)
    arrived = neighbour_sum(
        np.divide(leavers, around, out=around if around.shape == leavers.shape else None), radius
    )
    arrived *= weights
    arrived += np.subtract(density, leavers, out=leavers)
    return arrived


def _within(amounts: Array, need: Array, total: float) -> Array:
    # Single precision, so that rounding errors do not choose between equals.
    need = need.astype(np.float32)
    order = np.argsort(-need, kind="stable")
    fully_served = int(np.searchsorted(amounts[order].cumsum(), total, "right"))
    last_served = need[order[min(fully_served, len(need) - 1)]]
    served, tied = amounts * (need > last_served), amounts * (need == last_served)
    return served + tied / tied.sum() * max(total - served.sum(), 0)


def rationed(amounts: Array, need: Array, total: Array | float) -> Array:
    """Each lattice's amounts, cut down to a total. Those in most need are served first, and equals share the rest."""
    if isinstance(total, float) and total == np.inf:
        return amounts
    sums = amounts.sum((-2, -1), keepdims=True)
    totals, amounts = np.broadcast_to(total, sums.shape), amounts.copy()
    for *lattice, _, _ in np.argwhere(sums > totals):
        own, cells = amounts[*lattice], amounts[*lattice] > 0
        own[cells] = _within(own[cells], need[*lattice][cells], totals[*lattice].item())
    return amounts
