"""The source for a model with life stages of fixed length."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import unknown
from pestdyn.figures.declaring.scope import Formula, Scope, Source, Table, names_read


@lru_cache(maxsize=64)
def _at_rest(model: StageModel, settings: tuple[tuple[str, float], ...], doubt: float) -> StageModel:
    model = model.with_values(**dict(settings))
    return (model.one_at_a_time(doubt)[1] if doubt else model).at_equilibrium()


@dataclass(frozen=True, eq=False)
class Disturbed(Source):
    """A stage model's run from its equilibrium. Its columns are t, the stages and the totals.

    `values` take effect at t = 0, and `start` changes stages then, as in `{"wasps": "0.1*wasps"}`. With `doubt`,
    each parameter is also lowered and raised by that share in turn, and `N_low` and `N_high` hold all those runs.
    """

    model: StageModel
    _: KW_ONLY
    until: Formula
    values: Mapping[str, Formula] = field(default_factory=dict)
    start: Mapping[str, Formula] = field(default_factory=dict)
    doubt: Formula | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        for name in self.values.keys() - self.model.parameters.keys():
            raise unknown("parameter", name, self.model.parameters)
        for name in self.start.keys() - self.model.stages.keys():
            raise unknown("stage", name, self.model.stages)

    def reads(self) -> set[str]:
        formulas = (*self.values.values(), *self.start.values())
        return set(self.model.parameters) - set(self.values) | names_read(self.until, self.doubt, *formulas)

    def table(self, scope: Scope) -> Table:
        followed = self.model.parameters.keys() & scope.settings.keys() - self.values.keys()
        settings = tuple((name, scope.settings[name]) for name in sorted(followed))
        shares = [0.0] if self.doubt is None else [0.0, scope.number(self.doubt)]
        runs: list[Any] = []
        for model in (_at_rest(self.model, settings, share) for share in shares):
            start = {name: scope.column(str(formula), model.start) for name, formula in self.start.items()}
            values = {name: scope.number(formula) for name, formula in self.values.items()}
            changed = model.with_start(**{name: x.tolist() for name, x in start.items()}).with_values(
                **values
            )
            runs.append(changed.simulate(until=scope.number(self.until), step=self.step))
        table = Table(t=runs[0].t, **runs[0].densities)
        for name, columns in (item for run in runs[1:] for item in run.densities.items()):
            table[f"{name}_low"], table[f"{name}_high"] = (
                extreme(columns.reshape(len(columns), -1), axis=1) for extreme in (np.min, np.max)
            )
        return table
