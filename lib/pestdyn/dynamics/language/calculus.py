"""Formulas derived from a model's own: rates per head, and derivatives."""

import ast
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import (
    FOR_ARRAYS,
    Array,
    names_in,
    parse,
    python_source,
    shifted,
    substitute,
    unshifted,
)
from pestdyn.errors import InputError


def _without_factor(tree: ast.expr, name: str) -> ast.expr | None:
    if isinstance(tree, ast.Name):
        return ast.Constant(1) if tree.id == name else None
    if isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.USub):
        operand = _without_factor(tree.operand, name)
        return operand and ast.UnaryOp(tree.op, operand)
    if not isinstance(tree, ast.BinOp):
        return None
    left = _without_factor(tree.left, name)
    if isinstance(tree.op, ast.Pow):
        power = tree.right.value if isinstance(tree.right, ast.Constant) else None
        if not (left and isinstance(power, int | float) and power >= 1):
            return None
        return ast.BinOp(left, ast.Mult(), ast.BinOp(tree.left, tree.op, ast.Constant(power - 1)))
    if left and isinstance(tree.op, ast.Mult | ast.Div):
        return ast.BinOp(left, tree.op, tree.right)
    right = _without_factor(tree.right, name)
    if right and isinstance(tree.op, ast.Mult):
        return ast.BinOp(tree.left, tree.op, right)
    return ast.BinOp(left, tree.op, right) if left and right else None


@lru_cache(maxsize=1024)
def per_head(formula: str, state: str) -> str | None:
    """`formula / state` with the state cancelled, or None when some term lacks that factor (an inflow)."""
    tree = _without_factor(parse(formula), state)
    return ast.unparse(tree) if tree else None


def _to_sympy(tree: ast.expr) -> Any:
    import sympy

    class Conditions(ast.NodeTransformer):
        def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
            self.generic_visit(node)
            return ast.Call(ast.Name("_choose", ast.Load()), [node.test, node.body, node.orelse], [])

        def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
            self.generic_visit(node)
            return ast.Call(ast.Name(f"_{type(node.op).__name__}", ast.Load()), node.values, [])

        def visit_Compare(self, node: ast.Compare) -> ast.expr:
            # Between SymPy expressions, == compares their forms and not their values.
            self.generic_visit(node)
            relation = ast.Name(f"_{type(node.ops[0]).__name__}", ast.Load())
            is_equality = isinstance(node.ops[0], ast.Eq | ast.NotEq)
            return ast.Call(relation, [node.left, *node.comparators], []) if is_equality else node

    def choose(test: Any, chosen: Any, other: Any) -> Any:
        return sympy.Piecewise((chosen, test), (other, True))

    class omega(sympy.Function):
        def fdiff(self, argindex: int = 1) -> Any:
            return self / (1 + self)

    namespace = {name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "pi")}
    namespace |= {name: sympy.Symbol(name, real=True) for name in names_in(tree)}
    namespace |= {
        "log10": lambda x: sympy.log(x, 10),
        "abs": lambda x: choose(x >= 0, x, -x),
        "min": lambda x, y: choose(x <= y, x, y),
        "max": lambda x, y: choose(x >= y, x, y),
        "omega": omega,
        "floor": sympy.Function("floor"),
        "lgamma": sympy.Function("lgamma"),
        "_choose": choose,
        "_And": sympy.And,
        "_Or": sympy.Or,
        "_Eq": sympy.Eq,
        "_NotEq": sympy.Ne,
    }
    return sympy.sympify(eval(ast.unparse(Conditions().visit(substitute(tree, {}))), namespace))


