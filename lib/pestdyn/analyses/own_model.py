"""The model to fit: one of the book's, a reader's Model, or bare equations, as a command line must give them."""

import ast
import re

from pestdyn.dynamics.language.equations import RESERVED, changing_names
from pestdyn.dynamics.language.formulas import names_in, unshifted
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.language.statements import Line, read_statements
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.models.staged import any_model


def _from_equations(text: str) -> Model:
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
    return Model(
        "your-model",
        text,
        states={name: State(1, tr("population")) for name in states},
        parameters={name: Parameter(1, tr("parameter")) for name in names},
        title=tr("Your model"),
    )


def chosen_model(model: Model | StageModel | str) -> Model | StageModel:
    """The model that a name or some equations stand for."""
    if isinstance(model, str):
        return _from_equations(model) if "=" in model else any_model(model)
    if not isinstance(model, Model | StageModel):
        raise InputError(f'The model must be a name such as "logistic", equations or a Model, not {model!r}.')
    return model
