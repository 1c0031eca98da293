"""Starting values for any model, found by carrying its usual values over to the units of the data.

The equations say how each parameter changes with the units: terms that are added must match, and whatever
is inside exp() has none. Each rule is linear in the logarithms of the conversion factors.
"""

import ast
from collections.abc import Mapping

import numpy as np

from pestdyn.dynamics.language.calculus import without_chance
from pestdyn.dynamics.language.formulas import Array, evaluate, names_in, parse
from pestdyn.dynamics.model import Model
from pestdyn.inference.optimiser import Axis, Space
from pestdyn.inference.series.records import Record, observe
from pestdyn.inference.series.solving import trajectories
from pestdyn.inference.series.stages import Staged

USUAL_SPAN = 20
# How firmly each kind of rule holds, where they disagree.
EQUATIONS, COUNTS, HINT, HUNCH, RIDGE = 300.0, 10.0, 1.0, 0.1, 1e-4


class _Units:
    """Rules about the log conversion factor of each name. A formula's unit is a weighting of those."""

    def __init__(self, model: Model) -> None:
        self.usual = model.values
        self.names = [*model.parameters, *model.states, "t"]
        self.of = dict(zip(self.names, np.eye(len(self.names)), strict=True))
        self.none = np.zeros(len(self.names))
        self.rules = [RIDGE * unit for unit in self.of.values()]
        self.targets = [np.zeros(3) for _ in self.rules]

    def require(
        self, unit: Array, firmness: float, value: float = 0, *, time: float = 0, density: float = 0
    ) -> None:
        """`time` and `density` say how the value would move if our idea of those scales were wrong."""
        self.rules.append(firmness * unit)
        self.targets.append(firmness * np.array([value, time, density]))

    def _alike(self, *nodes: ast.expr) -> Array:
        # Zero, and the tiny thresholds that guard a division, suit any unit.
        units = [
            self.unit(node)
            for node in nodes
            if not (isinstance(node, ast.Constant) and float(str(node.value)) < 1e-5)
        ]
        for unit in units[1:]:
            self.require(unit - units[0], EQUATIONS)
        return units[0] if units else self.none

    def unit(self, node: ast.expr) -> Array:
        match node:
            case ast.Name(id=name):
                return self.of.get(name.partition("__")[0], self.none)
            case ast.UnaryOp(operand=operand):
                return self.unit(operand)
            case ast.BinOp(left, ast.Mult() | ast.Div() as operator, right):
                return self.unit(left) + self.unit(right) * (1 if isinstance(operator, ast.Mult) else -1)
            case ast.BinOp(left, ast.Pow(), right):
                self.require(self.unit(right), EQUATIONS)
                constant = names_in(right) <= set(self.usual)
                power = float(evaluate(ast.unparse(right), self.usual)) if constant else 0
                return self.unit(left) * (power if abs(power) < 100 else 0)
            case ast.BinOp(left, _, right):
                return self._alike(left, right)
            case ast.IfExp(test, body, otherwise):
                self.unit(test)
                return self._alike(body, otherwise)
            case ast.Compare(left, _, [right]):
                self._alike(left, right)
            case ast.BoolOp(values=tests):
                for test in tests:
                    self.unit(test)
            case ast.Call(ast.Name(id="min" | "max" | "abs" | "floor" | "sqrt" as name), arguments):
                return self._alike(*arguments) * (0.5 if name == "sqrt" else 1)
            case ast.Call(ast.Name(id=name), [argument]):
                self.require(self.unit(argument), HUNCH if name.startswith("log") else EQUATIONS)
        return self.none

    def solve(self) -> dict[str, Array]:
        return dict(
            zip(self.names, np.linalg.lstsq(np.array(self.rules), np.array(self.targets))[0], strict=True)
        )


def _typical(values: Array) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, 0.75)) if len(sizes) else 1.0


def _stage_rules(units: _Units, model: Staged) -> None:
    """A stage model's rates are a function with no formula to read, so their units are found by nudging it."""
    time = units.of["t"]
    for (name, stage), losses, births in zip(model.source.stages.items(), *model.elasticities(), strict=True):
        for slopes, unit in ((losses, -time), (births, units.of[name] - time)):
            for row in slopes[np.isfinite(slopes).all(axis=1)]:
                units.require(np.append(row, 0) - unit, EQUATIONS)
        for later in stage.becomes:
            units.require(units.of[later] - units.of[name], EQUATIONS)
        if stage.lasts:
            units.require(units.of[stage.lasts] - time, EQUATIONS)
    units.require(time, HUNCH, time=1)


def _event_rules(units: _Units, model: Model) -> None:
    for rule in model.parsed.rules:
        for text in rule.timing[: rule.kind == "when"]:
            units.unit(parse(without_chance(text)))
        for state, text in rule.assignments:
            units.require(units.unit(parse(without_chance(text))) - units.of[state], EQUATIONS)


