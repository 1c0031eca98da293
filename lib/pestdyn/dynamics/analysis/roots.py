"""Finding every state at which a model stands still.

For each set of populations that can be absent together, Newton's method looks for the densities of the
rest. It works on logarithms, from starts that span many orders of magnitude, so units do not matter.
"""

import itertools
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from pestdyn.dynamics.language.calculus import array_function, at_rest, balance, derivative
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError

MAX_STATES = 10
STARTS_PER_STATE = 16
MAX_ITERATIONS = 60
LONGEST_STEP = 3.0
CONVERGED = 1e-7
SAME_ROOT = 1e-5
SINGULAR = 1e-12
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29])


@lru_cache(maxsize=512)
def newton_formulas(equations: Equations) -> tuple[str, ...]:
    """Each state's balance, then the derivatives of those with respect to each log density."""
    balances = [balance(equations, state) for state in equations.states]
    slopes = [f"{state} * ({derivative(row, state)})" for row in balances for state in equations.states]
    return (*balances, *slopes)


def resting_formulas(equations: Equations) -> tuple[str, ...]:
    """Each state's right-hand side without lags or noise."""
    return tuple(at_rest(equations.formulas[state]) for state in equations.states)


def start_offsets(size: int) -> Array:
    """Evenly scattered log distances from the usual start: mostly near it, some very far."""
    scatter = 2 * (np.arange(1, STARTS_PER_STATE * size + 1)[:, None] * np.sqrt(_PRIMES[:size]) % 1) - 1
    return 4 * scatter + 20 * scatter**5


def probe_offsets(size: int) -> Array:
    """Log distances to a state with nothing special about it, for testing which populations can be absent."""
    return 0.1 * np.sqrt(_PRIMES[:size])


def _newton(system: Callable[[Array], Array], logs: Array, present: Array) -> tuple[Array, Array]:
    """The roots reached from `logs`: those that are isolated, and those on a line of roots."""
    size = logs.shape[1]
    isolated, on_lines = [np.empty((0, size))], [np.empty((0, size))]
    for _ in range(MAX_ITERATIONS):
        if not len(logs):
            break
        values = system(np.exp(logs) * present)
        residual = np.where(present, values[:, :size], 0)
        both_present = present[:, :, None] * present[:, None, :]
        slopes = np.where(both_present, values[:, size:].reshape(-1, size, size), np.eye(size))
        row_scale = np.abs(slopes).max(axis=2, keepdims=True) + 1e-300
        slopes, residual = slopes / row_scale, residual / row_scale[:, :, 0]
        determinant = np.linalg.det(slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-300))
        regular, singular = np.abs(determinant) > SINGULAR, np.abs(determinant) <= SINGULAR
        # A zero pivot gives a determinant of zero even when other slopes are undefined.
        singular &= np.isfinite(slopes).all(axis=(1, 2))
        step = np.full_like(logs, np.nan)
        step[regular] = np.linalg.solve(slopes[regular], residual[regular, :, None])[:, :, 0]
        if singular.any():
            step[singular] = (np.linalg.pinv(slopes[singular], 1e-9) @ residual[singular, :, None])[:, :, 0]
        length = np.abs(step).max(axis=1)
        logs = logs - step * np.minimum(1, LONGEST_STEP / (length + 1e-300))[:, None]
        done = length < CONVERGED
        if done.any():
            balanced = np.abs(residual).max(axis=1) < 100 * CONVERGED
            isolated.append((np.exp(logs) * present)[done & regular])
            on_lines.append((np.exp(logs) * present)[done & singular & balanced])
        going = (length >= CONVERGED) & np.isfinite(length)
        logs, present = logs[going], present[going]
    return np.concatenate(isolated), np.concatenate(on_lines)


def _distinct(points: Array) -> list[Array]:
    kept = []
    while len(points):
        kept.append(points[0])
        points = points[(np.abs(points - points[0]) > SAME_ROOT * points[0]).any(axis=1)]
    return kept


def _is_on_a_line(system: Callable[[Array], Array], root: Array, others: Array) -> bool:
    """Whether only rounding made a root look isolated: an arbitrary point on the way to another is one too."""
    apart = (np.abs(others - root) > SAME_ROOT * root).any(axis=1)
    others, size = others[apart & ((others > 0) == (root > 0)).all(axis=1)], len(root)
    if not len(others):
        return False
    values = np.abs(system(0.382 * root + 0.618 * others))
    slopes = np.where(root > 0, values[:, size:].reshape(-1, size, size), 0).max(axis=2)
    return bool(((values[:, :size] <= SINGULAR * slopes) | (root == 0)).all(axis=1).any())


def find_roots(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float]
) -> tuple[list[Array], bool]:
    """The isolated equilibria in order of density, and whether there is also a whole line of them."""
    size = len(equations.states)
    if equations.uses_time:
        raise InputError("This model's rules change with time t, so it has no equilibria to find.")
    if size > MAX_STATES:
        raise InputError(f"Finding equilibria is limited to {MAX_STATES} states; this model has {size}.")
    names = (*equations.states, *equations.parameters)
    constants = [np.float64(values[name]) for name in equations.parameters]
    newton_values = array_function(newton_formulas(equations), names)
    centre = np.log([start[state] or 1.0 for state in equations.states])

    def system(densities: Array) -> Array:
        return newton_values(*densities.T, *constants)

    with np.errstate(all="ignore"):
        faces = np.array(list(itertools.product((0.0, 1.0), repeat=size)))
        probes = faces * np.exp(centre + probe_offsets(size))
        inflow = array_function(resting_formulas(equations), names)(*probes.T, *constants)
        faces = faces[((inflow == 0) | (faces == 1)).all(axis=1)]
        offsets = start_offsets(size)
        logs = np.tile(centre + offsets, (len(faces), 1))
        found, on_lines = _newton(system, logs, np.repeat(faces, len(offsets), axis=0))
        roots = _distinct(found)
        # A root squeezed between two others has a narrow basin, so look there on purpose.
        between = [(a + b) / 2 for a, b in itertools.combinations(roots, 2) if ((a > 0) == (b > 0)).all()]
        if between:
            middle = np.array(between)
            more, _ = _newton(system, np.log(np.where(middle > 0, middle, 1)), np.sign(middle))
            roots = _distinct(np.concatenate([found, more]))
        everything = np.vstack([*roots, on_lines])
        roots = [root for root in roots if not _is_on_a_line(system, root, everything)]
        has_line = len(roots) < len(everything)
    # Where an interior root merges with one on the boundary, rounding can leave a ghost of it.
    roots = [root for root in roots if not ((root > 0) & (root < 1e-12 * np.exp(centre))).any()]
    return sorted(roots, key=lambda root: [float(f"{x:.6g}") for x in root]), has_line
