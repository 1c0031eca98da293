"""Events that are written as conditions on the time, which a solver could otherwise step over."""

import ast
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import evaluate, names_in, parse

SAMPLES = 200_001


@lru_cache(maxsize=512)
def _conditions_on_time(equations: Equations) -> tuple[str, ...]:
    nodes = (node for state in equations.states for node in ast.walk(parse(equations.formulas[state])))
    found = (
        ast.unparse(node)
        for node in nodes
        if isinstance(node, ast.Compare) and names_in(node) - set(equations.parameters) == {"t"}
    )
    return tuple(dict.fromkeys(found))


def shortest_event(equations: Equations, values: Mapping[str, float], end: float) -> float:
    """The least time between two switches of such conditions, up to `end`."""
    if not (conditions := _conditions_on_time(equations)):
        return end
    times = np.linspace(0, end, SAMPLES)
    switches = np.any([np.diff(evaluate(text, {**values, "t": times})) != 0 for text in conditions], axis=0)
    return float(np.diff(times[:-1][switches]).min(initial=end))
