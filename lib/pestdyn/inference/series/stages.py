"""Lets the series fit treat a model with stages of fixed length as it treats any other."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.quantities import State
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.solution import CEILING
from pestdyn.dynamics.solving.stages import MAX_NUMBERS, StageModel
from pestdyn.errors import InputError

MAX_STAGE_STEPS = 5000
ROUGH_STRIDE = 4  # how many times longer a step may be while the search is only sketching


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Staged(Model):
    """Carries a stage model's names, ranges and totals. Its equations are blanks: only `paths` can solve it."""

    source: StageModel
    rough_step: float
    longest: float  # the calendars grow with the longest stage, so one wild member would slow them all

    def check_span(self, span: float) -> None:
        """Refuse a series that would take too many steps."""
        if span > MAX_STAGE_STEPS * self.source.step:
            raise InputError(
                f"The series covers {span:g} units of time, which is past the limit of {MAX_STAGE_STEPS:,} steps of "
                f"{self.source.step:g}. Give the times in the model's units, or fix every stage's length in yours."
            )

    def paths(self, values: Mapping[str, Array], grid: Array, *, rough: bool = False) -> Array:
        """Densities by member, time and stage. NaN for a member that blows up, or has a stage too short or long."""
        source, members = self.source, len(next(iter(values.values())))
        h = self.rough_step if rough else source.step
        lasts = np.array([values[name] for name in source.duration_names]).reshape(-1, members)
        usable = np.flatnonzero(((lasts >= h) & (lasts <= self.longest)).all(axis=0))
        before = (grid / h).astype(int)
        steps, share = int(before[-1]) + 1, (grid / h - before)[:, None, None]
        if steps > 10 * MAX_STAGE_STEPS:
            raise InputError(f"The curve has a limit of {10 * MAX_STAGE_STEPS * h:g} units of time.")
        batch = max(1, int(MAX_NUMBERS / 20 / len(self.states) / max(steps, self.longest / h)))
        path = np.full((members, len(grid), len(self.states)), np.nan)
        for first in range(0, len(usable), batch):
            some = usable[first : first + batch]
            stack = replace(
                source,
                _values={name: values[name][some] for name in self.parameters},
                _start={name: values[name][some] for name in self.states},
            )
            with np.errstate(all="ignore"):
                rows = stack.integrate(steps, h)
                path[some] = (rows[before] * (1 - share) + rows[before + 1] * share).transpose(2, 0, 1)
        path[~(path < CEILING).all(axis=(1, 2))] = np.nan
        return path

    def elasticities(self) -> Array:
        """How the log of each loss, and of each birth rate, follows the log of each parameter and density.

        By kind of flow, stage, trial point and name. NaN where there is no such flow.
        """
        usual, nudge = self.values | self.start, 1e-6
        trials = np.exp(np.random.default_rng(0).standard_normal((len(usual), 12, 1)))
        nudges = np.exp(nudge * np.eye(len(usual), len(usual) + 1))
        at = {name: (usual[name] or 1) * trials[row] * nudges[row] for row, name in enumerate(usual)}
        with np.errstate(all="ignore"):
            x = np.array([at[name] for name in self.states])
            logs = np.log(self.source.flows(x, SimpleNamespace(**at), 0.0))
            return (logs[..., :-1] - logs[..., -1:]) / nudge


def stand_in(model: StageModel, fixed: object) -> Staged:
    """The model as the fit sees it. Its step changes in proportion to any durations that `fixed` gives."""
    if model.batch_shape():
        raise InputError("A fit starts from one set of values, not from lists.")
    given = (
        {name: fixed[name] for name in model.parameters if name in fixed}
        if isinstance(fixed, Mapping)
        else {}
    )
    usual, values = model.values, model.with_values(**given).values
    step = model.step * min((values[name] / usual[name] for name in model.duration_names), default=1)
    lasts = [values[name] for name in model.duration_names] or [step]
    if min(lasts) < step:
        raise InputError(f"The step, {step:g}, is longer than the shortest stage, {min(lasts):g}.")
    lines = [f"d{name}/dt = 0" for name in model.stages]
    lines += [f"{name} = {' + '.join(parts)}" for name, parts in model.totals.items()]
    return Staged(
        model.name,
        "\n".join(lines),
        states={name: State(model.start[name], stage.meaning) for name, stage in model.stages.items()},
        parameters={name: replace(p, value=usual[name]) for name, p in model.parameters.items()},
        title=model.title,
        source=replace(model, step=step),
        rough_step=float(np.clip(min(lasts) / 4, step, ROUGH_STRIDE * step)),
        longest=10 * max(lasts),
    )
