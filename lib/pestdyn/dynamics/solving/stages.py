"""Populations divided into life stages that take a fixed time to pass through.

These are delay differential equations. They are solved by keeping, for each stage, a calendar of how many are
due to leave it at each coming step. Deaths thin the whole calendar, so no density can go negative.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from html import escape
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.solving.run import Run
from pestdyn.dynamics.solving.solution import Note
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.language import tr

MAX_STEPS = 200_000
MAX_NUMBERS = 20_000_000
MAX_WORK = 1e10
# An error of more than this share of a stage's peak gets a note.
COARSE = 0.02

# (densities, parameters, time) -> (each stage's losses per head, the births into each stage)
Rates = Callable[[Any, Any, float], tuple[Mapping[str, Any], Mapping[str, Any]]]


@dataclass(frozen=True)
class Stage:
    """A life stage. `lasts` names the parameter that holds its duration; without one it ends only in death.

    `becomes` gives the share of its survivors that enters each later stage.
    """

    start: float
    meaning: str
    lasts: str = ""
    becomes: Mapping[str, float] = field(default_factory=dict)


class StageRun(Run):
    """A run in which `run[name]` may be a stage or a total.

    A model with lists of values gives a column for each set of values.
    """

    @property
    def densities(self) -> dict[str, Array]:
        """Each stage, and then each total."""
        return self.model.with_totals(dict(zip(self.model.stages, self.array.swapaxes(0, 1), strict=True)))

    def __getitem__(self, name: str) -> Array:
        if name != "t" and name not in self.densities:
            raise unknown("stage", name, self.densities)
        return self.t if name == "t" else self.densities[name]

    def columns(self) -> dict[str, Array]:
        if self.array.ndim > 2:
            raise InputError("A table or a plot holds one run, but this model has several sets of values.")
        return {"t": self.t, **self.densities}

    def every_note(self) -> list[Note]:
        """With a note if the step is too long. The error falls as its square, so twice the step gives four times it."""
        notes, model = super().every_note(), self.model
        can_double = all(model.values[name] >= 2 * model.step for name in model.duration_names)
        with suppress(InputError):
            other = model.simulate(until=self.t[-1], step=model.step * (2 if can_double else 0.5)).at(self.t)
            errors = (
                np.abs(other.array - self.array)
                / (3 if can_double else 0.75)
                / (self.array.max(axis=0) + 1e-300)
            )
            if (is_wrong := errors.max(axis=1) > COARSE).any():
                notes.insert(
                    0, Note("coarse", "", float(self.t[is_wrong.argmax()]), 100 * float(errors.max()))
                )
        return notes

    def at(self, times: Array) -> "StageRun":
        """Rows at other times. Straight lines between the steps are as accurate as the steps themselves."""
        return replace(
            self, t=times, array=np.apply_along_axis(lambda x: np.interp(times, self.t, x), 0, self.array)
        )

    def __repr__(self) -> str:
        return (
            super().__repr__() if self.array.ndim == 2 else f"StageRun({self.array.shape[2]} sets of values)"
        )

    def _repr_html_(self) -> str:
        return super()._repr_html_() if self.array.ndim == 2 else escape(repr(self))


@dataclass(frozen=True, repr=False, eq=False)
class StageModel:
    """Stages in the order of life, and a function that gives their losses and births.

    Any value or starting density may be a list. The lists are paired off, and all the sets run together.
    """

    title: str
    rates: Rates
    _: KW_ONLY
    stages: Mapping[str, Stage]
    parameters: Mapping[str, Parameter]
    step: float
    totals: Mapping[str, Sequence[str]] = field(default_factory=dict)
    name: str = "stage-model"
    time_unit: str = "time units"
    discrete: ClassVar[bool] = False
    _values: Mapping[str, Any] = field(default_factory=dict)
    _start: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = list(self.stages)
        for index, (own, stage) in enumerate(self.stages.items()):
            shares = list(stage.becomes.values())
            if shares and not stage.lasts:
                raise InputError(f"The stage {own!r} leads to another, so it needs a duration.")
            if not (min(shares, default=0) >= 0 and sum(shares) <= 1 + 1e-9):
                raise InputError(f"The shares leaving {own!r} must be at least 0, and add up to at most 1.")
            if stage.lasts and stage.lasts not in self.parameters:
                raise unknown("parameter", stage.lasts, self.parameters)
            for name in stage.becomes:
                if name not in names[index + 1 :]:
                    raise unknown("later stage", name, names[index + 1 :])
        self._check_stages(part for parts in self.totals.values() for part in parts)
        lengths = sorted({len(x) for x in (*self._values.values(), *self._start.values()) if np.ndim(x)})
        if len(lengths) > 1:
            raise InputError(f"Lists of values must be equally long, not {lengths[0]} and {lengths[-1]}.")

    @property
    def values(self) -> dict[str, Any]:
        """Each parameter's value, or values."""
        return {name: self._values.get(name, float(p.value)) for name, p in self.parameters.items()}

    @property
    def start(self) -> dict[str, Any]:
        """Each stage's starting density, then each total's."""
        start = {name: self._start.get(name, float(stage.start)) for name, stage in self.stages.items()}
        return self.with_totals(start)

    @property
    def states(self) -> dict[str, State]:
        """The stages, as other models have their states."""
        start = self.start
        return {name: State(start[name], stage.meaning) for name, stage in self.stages.items()}

    def with_values(self, /, **values: ArrayLike) -> "StageModel":
        """The same model with some parameters changed."""
        return replace(self, _values={**self._values, **_checked("parameter", values, self.parameters)})

    def with_start(self, /, **densities: ArrayLike) -> "StageModel":
        """The same model with some starting densities changed."""
        ranges = {name: Parameter(0, "a starting density") for name in self.stages}
        return replace(self, _start={**self._start, **_checked("stage", densities, ranges)})

    def one_at_a_time(self, share: float = 0.1) -> tuple[list[str], "StageModel"]:
        """A sensitivity analysis: each parameter that is not zero, lowered by `share` and then raised by it.

        Returns a label for each set of values, and the model that holds them all.
        """
        share = Parameter(0, "the size of each change", above=0, at_most=1).checked("share", share)
        if any(np.ndim(value) for value in self.values.values()):
            raise InputError("A sensitivity analysis starts from one set of values, not from lists.")
        values = {name: value for name, value in self.values.items() if value}
        changes = [(name, sign * share) for name in values for sign in (-1, 1)]
        varied = {
            name: [value * (1 + change * (changed == name)) for changed, change in changes]
            for name, value in values.items()
        }
        return [f"{name} {100 * change:+g}%" for name, change in changes], self.with_values(**varied)

    def at_equilibrium(self) -> "StageModel":
        """The same model, started at an equilibrium, stable or not. A stage that nothing can fill stays empty."""
        shape, start, values = self.batch_shape(), self._stacked(self.start), self.values
        found = np.empty_like(start)
        for index in np.ndindex(shape):
            one = {name: float(np.broadcast_to(value, shape)[index]) for name, value in values.items()}
            found[:, *index] = self._equilibrium(one, start[:, *index])
        return self.with_start(**dict(zip(self.stages, found, strict=True)))

    def simulate(self, *, until: float, step: float | None = None) -> StageRun:
        """Run from time 0. Each stage starts with the ages that a steady inflow would have left in it."""
        until = finite_number("until", until)
        step = finite_number("The step", self.step if step is None else step)
        if until <= 0 or step <= 0:
            raise InputError(f"until and the step must be above 0, not {until:g} and {step:g}.")
        if until / step > MAX_STEPS:
            raise InputError(f"The run needs {until / step:.3g} steps, past the limit of {MAX_STEPS:,}.")
        steps = max(1, math.ceil(until / step - 1e-9))
        with np.errstate(all="ignore"):
            rows = self.integrate(steps, until / steps)
        if not np.isfinite(rows).all():
            raise InputError("A density grows too large to follow. Try a shorter run.")
        return StageRun(replace(self, step=step), np.linspace(0, until, steps + 1), rows)

    @property
    def duration_names(self) -> list[str]:
        return [stage.lasts for stage in self.stages.values() if stage.lasts]

    def with_totals(self, densities: dict[str, Any]) -> dict[str, Any]:
        """The stages' densities, and then the totals of them."""
        return densities | {name: sum(densities[s] for s in parts) for name, parts in self.totals.items()}

    def _check_stages(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.stages:
                raise unknown("stage", name, self.stages)

    def batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, (*self._values.values(), *self._start.values())))

    def _stacked(self, by_stage: Mapping[str, Any], shape: tuple[int, ...] | None = None) -> Array:
        stacked = np.empty((len(self.stages), *(self.batch_shape() if shape is None else shape)))
        for row, name in enumerate(self.stages):
            stacked[row] = by_stage.get(name, 0.0)
        return stacked

    def flows(self, x: Array, values: SimpleNamespace, t: float) -> tuple[Array, Array]:
        losses, births = self.rates(SimpleNamespace(**dict(zip(self.stages, x, strict=True))), values, t)
        self._check_stages((*losses, *births))
        return self._stacked(losses, x.shape[1:]), self._stacked(births, x.shape[1:])

    def _routes(self) -> Array:
        """The share of each column's survivors that enters each row."""
        return np.array([[old.becomes.get(new, 0.0) for old in self.stages.values()] for new in self.stages])

    def _equilibrium(self, values: dict[str, float], guess: Array) -> Array:
        from scipy.optimize import root

        routes, named = self._routes(), SimpleNamespace(**values)
        lasts = [values.get(stage.lasts) for stage in self.stages.values()]

        def sustained(x: Array) -> Array:
            """The densities that the rates at x would keep up for ever."""
            loss, entering = self.flows(x, named, 0.0)
            held = np.zeros_like(x)
            for row, time in enumerate(lasts):
                if time is not None:
                    held[row] = entering[row] * time * _mean_survival(loss[row] * time)
                    entering += routes[:, row] * entering[row] * np.exp(-loss[row] * time)
                elif entering[row]:
                    held[row] = entering[row] / loss[row]
            return held

        def densities(logs: Array) -> Array:
            x = np.zeros_like(guess)
            x[present] = np.exp(logs)
            return x

        def mismatch(logs: Array) -> Array:
            return np.log(sustained(densities(logs))[present]) - logs

        with np.errstate(all="ignore"):
            for _ in self.stages:
                guess = np.where(guess > 0, guess, np.nan_to_num(sustained(guess), posinf=1))
            present = guess > 0
            for factor in (1, 10, 0.1, 100, 0.01, 1e3, 1e-3, 1e4, 1e6):
                x = (
                    densities(root(mismatch, np.log(factor * guess[present]), tol=1e-11).x)
                    if present.any()
                    else guess
                )
                if (
                    np.isfinite(x).all()
                    and x[present].all()
                    and np.allclose(sustained(x), x, rtol=1e-7, atol=0)
                ):
                    return x
        raise InputError(
            "No equilibrium was found with all the species that are there at the start. "
            "One may be unable to persist, or to hold the other, at these values."
        )

    def integrate(self, steps: int, h: float, adjust: Callable[..., None] | None = None) -> Array:
        """Alternate a step of births and deaths with a move of all who are due. The error falls as h².

        After each step, `adjust` may change the densities and the calendar, whose last axis is the set of values.
        """
        named, routes, x = SimpleNamespace(**self.values), self._routes(), self._stacked(self.start)
        lasts = self._stacked({n: getattr(named, s.lasts) for n, s in self.stages.items() if s.lasts})
        timed = np.array([bool(stage.lasts) for stage in self.stages.values()])
        if (lasts[timed] < h).any():
            raise InputError(f"The step, {h:g}, is longer than the shortest stage, {lasts[timed].min():g}.")
        calendar_size = x.size * (lasts.max() / h + 3)
        if max(calendar_size, x.size * steps) > MAX_NUMBERS or calendar_size * steps > MAX_WORK:
            raise InputError(
                "The run is too large. Use a longer step, a shorter run or fewer sets of values."
            )
        calendar = _Calendar(x[timed], lasts[timed] / h, self.flows(x, named, 0.0)[0][timed] * h)
        rows = np.empty((steps + 1, *x.shape))
        for k in range(steps + 1):
            leaving = np.zeros_like(x)
            leaving[timed] = calendar.take_due()
            arriving = routes @ leaving
            calendar.add_moulted(arriving[timed])
            moved = x + arriving
            moved[timed] = calendar.totals()
            # Moves happen all through a step, so the true density is midway between before and after.
            rows[k] = (x + moved) / 2 if k else x
            loss, births = self.flows(moved, named, (k + 0.5) * h)
            average = moved * _mean_survival(loss * h) + births * h / (2 + loss * h)
            loss, births = self.flows(average, named, (k + 0.5) * h)
            survival, born = np.exp(-loss * h), births * h * _mean_survival(loss * h)
            calendar.advance(survival[timed], born[timed])
            x = moved * survival + born
            if adjust:
                adjust(x, calendar.due.reshape(len(calendar.due), *calendar.shape))
        return rows

    def _table(self) -> tuple[list[str], list[list[str]]]:
        def shown(value: Any) -> str:
            return ", ".join(f"{x:g}" for x in np.ravel(value))

        values = self.values
        rows = [[name, tr(p.meaning), shown(values[name]), tr(p.unit)] for name, p in self.parameters.items()]
        return [tr("name"), tr("meaning"), tr("value"), tr("unit")], rows

    def __repr__(self) -> str:
        return f"{tr(self.title)}\n\n{text_table(*self._table())}"

    def _repr_html_(self) -> str:
        return f"<p><strong>{escape(tr(self.title))}</strong></p>{html_table(*self._table())}"


