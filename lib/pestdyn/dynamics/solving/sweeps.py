"""Running a model, or any function, for many settings."""

import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import MAX_SEED, report_times, simulate
from pestdyn.dynamics.solving.solve import needs_care
from pestdyn.dynamics.solving.stacked import integrate_stack
from pestdyn.dynamics.solving.stages import StageModel, StageRun
from pestdyn.errors import InputError, finite_number, unknown, whole_number
from pestdyn.language import tr

if TYPE_CHECKING:
    import pandas as pd

MAX_RUNS = 1_000_000
MAX_DENSITIES = 100_000_000
# Batches do not depend on the executor, so neither do the results.
STACKED_BATCH = 10_000
PLAIN_BATCH = 100

Settings = dict[str, Any]
AnyModel = Model | StageModel
# A batch's results, and by position its failures and the runs that have more to tell than their densities.
Batch = tuple[Any, dict[int, str], dict[int, Run]]


def _usual(model: AnyModel) -> dict[str, float]:
    return model.values | {name: model.start[name] for name in model.states}


def _configured(model: AnyModel, settings: Settings) -> AnyModel:
    start = {name: value for name, value in settings.items() if name in model.states}
    values = {name: value for name, value in settings.items() if name not in start}
    return model.with_values(**values).with_start(**start)


@dataclass(frozen=True, eq=False)
class _Runs(Sequence[Run | None]):
    """Makes each Run when it is asked for: checking a model takes longer than its share of a stack."""

    model: AnyModel
    settings: list[Settings]
    times: Array
    densities: Array
    eventful: dict[int, Run]

    def __len__(self) -> int:
        return len(self.settings)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        if np.isnan(self.densities[index, 0, 0]):
            return None
        index, kind = range(len(self))[index], StageRun if isinstance(self.model, StageModel) else Run
        settings = {name: value for name, value in self.settings[index].items() if name in _usual(self.model)}
        run = kind(_configured(self.model, settings), self.times, self.densities[index])
        return (
            replace(run, events=told.events, remarks=told.remarks)
            if (told := self.eventful.get(index))
            else run
        )


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """The `results` of a sweep, in the order of its `settings`. Looping over it gives both.

    A run that failed has None for its result, and its reason in `failures` under its position.
    """

    settings: list[Settings]
    results: Sequence[Any]
    failures: dict[int, str]

    def __len__(self) -> int:
        return len(self.settings)

    def __iter__(self) -> Iterator[tuple[Settings, Any]]:
        return zip(self.settings, self.results, strict=True)

    @property
    def array(self) -> Array:
        """A model's densities by run, time and state. A run that failed is NaN."""
        if not isinstance(self.results, _Runs):
            raise InputError("Only a sweep of a model has an array of densities. Use results or to_frame().")
        return self.results.densities

    def to_frame(self, measure: Callable[[Any], Any] | None = None) -> "pd.DataFrame":
        """A row for each run: its settings, then `measure(result)`, a number or a dictionary of them.

        By default a model's run gives its final densities, and a function's result stands as it is.
        """
        import pandas as pd

        def columns(result: Any) -> Mapping[str, Any]:
            if measure is None and isinstance(result, Run):
                return {f"final {state}": density for state, density in result.final.items()}
            value = measure(result) if measure else result
            return value if isinstance(value, Mapping) else {"result": value}

        rows = [
            {"failure": self.failures[index]} if index in self.failures else dict(columns(result))
            for index, result in enumerate(self.results)
        ]
        for index, text in self._remarks().items():
            rows[index]["notes"] = text
        given, found = pd.DataFrame(self.settings), pd.DataFrame(rows)
        return given.join(found.rename(columns={name: f"{name} (result)" for name in given}))

    def __repr__(self) -> str:
        heading = tr(
            "Runs in the sweep: {runs}. Failed: {failed}.", runs=len(self), failed=len(self.failures)
        )
        shown = itertools.islice(self.failures.items(), 5)
        lines = [heading, *(f"[{index}] {self.settings[index]}: {why}" for index, why in shown)]
        if remarks := self._remarks():
            lines.append(tr("Runs with notes: {count}.", count=len(remarks)))
            lines += [
                f"[{index}] {self.settings[index]}: {text}" for index, text in list(remarks.items())[:3]
            ]
        return "\n".join(lines)

    def _remarks(self) -> dict[int, str]:
        runs = self.results.eventful if isinstance(self.results, _Runs) else {}
        return {index: " ".join(map(str, run.remarks)) for index, run in sorted(runs.items()) if run.remarks}


