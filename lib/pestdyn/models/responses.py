"""Functional responses: how many prey one predator eats, against how many there are.

Each is a formula in the prey density N, the search efficiency C and the handling time Th, so the same text serves
in a model, a figure or a fit. `evaluate` gives its value.
"""

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language import formulas
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError

__all__ = ["ROGERS", "TYPE_I", "TYPE_II", "TYPE_III", "evaluate"]

# Prey eaten in a unit of time, while their density stays at N.
TYPE_I = "C*N"
TYPE_II = "C*N/(1 + C*Th*N)"
TYPE_III = "C*N**2/(1 + C*Th*N**2)"

# Prey eaten in a trial of length T that starts with N and replaces none (Rogers 1972): the solution of
# eaten = N*(1 - exp(-C*(T - Th*eaten))). Wright's omega does not overflow where Lambert's W would.
ROGERS = "(N - omega(log(C*Th*N) + C*(Th*N - T))/(C*Th) if C*Th*N > 1e-12 else N*(1 - exp(-C*T)))"


def evaluate(response: str, **values: ArrayLike) -> Array:
    """A response at these values, which may be arrays: `evaluate(TYPE_II, N=[5, 10], C=0.5, Th=0.1)`.

    Values that the formula does not read are ignored, so one call can serve several responses.
    """
    arrays = {}
    for name in sorted(formulas.variables(response)):
        if name not in values:
            raise InputError(f"The response needs a value for {name}.")
        try:
            arrays[name] = np.asarray(values[name], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number or a list of numbers.") from None
        if not np.all(np.isfinite(arrays[name]) & (arrays[name] >= 0)):
            raise InputError(f"{name} must be finite and not negative.")
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"The values have shapes that do not match: {shapes}.") from None
    # Indexing turns a 0-d array into a plain number and leaves any other as it is.
    return formulas.evaluate(response, arrays)[()]
