"""Equations and symbols as a reader sees them."""

import ast
import re

from pestdyn.dynamics.language.equations import Equations, Line
from pestdyn.dynamics.language.formulas import unshifted
from pestdyn.language import tr

_GREEK_NAMES = "alpha beta gamma delta epsilon eta theta kappa lambda mu nu rho sigma tau phi psi"
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθκλμνρστφψ", strict=True))
_SHORT_FORMS = {"lam": "lambda", "eps": "epsilon"}
_SIGNS = {ast.Lt: "<", ast.LtE: r"\le", ast.Gt: ">", ast.GtE: r"\ge", ast.Eq: "=", ast.NotEq: r"\ne"}
_SUM, _PRODUCT, _ATOM = range(3)


def _parts(name: str) -> tuple[str, str]:
    """A name's letter and subscript: Th, a12 and sigma_r each have both."""
    match = (
        re.fullmatch(r"([A-Za-z]+)_(\w+)", name)
        or re.fullmatch(r"([A-Za-z]+)(\d+)", name)
        or re.fullmatch(r"([A-Z])([a-z])", name)
    )
    letter, subscript = match.groups() if match else (name, "")
    return _SHORT_FORMS.get(letter, letter), subscript


def plain_symbol(name: str) -> str:
    """The symbol for a label: lam is λ, N0 is N₀."""
    letter, subscript = _parts(name)
    if subscript.isdigit():
        subscript = subscript.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return _GREEK.get(letter, letter) + ("_" if "_" in name and len(subscript) > 1 else "") + subscript


def latex_symbol(name: str, generation: str = "") -> str:
    """The symbol in LaTeX, with a generation added to its subscript."""
    letter, subscript = _parts(name)
    if letter in _GREEK:
        letter = r"\varepsilon" if letter == "epsilon" else f"\\{letter}"
    elif len(letter) > 1:
        letter = rf"\mathrm{{{letter}}}"
    below = ",".join(part for part in (subscript.replace("_", ","), generation) if part)
    return f"{letter}_{{{below}}}" if below else letter


def shorthand_words(equations: Equations) -> list[str]:
    """The shorthands that are named with a word, such as stung or S_mate, and so need translating.

    States and parameters are left alone, since the reader types their names.
    """
    names = [line.name for line in equations.lines if line.name not in equations.states]
    return [name for name in names if any(len(part) > 2 and part not in _GREEK for part in _parts(name))]


class _Typesetter:
    def __init__(self, equations: Equations) -> None:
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
                generation = f"t{steps or ''}" if state in self.by_generation else ""
                return latex_symbol(self.renamed.get(state, state), generation), _ATOM
            case ast.BinOp():
                return self._arithmetic(tree)
            case ast.UnaryOp(op=op, operand=operand):
                return ("-" if isinstance(op, ast.USub) else r"\lnot ") + self.text(operand, _PRODUCT), _SUM
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._function(name, ", ".join(map(self.text, arguments)))
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                return f"{self.text(left)} {_SIGNS[type(op)]} {self.text(right)}", _SUM
            case ast.BoolOp(op=op, values=values):
                word = tr("and") if isinstance(op, ast.And) else tr("or")
                return rf"\text{{ {word} }}".join(map(self.text, values)), _SUM
            case ast.IfExp(test=test, body=body, orelse=other):
                first = rf"{self.text(body)} & \text{{{tr('if')} }} {self.text(test)}"
                second = rf"{self.text(other)} & \text{{{tr('otherwise')}}}"
                return rf"\begin{{cases}} {first} \\ {second} \end{{cases}}", _SUM
        digits, _, power = ast.unparse(tree).partition("e")
        return (rf"{digits} \times 10^{{{int(power)}}}", _PRODUCT) if power else (digits, _ATOM)

    def _arithmetic(self, tree: ast.BinOp) -> tuple[str, int]:
        left, right = tree.left, tree.right
        match tree.op:
            case ast.Add():
                return f"{self.text(left)} + {self.text(right)}", _SUM
            case ast.Sub():
                return f"{self.text(left)} - {self.text(right, _PRODUCT)}", _SUM
            case ast.Div():
                return rf"\frac{{{self.text(left)}}}{{{self.text(right)}}}", _PRODUCT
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
        operator = {"log": r"\ln", "log10": r"\log_{10}", "omega": r"\omega", "lgamma": r"\ln\Gamma"}
        return operator.get(name, rf"\operatorname{{{name}}}") + rf"\left({inside}\right)", _PRODUCT

    def line(self, line: Line) -> str:
        symbol = latex_symbol(self.renamed.get(line.name, line.name), "t+1" if line.kind == "next" else "")
        left = rf"\frac{{d{symbol}}}{{dt}}" if line.kind == "rate" else symbol
        is_draw = isinstance(line.right, ast.Call) and ast.unparse(line.right.func) == "noise"
        return left + (r" &\sim " if is_draw else " &= ") + self.text(line.right)


def _is_sum(tree: ast.expr) -> bool:
    return isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub)


def latex(equations: Equations) -> str:
    """The equations as one aligned LaTeX block, term for term as they were written."""
    lines = r" \\[4pt] ".join(map(_Typesetter(equations).line, equations.lines))
    return rf"\begin{{aligned}} {lines} \end{{aligned}}"
