"""A stage model's rates as formulas, found by calling its Python function with symbols in place of numbers."""

from collections.abc import Callable
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError
from pestdyn.language import tr

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_UFUNCS = {np.exp: "exp", np.log: "log", np.sqrt: "sqrt", np.sin: "sin", np.cos: "cos"} | {
    np.minimum: "min",
    np.maximum: "max",
}


class _Symbol:
    """A value that adds a line to `lines` for each operation on it."""

    def __init__(self, name: str, lines: list[str]) -> None:
        self.name, self.lines = name, lines

    def made(self, template: str, *parts: Any) -> "_Symbol":
        if not all(isinstance(part, _Symbol | Real) for part in parts):
            raise TypeError
        names = (part.name if isinstance(part, _Symbol) else f"({float(part)!r})" for part in parts)
        self.lines.append(template.format(*names))
        return _Symbol(f"v{len(self.lines) - 1}", self.lines)

    def __neg__(self) -> "_Symbol":
        return self.made("-{}", self)

    def __bool__(self) -> bool:
        raise TypeError

    def __array_ufunc__(self, function: Any, method: str, *parts: Any) -> Any:
        return self.made(f"{_UFUNCS[function]}({', '.join('{}' for _ in parts)})", *parts)


def _operator(template: str) -> Callable[[_Symbol, Any], _Symbol]:
    return lambda symbol, other: symbol.made(template, symbol, other)


for _name, _sign in (_SIGNS | _COMPARISONS).items():
    setattr(_Symbol, f"__{_name}__", _operator(f"{{0}} {_sign} {{1}}"))
for _name, _sign in _SIGNS.items():
    setattr(_Symbol, f"__r{_name}__", _operator(f"{{1}} {_sign} {{0}}"))


def traced(model: StageModel) -> dict[str, Any]:
    """The model as data. Line k is named vk, and reads t, the stages nk, the parameters pk and earlier lines.

    The last lines are each stage's losses, and then its births.
    """
    lines: list[str] = []
    n, p = (
        SimpleNamespace(**{name: _Symbol(f"{letter}{k}", lines) for k, name in enumerate(names)})
        for letter, names in (("n", model.stages), ("p", model.parameters))
    )
    time: Any = _Symbol("t", lines)
    try:
        for flows in model.rates(n, p, time):
            for name in model.stages:
                time.made("{}", flows.get(name, 0))
    except (TypeError, KeyError):
        raise InputError(
            f"The browser can follow the rates of {model.name} only if they are plain arithmetic. Run it in a Computed."
        ) from None
    stages = model.stages.values()
    return {
        "title": tr(model.title),
        "lines": lines,
        "stages": list(model.stages),
        "start": [model.start[name] for name in model.stages],
        "lasts": [stage.lasts for stage in stages],
        "routes": [[old.becomes.get(new, 0) for old in stages] for new in model.stages],
        "totals": model.totals,
        "values": model.values,
        "step": model.step,
    }
