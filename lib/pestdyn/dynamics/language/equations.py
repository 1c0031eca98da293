"""Reading a model's equations from text."""

import ast
import copy
import re
from dataclasses import dataclass
from functools import lru_cache

from pestdyn.dynamics.language.formulas import FUNCTIONS, names_in, parse, substitute, unshifted
from pestdyn.errors import InputError, unknown

_LEFT_SIDES = {
    "rate": re.compile(r"d([A-Za-z]\w*)/dt"),
    "next": re.compile(r"([A-Za-z]\w*)\[t\+1\]"),
    "shorthand": re.compile(r"([A-Za-z]\w*)"),
}
RESERVED = {"t", "pi", "noise", *FUNCTIONS}


class UnknownNameError(InputError):
    """The equations use a state or a parameter that was not declared."""

    def __init__(self, message: object, name: str = "") -> None:
        super().__init__(str(message))
        self.name = name


@dataclass(frozen=True)
class Line:
    """One equation as written."""

    kind: str
    name: str
    right: ast.expr


@dataclass(frozen=True, eq=False)
class Equations:
    """A checked set of equations. `formulas` has every shorthand written out."""

    lines: tuple[Line, ...]
    states: tuple[str, ...]
    parameters: tuple[str, ...]
    discrete: bool
    formulas: dict[str, str]
    lags: tuple[str, ...]
    draws: tuple[str, ...]
    uses_time: bool


class _Noise(ast.NodeTransformer):
    """Turns each noise(s) into s times a standard normal draw of its own."""

    def __init__(self) -> None:
        self.draws: list[str] = []

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if ast.unparse(node.func) != "noise":
            return node
        self.draws.append(f"draw__{len(self.draws)}")
        return ast.BinOp(node.args[0], ast.Mult(), ast.Name(self.draws[-1], ast.Load()))


def _read_lines(text: str) -> list[Line]:
    statements: list[str] = []
    for row in text.splitlines():
        row = row.partition("#")[0].strip()
        if statements and statements[-1].count("(") > statements[-1].count(")"):
            statements[-1] += f" {row}"
        elif row:
            statements.append(row)
    lines = []
    for statement in statements:
        left, equals, right = statement.partition("=")
        matches = [(kind, form.fullmatch(left.replace(" ", ""))) for kind, form in _LEFT_SIDES.items()]
        found = [(kind, match[1]) for kind, match in matches if match]
        if not (equals and found):
            raise InputError(f"Cannot read {statement!r}: begin it with 'dN/dt =', 'N[t+1] =' or 'name ='.")
        lines.append(Line(*found[0], parse(right, noise=True)))
    return lines


def changing_names(text: str) -> list[str]:
    """The names that have a rate or a next value, and so are states."""
    return [line.name for line in _read_lines(text) if line.kind != "shorthand"]


def _check_names(lines: list[Line], states: tuple[str, ...], parameters: tuple[str, ...]) -> None:
    defined = [*states, *parameters, *(line.name for line in lines if line.kind == "shorthand")]
    for name in defined:
        if name in RESERVED or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
            raise InputError(f"{name!r} cannot name a quantity: it is reserved, or not letters and digits.")
        if defined.count(name) > 1:
            raise InputError(f"{name!r} is defined twice.")
    changing = [line.name for line in lines if line.kind != "shorthand"]
    for name in changing:
        if name not in states:
            raise UnknownNameError(unknown("state", name, states), name)
    for name in states:
        if changing.count(name) != 1:
            raise InputError(f"The state {name} needs one equation, and has {changing.count(name)}.")


@lru_cache(maxsize=512)
def read_equations(text: str, states: tuple[str, ...], parameters: tuple[str, ...]) -> Equations:
    """Check `text` against the declared names and write out its shorthands."""
    lines = _read_lines(text)
    kinds = {line.kind for line in lines} - {"shorthand"}
    if len(kinds) != 1:
        raise InputError("Write either differential equations (dN/dt = ...) or a map (N[t+1] = ...).")
    _check_names(lines, states, parameters)

    noise = _Noise()
    shorthands: dict[str, ast.expr] = {}
    formulas: dict[str, ast.expr] = {}
    for line in lines:
        known = [*states, *parameters, *shorthands, "t"]
        for name in names_in(line.right):
            base, steps = unshifted(name)
            if base not in known:
                raise UnknownNameError(
                    f"In the equation for {line.name}: {unknown('name', base, known)}", base
                )
            if steps > 0 or (steps < 0 and base not in states):
                raise InputError(f"In the equation for {line.name}: only a state's past can be looked up.")
        formulas[line.name] = substitute(noise.visit(copy.deepcopy(line.right)), shorthands)
        if line.kind == "shorthand":
            shorthands[line.name] = formulas[line.name]

    used = set().union(*map(names_in, formulas.values()))
    lags = tuple(sorted(name for name in used if unshifted(name)[1]))
    if kinds == {"rate"} and (lags or noise.draws):
        raise InputError("Lags and noise need a map (N[t+1] = ...), not differential equations.")
    return Equations(
        lines=tuple(lines),
        states=states,
        parameters=parameters,
        discrete=kinds == {"next"},
        formulas={name: ast.unparse(tree) for name, tree in formulas.items()},
        lags=lags,
        draws=tuple(noise.draws),
        uses_time="t" in used,
    )
