"""Finding every state at which a model stands still.

For each set of populations that can be absent together, Newton's method looks for the densities of the rest. It
works on logarithms, from starts that span many orders of magnitude, so units do not matter. The model's own
start plays no part.
"""

import ast
import itertools
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from pestdyn.dynamics.language.calculus import array_function, at_rest, balance
from pestdyn.dynamics.language.derivatives import derivative, magnitude
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, names_in, parse
from pestdyn.errors import InputError

MAX_STATES = 10
STARTS_PER_STATE = 16
MAX_ITERATIONS = 60
LONGEST_STEP = 3.0
CONVERGED = 1e-7
SAME_ROOT = 1e-5
SINGULAR = 1e-12
# A signed state this near zero is zero.
TINY = 1e-13
# Past this angle a sine has lost its digits, and seems to be zero wherever it is looked at.
WIDEST_ANGLE = 1e3
MOST_REPEATS = 12
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29])


@lru_cache(maxsize=512)
def newton_formulas(equations: Equations) -> tuple[str, ...]:
    """Each state's balance, then the slopes of those along each log density (or signed state)."""
    balances = [balance(equations, state) for state in equations.states]
    factors = {state: "" if state in equations.signed else f"{state} * " for state in equations.states}
    return (
        *balances,
        *(f"{factor}({derivative(row, state)})" for row in balances for state, factor in factors.items()),
    )


@lru_cache(maxsize=512)
def checking_formulas(equations: Equations) -> tuple[str, ...]:
    """Each state's change at rest, then the size of that change's terms, then the size of its balance's."""
    rules = [at_rest(equations.formulas[state]) for state in equations.states]
    changes = [
        f"({rule}) - {s}" if equations.discrete else rule
        for s, rule in zip(equations.states, rules, strict=True)
    ]
    balances = (balance(equations, state) for state in equations.states)
    return (*changes, *map(magnitude, changes), *map(magnitude, balances))


@lru_cache(maxsize=512)
def angles(equations: Equations) -> tuple[str, ...]:
    """What each sin and cos of a state is taken of. Those can repeat an equilibrium without end."""
    trees = (parse(at_rest(equations.formulas[state])) for state in equations.states)
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    inside = (call.args[0] for call in calls if ast.unparse(call.func) in ("sin", "cos"))
    return tuple(ast.unparse(tree) for tree in inside if names_in(tree) & set(equations.states))


def scatter(equations: Equations) -> Array:
    """Evenly scattered points between -1 and 1. A state's column follows its name, and not its place."""
    size = len(equations.states)
    points = 2 * (np.arange(1, STARTS_PER_STATE * size + 1)[:, None] * np.sqrt(_PRIMES[:size]) % 1) - 1
    return points[:, np.argsort(np.argsort(equations.states))]