@lru_cache(maxsize=4096)
def derivative(formula: str, name: str) -> str:
    """The derivative of a formula, as a formula."""
    tree = parse(formula)
    if name not in names_in(tree):
        return "0"
    import sympy
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Piecewise(self, expr: Any) -> str:
            *cases, (otherwise, _) = expr.args
            choices = [f"({self._print(value)}) if {self._print(test)} else" for value, test in cases]
            return f"({' '.join(choices)} ({self._print(otherwise)}))"

        def _print_And(self, expr: Any) -> str:
            return f"({' and '.join(map(self._print, expr.args))})"

        def _print_Or(self, expr: Any) -> str:
            return f"({' or '.join(map(self._print, expr.args))})"

        def _print_Relational(self, expr: Any) -> str:
            return f"({self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)})"

        def _print_NaN(self, expr: Any) -> str:
            return "sqrt(-1)"

        _print_ComplexInfinity = _print_Infinity = _print_NegativeInfinity = _print_NaN

        def _print_Exp1(self, expr: Any) -> str:
            return "exp(1)"

    symbol = sympy.Symbol(name, real=True)
    try:
        slope = sympy.diff(_to_sympy(tree), symbol)
        # SymPy writes the slope of N**q as q*N**q/N, which is undefined at N = 0 until the powers are merged.
        merged = sympy.powsimp(sympy.expand_power_base(slope, force=True), combine="exp")
        text: str = Printer().doprint(merged if slope.has(1 / symbol) else slope)
        parse(text)
    except (InputError, TypeError):
        raise InputError(f"Cannot differentiate {formula[:80]!r} with respect to {name}.") from None
    return text


@lru_cache(maxsize=1024)
def array_function(formulas: tuple[str, ...], arguments: tuple[str, ...]) -> Callable[..., Array]:
    """A fast function of `arguments` that stacks the formulas' values along the last axis."""
    body = ", ".join(python_source(parse(formula), arrays=True) for formula in formulas)
    values_of = eval(f"lambda {', '.join(arguments)}: ({body},)", FOR_ARRAYS)

    def stacked(*values: Any) -> Array:
        columns = values_of(*values)
        result = np.empty((*np.shape(values[0]), len(columns)))
        for index, column in enumerate(columns):
            result[..., index] = column
        return result

    return stacked


@lru_cache(maxsize=512)
def memory(equations: Equations) -> tuple[str, ...]:
    """The states, then every earlier generation that the next one depends on."""
    depth: dict[str, int] = {}
    for state, steps in map(unshifted, equations.lags):
        depth[state] = max(depth.get(state, 0), -steps)
    return (*equations.states, *(shifted(state, -k) for state in depth for k in range(1, depth[state] + 1)))


def updates(equations: Equations) -> tuple[str, ...]:
    """The formula for each entry of `memory`: its rate of change, or its value a generation later."""
    entries = map(unshifted, memory(equations))
    return tuple(shifted(name, steps + 1) if steps else equations.formulas[name] for name, steps in entries)


@lru_cache(maxsize=512)
def next_generation(equations: Equations) -> tuple[str, ...]:
    """A map's `updates`, with no young from no parents even where the number for each parent is undefined."""
    return tuple(
        f"0 if {name} == 0 else ({update})" if name in equations.states and per_head(update, name) else update
        for name, update in zip(memory(equations), updates(equations), strict=True)
    )


@lru_cache(maxsize=512)
def jacobian(equations: Equations) -> tuple[str, ...]:
    """The derivatives of `updates` with respect to `memory`, row by row."""
    return tuple(derivative(update, name) for update in updates(equations) for name in memory(equations))


@lru_cache(maxsize=4096)
def at_rest(formula: str) -> str:
    """One of a model's formulas without noise, for populations whose past equals their present."""
    return re.sub(r"__back\d+\b", "", re.sub(r"\bdraw__\d+\b", "0", formula))


@lru_cache(maxsize=1024)
def _logarithm(formula: str) -> str:
    """A last factor of exp(x) is taken out as x, since it underflows to zero far from an equilibrium."""
    match parse(formula):
        case ast.BinOp(factor, ast.Mult(), ast.Call(ast.Name("exp"), [power])):
            return f"log({ast.unparse(factor)}) + ({ast.unparse(power)})"
    return f"log({formula})"


def balance(equations: Equations, state: str) -> str:
    """A formula that is zero where a population that is present neither grows nor shrinks."""
    formula = at_rest(equations.formulas[state])
    growth = per_head(formula, state) or f"({formula}) / {state}"
    return _logarithm(growth) if equations.discrete else growth
