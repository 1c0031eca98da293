"""A figure's named formulas, written out wherever it uses them."""

import ast
import copy
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from pestdyn.dynamics.language.calculus import at_rest
from pestdyn.dynamics.language.formulas import FUNCTIONS, MAX_DERIVED, names_in, parse, read, substitute
from pestdyn.errors import InputError
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.scope import Source
from pestdyn.figures.declaring.sources import Summary
from pestdyn.figures.declaring.words import with_fields

_HEAD = re.compile(r"([A-Za-z]\w*)(?:\(([\w, ]+)\))?")
# The attributes of sources and summaries that hold formulas, or other sources.
_HOLDING_FORMULAS = {
    *("low", "high", "values", "start", "until", "seed", "doubt"),
    *("rows", "columns", "at", "D", "release", "radius", "extent", "level"),
    *("of", "where", "formula", "over", "source", "summaries"),
}


class Shorthands(ast.NodeTransformer):
    """Definitions such as `{"eaten(N)": "C*N", "share": "eaten/N"}`. Each may use those before it.

    `eaten` alone stands for its formula as it is, and `eaten(2*K)` for that formula with 2*K in place of N.
    A model's own formula is taken without its noise, and with the past as the present.
    """

    def __init__(self, definitions: Mapping[str, str], taken: Collection[str]) -> None:
        self._defined: dict[str, tuple[list[str], ast.expr]] = {}
        self._copies: dict[Source | Summary, Any] = {}
        for head, formula in definitions.items():
            if not (match := _HEAD.fullmatch(head)):
                raise InputError(f"Name a formula as 'eaten' or 'eaten(N)', not {head!r}.")
            name, body = match[1], self._tree(at_rest(str(formula)))
            if name in (*taken, *FUNCTIONS, *self._defined, *names_in(body)):
                raise InputError(f"The formula {name!r} needs a name that nothing else in the figure has.")
            parse(ast.unparse(body))
            self._defined[name] = re.findall(r"\w+", match[2] or ""), body

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return copy.deepcopy(self._defined[node.id][1]) if node.id in self._defined else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        node.args = [self.visit(argument) for argument in node.args]
        if (name := ast.unparse(node.func)) not in self._defined:
            return node
        arguments, body = self._defined[name]
        if len(arguments) != len(node.args):
            raise InputError(f"In {ast.unparse(node)!r}, {name} takes {len(arguments)} argument(s).")
        return substitute(body, dict(zip(arguments, node.args, strict=True)))

    def _tree(self, formula: str) -> ast.expr:
        return self.visit(read(formula, MAX_DERIVED))

    def within(self, part: Any) -> Any:
        """A formula, source or summary, or a mapping of them, with every shorthand written out."""
        if isinstance(part, str):
            uses_one = not self._defined.keys().isdisjoint(re.findall(r"\w+", part))
            return ast.unparse(self._tree(part)) if uses_one else part
        if isinstance(part, Mapping):
            return {name: self.within(value) for name, value in part.items()}
        if not isinstance(part, Source | Summary):
            return part
        # One copy of each, since a source that several marks share is computed once.
        if part not in self._copies:
            self._copies[part] = copy.copy(part)
            for name in _HOLDING_FORMULAS & vars(part).keys():
                object.__setattr__(self._copies[part], name, self.within(getattr(part, name)))
        return self._copies[part]

    def in_sentence(self, template: str) -> str:
        """A sentence with the shorthands in its {fields} written out."""
        return with_fields(template, self.within)

    def in_mark(self, mark: Mark) -> Mark:
        """A mark with every shorthand written out."""
        options = {k: self.in_sentence(v) if k == "template" else v for k, v in mark.options.items()}
        parts = {name: self.within(getattr(mark, name)) for name in ("channels", "source", "where")}
        return replace(mark, options=options, **parts)