def _factors(record: Record, fixed: Mapping[str, float]) -> tuple[dict[str, Array], dict[str, float]]:
    """Each name's log conversion factor, with its response to doubt; and each state's usual size."""
    model, units = record.model, _Units(record.model)
    usual, grid = model.values | model.start, np.arange(USUAL_SPAN + 1.0)
    if isinstance(model, Staged) or (not model.discrete and (model.parsed.rules or model.parsed.delays)):
        grid = grid / USUAL_SPAN * record.times.max()
    one = {name: np.array([value]) for name, value in usual.items()}
    path = trajectories(model, one, grid, tolerance=1e-4, max_steps=1000)
    first = np.array([usual[state] for state in model.states])
    path[..., : len(first)] = np.clip(
        np.where(np.isnan(path[..., : len(first)]), first, path[..., : len(first)]),
        np.where(first > 0, first / 30, -np.inf),
        np.where(first > 0, first * 30, np.inf),
    )
    for state in model.states:
        change = units.of[state] - (0 if model.discrete else units.of["t"])
        if not isinstance(model, Staged):
            units.require(units.unit(parse(without_chance(model.formula(state)))) - change, EQUATIONS)
    if isinstance(model, Staged):
        _stage_rules(units, model)
    elif model.discrete or model.parsed.rules or model.parsed.delays:
        # Generations, events and delays are written in the counts' own unit of time.
        _event_rules(units, model)
        units.require(units.of["t"], EQUATIONS)
    else:
        units.require(units.of["t"], COUNTS, np.log(record.times.max() / USUAL_SPAN), time=1)
    expected = observe(model, record.formulas, one, grid, path)[0]
    ratios = [
        np.log(_typical(seen) / _typical(usually))
        for seen, usually in zip(record.counts.T, expected.T, strict=True)
    ]
    for formula, ratio in zip(record.formulas, ratios, strict=True):
        units.require(units.unit(parse(formula)), COUNTS, ratio)
    for state in model.states:
        units.require(units.of[state], HUNCH, float(np.mean(ratios)), density=1)
    for name, value in fixed.items():
        if name in record.drivers:
            units.require(
                units.of[name], COUNTS, np.log(_typical(record.drivers[name].values / (usual[name] or 1)))
            )
        elif value * usual[name] > 0:
            units.require(units.of[name], HINT, np.log(value / usual[name]))
    for name, parameter in model.parameters.items():
        if np.isfinite(parameter.at_most):
            units.require(units.of[name], HINT)
    return units.solve(), {state: _typical(path[0, :, index]) for index, state in enumerate(model.states)}


def search_space(
    record: Record, free: list[str], fixed: Mapping[str, float], size: int
) -> tuple[Space, Array]:
    """The axes for the `free` names, and a seeded cloud of about `size` points from which to begin."""
    model, random = record.model, np.random.default_rng(0)
    usual = model.values | model.start
    factors, sizes = _factors(record, fixed)
    spread = np.linspace(0, 2.5, size)
    doubt = np.stack([np.ones(size), *(np.minimum(spread, 1.5) * random.standard_normal((2, size)))])
    axes, cloud = [], {}
    for name in free:
        magnitude = abs(usual[name]) or sizes.get(name, 1) / 10
        scale = float(magnitude * np.exp(factors[name][0]))
        values = magnitude * np.exp(factors[name] @ doubt + spread * random.standard_normal(size))
        if name in model.states and model.states[name].signed:
            counts = record.known[:, list(model.states).index(name)]
            seen, scale = (
                counts[np.isfinite(counts)],
                _typical(counts) if np.isfinite(counts).any() else scale,
            )
            values = (seen[0] if len(seen) else 0) + scale * spread / 5 * random.standard_normal(size)
            axes.append(Axis(name, scale, -np.inf))
        elif name in model.states:
            counts = record.known[:, list(model.states).index(name)]
            if (counts > 0).any():
                scale = float(counts[counts > 0][0])
                values = scale * np.exp(spread / 5 * random.standard_normal(size))
            if counts[0] == 0:
                # The longer the zeros last, the smaller the start from which a curve must rise.
                values = values * np.exp(-random.exponential(8, size) * (np.arange(size) % 2))
            axes.append(Axis(name, scale, strict=True, reach=300 if counts[0] == 0 else 25))
        else:
            parameter = model.parameters[name]
            low = parameter.at_least if parameter.above is None else parameter.above
            strict, scale = parameter.above is not None and low >= 0, min(scale, parameter.at_most - low)
            if low < 0:
                values *= np.where((random.random(size) < 0.3) != (usual[name] < 0), -1, 1)
                low = low if parameter.above is None else float(np.nextafter(low, 0))
            axes.append(
                Axis(
                    name, scale * (1 if strict else 0.3 if low < 0 else 1e-3), low, parameter.at_most, strict
                )
            )
        # The model's own values come last, in case they were set with these data in mind.
        cloud[name] = np.append(values, usual[name])
    space = Space(axes)
    return space, space.points(cloud)
