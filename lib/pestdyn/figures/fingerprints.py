"""What a figure computes, in a form that can be compared. How it looks (axes, colours, sliders) is left out."""

import dis
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from inspect import unwrap
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from pestdyn.dynamics.model import Model
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.scope import Source
from pestdyn.figures.declaring.sources import Grid, ModelSource, Span, Summary
from pestdyn.figures.declaring.spatial import Cells

# Instructions whose arguments say what code does. The rest differ with how a cell was compiled.
_TELLING = {*dis.hasconst, *dis.hasname, *dis.haslocal, *dis.hasfree, *dis.hascompare, dis.opmap["BINARY_OP"]}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for instruction in dis.get_instructions(code):
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)
        elif instruction.opcode in _TELLING or instruction.opname.startswith("UNARY"):
            yield instruction


def _meaning(step: dis.Instruction) -> Sequence[Any]:
    if step.opcode in dis.haslocal and isinstance(step.argval, tuple):
        return step.argval  # Python 3.13 joins two instructions if they are on one line
    return [step.argval if step.opcode in _TELLING else step.opname]


class Fingerprints:
    """Reads one figure. `equations` is what its formulas say, and `everything` adds its values and marks.

    The values of the names in `sliding` do not count, since the figure's words hold wherever a slider stands.
    """

    def __init__(self, figure: Declaration, sliding: Collection[str]) -> None:
        self._sliding = sliding
        self._open: list[Any] = []
        self.equations: set[Hashable] = {("formula", *named) for named in figure.formulas.items()}
        parts = [figure.model, *figure.facts.items(), *(m for panel in figure.panels for m in panel.marks)]
        self.everything = {*map(self.of, parts), *self.equations}

    def of(self, part: Any) -> Hashable:
        """One part of the figure, or anything that its Python functions read."""
        if part is None or isinstance(part, str | Number | range):
            return repr(part) if part != part else part  # NaN equals nothing
        if any(part is outer for outer in self._open):
            return "itself"
        self._open.append(part)
        try:
            return self._compound(part)
        finally:
            self._open.pop()

    def _compound(self, part: Any) -> Hashable:
        match part:
            case Model():
                equations = (
                    part.discrete,
                    frozenset(zip(part.states, part.parsed.every_formula, strict=False)),
                    (part.parsed.rules, part.parsed.delays, part.parsed.signed),
                )
                self.equations.add(equations)
                values = part.values | {f"{state}_0": start for state, start in part.start.items()}
                return equations, self.of({k: v for k, v in values.items() if k not in self._sliding})
            case Mark():
                return self._mark(part)
            case Span() if any(isinstance(outer, Summary) for outer in self._open):
                return self.of([part.name, part.low, part.high])
            case Span() | Grid():
                return type(part).__name__
            case Source():
                if isinstance(part, Cells):
                    self.equations.add(part.rules)
                looks = ("points", "notes") if isinstance(part, ModelSource) else ()
                return self.of({k: v for k, v in vars(part).items() if k not in looks})
            case Mapping():
                return frozenset((self.of(key), self.of(value)) for key, value in part.items())
            case list() | tuple():
                return tuple(map(self.of, part))
            case _ if hasattr(part, "__array__") and not isinstance(part, type):
                array = np.asarray(part)
                return self.of(array.tolist()) if array.dtype == object else array.tobytes()
            case _ if is_dataclass(part) and not isinstance(part, type):
                return self.of({field.name: getattr(part, field.name) for field in fields(part)})
            case _ if callable(part):
                return self._function(part)
        return getattr(part, "__name__", type(part).__name__)

    def _mark(self, mark: Mark) -> Hashable:
        # A direction field and the two ends of a guide line follow the axes.
        if mark.kind == "arrows" and isinstance(mark.source, Grid):
            return "direction field"
        channels = {
            k: v
            for k, v in mark.channels.items()
            if isinstance(v, str) or np.size(v) != 2 or mark.kind != "line"
        }
        return self.of([channels, mark.where, mark.source])

    def _function(self, function: Callable[..., Any]) -> Hashable:
        function = unwrap(function)
        if not isinstance(function, FunctionType) or function.__module__.partition(".")[0] in (
            "pestdyn",
            "numpy",
            "scipy",
        ):
            return getattr(function, "__qualname__", type(function).__name__)
        instructions = list(_instructions(function.__code__))
        steps = [part for step in instructions for part in _meaning(step)]
        read = [
            function.__globals__.get(step.argval) for step in instructions if step.opname == "LOAD_GLOBAL"
        ]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        return self.of([steps, read, enclosed, function.__defaults__, function.__kwdefaults__])
