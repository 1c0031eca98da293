"""Equilibria, their eigenvalues, and their stability in words."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.analysis.delays import leading_roots
from pestdyn.dynamics.analysis.roots import angles, checking_formulas, find_roots
from pestdyn.dynamics.language.calculus import array_function, at_rest, jacobian, memory
from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.language.switches import thresholds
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
    eigenvalues alone cannot decide. With a delay there are endless eigenvalues, and only the leading ones are given.
    """

    state: dict[str, float]
    eigenvalues: tuple[complex, ...]
    growth: float
    stability: Literal["stable", "unstable", "neutral", "unknown"]
    description: str


class Equilibria(tuple[Equilibrium, ...]):
    """A model's equilibria in order of density. `note` says if some could not be listed."""

    note: str = ""
    _signed: frozenset[str] = frozenset()

    def coexisting(self) -> "Equilibria":
        """Those at which every population is present."""
        present = (p for p in self if all(x or name in self._signed for name, x in p.state.items()))
        return _listed(present, self.note, self._signed)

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


def _listed(points: Iterable[Equilibrium], note: str, signed: frozenset[str]) -> Equilibria:
    equilibria = Equilibria(points)
    vars(equilibria).update(note=note, _signed=signed)
    return equilibria


def _slopes(
    formulas: tuple[str, ...], equations: Equations, values: Mapping[str, float], points: Array
) -> Array:
    """By point and formula. A slope that is 0/0 at an absent population is taken as its limit."""
    at = array_function(formulas, (*equations.states, *equations.parameters))
    constants = [np.float64(values[name]) for name in equations.parameters]
    slopes = at(*points.T, *constants)
    return np.where(np.isfinite(slopes), slopes, at(*np.where(points, points, NEARLY_ZERO).T, *constants))


def _with_delays(equations: Equations, values: Mapping[str, float], root: Array, now: Array) -> Any:
    delayed = []
    for delay in equations.delays:
        column = tuple(
            at_rest(derivative(equations.formulas[state], delay.name)) for state in equations.states
        )
        slopes = _slopes(column, equations, values, root[None])[0]
        delayed.append(
            (float(evaluate(delay.lag, values)), np.outer(slopes, np.equal(equations.states, delay.state)))
        )
    return leading_roots(now, delayed) if all(np.isfinite(slopes).all() for _, slopes in delayed) else None


def _surroundings(equations: Equations, root: Array) -> Array:
    """Points all round a root, with no population quite absent."""
    ways = np.vstack([0 * root, np.eye(len(root)), -np.eye(len(root))])
    signs = np.where(np.isin(equations.states, list(equations.signed)) & (ways < 0), -1, 1)
    return np.where(root, root * (1 + ROOT_ERROR * ways), signs * NEARLY_ZERO * 1e3**ways)


def _is_undecided(equations: Equations, values: Mapping[str, float], points: Array, slopes: Array) -> bool:
    """Whether a threshold passes through the root, and its sides disagree or a rate jumps there."""
    changes, sizes, _ = np.split(_slopes(checking_formulas(equations), equations, values, points), 3, axis=1)
    spectra = np.linalg.eigvals(slopes)
    growth = np.abs(spectra).max(axis=1) - 1 if equations.discrete else spectra.real.max(axis=1)
    margin = 1e-4 * np.abs(spectra).max()
    return bool(
        (np.abs(changes) > np.maximum(1e-3 * sizes, 1e-9)).any()
        or growth.min() < -margin < margin < growth.max()
    )


def _judged(equations: Equations, values: Mapping[str, float], root: Array) -> Equilibrium | None:
    """None if its eigenvalues are undefined."""
    state, size = dict(zip(equations.states, map(float, root), strict=True)), len(memory(equations))
    # Where two equilibria merge, the root is known only roughly, and the slope takes its sign from the error.
    points = np.vstack([root, root * (1 + ROOT_ERROR * np.eye(len(root)))])
    # A guard such as max(0, x) takes at zero itself the branch that no living population is on.
    points = _surroundings(equations, root) if thresholds(equations) else points
    slopes = _slopes(resting_jacobian(equations), equations, values, points).reshape(-1, size, size)
    slopes[np.abs(slopes) < 1e8 * NEARLY_ZERO] = 0
    if not np.isfinite(slopes[0]).all():
        return None
    slopes = np.where(np.isfinite(slopes), slopes, slopes[0])
    if thresholds(equations) and _is_undecided(equations, values, points, slopes):
        return Equilibrium(state, (), math.nan, "unknown", tr("not judged: it lies on a threshold"))
    if equations.delays:
        if (roots := _with_delays(equations, values, points[0], slopes[0])) is None:
            return Equilibrium(state, (), math.nan, "unknown", tr("not judged: the delay is too long"))
        return _classify(state, roots.astype(complex), False, 1e-9 * np.abs(slopes[0]).max() + 1e-13)
    spectra = np.linalg.eigvals(slopes)
    doubt = np.abs(spectra.real.max(axis=1) - spectra[0].real.max()).max()
    return _classify(state, spectra[0], equations.discrete, doubt)


def _cautions(equations: Equations) -> list[str]:
    """What the list leaves out."""
    notes = [tr("Events are left out: these are the equilibria between them.")] if equations.rules else []
    if equations.has_counts:
        notes.append(tr("Each poisson and binomial is replaced by its mean."))
    if angles(equations):
        notes.append(tr("With a sine or cosine of a state, there may be more equilibria than these."))
    if "jump" in thresholds(equations):
        notes.append(
            tr(
                "The equations jump at a threshold. A population may also be held there, "
                "or rest on a step that is not listed."
            )
        )
    return notes


def find_equilibria(equations: Equations, values: Mapping[str, float]) -> Equilibria:
    """Locate and classify the equilibria."""
    roots, has_line = find_roots(equations, values)
    notes = [tr("A whole line of further states is also at rest; it is not listed.")] if has_line else []
    points = []
    for root in roots:
        with np.errstate(all="ignore"):
            point = _judged(equations, values, root)
        if point:
            points.append(point)
        else:
            state = dict(zip(equations.states, map(float, root), strict=True))
            notes.append(tr("{state} is also at rest, but its eigenvalues are undefined.", state=state))
    return _listed(points, " ".join(notes + _cautions(equations)), equations.signed)