def _levels(equations: Equations, values: Mapping[str, float]) -> Array:
    """The logs of the model's own numbers and their inverses, since a threshold or a capacity is often one of them."""
    trees = (parse(equations.formulas[state]) for state in equations.states)
    written = [node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    logs = np.log([abs(float(str(x))) for x in (*values.values(), *written) if x] + [1])
    return np.unique(2 * np.ceil(np.append(logs, -logs) / 2 + 0.25))


def _distinct(points: Array) -> list[Array]:
    kept = []
    while len(points):
        kept.append(points[0])
        points = points[(np.abs(points - points[0]) > SAME_ROOT * np.abs(points[0])).any(axis=1)]
    return kept


class _Search:
    def __init__(self, equations: Equations, values: Mapping[str, float]) -> None:
        names, self.size = (*equations.states, *equations.parameters), len(equations.states)
        self._constants = [np.float64(values[name]) for name in equations.parameters]
        self._newton, self._checks = (
            array_function(of(equations), names) for of in (newton_formulas, checking_formulas)
        )
        self._angles = array_function(("0", *angles(equations)), names)
        self.signed = np.array([state in equations.signed for state in equations.states])
        self.scatter = scatter(equations)
        self.faces = np.array(
            list(itertools.product(*((1.0,) if free else (0.0, 1.0) for free in self.signed)))
        )

    def system(self, points: Array) -> tuple[Array, Array]:
        """The balances and their slopes, with those of absent populations set aside."""
        values, present = self._newton(*points.T, *self._constants), (points > 0) | self.signed
        slopes = values[:, self.size :].reshape(-1, self.size, self.size)
        both_present = present[:, :, None] & present[:, None, :]
        return np.where(present, values[:, : self.size], 0), np.where(both_present, slopes, np.eye(self.size))

    def checks(self, points: Array) -> list[Array]:
        return np.split(self._checks(*points.T, *self._constants), 3, axis=1)

    def unrest(self, points: Array) -> Array:
        """The greatest change in any state, as a share of its terms."""
        changes, sizes, _ = self.checks(points)
        return np.asarray(np.where(changes == 0, 0, np.abs(changes) / sizes).max(axis=1))

    def angle(self, points: Array) -> Array:
        return np.asarray(np.abs(self._angles(*points.T, *self._constants)).max(axis=1))

    def starts(self, logs: Array) -> Array:
        """These densities on each face where the absent populations could stay absent."""
        signs = np.where(self.signed & (np.resize(np.roll(self.scatter, 1, axis=0), logs.shape) < 0), -1, 1)
        points = self.faces[:, None, :] * signs * np.exp(logs)
        changes = self.checks(points.reshape(-1, self.size))[0].reshape(points.shape)
        can_rest = (changes <= 0).any(axis=1) & (changes >= 0).any(axis=1)
        return points[(can_rest | (self.faces == 1)).all(axis=1)].reshape(-1, self.size)

    def newton(self, points: Array) -> tuple[Array, Array]:
        """The roots reached from some points: those that seem isolated, and those that do not."""
        isolated, others, signed = [points[:0]], [points[:0]], self.signed
        last_found = 0
        for iteration in range(MAX_ITERATIONS + 40 * signed.any()):
            if not len(points):
                break
            residual, slopes = self.system(points)
            row_scale = np.abs(slopes).max(axis=2, keepdims=True) + 1e-300
            slopes, residual = slopes / row_scale, residual / row_scale[:, :, 0]
            determinant = np.linalg.det(slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-300))
            regular, singular = np.abs(determinant) > SINGULAR, np.abs(determinant) <= SINGULAR
            # A zero pivot gives a determinant of zero even when other slopes are undefined.
            singular &= np.isfinite(slopes).all(axis=(1, 2))
            step = np.full_like(points, np.nan)
            step[regular] = np.linalg.solve(slopes[regular], residual[regular, :, None])[:, :, 0]
            if singular.any():
                step[singular] = (np.linalg.pinv(slopes[singular], 1e-9) @ residual[singular, :, None])[
                    :, :, 0
                ]
            length = np.abs(np.where(signed, step / (np.abs(points) + TINY / CONVERGED), step)).max(axis=1)
            step *= np.minimum(1, LONGEST_STEP / (np.abs(step * ~signed).max(axis=1) + 1e-300))[:, None]
            points = np.where(signed, points - step, points * np.exp(-step))
            if (done := length < CONVERGED).any():
                last_found = iteration
                isolated.append(points[done & regular])
                others.append(points[done & singular])
            # Once the others have arrived, a start that is still taking long strides is going nowhere.
            is_lost = (
                (length > 0.9)
                & (iteration > max(15, last_found + 5))
                & (len(isolated) > 2 and not signed.any())
            )
            points = points[(length >= CONVERGED) & np.isfinite(length) & ~is_lost]
        first, second = (self.verified(np.concatenate(found)) for found in (isolated, others))
        return first, second

    def verified(self, points: Array) -> Array:
        """Those at which every equation balances, an absent population's too."""
        points = np.where(self.signed & (np.abs(points) < 100 * TINY), 0, points)
        return points[(self.unrest(points) <= CONVERGED) & ~(self.angle(points) > WIDEST_ANGLE)]

    def idle(self, points: Array) -> Array:
        """Which populations are present, but make no difference to any balance."""
        slopes, sizes = np.abs(self.system(points)[1]), self.checks(points)[2][:, :, None]
        is_felt = (slopes > SINGULAR * sizes) & ((points > 0) | self.signed)[:, :, None]
        return np.asarray(~is_felt.any(axis=1) & (points > 0) & ~self.signed)

    def kind(self, root: Array, idle: Array) -> str:
        """What a root with idle populations is: a "ghost" of rounding, on a "line", or a "fold" where two meet."""
        unrest = self.unrest(root * np.where(idle, 4.0 ** np.arange(-60, 61)[:, None], 1))
        # Near zero or infinity a balance can fade away without ever being met.
        if np.count_nonzero((unrest > 1e-13) & (unrest < 1e-4)) > 2:
            return "ghost"
        return "line" if min(unrest[59], unrest[61]) <= 1e-13 else "fold"

    def is_on_a_line(self, root: Array, others: Array) -> bool:
        """Whether only rounding made a root look isolated: an arbitrary point on the way to another is one too."""
        apart = (np.abs(others - root) > SAME_ROOT * np.abs(root)).any(axis=1)
        others = others[apart & (((others > 0) == (root > 0)) | self.signed).all(axis=1)]
        return bool(len(others) and (self.unrest(0.382 * root + 0.618 * others) <= SINGULAR).any())

    def sorted_out(self, regular: Array, singular: Array) -> tuple[Array, Array]:
        """The isolated roots, and those on lines."""
        points = np.concatenate([regular, singular])
        kinds = np.array(["fold"] * len(regular) + ["line"] * len(singular), dtype=object)
        idle, judged = self.idle(points), dict[bytes, str]()
        for index in np.flatnonzero(idle.any(axis=1)):
            key = idle[index].tobytes() + np.round(np.log(np.abs(points[index])) * ~idle[index], 3).tobytes()
            key += bytes(points[index] > 1)
            kinds[index] = judged.get(key) or judged.setdefault(key, self.kind(points[index], idle[index]))
        return points[kinds == "fold"], points[kinds == "line"]


