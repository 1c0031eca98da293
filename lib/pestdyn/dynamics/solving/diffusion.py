"""Differential equations at every point of a plain, linked by random movement, around a point of release."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.language.quantities import Parameter
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, finite_number, unknown, whole_number

MAX_RINGS = 2000
MAX_EVALUATIONS = 120_000


@dataclass(frozen=True, eq=False)
class Profiles:
    """Densities by time and distance: `profiles["N"]` has a row for each of `t` and a column for each `distance`."""

    t: Array
    distance: Array
    densities: Mapping[str, Array] = field(repr=False)

    def __getitem__(self, state: str) -> Array:
        if state not in self.densities:
            raise unknown("state", state, self.densities)
        return self.densities[state]

    def front(self, state: str, level: float) -> Array:
        """At each time, the farthest distance at which a density crosses `level`; NaN if it nowhere does."""
        fronts = np.full(len(self.t), np.nan)
        for row, height in enumerate(self[state] - finite_number("The level", level)):
            crossings = np.flatnonzero((height[:-1] > 0) != (height[1:] > 0))
            if crossings.size:
                ring = crossings[-1]
                share = height[ring] / (height[ring] - height[ring + 1])
                fronts[row] = (1 - share) * self.distance[ring] + share * self.distance[ring + 1]
        return fronts


def _warn_if_coarse(model: Model, mobility: Array, width: float) -> None:
    """A front is about √(D/r) wide, and runs too fast on rings that are wider."""
    for state, D in zip(model.states, mobility, strict=True):
        rare = {**model.values, **model.start, state: 1e-9, "t": 0.0}
        r = float(evaluate(model.formula(state), rare)) / 1e-9 if model.start[state] == 0 else 0
        if D and r * width**2 > 0.6 * D:
            warnings.warn(
                f"The front of {state} will be too fast: a ring is {width:.3g} wide, and should be under "
                f"{0.5 * (D / r) ** 0.5:.3g}. Use more rings or a smaller extent.",
                stacklevel=3,
            )


def spread(
    model: Model,
    *,
    D: Mapping[str, float],
    release: Mapping[str, float],
    radius: float,
    extent: float,
    until: float,
    rings: int = 400,
    points: int = 61,
) -> Profiles:
    """Add diffusion to a model, on a disc of radius `extent` that nobody leaves.

    States missing from `D` do not move. Densities start at `release` within `radius` of the centre, and at the
    model's own start elsewhere. The disc is cut into `rings`, which must be narrower than the front.
    """
    from scipy.integrate import solve_ivp

    if model.parsed.rules or model.parsed.delays or model.parsed.signed:
        raise InputError(
            "Spread cannot follow events, delays or signed states. Leave them out of this model."
        )
    if model.discrete:
        raise InputError(f"Diffusion needs differential equations, but {model.name} is a map.")
    for state in D:
        if state not in model.states:
            raise unknown("state", state, model.states)
    mobility = np.array([[Parameter(0, "diffusion").checked("D", D.get(s, 0))] for s in model.states])
    radius, extent, until = (
        Parameter(1, "a length or a time", above=0).checked(name, value)
        for name, value in {"radius": radius, "extent": extent, "until": until}.items()
    )
    edges, width = np.linspace(0, extent, whole_number("rings", rings, 3, MAX_RINGS) + 1, retstep=True)
    times = np.linspace(0, until, whole_number("points", points, 2, 2001))
    # An explicit method with short steps leaves empty land empty; rounding noise there would start an invasion.
    longest = min(until / 100, 0.5 * width**2 / mobility.max() if mobility.any() else np.inf)
    if 6 * until > MAX_EVALUATIONS * longest:
        raise InputError("The run needs too many steps. Use fewer rings, a smaller D or a shorter time.")

    areas = np.diff(edges**2) / 2
    covered = np.diff(np.minimum(edges, radius) ** 2) / 2 / areas
    inside, outside = (np.array([*m.start.values()])[:, None] for m in (model.with_start(**release), model))
    start = covered * inside + (1 - covered) * outside
    formulas, values, evaluations = [model.formula(state) for state in model.states], model.values, 0

    def rates(t: float, flat: Array) -> Array:
        nonlocal evaluations
        evaluations += 1
        if evaluations > 2 * MAX_EVALUATIONS:
            raise InputError(f"The run stops at t = {t:.3g}: the populations change too sharply to follow.")
        x = np.maximum(flat.reshape(start.shape), 0)
        inward = np.zeros((len(x), len(edges)))
        inward[:, 1:-1] = mobility * edges[1:-1] * (x[:, 1:] - x[:, :-1]) / width
        change = (inward[:, 1:] - inward[:, :-1]) / areas
        names = {**values, **dict(zip(model.states, x, strict=True)), "t": t}
        for row, formula in enumerate(formulas):
            change[row] += evaluate(formula, names)
        return change.ravel()

    with np.errstate(all="ignore"):
        if not np.isfinite(rates(0, start)).all():
            raise InputError("The equations are undefined at the starting densities.")
        _warn_if_coarse(model, mobility.ravel(), width)
        tolerance = 1e-9 * (start.max() or 1)
        solution = solve_ivp(
            rates, (0, until), start.ravel(), t_eval=times, max_step=longest, rtol=1e-6, atol=tolerance
        )
    if not solution.success:
        raise InputError("The run blows up: a density grows without bound, or an equation is undefined.")
    densities = np.maximum(solution.y, 0).reshape(*start.shape, -1).swapaxes(1, 2)
    return Profiles(times, edges[:-1] + width / 2, dict(zip(model.states, densities, strict=True)))
