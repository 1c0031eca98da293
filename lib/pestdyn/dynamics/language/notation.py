"""Equations and symbols as a reader sees them."""

import ast
import re

from pestdyn.dynamics.language.equations import CHANCE, GREEK, SHORT_FORMS, Equations
from pestdyn.dynamics.language.formulas import unshifted
from pestdyn.dynamics.language.statements import EventLine, Line
from pestdyn.language import tr

_SPELT = SHORT_FORMS | {letter: name for name, letter in GREEK.items()}
_SIGNS = {ast.Lt: "<", ast.LtE: r"\le", ast.Gt: ">", ast.GtE: r"\ge", ast.Eq: "=", ast.NotEq: r"\ne"}
_JOINED, _CONDITION, _SUM, _PRODUCT, _ATOM = range(5)


def _parts(name: str) -> tuple[str, str]:
    """A name's letter and subscript: Th, a12 and sigma_r each have both."""
    match = (
        re.fullmatch(r"([^\W\d_]+)_(\w+)", name)
        or re.fullmatch(r"([^\W\d_]+)(\d+)", name)
        or re.fullmatch(r"([A-Z])([a-z])", name)
    )
    letter, subscript = match.groups() if match else (name, "")
    return _SPELT.get(letter, letter), subscript


def plain_symbol(name: str) -> str:
    """The symbol for a label: lam is λ, N0 is N₀."""
    letter, subscript = _parts(name)
    if subscript.isdigit():
        subscript = subscript.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return GREEK.get(letter, letter) + ("_" if "_" in name and len(subscript) > 1 else "") + subscript


def latex_symbol(name: str, generation: str = "") -> str:
    """The symbol in LaTeX, with a generation added to its subscript."""
    letter, subscript = _parts(name)
    if letter in GREEK:
        letter = r"\varepsilon" if letter == "epsilon" else f"\\{letter}"
    elif len(letter) > 1:
        letter = rf"\mathrm{{{letter}}}"
    below = ",".join(part for part in (subscript.replace("_", ","), generation) if part)
    return f"{letter}_{{{below}}}" if below else letter


def shorthand_words(equations: Equations) -> list[str]:
    """The shorthands that are named with a word, such as stung or S_mate, and so need translating.

    States and parameters are left alone, since the reader types their names.
    """
    names = [line.name for line in equations.lines if isinstance(line, Line) and line.kind == "shorthand"]
    return [name for name in names if any(len(part) > 2 and part not in GREEK for part in _parts(name))]


