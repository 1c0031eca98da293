"""The stability of an equilibrium when rates depend on the past.

A disturbance grows as e^(zt) for each root z of det(A + Σ B e^(-z·lag) - z) = 0. The rightmost roots are
eigenvalues of the equations written on Chebyshev points across the longest delay (Breda, Maset & Vermiglio 2005).
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array

MAX_ORDER = 600


def _chebyshev(count: int, length: float) -> tuple[Array, Array, Array]:
    """Times from 0 back to -length, their barycentric weights, and the matrix that differentiates on them."""
    times = length * (np.cos(np.pi * np.arange(count + 1) / count) - 1) / 2
    weights = (-1.0) ** np.arange(count + 1) * np.where(np.arange(count + 1) % count, 1, 0.5)
    slopes = weights / weights[:, None] / (times[:, None] - times + np.eye(count + 1))
    return times, weights.astype(float), slopes - np.diag(slopes.sum(axis=1))


def leading_roots(now: Array, delayed: Sequence[tuple[float, Array]]) -> Any:
    """The rightmost root, with its conjugate if it has one; None if the delays are too long to tell.

    `now` is A, and `delayed` holds each lag with its B.
    """
    delayed = [(lag, slopes) for lag, slopes in delayed if slopes.any()]
    if not delayed:
        return np.linalg.eigvals(now)
    size, longest = len(now), max(lag for lag, _ in delayed)
    # No growing disturbance turns faster than this.
    drive = np.abs(now - np.diag(np.minimum(now.diagonal(), 0))) + sum(
        np.abs(slopes) for _, slopes in delayed
    )
    count = 20 + math.ceil(np.abs(np.linalg.eigvals(drive)).max() * longest)
    if size * count > MAX_ORDER:
        return None
    times, weights, differences = _chebyshev(count, longest)
    matrix = np.kron(differences, np.eye(size))
    matrix[:size] = np.kron(times == 0, now)
    for lag, slopes in delayed:
        shares = weights / np.where(np.abs(times + lag) < 1e-14 * lag, 1e-200, -lag - times)
        matrix[:size] += np.kron(shares / shares.sum(), slopes)

    def is_a_root(z: complex) -> bool:
        terms = [now, -z * np.eye(size), *(slopes * np.exp(-z * lag) for lag, slopes in delayed)]
        reach = np.abs(np.linalg.eigvals(sum(map(np.abs, terms)))).max()
        return bool(np.abs(np.linalg.eigvals(sum(terms))).min() <= 1e-5 * reach + 1e-12 / longest)

    candidates = sorted(np.linalg.eigvals(matrix), key=lambda z: -z.real)
    leading = next((z for z in candidates if z.real * longest > -300 and is_a_root(z)), None)
    return None if leading is None else np.unique([leading, np.conj(leading)])