class _Calendar:
    """How many are due to leave each stage at each coming step, on a ring. Times are in steps."""

    def __init__(self, densities: Array, lasts: Array, loss: Array) -> None:
        self.shape, self.lasts, self.today = densities.shape, lasts.ravel(), 0
        self.columns = np.arange(densities.size)
        slots = np.arange(int(lasts.max(initial=0)) + 3)[:, None]
        oldest, youngest = (np.clip(self.lasts - slots + edge, 0, self.lasts) for edge in (0.5, -0.5))
        width, loss = oldest - youngest, loss.ravel()
        weights = width * np.exp(-loss * youngest) * _mean_survival(loss * width)
        self.due = weights / weights.sum(axis=0) * densities.ravel()

    def totals(self) -> Array:
        return self.due.sum(axis=0).reshape(self.shape)

    def take_due(self) -> Array:
        leaving = self.due[self.today].reshape(self.shape).copy()
        self.due[self.today] = 0
        return leaving

    def add_moulted(self, entering: Array) -> None:
        self._book(entering.ravel(), self.lasts)

    def advance(self, survival: Array, born: Array) -> None:
        self.due *= survival.ravel()
        # The average birth comes half way through the step.
        self._book(born.ravel(), self.lasts + 0.5)
        self.today = (self.today + 1) % len(self.due)

    def _book(self, entering: Array, wait: Array) -> None:
        """A wait that falls between two steps is shared between them, which keeps its mean exact."""
        whole = wait.astype(int)
        late = entering * (wait - whole)
        self.due[(self.today + whole) % len(self.due), self.columns] += entering - late
        self.due[(self.today + whole + 1) % len(self.due), self.columns] += late


def _mean_survival(hazard: Any) -> Any:
    """The average of exp(-x) from 0 to `hazard`."""
    hazard = np.maximum(hazard, 1e-300)
    return -np.expm1(-hazard) / hazard


def _checked(kind: str, given: Mapping[str, ArrayLike], ranges: Mapping[str, Parameter]) -> dict[str, Any]:
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in ranges:
            raise unknown(kind, name, ranges)
        items = np.asarray(value, dtype=object)
        if items.ndim > 1 or items.size == 0:
            raise InputError(f"{name} must be a number, or a flat list of at least one number.")
        numbers = [ranges[name].checked(name, item) for item in items.ravel()]
        checked[name] = np.array(numbers) if items.ndim else numbers[0]
    return checked
