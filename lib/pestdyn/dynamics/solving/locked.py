"""A model's locked formulas as functions of the time, the solver's coordinates and the modes."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.switches import lock, mode_name, slope_formulas
from pestdyn.dynamics.solving.compiling import HIGHEST_LOG, LOWEST_LOG, define, source
from pestdyn.dynamics.solving.steppers import Row

# The logarithm of an absent population.
ABSENT = -1e9

Function = Callable[[float, Row, Row], Row]


def _extreme(log: float) -> float:
    return 0.0 if log < ABSENT / 2 else math.exp(min(max(log, LOWEST_LOG), HIGHEST_LOG))


def _opening(equations: Equations, *, clamped: bool) -> list[str]:
    locked = lock(equations)
    lines = [f"{''.join(f'_y{i}, ' for i in range(len(equations.states)))} = _y"]
    for i, (state, logged) in enumerate(zip(equations.states, locked.logged, strict=True)):
        if logged:
            lines.append(
                f"{state} = _exp(_y{i}) if {LOWEST_LOG} < _y{i} < {HIGHEST_LOG} else _extreme(_y{i})"
            )
        else:
            lines.append(
                f"{state} = {f'_max(_y{i}, 0.0)' if clamped and state not in equations.signed else f'_y{i}'}"
            )
    lines.append(f"[{', '.join(map(mode_name, range(len(locked.switches))))}] = _modes")
    if equations.delays:
        lines.append(f"[{', '.join(delay.name for delay in equations.delays)}] = _past(t)")
    return lines


def _function(name: str, body: Sequence[str]) -> list[str]:
    return [f"def {name}(t, _y, _modes):", *(f"    {line}" for line in body)]


def _each(equations: Equations, name: str, formulas: Sequence[str]) -> list[str]:
    """A function whose results are undefined one at a time, as in a branch that is not taken."""
    tries = [
        (f"try: _v{i} = {source(f)}", f"except _UNDEFINED: _v{i} = _nan") for i, f in enumerate(formulas)
    ]
    result = f"return [{', '.join(f'_v{i}' for i in range(len(formulas)))}]"
    return _function(
        name, [*_opening(equations, clamped=False), *(line for pair in tries for line in pair), result]
    )


@lru_cache(maxsize=512)
def _factory(equations: Equations) -> Callable[..., Any]:
    locked = lock(equations)

    def rates(name: str, formulas: Sequence[str], otherwise: str, *, clamped: bool) -> list[str]:
        guarded = (
            f"0.0 if _y{i} < {ABSENT / 2} else ({source(formula)})" if logged else source(formula)
            for i, (formula, logged) in enumerate(zip(formulas, locked.logged, strict=True))
        )
        body = [f"try: return [{', '.join(guarded)}]", f"except _UNDEFINED: return {otherwise}"]
        return _function(name, [*_opening(equations, clamped=clamped), *body])

    lines = [
        # A step reaches a little past a switch, where a locked branch such as sqrt(N - 30) may be undefined.
        *rates("_rates", locked.rates, "_loose(t, _y, _modes)", clamped=False),
        *rates("_loose", locked.loose, f"[_nan]*{len(locked.rates)}", clamped=True),
        *_each(equations, "_values", [switch.value for switch in locked.switches]),
        *_each(equations, "_sizes", [switch.size for switch in locked.switches]),
        *_each(equations, "_slopes", slope_formulas(equations)),
        *_each(equations, "_conditions", locked.conditions),
        "_inner = _rates, _values, _sizes, _slopes, _conditions",
    ]
    return define(("_past", *equations.parameters), lines, _extreme=_extreme)


class System:
    """One setting of a model. `past` gives the values of its delays at a time."""

    rates: Function
    values: Function
    sizes: Function
    slopes: Function
    conditions: Function

    def __init__(
        self, equations: Equations, values: Mapping[str, float], past: Callable[[float], Row]
    ) -> None:
        self.equations, self.locked = equations, lock(equations)
        compiled = _factory(equations)(past, *(values[name] for name in equations.parameters))
        self.rates, self.values, self.sizes, self.slopes, self.conditions = compiled
        self._lowest = [-math.inf if state in equations.signed else 0.0 for state in equations.states]

    def densities(self, y: Row) -> Row:
        """The states at some coordinates."""
        parts = zip(y, self.locked.logged, self._lowest, strict=True)
        return [math.exp(min(x, HIGHEST_LOG)) if logged else max(x, lowest) for x, logged, lowest in parts]

    def coordinates(self, densities: Sequence[float]) -> Row:
        """The inverse of `densities`."""
        parts = zip(densities, self.locked.logged, strict=True)
        return [(math.log(x) if x > 0 else ABSENT) if logged else x for x, logged in parts]
