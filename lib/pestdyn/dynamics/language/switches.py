"""Differential equations with their switches locked, so that they are smooth between one switch and the next.

Each condition, `floor`, `min`, `max` and `abs` that can change during a run reads a variable, its *mode*, in place
of its own arguments. A solver watches each switch's `value`, and changes the mode when it crosses.
"""

import ast
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from pestdyn.dynamics.language.calculus import at_rest, per_head
from pestdyn.dynamics.language.derivatives import derivative, magnitude
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import names_in, parse, substitute, variables

Effect = Literal["jump", "bend", "stop", "landmark"]
_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_PRECEDENCE = ("landmark", "bend", "jump")


def mode_name(index: int) -> str:
    """The variable that holds a switch's mode."""
    return f"mode__{index}"


@dataclass(frozen=True)
class Switch:
    """Its mode is the floor of `value` if it is `stepped`, and otherwise the sign: -1, 0 or 1.

    There a rate may "jump" or "bend", or a state "stop" at zero. A "landmark" changes nothing, but marks the
    middle of a pulse that a long step could miss. `about` is the state that stops, or the condition as written.
    """

    value: str
    stepped: bool
    effect: Effect
    about: str = ""

    @property
    def size(self) -> str:
        """The size against which the value counts as zero."""
        return magnitude(self.value)


@dataclass(frozen=True, eq=False)
class Locked:
    """`rates` are those of each state's coordinate, which is its logarithm where `logged`.

    `loose` are the same without locks. `conditions` belong to the model's rules, and are "0" for timed ones.
    `by_state` says of each switch whether the states move it, and `inner` which modes it reads.
    """

    switches: tuple[Switch, ...]
    logged: tuple[bool, ...]
    rates: tuple[str, ...]
    loose: tuple[str, ...]
    conditions: tuple[str, ...]
    by_state: tuple[bool, ...]
    inner: tuple[frozenset[int], ...]
    # Switches that a rate compares for equality.
    equalities: frozenset[int]


@lru_cache(maxsize=512)
def growth_formulas(equations: Equations) -> tuple[tuple[bool, str], ...]:
    """For each state: whether it is integrated as a logarithm, and the rate of that coordinate.

    A logarithm keeps a density positive and accurate however far it falls. A state with an inflow can leave
    zero, so it stays as it is.
    """
    formulas = {state: equations.formulas[state] for state in equations.states}
    each = {
        state: None if state in equations.signed else per_head(text, state)
        for state, text in formulas.items()
    }
    return tuple((rate is not None, rate or formulas[state]) for state, rate in each.items())


def _has_a_difference(tree: ast.expr) -> bool:
    return any(isinstance(getattr(node, "op", None), ast.Sub | ast.Add) for node in ast.walk(tree))


class _Lock(ast.NodeTransformer):
    def __init__(self, equations: Equations) -> None:
        self.constants = set(equations.parameters)
        self.switches: list[Switch] = []
        self.equalities: set[int] = set()
        # The sharpening functions (exp, tanh, powers, division) that enclose the node being visited.
        self.within: list[str] = []

    def varies(self, tree: ast.expr) -> bool:
        return not names_in(tree) <= self.constants

    def mode(self, value: ast.expr, effect: Effect, *, stepped: bool = False, about: str = "") -> ast.Name:
        switch = Switch(ast.unparse(value), stepped, effect, about)
        places = [(other.value, other.stepped) for other in self.switches]
        if (switch.value, stepped) not in places:
            self.switches.append(switch)
            return ast.Name(mode_name(len(places)), ast.Load())
        index = places.index((switch.value, stepped))
        self.switches[index] = max(self.switches[index], switch, key=lambda s: _PRECEDENCE.index(s.effect))
        return ast.Name(mode_name(index), ast.Load())

    def compared(
        self, a: ast.expr, sign: ast.cmpop, b: ast.expr, effect: Effect, about: str = ""
    ) -> ast.Compare:
        # N > 20 and 20 <= N are one switch.
        if (not self.varies(a), ast.unparse(a)) > (not self.varies(b), ast.unparse(b)):
            a, sign, b = b, _MIRRORED.get(type(sign), type(sign))(), a
        return ast.Compare(
            self.mode(ast.BinOp(a, ast.Sub(), b), effect, about=about), [sign], [ast.Constant(0)]
        )

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        about = ast.unparse(node)
        self.generic_visit(node)
        if not self.varies(node):
            return node
        locked = self.compared(node.left, node.ops[0], node.comparators[0], "jump", about)
        if isinstance(node.ops[0], ast.Eq):
            self.equalities.add(int(ast.unparse(locked.left).rpartition("_")[2]))
        return locked

    def truth(self, tree: ast.expr) -> ast.expr:
        is_condition = isinstance(tree, ast.Compare | ast.BoolOp) or isinstance(
            getattr(tree, "op", 0), ast.Not
        )
        return self.visit(tree if is_condition else ast.Compare(tree, [ast.NotEq()], [ast.Constant(0)]))

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        return ast.IfExp(self.truth(node.test), self.visit(node.body), self.visit(node.orelse))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        return ast.BoolOp(node.op, list(map(self.truth, node.values)))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        return ast.UnaryOp(
            node.op, (self.truth if isinstance(node.op, ast.Not) else self.visit)(node.operand)
        )

    def inside(self, function: str, tree: ast.expr) -> ast.expr:
        self.within.append(function)
        tree = self.visit(tree)
        self.within.pop()
        return tree

    def landmark(self, tree: ast.expr) -> None:
        if self.varies(tree) and _has_a_difference(tree):
            self.mode(tree, "landmark")

    def squared(self, tree: ast.expr) -> None:
        """The middle of a bell, as in exp(-(t - 50)**2) or 1/(1 + (t - 50)**2)."""
        if "exp" in self.within or ("division" in self.within and "t" in names_in(tree)):
            self.landmark(tree)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if isinstance(node.op, ast.Pow):
            is_low = isinstance(node.right, ast.Constant) and float(ast.unparse(node.right)) <= 8
            base = self.inside("" if is_low else "power", node.left)
            self.squared(base)
            return ast.BinOp(base, node.op, self.inside("exp", node.right))
        left = self.visit(node.left)
        right = (
            self.inside("division", node.right) if isinstance(node.op, ast.Div) else self.visit(node.right)
        )
        if isinstance(node.op, ast.Mult) and ast.dump(right) in (
            ast.dump(left),
            ast.dump(getattr(left, "right", left)),
        ):
            self.squared(right)
        return ast.BinOp(left, node.op, right)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        name, about = ast.unparse(node.func), ast.unparse(node)
        node.args = [self.inside(name, a) if name in ("exp", "tanh") else self.visit(a) for a in node.args]
        a, b = node.args[0], node.args[-1]
        if not self.varies(node):
            return node
        if name == "floor":
            return self.mode(a, "jump", stepped=True, about=about)
        if name == "abs":
            return ast.IfExp(
                self.compared(a, ast.GtE(), ast.Constant(0), "bend"), a, ast.UnaryOp(ast.USub(), a)
            )
        if name in ("min", "max"):
            return ast.IfExp(self.compared(a, ast.GtE() if name == "max" else ast.LtE(), b, "bend"), a, b)
        if name in ("tanh", "atan") or (name == "exp" and "division" in self.within):
            self.landmark(a)
        elif name in ("sin", "cos") and {"exp", "tanh", "power"} & set(self.within) and "t" in names_in(a):
            self.mode(ast.BinOp(a, ast.Div(), parse("pi/2")), "landmark", stepped=True)
        return node


