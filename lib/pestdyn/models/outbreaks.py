"""Populations with thresholds and more than one equilibrium. Default values are ours."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

# Southwood & Comins (1976) give the shape of the curve; these three factors are our way of making it.
synoptic = Model(
    "synoptic",
    """
    S_mate = N[t]/(A + N[t])
    S_enemy = exp(-E*2*H*N[t]/(H**2 + N[t]**2))
    S_food = 1/(1 + (N[t]/K)**b)
    N[t+1] = lam*S_mate*S_enemy*S_food*N[t]
    """,
    title="Mates, enemies and food: a synoptic model",
    states={"N": State(1, "pests", "per tree")},
    parameters={
        "lam": Parameter(4, "multiplication per generation at its best"),
        "A": Parameter(0.3, "density at which half the females mate", "per tree", above=0),
        "E": Parameter(2.2, "strength of the enemies"),
        "H": Parameter(30, "density at which enemies kill the largest share", "per tree", above=0),
        "K": Parameter(3000, "density at which crowding kills half", "per tree", above=0),
        "b": Parameter(1.5, "abruptness of starvation and disease", above=0),
    },
)

allee = Model(
    "allee",
    """
    S_mate = N[t]/(A + N[t])
    N[t+1] = lam*S_mate*N[t]/(1 + N[t]/K)*exp(noise(sigma))
    """,
    title="A released agent that must find mates",
    states={"N": State(150, "agents", "at the site")},
    parameters={
        "lam": Parameter(2, "multiplication per generation at its best"),
        "A": Parameter(100, "number at which half the females mate", above=0),
        "K": Parameter(5000, "number at which crowding halves the multiplication", above=0),
        "sigma": Parameter(0.4, "variation between good and bad generations"),
    },
)

_BUDWORM = State(1.5, "budworm")
_k = Parameter(10, "carrying capacity", above=0)

# Ludwig, Jones & Holling (1978), in units that make the birds' ceiling and half-way density both 1.
budworm = Model(
    "budworm",
    "du/dt = r*u*(1 - u/k) - u**2/(1 + u**2)",
    title="Spruce budworm and birds",
    states={"u": _BUDWORM},
    parameters={"r": Parameter(0.5, "growth rate when rare"), "k": _k},
)

# The foliage equation is ours, and simpler than the forest of Ludwig, Jones & Holling.
budworm_forest = Model(
    "budworm-forest",
    """
    du/dt = F*u*(1 - u/k) - u**2/(1 + u**2)
    dF/dt = epsilon*(1 - F - d*u*F)
    """,
    title="Spruce budworm in a slowly changing forest",
    states={"u": State(0.4, "budworm"), "F": State(0.35, "foliage")},
    parameters={
        "k": _k,
        "epsilon": Parameter(0.003, "pace of the forest"),
        "d": Parameter(0.5, "damage done by each budworm"),
    },
)
