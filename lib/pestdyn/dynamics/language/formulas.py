"""The arithmetic in which models and figures are written: a small, checked subset of Python.

A formula is kept as Python's own syntax tree, so that the page, the solver and the browser all get its
terms in the order its author wrote them.
"""

import ast
import copy
import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

import pestdyn.dynamics.language.chance as chance
from pestdyn.errors import InputError, unknown

Array = NDArray[np.float64]

# name: (number of arguments, version for one number, version for arrays)
FUNCTIONS: dict[str, tuple[int, Callable[..., Any], Callable[..., Any]]] = {
    "exp": (1, math.exp, np.exp),
    "expm1": (1, math.expm1, np.expm1),
    "log": (1, math.log, np.log),
    "log10": (1, math.log10, np.log10),
    "sqrt": (1, math.sqrt, np.sqrt),
    "sin": (1, math.sin, np.sin),
    "cos": (1, math.cos, np.cos),
    "tanh": (1, math.tanh, np.tanh),
    "atan": (1, math.atan, np.arctan),
    "abs": (1, abs, np.abs),
    # Nudged, so that the floor of 100*0.29 is 29 although its last digit is rounded down.
    "floor": (
        1,
        lambda x: math.floor(x + min(abs(x) * 1e-15, 1e-6)),
        lambda x: np.floor(x + np.minimum(abs(x) * 1e-15, 1e-6)),
    ),
    "min": (2, min, np.minimum),
    "max": (2, max, np.maximum),
    "lgamma": (1, math.lgamma, special.gammaln),
    "omega": (1, special.wrightomega, special.wrightomega),
    # What a model's poisson and binomial become, with a draw as their last argument.
    "poisson__": (2, chance.poisson, np.vectorize(chance.poisson)),
    "binomial__": (3, chance.binomial, np.vectorize(chance.binomial)),
}
# Functions that are written in terms of those, with arguments a and b.
DEFINED = {
    "ln": "log(a)",
    "log2": "log(a)/log(2)",
    "tan": "sin(a)/cos(a)",
    "sinh": "(exp(a) - exp(-a))/2",
    "cosh": "(exp(a) + exp(-a))/2",
    "ceil": "-floor(-a)",
    "round": "floor(a + 0.5)",
    "sign": "(a > 0) - (a < 0)",
    "pow": "a**b",
    "mod": "a - b*floor(a/b)",
}
# Code calls each function with an underscore before its name, which leaves the name free for a parameter.
FOR_NUMBERS: dict[str, Any] = {f"_{name}": entry[1] for name, entry in FUNCTIONS.items()} | {
    "pi": math.pi,
    "_power": math.pow,
}
FOR_ARRAYS: dict[str, Any] = {f"_{name}": entry[2] for name, entry in FUNCTIONS.items()} | {
    "pi": math.pi,
    "_power": np.float_power,
    "_where": np.where,
    "_and": np.logical_and,
    "_or": np.logical_or,
    "_not": np.logical_not,
}
MAX_LAG = 50
# In names, numbers and operations: what a reader may write, and what may be derived from that.
MAX_WRITTEN, MAX_DERIVED = 4000, 200_000
MAX_DEPTH = 150

_ALLOWED = (
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Constant, ast.Load),
    *(
        ast.Add,
        ast.Sub,
        ast.Mult,
        ast.Div,
        ast.Pow,
        ast.Mod,
        ast.FloorDiv,
        ast.USub,
        ast.Not,
        ast.And,
        ast.Or,
    ),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)
_TYPESET = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | {"²": "**2", "³": "**3", "\xa0": " "}
)


def shifted(name: str, steps: int) -> str:
    """The single name that stands for `name[t + steps]`."""
    return name if steps == 0 else f"{name}__{'ahead' if steps > 0 else 'back'}{abs(steps)}"


def unshifted(name: str) -> tuple[str, int]:
    """The inverse of `shifted`."""
    match = re.fullmatch(r"(.+)__(ahead|back)(\d+)", name)
    return (match[1], int(match[3]) * (1 if match[2] == "ahead" else -1)) if match else (name, 0)


