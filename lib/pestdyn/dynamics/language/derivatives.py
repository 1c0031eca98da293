"""The derivative of a formula, and the size of its terms, as further formulas."""

import ast
from functools import lru_cache

from pestdyn.dynamics.language.formulas import MAX_DERIVED, call, check_size, parse, substitute

_ZERO, _ONE = ast.Constant(0), ast.Constant(1)
# The slope of each function of one argument, a.
_SLOPES = {
    "exp": "exp(a)",
    "expm1": "exp(a)",
    "log": "1/a",
    "log10": "1/(a*log(10))",
    "sqrt": "0.5/sqrt(a)",
    "sin": "cos(a)",
    "cos": "-sin(a)",
    "tanh": "1 - tanh(a)**2",
    "atan": "1/(1 + a**2)",
    "abs": "1 if a >= 0 else -1",
    "floor": "0",
    "omega": "omega(a)/(1 + omega(a))",
    "lgamma": "(lgamma(1.00001*a) - lgamma(0.99999*a))/(0.00002*a)",
}


def _is(tree: ast.expr, number: float) -> bool:
    return isinstance(tree, ast.Constant) and tree.value == number


def _plus(a: ast.expr, b: ast.expr) -> ast.expr:
    return b if _is(a, 0) else a if _is(b, 0) else ast.BinOp(a, ast.Add(), b)


def _minus(a: ast.expr, b: ast.expr) -> ast.expr:
    return a if _is(b, 0) else ast.UnaryOp(ast.USub(), b) if _is(a, 0) else ast.BinOp(a, ast.Sub(), b)


def _times(a: ast.expr, b: ast.expr) -> ast.expr:
    if _is(a, 0) or _is(b, 0):
        return _ZERO
    return b if _is(a, 1) else a if _is(b, 1) else ast.BinOp(a, ast.Mult(), b)


def _over(a: ast.expr, b: ast.expr) -> ast.expr:
    return _ZERO if _is(a, 0) else ast.BinOp(a, ast.Div(), b)


def _either(test: ast.expr, chosen: ast.expr, other: ast.expr) -> ast.expr:
    return _ZERO if _is(chosen, 0) and _is(other, 0) else ast.IfExp(test, chosen, other)


def _is_chosen(function: str, a: ast.expr, b: ast.expr) -> ast.expr:
    return ast.Compare(a, [ast.GtE() if function == "max" else ast.LtE()], [b])


def _power_slope(base: ast.expr, power: ast.expr) -> ast.expr:
    is_number = isinstance(power, ast.Constant) and float(str(power.value)) >= 1
    lower = ast.Constant(float(ast.unparse(power)) - 1) if is_number else _minus(power, _ONE)
    return (
        power
        if _is(lower, 0)
        else _times(power, base if _is(lower, 1) else ast.BinOp(base, ast.Pow(), lower))
    )


def _slope(tree: ast.expr, name: str) -> ast.expr:
    match tree:
        case ast.Name(id=own):
            return _ONE if own == name else _ZERO
        case ast.UnaryOp(ast.USub(), a):
            return _minus(_ZERO, _slope(a, name))
        case ast.BinOp(a, ast.Add(), b):
            return _plus(_slope(a, name), _slope(b, name))
        case ast.BinOp(a, ast.Sub(), b):
            return _minus(_slope(a, name), _slope(b, name))
        case ast.BinOp(a, ast.Mult(), b):
            return _plus(_times(_slope(a, name), b), _times(a, _slope(b, name)))
        case ast.BinOp(a, ast.Div(), b):
            return _over(_minus(_slope(a, name), _times(tree, _slope(b, name))), b)
        case ast.BinOp(a, ast.Pow(), b):
            by_power = _times(_times(tree, call("log", a)), _slope(b, name))
            return _plus(_times(_power_slope(a, b), _slope(a, name)), by_power)
        case ast.IfExp(test, a, b):
            return _either(test, _slope(a, name), _slope(b, name))
        case ast.Call(ast.Name(id="min" | "max" as function), [a, b]):
            return _either(_is_chosen(function, a, b), _slope(a, name), _slope(b, name))
        case ast.Call(ast.Name(id=function), [a]):
            return _times(substitute(parse(_SLOPES[function]), {"a": a}), _slope(a, name))
    return _ZERO


def _size(tree: ast.expr) -> ast.expr:
    match tree:
        case ast.Constant():
            return tree
        case ast.UnaryOp(ast.USub(), a):
            return _size(a)
        case ast.BinOp(a, ast.Add() | ast.Sub(), b):
            return _plus(_size(a), _size(b))
        case ast.BinOp(a, ast.Mult(), b):
            return _times(_size(a), _size(b))
        case ast.BinOp(a, ast.Div(), b):
            return _over(_size(a), call("abs", b))
        case ast.BinOp(a, ast.Pow(), b):
            return _either(
                ast.Compare(a, [ast.Eq()], [_ZERO]), _ZERO, call("abs", _times(_over(tree, a), _size(a)))
            )
        case ast.IfExp(test, a, b):
            return _either(test, _size(a), _size(b))
        case ast.Call(ast.Name(id="min" | "max" as function), [a, b]):
            return _either(_is_chosen(function, a, b), _size(a), _size(b))
        case ast.Call(ast.Name(id="log" | "log10"), [a]):
            return _plus(call("abs", tree), _over(_size(a), call("abs", a)))
        case ast.Call(ast.Name(id="sin" | "cos"), [a]):
            return _plus(call("abs", tree), _size(a))
    return call("abs", tree)


def _text(tree: ast.expr) -> str:
    check_size(tree, MAX_DERIVED, "the slope of an equation")
    return ast.unparse(tree)


@lru_cache(maxsize=4096)
def derivative(formula: str, name: str) -> str:
    """The derivative of a formula. Steps and conditions are level wherever they do not jump."""
    return _text(_slope(parse(formula), name))


@lru_cache(maxsize=4096)
def magnitude(formula: str) -> str:
    """What a formula would be if its terms did not cancel: the size against which it counts as zero."""
    return _text(_size(parse(formula)))
