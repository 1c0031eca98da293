"""A model: its equations, written once, and the names in them."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from html import escape

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.analysis.equilibria import Equilibria, find_equilibria
from pestdyn.dynamics.analysis.isoclines import find_isoclines
from pestdyn.dynamics.language import notation
from pestdyn.dynamics.language.equations import (
    Equations,
    UnknownNameError,
    changing_names,
    check_times,
    read_equations,
)
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.language import tr


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """Differential equations or a map, with a meaning, a unit and a value for every name.

    Write one equation a line: `dN/dt = r*N*(1 - N/K)`, or `N[t+1] = N[t]*exp(r*(1 - N[t-1]/K))`.
    A line `eaten = C*N*P` defines a shorthand for the lines below it. In a map, `noise(s)` is a fresh
    normal draw each generation, and `poisson(mean)` and `binomial(n, p)` are whole insects. In differential
    equations, `N(t - tau)` is a delay. Either may have events: `at 30: N = 0.2*N`, `every 7 from 3: P = P + dose`
    and `when N > ET: N = 0.2*N`.
    """

    name: str
    equations: str
    _: KW_ONLY
    states: Mapping[str, State]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    title: str = ""
    time_unit: str = ""

    def __post_init__(self) -> None:
        for quantities, kind in ((self.states, State), (self.parameters, Parameter)):
            for name, quantity in quantities.items():
                if not isinstance(quantity, kind):
                    raise InputError(f'Describe {name} as {kind.__name__}({quantity!r}, "what it means").')
        for name, parameter in self.parameters.items():
            parameter.checked(name, parameter.value)
        for name, state in self.states.items():
            if finite_number(f"The starting density of {name}", state.start) < 0 and not state.signed:
                raise InputError(
                    f"The starting density of {name} cannot be negative ({state.start:g}), "
                    "unless its State is signed=True."
                )
        if not self.time_unit:
            object.__setattr__(self, "time_unit", "generations" if self.discrete else "time units")
        check_times(self.parsed, self.values)

    @property
    def parsed(self) -> Equations:
        """The checked equations, for the rest of the library. Their form may change between releases."""
        signed = frozenset(name for name, state in self.states.items() if state.signed)
        return read_equations(self.equations, tuple(self.states), tuple(self.parameters), signed)

    @property
    def discrete(self) -> bool:
        """Whether the model is a map, stepping from one generation to the next."""
        return self.parsed.discrete

    @property
    def values(self) -> dict[str, float]:
        """Each parameter's value."""
        return {name: float(parameter.value) for name, parameter in self.parameters.items()}

    @property
    def start(self) -> dict[str, float]:
        """Each state's starting density."""
        return {name: float(state.start) for name, state in self.states.items()}

    @property
    def latex(self) -> str:
        """The equations in LaTeX, with their words in the current language."""
        return notation.latex(self.parsed)

    def with_values(self, /, **values: float) -> "Model":
        """The same model with some parameters changed."""
        parameters = dict(self.parameters)
        for name, value in values.items():
            if name not in parameters:
                raise unknown("parameter", name, parameters)
            parameters[name] = replace(parameters[name], value=value)
        return replace(self, parameters=parameters)

    def with_start(self, /, **densities: float) -> "Model":
        """The same model with some starting densities changed."""
        states = dict(self.states)
        for name, density in densities.items():
            if name not in states:
                raise unknown("state", name, states)
            states[name] = replace(states[name], start=density)
        return replace(self, states=states)

    def with_equations(self, equations: str, /, **new: float | State | Parameter) -> "Model":
        """The same states and parameters under other equations. Give each new name a value, as in `h=0.1`.

        A state that no longer has an equation is left out.
        """
        changing = changing_names(equations)
        is_complete = set(changing) <= {*self.states, *new}
        states = {name: state for name, state in self.states.items() if name in changing or not is_complete}
        parameters = dict(self.parameters)
        for name, given in new.items():
            if isinstance(given, State):
                states[name] = given
            elif isinstance(given, Parameter):
                parameters[name] = given
            elif name in changing:
                states[name] = replace(states.get(name, State(0, name)), start=given)
            else:
                parameters[name] = replace(
                    parameters.get(name, Parameter(0, name, at_least=-math.inf)), value=given
                )
        try:
            model = replace(self, equations=equations, states=states, parameters=parameters)
        except UnknownNameError as error:
            raise InputError(
                f"{error} If it is new, give it a value after the equations, as in "
                f'with_equations("...", {error.name}=0.1).'
            ) from None
        is_same = model.parsed.every_formula == self.parsed.every_formula
        return (
            model
            if is_same
            else replace(model, name=f"changed-{self.name.removeprefix('changed-')}", title="")
        )

    def formula(self, name: str) -> str:
        """The right-hand side for a state or a shorthand, with all shorthands written out."""
        if name not in self.parsed.formulas:
            raise unknown("equation", name, self.parsed.formulas)
        return self.parsed.formulas[name]

    def equilibria(self) -> Equilibria:
        """Every equilibrium without a negative density, and its stability. Chance and events are left out."""
        return find_equilibria(self.parsed, self.values)

    def isoclines(self, /, **ranges: tuple[float, float]) -> dict[str, list[Array]]:
        """Where each of two populations holds steady, as in `isoclines(N=(0, 10), P=(0, 5))`.

        Each state gets a list of curves, and each curve has a column per range. Any further state is
        held at its starting density.
        """
        return find_isoclines(self.parsed, self.values | self.start, ranges)

    def _table(self) -> tuple[list[str], list[list[str]]]:
        states = [
            [
                name,
                tr(s.meaning),
                tr("starts at {value:g}", value=s.start),
                tr(s.unit),
                tr("any number") if s.signed else tr("at least {value:g}", value=0),
            ]
            for name, s in self.states.items()
        ]
        parameters = [
            [name, tr(p.meaning), f"{p.value:g}", tr(p.unit), p.valid_range]
            for name, p in self.parameters.items()
        ]
        return [tr("name"), tr("meaning"), tr("value"), tr("unit"), tr("valid range")], states + parameters

    def __repr__(self) -> str:
        heading = f"{self.name}: {tr(self.title)}" if self.title else self.name
        equations = textwrap.indent(textwrap.dedent(self.equations).strip(), "    ")
        clock = tr("time in {unit}", unit=tr(self.time_unit))
        return f"{heading} ({clock})\n\n{equations}\n\n{text_table(*self._table())}"

    def _repr_html_(self) -> str:
        heading = f"<p><strong>{escape(tr(self.title) or self.name)}</strong></p>"
        return rf'{heading}<div class="math">\[{escape(self.latex)}\]</div>{html_table(*self._table())}'
