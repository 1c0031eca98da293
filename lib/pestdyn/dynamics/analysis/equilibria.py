"""Equilibria, their eigenvalues, and their stability in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.analysis.roots import find_roots
from pestdyn.dynamics.language.calculus import array_function, at_rest, jacobian, memory
from pestdyn.dynamics.language.equations import Equations
from pestdyn.language import tr

if TYPE_CHECKING:
    import pandas as pd

NEUTRAL = 1e-7
NEARLY_ZERO = 1e-30
ROOT_ERROR = 3e-7


@dataclass(frozen=True)
class Equilibrium:
    """A state that does not change.

    `growth` is the rate at which the worst small disturbance grows: the largest real part of an eigenvalue,
    or for a map the logarithm of the largest modulus. "neutral" means that it is zero, so that the
    eigenvalues alone cannot decide.
    """

    state: dict[str, float]
    eigenvalues: tuple[complex, ...]
    growth: float
    stability: Literal["stable", "unstable", "neutral"]
    description: str


class Equilibria(tuple[Equilibrium, ...]):
    """A model's equilibria in order of density. `note` says if some could not be listed."""

    note: str = ""

    def coexisting(self) -> "Equilibria":
        """Those at which every population is present."""
        return Equilibria(point for point in self if all(point.state.values()))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each equilibrium."""
        import pandas as pd

        return pd.DataFrame(
            [{**p.state, "eigenvalues": p.eigenvalues, "stability": p.stability} for p in self]
        )

    def _table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [*(f"{x:.6g}" for x in point.state.values()), _spectrum(point.eigenvalues), point.description]
            for point in self
        ]
        return [*(self[0].state if self else ()), tr("eigenvalues"), tr("stability")], rows

    def __repr__(self) -> str:
        table = text_table(*self._table()) if self else tr("No equilibria.")
        return f"{table}\n{self.note}".rstrip()

    def _repr_html_(self) -> str:
        table = html_table(*self._table()) if self else f"<p>{tr('No equilibria.')}</p>"
        return table + (f"<p>{escape(self.note)}</p>" if self.note else "")


def _spectrum(eigenvalues: Sequence[complex]) -> str:
    shown = [value for value in eigenvalues if value.imag >= 0]
    return ", ".join(f"{z.real:.4g} ± {z.imag:.4g}i" if z.imag else f"{z.real:.4g}" for z in shown)


@lru_cache(maxsize=512)
def resting_jacobian(equations: Equations) -> tuple[str, ...]:
    """The Jacobian for populations at rest, row by row."""
    return tuple(at_rest(entry) for entry in jacobian(equations))


def _classify(state: dict[str, float], eigenvalues: Any, discrete: bool, doubt: float) -> Equilibrium:
    scale = 1.0 if discrete else float(np.abs(eigenvalues).max())
    real, imaginary = (
        np.where(np.abs(part) > 1e-13 * scale, part, 0.0) for part in (eigenvalues.real, eigenvalues.imag)
    )
    eigenvalues = real + 1j * imaginary
    rates = np.log(np.maximum(np.abs(eigenvalues), 1e-300)) if discrete else real
    order = np.lexsort((-imaginary, -rates))
    leading, growth = eigenvalues[order[0]], float(rates[order[0]])
    # Judged against the leading eigenvalue's own size, so that a fast decay elsewhere cannot hide it.
    neutral = abs(growth) <= NEUTRAL * (1.0 if discrete else abs(leading))
    neutral |= not (discrete or leading.imag) and abs(growth) < doubt
    stability: Any = "neutral" if neutral else "stable" if growth < 0 else "unstable"
    if neutral:
        description = tr("neutral centre") if leading.imag else tr("neutral")
    elif discrete and leading.real < 0 and not leading.imag:
        description = tr("stable, overshooting") if growth < 0 else tr("unstable, overshooting")
    elif growth > 0 > rates.min() and not leading.imag:
        description = tr("unstable saddle")
    elif imaginary.any():
        # A node has no waves, so any complex pair makes a focus, even if a real eigenvalue outlasts it.
        description = tr("stable focus") if growth < 0 else tr("unstable focus")
    elif len(rates) > 1:
        description = tr("stable node") if growth < 0 else tr("unstable node")
    else:
        description = tr("stable") if growth < 0 else tr("unstable")
    return Equilibrium(state, tuple(map(complex, eigenvalues[order])), growth, stability, description)


def find_equilibria(
    equations: Equations, values: Mapping[str, float], start: Mapping[str, float]
) -> Equilibria:
    """Locate and classify the equilibria."""
    roots, has_line = find_roots(equations, values, start)
    slopes_at = array_function(resting_jacobian(equations), (*equations.states, *equations.parameters))
    constants = [np.float64(values[name]) for name in equations.parameters]
    size = len(memory(equations))
    notes = [tr("A whole line of further states is also at rest; it is not listed.")] if has_line else []
    points = []
    for root in roots:
        state = dict(zip(equations.states, map(float, root), strict=True))
        with np.errstate(all="ignore"):
            slopes = slopes_at(*root, *constants)
            # A slope that is 0/0 at an absent population is taken as its limit.
            slopes = np.where(
                np.isfinite(slopes), slopes, slopes_at(*np.maximum(root, NEARLY_ZERO), *constants)
            )
        if np.isfinite(slopes).all():
            eigenvalues = np.linalg.eigvals(slopes.reshape(size, size))
            # Where two equilibria merge, the root is known only roughly, and the slope takes its sign from the error.
            with np.errstate(all="ignore"):
                nearby = slopes_at(*(root * (1 + ROOT_ERROR * np.eye(len(root)))).T, *constants)
            moved = np.linalg.eigvals(np.where(np.isfinite(nearby), nearby, slopes).reshape(-1, size, size))
            doubt = np.abs(moved.real.max(axis=1) - eigenvalues.real.max()).max()
            points.append(_classify(state, eigenvalues, equations.discrete, doubt))
        else:
            notes.append(tr("{state} is also at rest, but its eigenvalues are undefined.", state=state))
    equilibria = Equilibria(points)
    equilibria.note = " ".join(notes)
    return equilibria
