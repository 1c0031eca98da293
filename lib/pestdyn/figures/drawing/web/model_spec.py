"""A model as plain data and JavaScript, for the browser's solvers. js/types.js describes the result."""

from typing import Any

import numpy as np

from pestdyn.dynamics.analysis.equilibria import resting_jacobian
from pestdyn.dynamics.analysis.roots import checking_formulas, newton_formulas, scatter
from pestdyn.dynamics.language.calculus import memory, next_generation
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import unshifted, variables
from pestdyn.dynamics.language.switches import lock, mode_name, slope_formulas, thresholds, unresolvable
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError
from pestdyn.figures.drawing.web.javascript import function_body
from pestdyn.language import tr

Json = dict[str, Any]


def _model(model: Model) -> Json:
    if not isinstance(model, Model):
        raise InputError(
            "The browser cannot run a stage model, whose rates are Python. Run it in a Computed."
        )
    return {
        "start": model.start,
        "meanings": [tr(state.meaning) for state in model.states.values()],
        "signed": [state.signed for state in model.states.values()],
        "values": model.values,
        "discrete": model.discrete,
    }


def _rules(equations: Equations, arguments: list[str]) -> list[Json]:
    return [
        {
            "text": rule.text,
            "timed": rule.kind != "when",
            "timing": function_body(rule.timing, arguments),
            "changes": [
                [equations.states.index(s), function_body([text], arguments)] for s, text in rule.assignments
            ],
            "movesItself": rule.moves_itself,
            "pinsItself": rule.pins_itself,
        }
        for rule in equations.rules
    ]


def _map(equations: Equations) -> Json:
    arguments = ["t", *memory(equations), *equations.draws, *equations.parameters]
    return {
        "memory": [equations.states.index(unshifted(name)[0]) for name in memory(equations)],
        "noises": len(equations.draws),
        "counts": equations.has_counts,
        "body": function_body(next_generation(equations), arguments),
        "rules": _rules(equations, arguments),
    }


def _flow(equations: Equations) -> Json:
    locked, delayed, size = lock(equations), [delay.name for delay in equations.delays], len(equations.states)
    arguments = [
        "t",
        *equations.states,
        *delayed,
        *map(mode_name, range(len(locked.switches))),
        *equations.parameters,
    ]
    moving = sum(switch.effect != "stop" for switch in locked.switches)
    formulas = {
        "rates": locked.rates,
        "loose": locked.loose if moving else (),
        "values": [switch.value for switch in locked.switches],
        "sizes": [switch.size for switch in locked.switches],
        "slopes": slope_formulas(equations)[: moving * (size + 1)],
        "conditions": locked.conditions,
        "lags": [delay.lag for delay in equations.delays],
        "margins": [margin for _, margin in unresolvable(equations)],
    }
    switches = [
        {
            **{key: getattr(switch, key) for key in ("stepped", "effect", "about")},
            "byState": locked.by_state[index],
            "inner": sorted(locked.inner[index]),
            "delayed": not variables(switch.value).isdisjoint(delayed),
            "equality": index in locked.equalities,
        }
        for index, switch in enumerate(locked.switches)
    ]
    return {
        "logged": locked.logged,
        "timed": equations.uses_time,
        "bodies": {name: function_body(texts, arguments) for name, texts in formulas.items()},
        "switches": switches,
        "delays": [equations.states.index(delay.state) for delay in equations.delays],
        "margins": [about for about, _ in unresolvable(equations)],
        "rules": _rules(equations, arguments),
    }


def stepping(model: Model) -> Json:
    """What the browser needs in order to run a model."""
    return _model(model) | (_map if model.discrete else _flow)(model.parsed)


def resting(model: Model) -> Json:
    """What the browser needs in order to find a model's equilibria."""
    shared, equations = _model(model), model.parsed
    if equations.delays:
        raise InputError(
            "The browser cannot judge stability with a delay. Find the equilibria in a Computed."
        )
    arguments, spread = (*equations.states, *equations.parameters), scatter(equations)
    return shared | {
        "newton": function_body(newton_formulas(equations), arguments),
        "checks": function_body(checking_formulas(equations), arguments),
        "jacobian": function_body(resting_jacobian(equations), arguments),
        "thresholds": bool(thresholds(equations)),
        "order": len(memory(equations)),
        "offsets": np.round(4 * spread + 20 * spread**5, 4).tolist(),
    }
