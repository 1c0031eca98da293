"""Integrating one set of smooth differential equations for many settings at once.

The members share NumPy's arrays but each keeps its own clock, step and error estimate. A library solver
given the stack as one system would average the errors, hold every member to the shortest step, and lose
them all when one blew up. The method is Dormand and Prince's of order 8, with SciPy's coefficients.
"""

import ast
from collections import Counter
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import FOR_ARRAYS, Array, names_in, parse, python_source, substitute
from pestdyn.dynamics.language.switches import growth_formulas
from pestdyn.dynamics.solving.solution import CEILING
from pestdyn.dynamics.solving.steppers import LAST_TERM

TOLERANCE = 1e-6
MAX_STEPS = 20_000
SAFETY = 0.7  # cautious steps are seldom rejected

# The rows of the working array: the move that each of 16 stages proposes, and the state. Stages 0 to 11 make the
# step, 12 is at its end, and 13 to 15 serve the interpolation. In this order, no sum has to pass over many zeros.
ORDER = [1, 2, 3, 4, 16, 0, *range(5, 16)]
ROW = {stage: row for row, stage in enumerate(ORDER)}
STATE = ROW[16]


@lru_cache(maxsize=512)
def _compiled(equations: Equations) -> tuple[Any, Any]:
    """A function from the parameters to the constant terms, and one that writes the rates times a span."""
    growth = growth_formulas(equations)
    trees = [parse(rate) for _, rate in growth]
    uses = Counter(ast.dump(node) for tree in trees for node in ast.walk(tree))
    constants: dict[str, str] = {}
    shared: dict[str, str] = {}

    class Reuse(ast.NodeTransformer):
        def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
            table = constants if names_in(node) <= set(equations.parameters) else shared
            if table is shared:
                used_once = uses[ast.dump(node)] == 1
                self.generic_visit(node)
                # Dividing a state out of its own rate leaves factors of 1 behind.
                if isinstance(node.op, ast.Mult) and getattr(node.right, "value", None) == 1:
                    return node.left
                if used_once:
                    return node
            source = python_source(node, arrays=True)
            return ast.Name(table.setdefault(source, f"_term{len(constants) + len(shared)}"), ast.Load())

    rates = [python_source(Reuse().visit(substitute(tree, {})), arrays=True) for tree in trees]
    lines = [
        f"def _constants({', '.join(equations.parameters)}): return [{', '.join([*equations.parameters, *constants])}]",
        f"def _moves(_out, _y, t, _span, {', '.join([*equations.parameters, *constants.values()])}):",
        *(
            f"    {state} = {'_exp' * logged}(_y[{row}])"
            if logged or state in equations.signed
            else f"    {state} = _max(_y[{row}], 0.0)"
            for row, (state, (logged, _)) in enumerate(zip(equations.states, growth, strict=True))
        ),
        *(f"    {name} = {source}" for source, name in shared.items()),
        *(f"    _multiply({rate}, _span, _out[{row}])" for row, rate in enumerate(rates)),
    ]
    namespace = dict(FOR_ARRAYS, _multiply=np.multiply)
    exec("\n".join(lines), namespace)
    return namespace["_constants"], namespace["_moves"]


class _Sum:
    """A weighted sum of the working array's rows."""

    def __init__(self, of_stages: Array, of_state: float = 0) -> None:
        weights = np.concatenate([of_stages, np.zeros(16 - len(of_stages)), [of_state]])[ORDER]
        used = np.flatnonzero(weights)
        self.rows = slice(used[0], used[-1] + 1)
        self.weights = weights[self.rows]

    def __call__(self, work: Array) -> Array:
        # Not a matrix product: BLAS may round differently on a worker with another number of threads.
        return np.einsum("i,ijk->jk", self.weights, work[self.rows])


@cache
def _method() -> tuple[list[tuple[int, float, _Sum]], list[_Sum], list[_Sum]]:
    """Each stage's row, time and state; the two error estimates; and the sums that the interpolation needs."""
    from scipy.integrate import DOP853

    weights, nodes = [*DOP853.A, DOP853.B, *DOP853.A_EXTRA], [*DOP853.C, 1.0, *DOP853.C_EXTRA]
    stages = [(ROW[stage], nodes[stage], _Sum(weights[stage], 1)) for stage in range(1, 16)]
    return stages, [_Sum(DOP853.E5), _Sum(DOP853.E3)], [_Sum(term) for term in (DOP853.B, *DOP853.D)]