def _listed(settings: Any) -> list[Settings]:
    def at_most(items: Iterable[Any]) -> list[Any]:
        return list(itertools.islice(items, MAX_RUNS + 1))

    if hasattr(settings, "iterrows"):
        settings = settings.head(MAX_RUNS + 1).to_dict("records")
    if isinstance(settings, Mapping):
        axes = []
        for values in settings.values():
            values = values.tolist() if isinstance(values, np.ndarray) else values
            several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
            axes.append(at_most(values) if several else [values])
        whole_number("The number of runs", math.prod(map(len, axes)), 1, MAX_RUNS)
        return [dict(zip(settings, values, strict=True)) for values in itertools.product(*axes)]
    rows = at_most(settings) if isinstance(settings, Iterable) else [settings]
    if not all(issubclass(kind, Mapping) for kind in set(map(type, rows))):
        raise InputError('Give the settings as {"r": [1, 2]}, or as a list such as [{"r": 1}, {"r": 2}].')
    whole_number("The number of runs", len(rows), 1, MAX_RUNS)
    return [dict(row) for row in rows]


def _columns(model: AnyModel, rows: list[Settings], seed: int) -> tuple[dict[str, Array], list[int]]:
    """Every parameter, starting density and seed for every run, checked before anything is run."""
    usual, varied = _usual(model), set().union(*rows)
    seeds = [row.get("seed", seed) if "seed" not in usual else seed for row in rows]
    for each in set(seeds):
        whole_number("The seed", each, 0, MAX_SEED)
    varied -= {"seed"} - set(usual)
    if any(map(np.ndim, usual.values())):
        raise InputError("A sweep starts from one set of values, not from lists.")
    for name in varied - set(usual):
        raise unknown("parameter or state", name, usual)
    columns = {name: np.full(len(rows), float(default)) for name, default in usual.items()}
    for name in sorted(varied):
        default = usual[name]
        values = [row.get(name, default) for row in rows]
        if not set(map(type, values)) <= {float, np.float64}:
            values = [finite_number(f"Each value of {name}", value) for value in values]
        columns[name] = np.fromiter(values, float, len(values))
    for extreme in (np.min, np.max):
        _configured(model, {name: extreme(column) for name, column in columns.items()})
    return columns, seeds


def _is_stacked(model: AnyModel) -> bool:
    # A stack cannot hold its step short for each member's seasons.
    return isinstance(model, Model) and not (
        model.discrete or needs_care(model.parsed) or model.parsed.uses_time
    )


def _simulate_batch(model: AnyModel, times: Array, columns: dict[str, Array], seeds: list[int]) -> Batch:
    densities = np.full((len(seeds), len(times), len(model.states)), np.nan)
    if isinstance(model, StageModel):
        with suppress(InputError):  # which is met again below, by the member that caused it
            densities = np.moveaxis(simulate(_configured(model, columns), times=times).array, -1, 0)
    elif _is_stacked(model):
        solved = times if times[0] == 0 else np.append(0, times)
        densities = integrate_stack(model.parsed, columns, solved)[:, -len(times) :]
    failures, eventful = {}, {}
    for index in np.flatnonzero(np.isnan(densities[:, 0, 0])).tolist():
        try:
            member = _configured(model, {name: float(column[index]) for name, column in columns.items()})
            run = simulate(member, times=times, seed=seeds[index])
        except (RunError, InputError) as error:
            failures[index] = str(error)
            continue
        densities[index] = run.array
        if run.events or run.remarks:
            eventful[index] = replace(run, model=None, t=times[:0], array=times[:0])
    return densities, failures, eventful


