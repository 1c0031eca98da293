"""The arithmetic in which models and figures are written: a small, checked subset of Python.

A formula is kept as Python's own syntax tree, so that the page, the solver and the browser all get its
terms in the order its author wrote them.
"""

import ast
import copy
import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pestdyn.errors import InputError, unknown

Array = NDArray[np.float64]

# name: (number of arguments, version for one number, version for arrays)
FUNCTIONS: dict[str, tuple[int, Callable[..., Any], Callable[..., Any]]] = {
    "exp": (1, math.exp, np.exp),
    "log": (1, math.log, np.log),
    "log10": (1, math.log10, np.log10),
    "sqrt": (1, math.sqrt, np.sqrt),
    "sin": (1, math.sin, np.sin),
    "cos": (1, math.cos, np.cos),
    "tanh": (1, math.tanh, np.tanh),
    "abs": (1, abs, np.abs),
    "floor": (1, math.floor, np.floor),
    "min": (2, min, np.minimum),
    "max": (2, max, np.maximum),
    "lgamma": (1, math.lgamma, special.gammaln),
    "omega": (1, special.wrightomega, special.wrightomega),
}
FOR_NUMBERS: dict[str, Any] = {name: entry[1] for name, entry in FUNCTIONS.items()} | {
    "pi": math.pi,
    "_power": math.pow,
}
FOR_ARRAYS: dict[str, Any] = {name: entry[2] for name, entry in FUNCTIONS.items()} | {
    "pi": math.pi,
    "_power": np.float_power,
    "_where": np.where,
    "_and": np.logical_and,
    "_or": np.logical_or,
    "_not": np.logical_not,
}
MAX_LAG = 50
MAX_LENGTH = 20_000

_ALLOWED = (
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Constant, ast.Load),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.Not, ast.And, ast.Or),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)


def shifted(name: str, steps: int) -> str:
    """The single name that stands for `name[t + steps]`."""
    return name if steps == 0 else f"{name}__{'ahead' if steps > 0 else 'back'}{abs(steps)}"


def unshifted(name: str) -> tuple[str, int]:
    """The inverse of `shifted`."""
    match = re.fullmatch(r"(.+)__(ahead|back)(\d+)", name)
    return (match[1], int(match[3]) * (1 if match[2] == "ahead" else -1)) if match else (name, 0)


class _Subscripts(ast.NodeTransformer):
    def visit_Subscript(self, node: ast.Subscript) -> ast.Name:
        match = re.fullmatch(r"t(?: ([+-]) (\d+))?", ast.unparse(node.slice))
        if not (match and isinstance(node.value, ast.Name)):
            raise InputError(f"Cannot read {ast.unparse(node)!r}: write a generation as N[t] or N[t-1].")
        steps = int(match[1] + match[2]) if match[1] else 0
        if abs(steps) > MAX_LAG:
            raise InputError(f"The lag in {ast.unparse(node)!r} is past the limit of {MAX_LAG} generations.")
        return ast.Name(shifted(node.value.id, steps), ast.Load())


def _likely_slip(text: str) -> str:
    if re.search(r"\blambda\b", text):
        return "Python keeps the word lambda for itself: write lam, which is shown as λ."
    if typeset := next((c for c in text if not (c.isascii() or c.isalpha())), None):
        return f"Replace {typeset!r} with the keyboard's own signs: -, *, / or ** for a power."
    return "Check its brackets, and write products with *."


@lru_cache(maxsize=4096)
def parse(text: str, *, noise: bool = False) -> ast.expr:
    """Read a formula. The tree is shared between callers, who must not change it."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula of {len(text):,} characters is past the limit of {MAX_LENGTH:,}.")
    try:
        tree: ast.expr = _Subscripts().visit(ast.parse(f"({text.strip()}\n)", mode="eval").body)
    except (SyntaxError, RecursionError):
        raise InputError(f"Cannot read {text.strip()!r}. {_likely_slip(text)}") from None
    arity = {name: entry[0] for name, entry in FUNCTIONS.items()} | ({"noise": 1} if noise else {})
    for node in ast.walk(tree):
        _check(node, text.strip(), arity)
    return tree


def _check(node: ast.AST, text: str, arity: Mapping[str, int]) -> None:
    if isinstance(node, ast.BitXor):
        raise InputError(f"In {text!r}, write a power with ** instead of ^.")
    is_not_number = isinstance(node, ast.Constant) and type(node.value) not in (int, float)
    if not isinstance(node, _ALLOWED) or is_not_number:
        raise InputError(
            f"Cannot read {text!r}: a formula holds only numbers, names, arithmetic and functions."
        )
    if isinstance(node, ast.Compare) and len(node.ops) > 1:
        raise InputError(f"In {text!r}, join two comparisons with 'and'.")
    if isinstance(node, ast.Call):
        called = ast.unparse(node.func)
        if called == "ln":
            raise InputError(f"In {text!r}, write log for the natural logarithm.")
        if called not in arity and len(called) == 1:
            raise InputError(f"In {text!r}, is a * missing? Write {called}*(...) for a product.")
        if called not in arity:
            raise InputError(f"In {text!r} (is a * missing?): {unknown('function', called, arity)}")
        if len(node.args) != arity[called]:
            raise InputError(f"In {text!r}, {called} takes {arity[called]} argument(s).")


def names_in(tree: ast.expr) -> set[str]:
    """The variables that a formula reads."""
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and id(node) not in called} - {
        "pi"
    }


def substitute(tree: ast.expr, replacements: Mapping[str, ast.expr]) -> ast.expr:
    """A copy of the formula with some names replaced by other formulas."""

    class Replace(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return copy.deepcopy(replacements.get(node.id, node))

    return Replace().visit(copy.deepcopy(tree))


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


class _ForNumbers(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.Constant:
        return ast.Constant(float(str(node.value)))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        # Python's own ** turns a negative base into a complex number without complaint.
        self.generic_visit(node)
        return _call("_power", node.left, node.right) if isinstance(node.op, ast.Pow) else node


class _ForArrays(_ForNumbers):
    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        self.generic_visit(node)
        return _call("_where", node.test, node.body, node.orelse)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        return ast.BinOp(ast.Constant(1.0), ast.Mult(), node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        joined = node.values[0]
        for value in node.values[1:]:
            joined = _call("_and" if isinstance(node.op, ast.And) else "_or", joined, value)
        return joined

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _call("_not", node.operand) if isinstance(node.op, ast.Not) else node


def python_source(tree: ast.expr, *, arrays: bool) -> str:
    """Source to run among `FOR_ARRAYS` or `FOR_NUMBERS`."""
    return ast.unparse((_ForArrays() if arrays else _ForNumbers()).visit(copy.deepcopy(tree)))


@lru_cache(maxsize=4096)
def _compiled(text: str) -> tuple[Any, frozenset[str]]:
    tree = parse(text)
    return compile(python_source(tree, arrays=True), "<formula>", "eval"), frozenset(names_in(tree))


def variables(text: str) -> frozenset[str]:
    """The variables that a formula, given as text, reads."""
    return _compiled(text)[1]


def evaluate(text: str, values: Mapping[str, Any]) -> Array:
    """The value of a formula, element by element. Undefined results are NaN or infinite."""
    code, names = _compiled(text)
    for name in names:
        if name not in values:
            raise InputError(f"In {text!r}: {unknown('name', name, values)}")
    with np.errstate(all="ignore"):
        result = eval(code, FOR_ARRAYS, {name: np.asarray(values[name], dtype=float) for name in names})
    return np.asarray(result, dtype=float)
