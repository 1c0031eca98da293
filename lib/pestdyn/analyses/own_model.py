"""The model to fit: one of the book's, a reader's Model, or bare equations, as a command line must give them."""

import keyword
import re

from pestdyn.dynamics.language.equations import RESERVED
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.models.staged import any_model

_LEFT_SIDE = re.compile(r"^(?:d(\w+)/dt|(\w+)\[t\+1\]|(\w+))=(?!=)", re.MULTILINE)
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*\b(?!\s*\()")


def _from_equations(text: str) -> Model:
    """Every name that has no equation is a parameter. The fit's search starts from values of 1."""
    equations = re.sub("#.*", "", text).replace(";", "\n")
    sides = _LEFT_SIDE.findall(equations.replace(" ", ""))
    states = [rate or step for rate, step, shorthand in sides if not shorthand]
    taken = {*RESERVED, *keyword.kwlist, *("".join(side) for side in sides)}
    names = [name for name in _NAME.findall(re.sub(r"d *\w+ */ *dt *=", "", equations)) if name not in taken]
    return Model(
        "your-model",
        equations,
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
