"""Stepping maps and integrating differential equations.

Each solver returns the rows that it reached, and why it stopped if that was early. The right-hand sides
are compiled to plain Python on floats, which for a handful of states is much faster than NumPy.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.language.calculus import memory, next_generation, per_head
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import FOR_NUMBERS, Array, parse, python_source, unshifted
from pestdyn.dynamics.solving.switches import shortest_event

CEILING = 1e150
TOLERANCE = 1e-11
MAX_EVALUATIONS = 5_000_000
MAX_STEPS_PER_TIME_UNIT = 50_000
UNDEFINED = (ArithmeticError, ValueError)

Solution = tuple[Array, str | None]


def _source(formula: str) -> str:
    return python_source(parse(formula), arrays=False)


def _define(arguments: tuple[str, ...], inner: list[str]) -> Callable[..., Any]:
    """Compile a factory that closes the function `_inner` over `arguments`."""
    namespace = dict(FOR_NUMBERS, _UNDEFINED=UNDEFINED, _nan=math.nan)
    body = [f"    {line}" for line in (*inner, "return _inner")]
    exec("\n".join([f"def _factory({', '.join(arguments)}):", *body]), namespace)
    return namespace["_factory"]


@lru_cache(maxsize=512)
def _step_factory(equations: Equations) -> Callable[..., Any]:
    # "0.0 if x < 0 else x" rather than max(), which would hide a NaN.
    following = "".join(
        f"(0.0 if (_x := {_source(update)}) < 0.0 else _x), " for update in next_generation(equations)
    )
    arguments = ", ".join(("t", *memory(equations), *equations.draws))
    return _define(equations.parameters, [f"def _inner({arguments}): return ({following})"])


def standard_draws(equations: Equations, steps: int, seed: int) -> Array:
    """The standard normal draws of a noisy map, a row a generation. A longer run extends a shorter one."""
    if not equations.draws:
        return np.empty((steps, 0))
    return np.random.default_rng(seed).standard_normal((steps, len(equations.draws)))


def iterate(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float], draws: Array
) -> Solution:
    """Step a map once for each row of `draws`. Generations before the first equal the first."""
    step = _step_factory(equations)(*(values[name] for name in equations.parameters))
    state = tuple(start[unshifted(name)[0]] for name in memory(equations))
    rows = [state]
    for time, draw in enumerate(draws.tolist()):
        try:
            state = step(time, *state, *draw)
        except UNDEFINED:
            break
        if not sum(state) < CEILING:
            break
        rows.append(state)
    return np.array(rows, dtype=float), None if len(rows) > len(draws) else "blew_up"


def growth_formulas(equations: Equations) -> list[tuple[bool, str]]:
    """For each state: whether it is integrated as a logarithm, and the rate of that coordinate.

    A logarithm keeps a density positive and accurate however far it falls. A state with an inflow can leave
    zero, so it stays as it is.
    """
    per_capita = {state: per_head(equations.formulas[state], state) for state in equations.states}
    return [(rate is not None, rate or equations.formulas[state]) for state, rate in per_capita.items()]


@lru_cache(maxsize=512)
def _rates_factory(equations: Equations, absent: tuple[bool, ...]) -> Callable[..., Any]:
    unpack, rates = [], []
    for state, gone, (logged, rate) in zip(equations.states, absent, growth_formulas(equations), strict=True):
        if gone:
            unpack.append(f"{state} = 0.0")
            rates.append("0.0")
        elif logged:
            # Capped above the ceiling, so that a run passes it instead of overflowing on the way.
            unpack.append(f"{state} = exp({state} if {state} < 350.0 else 350.0)")
            rates.append(_source(rate))
        else:
            unpack.append(f"{state} = 0.0 if {state} < 0.0 else {state}")
            rates.append(f"(0.0 if (_x := {_source(rate)}) < 0.0 and {state} == 0.0 else _x)")
    return _define(
        ("_budget", *equations.parameters),
        [
            "def _inner(_y, t):",
            "    nonlocal _budget",
            "    _budget -= 1",
            f"    {', '.join(equations.states)}, = _y.tolist()",
            *(f"    {line}" for line in unpack),
            "    if _budget < 0: return _nan_row",
            f"    try: return [{', '.join(rates)}]",
            "    except _UNDEFINED: return _nan_row",
            f"_nan_row = [_nan] * {len(rates)}",
        ],
    )


def integrate(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float], times: Array
) -> Solution:
    """Solve differential equations with LSODA, which switches by itself to a stiff method."""
    from scipy.integrate import ODEintWarning, odeint

    first = np.array([start[state] for state in equations.states])
    logged = np.array([is_logged for is_logged, _ in growth_formulas(equations)])
    absent = logged & (first == 0)
    factory = _rates_factory(equations, tuple(absent.tolist()))
    widest_gap, longest_step = float(np.diff(times).max()), 0.0
    if equations.uses_time:
        longest_step = min(widest_gap, times[-1] / 1000, shortest_event(equations, values, times[-1]) / 2)
    forced = widest_gap / longest_step if longest_step else 0

    def attempt(floor: float) -> Solution:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            path, report = odeint(
                factory(MAX_EVALUATIONS, *(values[name] for name in equations.parameters)),
                np.where(logged, np.log(np.where(first > 0, first, 1)), first),
                times,
                rtol=np.where(logged, TOLERANCE / 100, TOLERANCE),
                atol=np.where(logged, TOLERANCE, floor),
                hmax=longest_step,
                mxstep=int(min(MAX_EVALUATIONS, MAX_STEPS_PER_TIME_UNIT * max(1, widest_gap) + forced)),
                full_output=True,
            )
            rows = np.where(absent, 0, np.where(logged, np.exp(path), np.maximum(path, 0)))
            reached = np.append(True, report["tcur"] >= times[1:] * (1 - 1e-12))
            good = reached & (rows.sum(axis=1) < CEILING)
        rows[0] = first
        if good.all():
            return rows, None
        stop = max(1, int(good.argmin()))
        exhausted = report["nfe"][stop - 1] >= MAX_EVALUATIONS
        stalled = not reached[stop] and rows[stop].sum() < 1e9 * max(1, rows[stop - 1].sum())
        return rows[:stop], "gave_up" if exhausted or stalled else "blew_up"

    # Purely relative error control follows a rare stage through a deep trough, but cannot land on zero.
    rows, failure = attempt(1e-60)
    return attempt(TOLERANCE * (first.max() or 1)) if failure and not logged.all() else (rows, failure)
