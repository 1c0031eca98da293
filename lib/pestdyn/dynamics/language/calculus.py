"""Formulas derived from a model's own: rates per head, updates, Jacobians and balances."""

import ast
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import (
    FOR_ARRAYS,
    Array,
    parse,
    python_source,
    shifted,
    substitute,
    unshifted,
    variables,
)


def _without_factor(tree: ast.expr, name: str) -> ast.expr | None:
    if isinstance(tree, ast.Name):
        return ast.Constant(1) if tree.id == name else None
    if isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.USub):
        operand = _without_factor(tree.operand, name)
        return operand and ast.UnaryOp(tree.op, operand)
    if isinstance(tree, ast.Constant) and tree.value == 0:
        return tree
    if isinstance(tree, ast.IfExp):
        chosen, other = (_without_factor(branch, name) for branch in (tree.body, tree.orelse))
        return ast.IfExp(tree.test, chosen, other) if chosen and other else None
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
    return ast.unparse(tree) if tree and state in variables(formula) else None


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
    return tuple(
        derivative(without_chance(update) if equations.has_counts else update, name)
        for update in updates(equations)
        for name in memory(equations)
    )


class _OnAverage(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        is_noise = isinstance(node.right, ast.Name) and node.right.id.startswith("draw__")
        return ast.Constant(0) if is_noise else self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match ast.unparse(node.func):
            case "poisson__":
                return node.args[0]
            case "binomial__":
                return ast.BinOp(node.args[0], ast.Mult(), node.args[1])
        return node


def without_chance(formula: str) -> str:
    """One of a model's formulas with each noise taken out, and each count replaced by its mean."""
    return ast.unparse(_OnAverage().visit(substitute(parse(formula), {}))) if "draw__" in formula else formula


def at_rest(formula: str) -> str:
    """One of a model's formulas without chance, for populations whose past equals their present."""
    return re.sub(r"__(back|ago)\d+\b", "", without_chance(formula))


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
    if state in equations.signed:
        return f"({formula}) - {state}" if equations.discrete else formula
    growth = per_head(formula, state) or f"({formula}) / {state}"
    return _logarithm(growth) if equations.discrete else growth
