"""Population models for biological control: the library behind *Pests and Their Enemies*."""

from importlib import import_module
from types import ModuleType

from pestdyn import models
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.longrun import bifurcation, lyapunov
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import simulate
from pestdyn.dynamics.solving.stages import Stage, StageModel
from pestdyn.dynamics.solving.sweeps import sweep
from pestdyn.errors import InputError
from pestdyn.language import use_language

__all__ = [
    "InputError",
    "Model",
    "Parameter",
    "Run",
    "RunError",
    "Stage",
    "StageModel",
    "State",
    "bifurcation",
    "lyapunov",
    "models",
    "simulate",
    "sweep",
    "use_language",
]


def __getattr__(name: str) -> ModuleType:
    # These pull in plotting and statistics libraries, so they load on first use.
    if name in {"analyses", "course", "data", "figures", "inference", "forest", "tables", "site"}:
        return import_module(f"pestdyn.{name}")
    raise AttributeError(f"module 'pestdyn' has no attribute {name!r}")