def call(name: str, *arguments: ast.expr) -> ast.Call:
    """The tree of a function's call."""
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def at_generation(name: str, time: ast.expr) -> ast.Name | None:
    """The name for N at a time such as t - 2, if that is a whole number of generations away."""
    if not (match := re.fullmatch(r"t(?: ([+-]) (\d+))?", ast.unparse(time))):
        return None
    return ast.Name(shifted(name, int(match[1] + match[2]) if match[1] else 0), ast.Load())


class _Brackets(ast.NodeTransformer):
    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        time = self.visit(node.slice)
        if not (isinstance(node.value, ast.Name) and "t" in names_in(time)):
            raise InputError(
                f"Cannot read {ast.unparse(node)!r}. Write a product with *, or a generation as N[t] or N[t-1]."
            )
        return at_generation(node.value.id, time) or call(node.value.id, time)

    def visit_List(self, node: ast.List) -> ast.expr:
        return self.visit(node.elts[0]) if len(node.elts) == 1 else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        return self.visit(node.operand) if isinstance(node.op, ast.UAdd) else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Name("pi", ast.Load()) if node.id == "π" else node


def _likely_slip(text: str) -> str:
    if re.search(r"\blambda\b", text):
        return "Python keeps the word lambda for itself: write lam, which is shown as λ."
    if typeset := next((c for c in text if not (c.isascii() or c.isalpha())), None):
        return f"Replace {typeset!r} with the keyboard's own signs: -, *, / or ** for a power."
    if re.search(r"[^<>=!]=[^=]", text):
        return "Compare two things with ==, and give each equation a line of its own."
    if re.search(r"\bif\b", text) and not re.search(r"\belse\b", text):
        return "Write cases as: a if N > 20 else b."
    return "Check its brackets, and write products with *."


