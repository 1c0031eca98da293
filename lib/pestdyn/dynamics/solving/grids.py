"""Rules for every cell of a grid, written as a map is, and worked out for all the cells at once.

Besides the usual functions there are three that look beyond a cell:

- `around(x)`: the sum of x over the eight neighbours;
- `moved(x, leaving, pull)`: x once a share has left each cell, for the neighbours in proportion to their pull;
- `rationed(x, need, total)`: x cut down to a total, with the cells of greatest need served first.

`whole` is true when insects are whole, and drawn by chance. Otherwise `poisson` and `binomial` give their means.
"""

import ast
from collections import Counter
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from itertools import count
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import FOR_ARRAYS, Array, names_in, plain, shifted, substitute
from pestdyn.dynamics.language.statements import Line, read_statements
from pestdyn.dynamics.solving.dispersal import disperse, neighbour_sum, rationed
from pestdyn.errors import InputError, unknown

_FUNCTIONS = {"around": 1, "moved": 3, "rationed": 3, "poisson": 1, "binomial": 2}
_OPERATIONS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide"}
_SIGNS = {"add": "({} + {})", "subtract": "({} - {})", "multiply": "({} * {})", "negative": "(-{})"}
_IN_PLACE = {"min": "minimum", "max": "maximum", "abs": "abs", "exp": "exp"}


def _is_grid(value: Any) -> bool:
    return type(value) is np.ndarray


def _over(spare: int, operation: Any, *values: Any) -> Any:
    """Works in the memory of a value that nothing else holds, which keeps a large grid in the cache."""
    target = values[spare]
    is_whole_grid = type(target) is np.ndarray and target.shape[-1] > 1 and target.shape[-2] > 1
    return operation(*values, out=target) if is_whole_grid else operation(*values)


def _sparse(function: Any, power: Any, factor: Any = None) -> Any:
    """Overwrites `power`. Most cells are empty, so their exponentials are not worked out."""
    if not _is_grid(power) or (factor is not None and getattr(factor, "shape", ()) != power.shape):
        return function(power) if factor is None else function(power) * factor
    function(power, out=power, where=(power if factor is None else factor) != 0)
    return power if factor is None else np.multiply(power, factor, out=power)


def _between(value: Any, low: Any, high: Any, out: Any = None) -> Any:
    """Quicker than NumPy's minimum or maximum with a number."""
    return value.clip(low, high, out=out) if _is_grid(value) else np.minimum(np.maximum(value, low), high)


def _either(test: Any, chosen: Any, other: Any) -> Any:
    return np.where(test, chosen, other) if type(test) is np.ndarray else chosen if test else other


def _and(one: Any, other: Any) -> Any:
    """Of two conditions, of which the first is true unless it is a grid."""
    if type(one) is not np.ndarray:
        return other
    return one & other if type(other) is np.ndarray else one if other else False


def _or(one: Any, other: Any) -> Any:
    """Of two conditions, of which the first is false unless it is a grid."""
    if type(one) is not np.ndarray:
        return other
    return one | other if type(other) is np.ndarray else True if other else one