@lru_cache(maxsize=512)
def lock(equations: Equations) -> Locked:
    """Find a model's switches, innermost first."""
    locker, growth = _Lock(equations), growth_formulas(equations)
    rates = [ast.unparse(locker.visit(substitute(parse(rate), {}))) for _, rate in growth]
    equalities = frozenset(locker.equalities)
    conditions = [
        ast.unparse(locker.visit(substitute(parse(rule.timing[0]), {}))) if rule.kind == "when" else "0"
        for rule in equations.rules
    ]
    switches, loose = locker.switches, [rate for _, rate in growth]
    for row, (state, (logged, _)) in enumerate(zip(equations.states, growth, strict=True)):
        if not logged and state not in equations.signed:
            # Held at zero for as long as its rate would take it below.
            held = f"{mode_name(len(switches))} < 0"
            switches.append(Switch(f"({rates[row]}) if {held} else {state}", False, "stop", state))
            rates[row], loose[row] = (f"0 if {held} else ({rate})" for rate in (rates[row], loose[row]))
    inner: list[frozenset[int]] = []
    for index, switch in enumerate(switches):
        direct = [k for k in range(index) if mode_name(k) in variables(switch.value)]
        inner.append(frozenset(direct).union(*(inner[k] for k in direct)))
    moving = {*equations.states, *(delay.name for delay in equations.delays)}
    by_state = tuple(bool(moving & variables(switch.value)) for switch in switches)
    logged_states = tuple(logged for logged, _ in growth)
    return Locked(
        tuple(switches),
        logged_states,
        tuple(rates),
        tuple(loose),
        tuple(conditions),
        by_state,
        tuple(inner),
        equalities,
    )


@lru_cache(maxsize=512)
def is_smooth(equations: Equations) -> bool:
    """Whether differential equations have no event, delay or switch, other than a stop at zero."""
    return not (equations.rules or equations.delays) and all(
        s.effect == "stop" for s in lock(equations).switches
    )


@lru_cache(maxsize=512)
def thresholds(equations: Equations) -> frozenset[Effect]:
    """What the states' own equations do where a state crosses a threshold: "jump", "bend", both or neither."""
    locker = _Lock(equations)
    for state in equations.states:
        locker.visit(substitute(parse(at_rest(equations.formulas[state])), {}))
    return frozenset(s.effect for s in locker.switches if variables(s.value) & set(equations.states)) - {
        "landmark"
    }


@lru_cache(maxsize=512)
def slope_formulas(equations: Equations) -> tuple[str, ...]:
    """For each switch in turn, the slope of its value along each coordinate and then in time."""
    locked = lock(equations)
    factors = {
        s: f"{s}*" if logged else "" for s, logged in zip(equations.states, locked.logged, strict=True)
    }
    return tuple(
        f"{factor}({derivative(switch.value, name)})"
        for switch in locked.switches
        for name, factor in (*factors.items(), ("t", ""))
    )


@lru_cache(maxsize=512)
def unresolvable(equations: Equations) -> tuple[tuple[str, str], ...]:
    """Each switch of the time alone, with each constant that it adds or subtracts. A tiny one is lost in rounding."""
    locked, constants = lock(equations), set(equations.parameters)
    return tuple(
        (switch.about, ast.unparse(term))
        for switch, by_state in zip(locked.switches, locked.by_state, strict=True)
        if switch.effect == "jump" and not by_state
        for node in ast.walk(parse(switch.value))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
        for term in (node.left, node.right)
        if names_in(term) <= constants
    )