def check_size(tree: ast.AST, most: int, what: str) -> None:
    """Refuse a tree that is too large or too deep, without walking all of it."""
    waiting, size = [(tree, 1)], 0
    while waiting:
        node, depth = waiting.pop()
        if (size := size + 1) > most or depth > MAX_DEPTH:
            raise InputError(
                f"Written out in full, {what} is past the limit of {most:,} names, numbers and operations, "
                f"or of {MAX_DEPTH} inside one another."
            )
        waiting += [(child, depth + 1) for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def read(text: str, most: int = MAX_WRITTEN) -> ast.expr:
    """A formula as it was written. Which functions it calls is not yet checked."""
    text = text.strip().translate(_TYPESET)
    if len(text) > 10 * most:
        raise InputError(f"A formula of {len(text):,} characters is past the limit of {10 * most:,}.")
    try:
        tree = ast.parse(f"({text}\n)", mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"Cannot read {text[:200]!r}. {_likely_slip(text)}") from None
    check_size(tree, most, "a formula")
    tree = _Brackets().visit(tree)
    for node in ast.walk(tree):
        is_not_number = isinstance(node, ast.Constant) and type(node.value) not in (int, float)
        if isinstance(node, ast.Tuple):
            raise InputError(f"Cannot read {text!r}: write decimals with a point, as 0.5.")
        if not isinstance(node, _ALLOWED) or is_not_number:
            raise InputError(
                f"Cannot read {text!r}: a formula holds only numbers, names, arithmetic and functions."
            )
    return tree


def substitute(tree: ast.expr, replacements: Mapping[str, ast.expr]) -> ast.expr:
    """The formula with some variables replaced by other formulas, whose trees it shares."""

    def rebuilt(part: Any) -> Any:
        match part:
            case ast.Name(id=name):
                return replacements.get(name, part)
            case ast.Call(func=function, args=arguments):
                return ast.Call(function, rebuilt(arguments), [])
            case ast.expr():
                return type(part)(**{field: rebuilt(value) for field, value in ast.iter_fields(part)})
        return list(map(rebuilt, part)) if isinstance(part, list) else part

    return rebuilt(tree)


class _Plain(ast.NodeTransformer):
    """Leaves only the functions and operations that every solver knows."""

    def __init__(self, text: str, more: Mapping[str, int]) -> None:
        self.text = text
        self.arity = {name: entry[0] for name, entry in FUNCTIONS.items()} | dict(more)
        self.arity |= {name: 2 if re.search(r"\bb\b", body) else 1 for name, body in DEFINED.items()}

    def _defined(self, body: str, *arguments: ast.expr) -> ast.expr:
        tree = substitute(read(body), dict(zip("ab", arguments, strict=False)))
        check_size(tree, MAX_DERIVED, "a formula")
        return tree

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        body = {ast.Mod: DEFINED["mod"], ast.FloorDiv: "floor(a/b)"}.get(type(node.op))
        return self._defined(body, node.left, node.right) if body else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        sides = [node.left, *node.comparators]
        pairs: list[ast.expr] = [ast.Compare(sides[i], [op], [sides[i + 1]]) for i, op in enumerate(node.ops)]
        return pairs[0] if len(pairs) == 1 else ast.BoolOp(ast.And(), pairs)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        name, arguments = ast.unparse(node.func), [self.visit(argument) for argument in node.args]
        if name not in self.arity and (len(name) == 1 or not name.isidentifier()):
            raise InputError(f"In {self.text!r}, is a * missing? Write {name}*(...) for a product.")
        if name not in self.arity:
            known = [function for function in self.arity if "__" not in function]
            raise InputError(f"In {self.text!r} (is a * missing?): {unknown('function', name, known)}")
        if name in ("min", "max") and len(arguments) > 2:
            return reduce(lambda first, second: call(name, first, second), arguments)
        if len(arguments) != self.arity[name]:
            raise InputError(f"In {self.text!r}, {name} takes {self.arity[name]} argument(s).")
        return self._defined(DEFINED[name], *arguments) if name in DEFINED else call(name, *arguments)


def plain(tree: ast.expr, more_functions: Mapping[str, int]) -> ast.expr:
    """A formula as it was written, checked and put in the few terms that solvers know."""
    return _Plain(ast.unparse(tree)[:200], more_functions).visit(copy.deepcopy(tree))


@lru_cache(maxsize=4096)
def parse(text: str) -> ast.expr:
    """Read a formula. The tree is shared between callers, who must not change it."""
    tree = _Plain(text.strip()[:200], {}).visit(read(text, MAX_DERIVED))
    for name in names_in(tree):
        if abs(unshifted(name)[1]) > MAX_LAG:
            raise InputError(f"The lag of {unshifted(name)[0]} is past the limit of {MAX_LAG} generations.")
    return tree


def names_in(tree: ast.expr) -> set[str]:
    """The variables that a formula reads."""
    nodes = list(ast.walk(tree))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    return {node.id for node in nodes if isinstance(node, ast.Name) and id(node) not in called} - {"pi"}


class _ForNumbers(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.Constant:
        return ast.Constant(float(str(node.value)))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        return call(f"_{ast.unparse(node.func)}", *map(self.visit, node.args))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        # Python's own ** turns a negative base into a complex number without complaint.
        self.generic_visit(node)
        return call("_power", node.left, node.right) if isinstance(node.op, ast.Pow) else node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        return ast.IfExp(node, ast.Constant(1.0), ast.Constant(0.0))


class _ForArrays(_ForNumbers):
    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        self.generic_visit(node)
        return call("_where", node.test, node.body, node.orelse)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        return ast.BinOp(ast.Constant(1.0), ast.Mult(), node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        name = "_and" if isinstance(node.op, ast.And) else "_or"
        return ast.BinOp(ast.Constant(1.0), ast.Mult(), reduce(lambda a, b: call(name, a, b), node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        is_not = isinstance(node.op, ast.Not)
        return ast.BinOp(ast.Constant(1.0), ast.Mult(), call("_not", node.operand)) if is_not else node


def python_source(tree: ast.expr, *, arrays: bool) -> str:
    """Source to run among `FOR_ARRAYS` or `FOR_NUMBERS`."""
    return ast.unparse((_ForArrays() if arrays else _ForNumbers()).visit(substitute(tree, {})))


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
            shown = text if len(text) < 80 else f"{text[:75]}..."
            raise InputError(f"In {shown!r}: {unknown('name', name, values)}")
    with np.errstate(all="ignore"):
        result = eval(code, FOR_ARRAYS, {name: np.asarray(values[name], dtype=float) for name in names})
    return np.asarray(result, dtype=float)