class _Printer:
    """Python for one line after another. It knows which values are conditions, and which are nobody else's."""

    def __init__(self) -> None:
        self.conditions: set[str] = set()
        self.temporaries = (f"_part{number}" for number in count())

    def is_condition(self, tree: ast.expr) -> bool:
        match tree:
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
                return True
        return isinstance(tree, ast.Name) and tree.id in self.conditions

    def is_spare(self, tree: ast.expr) -> bool:
        is_our_call = isinstance(tree, ast.Call) and ast.unparse(tree.func) != "rationed"
        return is_our_call or isinstance(tree, ast.BinOp | ast.UnaryOp) or self.is_condition(tree)

    def number(self, tree: ast.expr) -> str:
        return f"_np.asarray({self.value(tree)}, float)[()]" if self.is_condition(tree) else self.value(tree)

    def own(self, tree: ast.expr) -> str:
        return self.number(tree) if self.is_spare(tree) else f"({self.number(tree)} * 1.0)"

    def applied(self, operation: str, *trees: ast.expr) -> str:
        values = ", ".join(map(self.number, trees))
        spare = next((place for place, tree in enumerate(trees) if self.is_spare(tree)), None)
        if spare is not None:
            return f"_over({spare}, _np.{operation}, {values})"
        # Between plain numbers, Python's own signs are many times quicker.
        return _SIGNS.get(operation, f"_np.{operation}({values})").format(*map(self.number, trees))

    def truth(self, tree: ast.expr) -> str:
        return self.value(tree) if self.is_condition(tree) else f"({self.value(tree)} != 0)"

    def joined(self, parts: list[ast.expr], *, decisive: bool) -> str:
        """`or` if a true part is `decisive`, and otherwise `and`. A part that is one number may spare the rest."""
        if len(parts) == 1:
            return self.truth(parts[0])
        first, rest = next(self.temporaries), self.joined(parts[1:], decisive=decisive)
        settles = f"type({first} := {self.truth(parts[0])}) is not _Grid and {first} == {decisive}"
        return f"({decisive} if {settles} else _{'or' if decisive else 'and'}({first}, {rest}))"

    def either(self, test: ast.expr, body: ast.expr, other: ast.expr) -> str:
        """A side is worked out only if some cell may need it."""
        name = next(self.temporaries)
        chosen = f"{self.number(body)} if type({name}) is _Grid or {name} else None"
        otherwise = f"{self.number(other)} if type({name}) is _Grid or not {name} else None"
        return f"_either({name} := {self.value(test)}, {chosen}, {otherwise})"

    def value(self, tree: ast.expr) -> str:
        match tree:
            case ast.BinOp(factor, ast.Mult(), ast.Call(ast.Name("exp"), [power])):
                # Exponentials cost most, so a product of two is worked out as one.
                match factor:
                    case ast.BinOp(inner, ast.Mult(), ast.Call(ast.Name("exp"), [other])):
                        factor, power = inner, ast.BinOp(power, ast.Add(), other)
                return f"_sparse(_np.exp, {self.own(power)}, {self.number(factor)})"
            case ast.BinOp(left, op, right):
                return self.applied(_OPERATIONS.get(type(op), "float_power"), left, right)
            case ast.UnaryOp(ast.USub(), operand):
                return self.applied("negative", operand)
            case ast.UnaryOp(_, operand):
                return f"_np.logical_not({self.value(operand)})"
            case ast.Call(ast.Name("expm1"), [power]):
                return f"_sparse(_np.expm1, {self.own(power)})"
            case ast.Call(ast.Name("min"), [ast.Call(ast.Name("max"), [inner, low]), high]):
                return f"_over(0, _between, {self.own(inner)}, {self.number(low)}, {self.number(high)})"
            case ast.Call(ast.Name("max"), [inner, ast.Constant() as low]) if self.is_spare(inner):
                return f"_over(0, _between, {self.own(inner)}, {self.number(low)}, _np.inf)"
            case ast.Call(ast.Name(name), arguments) if name in _IN_PLACE:
                return self.applied(_IN_PLACE[name], *arguments)
            case ast.Call(ast.Name(name), arguments):
                owner = f"_world[{name!r}]" if name in _FUNCTIONS else f"_{name}"
                return f"{owner}({', '.join(map(self.number, arguments))})"
            case ast.Compare(left, ops, [right]):
                sides = [ast.Name(self.number(side)) for side in (left, right)]
                return f"({ast.unparse(ast.Compare(sides[0], ops, [sides[1]]))})"
            case ast.BoolOp(op, values):
                return self.joined(values, decisive=isinstance(op, ast.Or))
            case ast.IfExp(test, body, other):
                return self.either(test, body, other)
        return ast.unparse(tree) if isinstance(tree, ast.Name) else repr(float(ast.unparse(tree)))


class _Means(ast.NodeTransformer):
    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        return self.visit(node.orelse) if ast.unparse(node.test) == "whole" else self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        is_chance = ast.unparse(node.func) in ("poisson", "binomial")
        return reduce(lambda a, b: ast.BinOp(a, ast.Mult(), b), node.args) if is_chance else node


def _program(lines: dict[str, ast.expr], inputs: tuple[str, ...], results: list[str]) -> str:
    """A name that is read once is worked out there, if at all. Any other is dropped after its last reading."""
    needed = set(results)
    for name, tree in reversed(lines.items()):
        needed |= names_in(tree) if name in needed else set()
    wanted = {name: tree for name, tree in lines.items() if name in needed}
    reads = Counter(n.id for tree in wanted.values() for n in ast.walk(tree) if isinstance(n, ast.Name))
    inlined, steps = dict[str, ast.expr](), dict[str, ast.expr]()
    for name, tree in wanted.items():
        (inlined if reads[name] == 1 and name not in results else steps)[name] = substitute(tree, inlined)
    last_reader = {read: name for name, tree in steps.items() for read in names_in(tree)}
    printer, body = _Printer(), [f"{name} = _values[{name!r}]" for name in inputs]
    for name, tree in steps.items():
        body.append(f"{name} = {printer.value(tree)}")
        printer.conditions |= {name} if printer.is_condition(tree) else set()
        body += [f"del {old}" for old in steps if last_reader.get(old) == name and old not in results]
    return "\n    ".join(["def step(_values, _world, whole):", *body, f"return {', '.join(results)},"])