def _call(function: Callable[..., Any], settings: Settings) -> Batch:
    return [function(**settings)], {}, {}


def _finished(
    jobs: list[Callable[[], Batch]], executor: Executor | None
) -> Iterator[tuple[int, Callable[[], Batch]]]:
    """Each job's position, and a call that gives its outcome or raises its error, as they become ready."""
    if executor is None:
        yield from enumerate(jobs)
        return
    futures: dict[Future[Batch], int] = {}
    try:
        for position, job in enumerate(jobs):
            try:
                future = executor.submit(job)
            except Exception as error:  # a pool that broke midway still owes us the runs that it finished
                future = Future()
                future.set_exception(error)
            futures[future] = position
        for future in as_completed(futures):
            yield futures[future], future.result
    finally:
        for future in futures:
            future.cancel()


def _gather(
    jobs: list[Callable[[], Batch]], size: int, results: Any, executor: Executor | None, progress: bool | None
) -> tuple[dict[int, str], dict[int, Run]]:
    """Fill `results` from jobs of `size` runs each, and give the failures and the eventful runs."""
    from tqdm import tqdm

    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    failures: dict[int, str] = {}
    eventful: dict[int, Run] = {}
    with tqdm(total=len(results), unit="run", disable=not progress) as bar:
        for position, outcome in _finished(jobs, executor):
            first, last = position * size, min((position + 1) * size, len(results))
            try:
                results[first:last], failed, told = outcome()
                eventful |= {first + index: run for index, run in told.items()}
            except Exception as error:
                failed = dict.fromkeys(range(last - first), f"{type(error).__name__}: {error}")
            failures |= {first + index: why for index, why in failed.items()}
            bar.update(last - first)
    return dict(sorted(failures.items())), eventful


def sweep(
    subject: AnyModel | Callable[..., Any],
    settings: "Mapping[str, Any] | Iterable[Mapping[str, Any]] | pd.DataFrame",
    *,
    until: float | None = None,
    points: int | None = None,
    times: Sequence[float] | Array | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Simulate a model, or call a function with keywords, once for each of many settings.

    `{"r": [1, 2], "K": [5, 10]}` runs every combination; a list of dictionaries, or a DataFrame, runs one
    row at a time. A model's settings are parameters, starting densities and "seed", and `until`, `points`, `times`
    and `seed` are those of `simulate`. Any `concurrent.futures` executor can share out the work, with the same
    results. The progress bar shows in a terminal, unless `progress` says otherwise.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "The executor must be a concurrent.futures one. With Dask, pass client.get_executor()."
        )
    rows = _listed(settings)
    jobs: list[Callable[[], Batch]]
    if isinstance(subject, Model | StageModel):
        report = report_times(subject, until, points, times)
        shape = (len(rows), len(report), len(subject.states))
        whole_number(
            "The number of densities to keep (runs × times × states)", math.prod(shape), 1, MAX_DENSITIES
        )
        columns, seeds = _columns(subject, rows, seed or 0)
        size = STACKED_BATCH if _is_stacked(subject) else PLAIN_BATCH
        parts = [slice(first, first + size) for first in range(0, len(rows), size)]
        run = partial(_simulate_batch, subject, report)
        jobs = [
            partial(run, {name: column[part] for name, column in columns.items()}, seeds[part])
            for part in parts
        ]
        densities = np.full(shape, np.nan)
        failures, eventful = _gather(jobs, size, densities, executor, progress)
        swept = Sweep(rows, _Runs(subject, rows, report, densities, eventful), failures)
    elif callable(subject):
        if any(option is not None for option in (until, points, times, seed)):
            raise InputError(
                "until, points, times and seed are for a model. Put a function's among its settings."
            )
        results = [None] * len(rows)
        jobs = [partial(_call, subject, row) for row in rows]
        swept = Sweep(rows, results, _gather(jobs, 1, results, executor, progress)[0])
    else:
        raise InputError(f"sweep needs a model or a function, not {subject!r}.")
    if swept.failures:
        warnings.warn(repr(swept), RuntimeWarning, stacklevel=2)
    return swept