class _Typesetter:
    def __init__(self, equations: Equations) -> None:
        self.changing = {line.name for line in equations.lines if isinstance(line, Line)}
        self.by_generation = equations.states if equations.discrete else ()
        # A reader's own shorthand may happen to match a message whose translation is a whole phrase.
        self.renamed = {name: tr(name) for name in shorthand_words(equations) if tr(name).isidentifier()}

    def text(self, tree: ast.expr, at_least: int = _SUM) -> str:
        text, binding = self._bound(tree)
        return text if binding >= at_least else rf"\left({text}\right)"

    def _bound(self, tree: ast.expr) -> tuple[str, int]:
        match tree:
            case ast.Name(id="pi"):
                return r"\pi", _ATOM
            case ast.Name(id=name):
                state, steps = unshifted(name)
                generation = (f"t{steps:+}" if steps else "t") if state in self.by_generation else ""
                return latex_symbol(self.renamed.get(state, state), generation), _ATOM
            case ast.BinOp():
                return self._arithmetic(tree)
            case ast.UnaryOp(op=op, operand=operand):
                return ("-" if isinstance(op, ast.USub) else r"\lnot ") + self.text(operand, _PRODUCT), _SUM
            case ast.Call(func=ast.Name(id=name), args=[time]) if name in self.changing:
                return rf"{latex_symbol(self.renamed.get(name, name))}\left({self.text(time)}\right)", _ATOM
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._function(name, ", ".join(map(self.text, arguments)))
            case ast.Compare(left=left, ops=ops, comparators=others):
                rest = (
                    f" {_SIGNS[type(op)]} {self._side(other)}" for op, other in zip(ops, others, strict=True)
                )
                return self._side(left) + "".join(rest), _CONDITION
            case ast.BoolOp(op=op, values=values):
                word = tr("and") if isinstance(op, ast.And) else tr("or")
                return rf"\text{{ {word} }}".join(
                    self.text(value, _CONDITION if isinstance(op, ast.And) else _JOINED) for value in values
                ), _JOINED
            case ast.IfExp(test=test, body=body, orelse=other):
                first = rf"{self.text(body)} & \text{{{tr('if')} }} {self.text(test, _JOINED)}"
                second = rf"{self.text(other)} & \text{{{tr('otherwise')}}}"
                return rf"\begin{{cases}} {first} \\ {second} \end{{cases}}", _SUM
        digits, _, power = ast.unparse(tree).partition("e")
        return (rf"{digits} \times 10^{{{int(power)}}}", _PRODUCT) if power else (digits, _ATOM)

    def _side(self, tree: ast.expr) -> str:
        is_remainder = isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Mod)
        return self.text(tree, _CONDITION if is_remainder else _SUM)

    def _arithmetic(self, tree: ast.BinOp) -> tuple[str, int]:
        left, right = tree.left, tree.right
        match tree.op:
            case ast.Add():
                return f"{self.text(left)} + {self.text(right)}", _SUM
            case ast.Sub():
                return f"{self.text(left)} - {self.text(right, _PRODUCT)}", _SUM
            case ast.Div():
                return rf"\frac{{{self.text(left)}}}{{{self.text(right)}}}", _PRODUCT
            case ast.Mod():
                return rf"{self.text(left, _PRODUCT)} \bmod {self.text(right, _ATOM)}", _CONDITION
            case ast.FloorDiv():
                return self._function("floor", rf"\frac{{{self.text(left)}}}{{{self.text(right)}}}")
            case ast.Pow():
                return f"{self.text(left, _ATOM)}^{{{self.text(right)}}}", _PRODUCT
        first = self.text(left)
        first = first if first.startswith("-") and not _is_sum(left) else self.text(left, _PRODUCT)
        second = self.text(right, _PRODUCT)
        joiner = r" \cdot " if second[0].isdigit() else r"\," if r"\mathrm" in first + second else " "
        return first + joiner + second, _SUM if first.startswith("-") else _PRODUCT

    def _function(self, name: str, inside: str) -> tuple[str, int]:
        if name == "exp" and len(inside) < 24 and r"\frac" not in inside:
            return f"e^{{{inside}}}", _PRODUCT
        if name == "sqrt":
            return rf"\sqrt{{{inside}}}", _ATOM
        if name == "abs":
            return rf"\left|{inside}\right|", _ATOM
        if name == "noise":
            name, inside = "Normal", f"0, {inside}"
        name = name.capitalize() if name in ("poisson", "binomial") else name
        operator = {"log": r"\ln", "log10": r"\log_{10}", "omega": r"\omega", "lgamma": r"\ln\Gamma"}
        return operator.get(name, rf"\operatorname{{{name}}}") + rf"\left({inside}\right)", _PRODUCT

    def _event(self, event: EventLine) -> str:
        def words(text: str) -> str:
            return rf"\text{{{text} }}"

        timing = [self.text(part, _JOINED) if part else "" for part in event.timing]
        if event.kind == "at":
            head = f"{words(tr('at'))} t = {', '.join(timing)}"
        elif event.kind == "when":
            head = f"{words(tr('when'))} {timing[0]}"
        else:
            labels = tr("every"), f" {tr('from')}", f" {tr('until')}"
            head = " ".join(
                f"{words(label)} {part}" for label, part in zip(labels, timing, strict=True) if part
            )
        changes = (rf"{latex_symbol(a.name)} \leftarrow {self.text(a.right)}" for a in event.assignments)
        return rf"&{head}\colon \quad " + r";\; ".join(changes)

    def line(self, line: Line | EventLine) -> str:
        if isinstance(line, EventLine):
            return self._event(line)
        symbol = latex_symbol(self.renamed.get(line.name, line.name), "t+1" if line.kind == "next" else "")
        left = rf"\frac{{d{symbol}}}{{dt}}" if line.kind == "rate" else symbol
        is_draw = isinstance(line.right, ast.Call) and ast.unparse(line.right.func) in CHANCE
        return left + (r" &\sim " if is_draw else " &= ") + self.text(line.right, _JOINED)


def _is_sum(tree: ast.expr) -> bool:
    return isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub)


def latex(equations: Equations) -> str:
    """The equations as one aligned LaTeX block, term for term as they were written."""
    lines = r" \\[4pt] ".join(map(_Typesetter(equations).line, equations.lines))
    return rf"\begin{{aligned}} {lines} \end{{aligned}}"
