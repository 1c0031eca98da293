"""Sliders and menus. Each control picks one number from a list of stops."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pestdyn.dynamics.language.notation import plain_symbol
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, finite_number, interval
from pestdyn.figures.declaring.words import format_number
from pestdyn.language import tr

MAX_STOPS = 2001


def start_name(state: str) -> str:
    """The name of the setting that holds a state's starting density."""
    return f"{state}_0"


@dataclass(frozen=True)
class Control:
    """A named setting. It is a menu if its stops have `options` for names, and a slider otherwise."""

    name: str
    stops: tuple[float, ...]
    value: float | None = None
    label: str = ""
    options: tuple[str, ...] = ()
    play: bool = False

    @property
    def readouts(self) -> tuple[str, ...]:
        """What is shown at each stop."""
        return self.options or tuple(format_number(stop, 5) for stop in self.stops)

    def completed(self, models: Sequence[Model], preset_values: Iterable[float]) -> "Control":
        """With a label and a value taken from the models, and a stop for that value and each preset's."""
        value, label = self.value, self.label
        for model in reversed(models):
            starts = {start_name(name): state for name, state in model.states.items()}
            if parameter := model.parameters.get(self.name):
                for end in (self.stops[0], self.stops[-1]):
                    parameter.checked(self.name, end)
                usual, unit = parameter.value, parameter.unit
                described = f"{tr(parameter.meaning)}, {plain_symbol(self.name)}"
            elif state := starts.get(self.name):
                usual, unit, described = (
                    state.start,
                    state.unit,
                    tr("{meaning} at the start", meaning=tr(state.meaning)),
                )
            else:
                continue
            value = usual if self.value is None else value
            label = self.label or described[0].upper() + described[1:] + (f" ({tr(unit)})" if unit else "")
        if not label:
            raise InputError(f"The control {self.name} is not a parameter of the model, so it needs a label.")
        value = self.stops[0] if value is None else float(value)
        wanted = {value, *map(float, preset_values)}
        for extra in wanted:
            if extra not in self.stops and (self.options or not self.stops[0] <= extra <= self.stops[-1]):
                raise InputError(f"The control {self.name} cannot reach {extra:g}; widen its range.")
        stops = self.stops if self.options else tuple(sorted({*self.stops, *wanted}))
        return replace(self, value=value, label=label, stops=stops)


def slider(
    name: str,
    low: float | None = None,
    high: float | None = None,
    step: float | None = None,
    *,
    stops: Iterable[float] | None = None,
    value: float | None = None,
    label: str = "",
    log: bool = False,
    play: bool = False,
) -> Control:
    """A slider from `low` to `high`, or over the given `stops`.

    One named after a parameter sets that parameter, and `N_0` sets where N starts; both take their label and
    value from the model. `play` adds a button that steps through the stops.
    """
    if stops is None:
        low, high = interval(name, (low, high))
        if log and low <= 0:
            raise InputError(f"A logarithmic slider for {name} must begin above zero.")
        if step is not None and not (high - low) / MAX_STOPS < finite_number("The step", step) <= high - low:
            raise InputError(f"The step of {name} must give between 2 and {MAX_STOPS:,} stops.")
        if log:
            inner = [float(f"{x:.2g}") for x in np.geomspace(low, high, 81)]
        else:
            inner = [float(f"{x:.10g}") for x in np.arange(low, high, step or (high - low) / 100).round(14)]
        stops = [low, *(x for x in inner if low < x < high), high]
    ordered = tuple(sorted({finite_number(f"Each stop of {name}", stop) for stop in stops}))
    if not 2 <= len(ordered) <= MAX_STOPS:
        raise InputError(f"The slider {name} needs between 2 and {MAX_STOPS:,} stops.")
    return Control(name, ordered, value, label, play=play)


def choice(name: str, label: str, options: Mapping[str, float], *, value: float | None = None) -> Control:
    """A menu whose entries stand for numbers. The first is chosen unless `value` says otherwise."""
    stops = tuple(map(float, options.values()))
    return Control(name, stops, stops[0] if value is None else value, label, tuple(options))
