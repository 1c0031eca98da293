"""Formulas as plain Python on floats, which for a handful of states is much faster than NumPy."""

import ast
import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from pestdyn.dynamics.language.formulas import FOR_NUMBERS, parse, python_source

UNDEFINED = (ArithmeticError, ValueError)
# A logarithm is read within these bounds: past the ceiling but short of overflow, and small enough to be nothing
# without making 0/0 of a ratio.
LOWEST_LOG, HIGHEST_LOG = -340.0, 350.0


def _exp(x: float) -> float:
    return math.inf if x > 709.78 else math.exp(x)


def _log(x: float) -> float:
    return math.log(x) if x else -math.inf


def _power(base: float, power: float) -> float:
    try:
        return math.pow(base, power) if base or power >= 0 else math.inf
    except OverflowError:
        return -math.inf if base < 0 and power % 2 else math.inf


class _Zero:
    def __rtruediv__(self, number: float) -> float:
        return math.inf * (number / abs(number))


_UNBOUNDED = {"_exp_or_inf": _exp, "_log_or_inf": _log, "_power_or_inf": _power, "_zero": _Zero()}


def _allow_infinity(tree: ast.AST, is_inside: bool) -> None:
    """Let the parts inside a divisor or a function be infinite, as in a steep 1/(1 + exp(-k*x)), which is then 0."""
    is_division = isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Div)
    for child in ast.iter_child_nodes(tree):
        is_divisor = is_division and child is getattr(tree, "right", None)
        _allow_infinity(child, is_inside or is_divisor or isinstance(tree, ast.Call | ast.Compare))
    match tree:
        case ast.Call(ast.Name(name) as function) if is_inside and f"{name}_or_inf" in _UNBOUNDED:
            function.id = f"{name}_or_inf"
        case ast.BinOp(op=ast.Div(), right=divisor) if is_inside and not isinstance(divisor, ast.Constant):
            tree.right = ast.BoolOp(ast.Or(), [divisor, ast.Name("_zero", ast.Load())])


@lru_cache(maxsize=4096)
def source(formula: str) -> str:
    """Python for a formula."""
    tree = ast.parse(python_source(parse(formula), arrays=False), mode="eval")
    _allow_infinity(tree, False)
    return ast.unparse(tree)


def define(arguments: Sequence[str], inner: Iterable[str], **names: Any) -> Callable[..., Any]:
    """Compile a factory that closes the function `_inner` over `arguments`."""
    namespace = dict(FOR_NUMBERS | _UNBOUNDED, _UNDEFINED=UNDEFINED, _nan=math.nan, **names)
    body = [f"    {line}" for line in (*inner, "return _inner")]
    exec("\n".join([f"def _factory({', '.join(arguments)}):", *body]), namespace)
    return namespace["_factory"]
