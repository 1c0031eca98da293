"""The model to fit: one of the book's, a reader's Model, or bare equations, as a command line must give them."""

import ast
import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from pestdyn.dynamics.language.equations import RESERVED, changing_names
from pestdyn.dynamics.language.formulas import names_in, unshifted
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.language.statements import Line, read_statements
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError, unknown
from pestdyn.language import tr, translatable
from pestdyn.models.staged import any_model
from pestdyn.tables import Table
from pestdyn.tables.cells import fold

# A column, and how many steps before its value was measured.
Driving = dict[str, tuple[str, int]]
_NOT_DRIVEN = translatable(
    "Warning: {name} was estimated as a constant. To take it from the column {column}, set 'driver'."
)
_DRIVEN = translatable(
    "Warning: {name} is taken from the column of that name. To estimate it, give it another name."
)
_LOOKING_BACK = re.compile(r"\b([^\W\d]\w*)\s*\[\s*t\s*(?:-\s*(\d+)\s*)?\]")


def _from_equations(text: str, drivers: Collection[str] = ()) -> Model:
    """Every name that has no equation is a parameter. The fit's search starts from values of 1."""
    statements, states = read_statements(text), changing_names(text)
    taken = {*RESERVED, *(line.name for line in statements if isinstance(line, Line))}
    trees = []
    for line in statements:
        if isinstance(line, Line):
            trees.append(line.right)
            continue
        timing = [part for part in line.timing if part]
        if line.kind != "when" and any(map(names_in, timing)):
            raise InputError(f"In {line.text!r}, give the time as a number.")
        trees += [*timing, *(assignment.right for assignment in line.assignments)]
    used = {unshifted(name)[0] for tree in trees for name in names_in(tree)} - taken
    names = [name for name in re.findall(r"\w+", " ".join(map(ast.unparse, trees))) if name in used]
    # Weather may be negative, and so may its effect.
    products = (
        node for tree in trees for node in ast.walk(tree) if isinstance(getattr(node, "op", None), ast.Mult)
    )
    pairs = [
        {ast.unparse(side).lstrip("-") for side in (node.left, node.right)}
        for node in products
        if isinstance(node, ast.BinOp)
    ]
    signed = set(drivers).union(*(pair for pair in pairs if pair & set(drivers)))
    return Model(
        "your-model",
        text,
        states={name: State(1, tr("population")) for name in states},
        parameters={
            name: Parameter(1, tr("parameter"), at_least=-np.inf if name in signed else 0) for name in names
        },
        title=tr("Your model"),
    )


def _without_lags(text: str) -> tuple[str, dict[str, tuple[str, int]]]:
    """Equations with a plain name for each rain[t] or rain[t-1], and what those names stand for."""
    states, lags = set(re.findall(r"(\w+)\s*\[\s*t\s*\+\s*1\s*\]\s*=", text)), {}

    def plain(found: re.Match[str]) -> str:
        if found[1] in states or not states:
            return found[0]
        lags[name := f"{found[1]}_lag{found[2]}" if found[2] else found[1]] = found[1], int(found[2] or 0)
        return name

    return _LOOKING_BACK.sub(plain, text), lags


def chosen_model(model: Model | StageModel | str) -> Model | StageModel:
    """The model that a name or some equations stand for."""
    if isinstance(model, str):
        return _from_equations(_without_lags(model)[0]) if "=" in model else any_model(model)
    if not isinstance(model, Model | StageModel):
        raise InputError(f'The model must be a name such as "logistic", equations or a Model, not {model!r}.')
    return model


def driven_model(
    model: Model | StageModel | str, table: Table, drivers: Mapping[str, str], *named: Iterable[str] | None
) -> tuple[Model | StageModel, Driving, list[str]]:
    """The model, its drivers, and a warning for each parameter that is named like a column but is not one.

    A parameter among those `named`, as fixed or free, is never taken for a column.
    """
    if not isinstance(drivers, Mapping):
        raise InputError('Pair each driven parameter with its column, as in {"rain": "Rain_mm"}.')
    chosen, is_typed = chosen_model(model), isinstance(model, str) and "=" in model
    text, lags = _without_lags(str(model)) if is_typed else ("", {})
    spoken = {name for names in named for name in ([names] if isinstance(names, str) else names or ())}
    driving, warnings = {}, []
    for name in chosen.parameters:
        base, lag = lags.get(name, (name, 0))
        # R and r are different symbols, and the columns of a table without a header are only letters.
        is_column = base in table if len(base) > 1 else base in table.columns and "1" not in table
        if base in drivers or name in lags or (is_typed and is_column and name not in spoken):
            driving[name] = table.column(drivers.get(base, base)), lag
            warnings += [tr(_DRIVEN, name=name)] * (len(name) == 1 and base not in drivers)
        elif name not in spoken:
            alike = [
                x
                for x in table.columns
                if (is_column and x == table.column(base))
                or (len(base) > 2 and fold(x).startswith(fold(base)))
            ]
            warnings += [tr(_NOT_DRIVEN, name=name, column=column) for column in alike[:1]]
    for name in drivers.keys() - {lags.get(name, (name,))[0] for name in driving}:
        raise unknown("parameter", name, chosen.parameters)
    return _from_equations(text, driving) if is_typed else chosen, driving, warnings