@lru_cache(maxsize=16)
def _world(shape: tuple[int, ...], radius: int, random: np.random.Generator | None) -> dict[str, Any]:
    def filled(value: Any) -> Array:
        return value if getattr(value, "shape", ()) == shape else np.broadcast_to(value, shape)

    def moved(density: Any, leaving: Any, pull: Any) -> Array:
        if not np.count_nonzero(filled(density) > 0):
            return np.zeros(shape)
        attraction = pull if _is_grid(pull) else np.full(shape[-2:], pull)
        return disperse(filled(density), leaving, attraction=attraction, radius=radius)

    def drawn(sample: Callable[..., Any], amount: Any, *shares: Any) -> Array:
        counts, present = np.zeros(shape), filled(amount) > 0
        counts[present] = sample(*(filled(value)[present] for value in (amount, *shares)))
        return counts

    world: dict[str, Any] = {
        "around": lambda value: neighbour_sum(filled(value)),
        "moved": moved,
        "rationed": lambda amounts, need, total: rationed(filled(amounts), filled(need), total),
    }
    if random:
        world["poisson"] = partial(drawn, random.poisson)
        world["binomial"] = partial(
            drawn, lambda trials, share: random.binomial(trials.astype(np.int64), share)
        )
    return world


def _compiled(program: str) -> Callable[..., Any]:
    names = FOR_ARRAYS | {
        "_np": np,
        "_over": _over,
        "_sparse": _sparse,
        "_either": _either,
        "_and": _and,
        "_or": _or,
        "_between": _between,
        "_Grid": np.ndarray,
    }
    exec(program, names)
    return names["step"]


class GridRules:
    """`states` have a next value. `inputs` are they, and every other name that no line defines.

    A step also gives the present value of each shorthand in `keep`.
    """

    def __init__(self, text: str, keep: tuple[str, ...] = ()) -> None:
        lines: dict[str, ast.expr] = {}
        statements = [
            line for line in read_statements(text) if isinstance(line, Line) and line.kind != "rate"
        ]
        if len(statements) < len(read_statements(text)):
            raise InputError("A grid's rules are a map, N[t+1] = ..., with shorthands and without events.")
        self.states = tuple(line.name for line in statements if line.kind == "next")
        defined = [shifted(line.name, line.kind == "next") for line in statements]
        for name, line in zip(defined, statements, strict=True):
            tree = plain(line.right, _FUNCTIONS)
            for read in names_in(tree) - lines.keys():
                if read in defined or "__" in read or read.startswith("_"):
                    raise InputError(
                        f"In the rule for {line.name}: {read} must be defined on an earlier line."
                    )
            if name in lines or (line.kind != "next" and name in self.states):
                raise InputError(f"{line.name!r} is defined twice.")
            lines[name] = tree
        for name in set(keep) - lines.keys():
            raise unknown("shorthand", name, [n for n in lines if "__" not in n])
        self.shorthands = tuple(name for name in lines if "__" not in name)
        self.inputs = tuple(sorted({*self.states}.union(*map(names_in, lines.values())) - {*lines, "whole"}))
        self._given = (*self.states, *keep)
        means = {name: _Means().visit(substitute(tree, {})) for name, tree in lines.items()}
        results = [*(shifted(state, 1) for state in self.states), *keep]
        self._steps = [_compiled(_program(each, self.inputs, results)) for each in (means, lines)]

    @np.errstate(all="ignore")
    def step(
        self,
        values: Mapping[str, Any],
        shape: tuple[int, ...],
        *,
        radius: int = 1,
        random: np.random.Generator | None = None,
    ) -> dict[str, Any]:
        """Each state's next value, and each kept shorthand, as a grid of this shape. `radius` is that of a move."""
        try:
            results = self._steps[bool(random)](values, _world(shape, radius, random), float(bool(random)))
        except KeyError as missing:
            raise unknown("name", missing.args[0], values) from None
        return {
            name: value if type(value) is np.ndarray and value.shape == shape else np.full(shape, value)
            for name, value in zip(self._given, results, strict=True)
        }


grid_rules = lru_cache(maxsize=128)(GridRules)
