"""Differential equations without switches, events or delays, which LSODA solves in one go."""

import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.switches import growth_formulas
from pestdyn.dynamics.solving.compiling import HIGHEST_LOG, LOWEST_LOG, define, source
from pestdyn.dynamics.solving.solution import CEILING, Solution

TOLERANCE = 1e-11
MAX_EVALUATIONS = 5_000_000
MAX_STEPS_PER_TIME_UNIT = 50_000


@lru_cache(maxsize=512)
def _rates_factory(equations: Equations, absent: tuple[bool, ...]) -> Callable[..., Any]:
    unpack, rates, falling = [], [], []
    for state, gone, (logged, rate) in zip(equations.states, absent, growth_formulas(equations), strict=True):
        rates.append("0.0" if gone else source(rate))
        if gone:
            unpack.append(f"{state} = 0.0")
        elif logged:
            bound = f"{LOWEST_LOG} if {state} < 0.0 else {HIGHEST_LOG}"
            unpack.append(f"{state} = _exp({state} if {LOWEST_LOG} < {state} < {HIGHEST_LOG} else {bound})")
        elif state not in equations.signed:
            unpack.append(f"{state} = 0.0 if {state} < 0.0 else {state}")
            falling.append(f"({state} == 0.0 and _rates[{len(rates) - 1}] < 0.0)")
    return define(
        ("_budget", "_stopped", *equations.parameters),
        [
            "def _inner(_y, t):",
            "    nonlocal _budget",
            "    _budget -= 1",
            f"    {', '.join(equations.states)}, = _y.tolist()",
            *(f"    {line}" for line in unpack),
            "    if _budget < 0: return _nan_row",
            f"    try: _rates = [{', '.join(rates)}]",
            "    except _UNDEFINED: return _nan_row",
            f"    if {' or '.join(falling) or 'False'}:",
            "        _budget = 0",
            "        _stopped.append(t)",
            "    return _rates",
            f"_nan_row = [_nan] * {len(rates)}",
        ],
    )


def integrate(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float], times: Array
) -> Solution | None:
    """The states at some times, or None if one of them reaches zero and must be stopped there."""
    from scipy.integrate import ODEintWarning, odeint

    first = np.array([start[state] for state in equations.states])
    logged = np.array([is_logged for is_logged, _ in growth_formulas(equations)])
    absent = logged & (first == 0)
    factory = _rates_factory(equations, tuple(absent.tolist()))
    lowest = np.array([-np.inf if state in equations.signed else 0 for state in equations.states])
    widest_gap, stopped = float(np.diff(times).max()), list[float]()
    longest_step = min(widest_gap, times[-1] / 1000) if equations.uses_time else 0.0
    forced = widest_gap / longest_step if longest_step else 0

    def attempt(floor: float) -> Solution:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            path, report = odeint(
                factory(MAX_EVALUATIONS, stopped, *(values[name] for name in equations.parameters)),
                np.where(logged, np.log(np.where(first > 0, first, 1)), first),
                times,
                rtol=np.where(logged, TOLERANCE / 100, TOLERANCE),
                atol=np.where(logged, TOLERANCE, floor),
                hmax=longest_step,
                mxstep=int(min(MAX_EVALUATIONS, MAX_STEPS_PER_TIME_UNIT * max(1, widest_gap) + forced)),
                full_output=True,
            )
            rows = np.where(absent, 0, np.where(logged, np.exp(path), np.maximum(path, lowest)))
            reached = np.append(True, report["tcur"] >= times[1:] * (1 - 1e-12))
            good = reached & (abs(rows).sum(axis=1) < CEILING)
        rows[0] = first
        if good.all():
            return Solution(rows)
        stop = max(1, int(good.argmin()))
        exhausted = report["nfe"][stop - 1] >= MAX_EVALUATIONS
        stalled = not reached[stop] and abs(rows[stop]).sum() < 1e9 * max(1, abs(rows[stop - 1]).sum())
        return Solution(rows[:stop], "gave_up" if exhausted or stalled else "blew_up")

    # Purely relative error control follows a rare stage through a deep trough, but cannot land on zero.
    solution = attempt(1e-60)
    if solution.failure and not (logged.all() or stopped):
        solution = attempt(TOLERANCE * (abs(first).max() or 1))
    return None if stopped else solution
