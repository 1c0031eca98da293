"""Population models for biological control: the library behind *Pests and Their Enemies*."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pestdyn.errors import InputError
from pestdyn.language import use_language

if TYPE_CHECKING:
    from pestdyn import models
    from pestdyn.dynamics.language.quantities import Parameter, State
    from pestdyn.dynamics.model import Model
    from pestdyn.dynamics.solving.bifurcation import bifurcation
    from pestdyn.dynamics.solving.lyapunov import lyapunov
    from pestdyn.dynamics.solving.run import Run, RunError
    from pestdyn.dynamics.solving.simulation import simulate
    from pestdyn.dynamics.solving.stages import Stage, StageModel
    from pestdyn.dynamics.solving.sweeps import sweep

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

# Everything numerical loads on first use, so that the command line starts at once.
_PARTS = ("analyses", "course", "data", "figures", "forest", "inference", "models", "site", "tables")
_HOMES = {
    "language.quantities": ("Parameter", "State"),
    "model": ("Model",),
    "solving.bifurcation": ("bifurcation",),
    "solving.lyapunov": ("lyapunov",),
    "solving.run": ("Run", "RunError"),
    "solving.simulation": ("simulate",),
    "solving.stages": ("Stage", "StageModel"),
    "solving.sweeps": ("sweep",),
}


def __getattr__(name: str) -> Any:
    if name in _PARTS:
        return import_module(f"pestdyn.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pestdyn.dynamics.{home}"), name)
    raise AttributeError(f"module 'pestdyn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
