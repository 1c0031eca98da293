"""Populations in space: patches that wink in and out, spread from a point, and a lattice. Values are ours."""

from collections.abc import Iterator

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.diffusion import spread
from pestdyn.dynamics.solving.grids import grid_rules
from pestdyn.errors import InputError, whole_number

__all__ = ["LATTICE", "epizootic", "lattice", "lattice_lifetimes", "levins", "spread", "tussock_moth"]

# A species is lost from a lattice when all its cells together hold less than this.
LOST = 1e-3
MAX_SIDE = 1000
MAX_LATTICE_NUMBERS = 20_000_000
# Nicholson and Bailey's model after a move, with densities in units that make a and c 1.
LATTICE = """
hosts = moved(N, hosts_leaving, 1)
f = exp(-moved(P, parasitoids_leaving, 1))
N[t+1] = lam*hosts*f
P[t+1] = hosts*(1 - f)
"""

levins = Model(
    "levins",
    "dp/dt = c*p*(1 - p) - e*p",
    title="Levins's metapopulation",
    time_unit="years",
    states={"p": State(0.1, "share of patches occupied")},
    parameters={
        "c": Parameter(0.5, "colonisation rate", "per year"),
        "e": Parameter(0.2, "local extinction rate", "per year"),
    },
)

epizootic = Model(
    "epizootic",
    """
    dS/dt = -nu*S*P
    dI/dt = nu*S*P - alpha*I
    dP/dt = alpha*I - mu*P
    """,
    title="A virus among caterpillars, within one season",
    time_unit="days",
    states={
        "S": State(40, "healthy larvae", "per m²"),
        "I": State(0.1, "infected larvae", "per m²"),
        "P": State(0, "infectious corpses", "per m²"),
    },
    parameters={
        "nu": Parameter(0.02, "transmission constant", "m² per day"),
        "alpha": Parameter(0.1, "death rate from the disease", "per day"),
        "mu": Parameter(0.1, "decay rate of the virus", "per day"),
    },
)

tussock_moth = Model(
    "tussock-moth",
    """
    A = a*N*P/(1 + a*Th*N)
    dN/dt = r*N*(1 - N/K) - A
    dP/dt = A - d*P - m*P**2
    """,
    title="A moth and a parasitoid that can be swamped",
    states={"N": State(20, "moths"), "P": State(1, "parasitoids")},
    parameters={
        "r": Parameter(1, "moth's growth rate when rare"),
        "K": Parameter(20, "carrying capacity", above=0),
        "a": Parameter(1, "search efficiency"),
        "Th": Parameter(1, "handling time"),
        "d": Parameter(0.2, "parasitoid's death rate"),
        "m": Parameter(0.16, "crowding among parasitoids"),
    },
)


def _generations(
    size: int, hosts_leaving: float, parasitoids_leaving: float, until: int, lam: float, runs: int, seed: int
) -> Iterator[Array]:
    """Densities by species, run, row and column, until every run is over. A run that has lost a species is empty."""
    size, until = whole_number("size", size, 1, MAX_SIDE), whole_number("until", until, 1, 100_000)
    if size**2 * until * runs > MAX_LATTICE_NUMBERS:
        raise InputError(f"Cells × generations × runs is past the limit of {MAX_LATTICE_NUMBERS:,}.")
    share = Parameter(0, "the share that leaves a cell", at_most=1)
    shares = {"hosts_leaving": hosts_leaving, "parasitoids_leaving": parasitoids_leaving}
    values = {name: share.checked(name, value) for name, value in shares.items()}
    values["lam"] = lam = Parameter(2, "the host's multiplication", above=1).checked("lam", lam)

    equilibrium = np.reshape([lam / (lam - 1), 1], (2, 1, 1, 1)) * np.log(lam)
    random = np.random.default_rng(whole_number("seed", seed, 0, 2**32))
    now = equilibrium * random.uniform(0, 2, (2, runs, size, size))
    for generation in range(until + 1):
        totals = now.sum(axis=(2, 3))
        now[:, totals.min(axis=0) < LOST] = 0
        if not totals.max() < 1e150:
            raise InputError(f"The host grows without bound by generation {generation}.")
        if not now.any():
            return
        yield now
        now = np.array(
            [*grid_rules(LATTICE).step(values | {"N": now[0], "P": now[1]}, now.shape[1:]).values()]
        )


def lattice(
    size: int, *, hosts_leaving: float, parasitoids_leaving: float, until: int, lam: float = 2, seed: int = 0
) -> tuple[Array, Array]:
    """Nicholson–Bailey dynamics in each cell of a square, with movement to the eight neighbours.

    After Hassell, Comins & May (1991). Each cell starts at random, between nothing and twice the equilibrium.
    Returns hosts and parasitoids by generation, row and column, ending early if either is lost.
    """
    size = whole_number("size", size, 1, MAX_SIDE)
    steps = _generations(size, hosts_leaving, parasitoids_leaving, until, lam, 1, seed)
    history = np.reshape(list(steps), (-1, 2, size, size))
    return history[:, 0], history[:, 1]


def lattice_lifetimes(
    size: int,
    *,
    hosts_leaving: float,
    parasitoids_leaving: float,
    until: int,
    lam: float = 2,
    runs: int = 20,
    seed: int = 0,
) -> Array:
    """For each of several random starts of `lattice`, the last generation with both species, at most `until`."""
    runs = whole_number("runs", runs, 1, 10_000)
    lifetimes = np.zeros(runs)
    steps = _generations(size, hosts_leaving, parasitoids_leaving, until, lam, runs, seed)
    for generation, now in enumerate(steps):
        lifetimes[now.any(axis=(0, 2, 3))] = generation
    return lifetimes