def find_roots(equations: Equations, values: Mapping[str, float]) -> tuple[list[Array], bool]:
    """The isolated equilibria in order of density, and whether there is also a whole line of them."""
    if equations.uses_time:
        raise InputError("This model's rules change with time t, so it has no equilibria to find.")
    if (size := len(equations.states)) > MAX_STATES:
        raise InputError(f"Finding equilibria is limited to {MAX_STATES} states; this model has {size}.")
    search = _Search(equations, values)
    spread = search.scatter
    with np.errstate(all="ignore"):
        # In the first search all the densities are large or small together, as a change of units would have it.
        together = 24 * np.linspace(-1, 1, len(spread))[:, None] ** 3
        levels = _levels(equations, values)[:, None]
        logs = np.vstack(
            [together + 2 * spread + 12 * spread**7, levels + np.resize(spread, (len(levels), size)) / 2]
        )
        found, on_lines = search.sorted_out(*search.newton(search.starts(logs)))
        roots = _distinct(found)
        # Look again around what was found. A root squeezed between two others has a narrow basin.
        known = np.abs(np.vstack([*roots, on_lines[:1]]))
        logs, seen = np.log(np.where(known > 0, known, 1)), known > 0
        centre = np.where(
            seen.any(axis=0), logs.sum(axis=0) / seen.sum(axis=0), logs.sum() / max(1, seen.sum())
        )
        between = [
            (a + b) / 2 for a, b in itertools.combinations(roots[:30], 2) if ((a > 0) == (b > 0)).all()
        ]
        again = np.vstack([search.starts(centre + 4 * spread + 20 * spread**5), *between])
        more, more_on_lines = search.sorted_out(*search.newton(again))
        roots = _distinct(np.concatenate([found, more]))
        everything = np.vstack([*roots, on_lines, more_on_lines])
        roots = [root for root in roots if not search.is_on_a_line(root, everything)]
        has_line = len(roots) < len(everything)
        if angles(equations):
            roots = sorted(roots, key=lambda root: search.angle(root[None])[0])[:MOST_REPEATS]
    return sorted(roots, key=lambda root: [float(f"{x:.6g}") for x in root]), has_line