def _interpolate(y: Array, polynomial: list[Array], who: Any, fraction: Array) -> Array:
    """The members `who`, each at a `fraction` of its step."""
    factors = (fraction, 1 - fraction)
    total, gathered = np.zeros((2, len(y), len(who)))
    for order, term in enumerate(reversed(polynomial)):
        total += term.take(who, axis=1, mode="clip", out=gathered)
        total *= factors[order % 2]
    total += y.take(who, axis=1, mode="clip", out=gathered)
    return total


def integrate_stack(
    equations: Equations,
    values: Mapping[str, Array],
    times: Array,
    *,
    origin: Array | float = 0.0,
    pace: Array | float = 1.0,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Array:
    """Densities by member, time and state. `values` has an array for every parameter and starting density.

    `times` begin at 0, and stand for `origin + pace * times` on each member's own clock. A member that blows up,
    falls through zero or is too stiff to finish in `max_steps` is NaN throughout.
    """
    (constant_terms, moves), (stages, errors, terms) = _compiled(equations), _method()
    logged = np.array([is_logged for is_logged, _ in growth_formulas(equations)])
    first = np.array([values[state] for state in equations.states], dtype=float)
    unsigned = ~logged & [state not in equations.signed for state in equations.states]
    size, members = first.shape
    path = np.empty((members * len(times), size))
    finished = np.zeros(members, dtype=bool)
    end = times[-1]
    longest = end / min(5 * len(times), 200) if equations.uses_time else end

    with np.errstate(all="ignore"):
        constants = [
            np.broadcast_to(x, members)
            for x in constant_terms(*(values[name] for name in equations.parameters))
        ]
        member, written = np.arange(members), np.ones(members, dtype=int)
        t, step = np.zeros(members), np.full(members, end / min(len(times) ** 2, 100))
        offset, speed = t + origin, t + pace
        y, work = np.where(logged[:, None], np.log(first), first), np.empty((0, 0, 0))
        for attempt in range(1, max_steps + 1):
            if work.shape[2] != len(member):
                work = np.empty((len(ORDER), size, len(member)))
            step = np.minimum(np.minimum(step, longest), end - t)
            span, now, work[STATE] = step * speed, offset + t * speed, y
            work[1:STATE] = 0  # a stale NaN would survive its weight of zero
            moves(work[ROW[0]], y, now, span, *constants)
            for row, node, state in stages:
                there = state(work)
                moves(work[row], there, now + node * span if equations.uses_time else now, span, *constants)
                if row == ROW[12]:
                    following = there
            allowed = (
                1.0
                if logged.all()
                else np.where(logged[:, None], 1, np.maximum(abs(y), abs(following)) + 1e-30)
            )
            fifth, third = (((estimate(work) / allowed) ** 2).max(axis=0) for estimate in errors)
            change, *higher = (term(work) for term in terms)
            bend = work[ROW[0]] - change
            polynomial = [change, bend, change - bend - work[ROW[12]], *higher]
            within = LAST_TERM * abs(polynomial[-1] / allowed).max(axis=0)
            error = np.maximum(fifth / np.sqrt(fifth + 0.01 * third + 1e-300), within) / tolerance
            accepted = error <= 1
            reached = np.where(accepted, np.where(step >= end - t, end, t + step), t)

            due = np.searchsorted(times, reached, side="right") - written
            who = np.repeat(np.arange(len(member)), due)
            if len(who):
                rows = np.arange(len(who)) + (written + due - np.cumsum(due))[who]
                between = _interpolate(y, polynomial, who, (times[rows] - t[who]) / step[who])
                places = member[who] * len(times) + rows
                for row, densities in enumerate(between):
                    path[:, row][places] = (
                        np.exp(densities)
                        if logged[row]
                        else np.maximum(densities, 0 if unsigned[row] else -np.inf)
                    )
                written += due

            t, y = reached, np.where(accepted, following, y)
            eighth_root = np.sqrt(np.sqrt(np.sqrt(error)))
            step = step * np.fmin(np.fmax(SAFETY / eighth_root, 0.2), 3)
            sound = (y[unsigned] >= 0).all(axis=0)
            going = (t < end) & sound & (step > 1e-13 * end)
            if attempt >= max_steps // 20:
                going &= t * max_steps > attempt * end / 2
            if not going.all():
                finished[member[(t == end) & sound]] = True
                if not going.any():
                    break
                left = np.flatnonzero(going)
                member, written, t, step, offset, speed, y, *constants = (
                    x.take(left, axis=-1) for x in (member, written, t, step, offset, speed, y, *constants)
                )
    path = path.reshape(members, len(times), size)
    path[:, 0] = first.T
    path[~(finished & (abs(path) < CEILING).all(axis=(1, 2)))] = np.nan
    return path
