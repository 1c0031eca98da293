"""Thrips and their enemies in a potato crop, in the notation of González Torres et al. (2022)."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

# The paper gives no values for this model. Ours suit a thrips that grows up in about two weeks.
thrips_stages = Model(
    "thrips-stages",
    """
    dH/dt = alpha*A - mu1*H - a*H - beta1*H*D
    dL/dt = a*H - mu2*L - b*L - beta2*L*D
    dP/dt = b*L - mu3*P - c*P - beta3*P*D
    dA/dt = c*P - mu4*A - beta4*A*D
    dD/dt = (beta1*H + beta2*L + beta3*P + beta4*A)*D - mu5*D
    """,
    title="Egg, larva, pupa, adult and enemy",
    time_unit="days",
    states={
        "H": State(0, "eggs", "per plant"),
        "L": State(0, "larvae", "per plant"),
        "P": State(0, "pupae", "per plant"),
        "A": State(0.5, "adults", "per plant"),
        "D": State(1, "enemies", "per plant"),
    },
    parameters={
        "alpha": Parameter(1, "eggs laid by an adult", "per day"),
        "a": Parameter(0.25, "rate of hatching", "per day"),
        "b": Parameter(0.2, "rate of pupating", "per day"),
        "c": Parameter(0.25, "rate of emerging as an adult", "per day"),
        "mu1": Parameter(0.02, "eggs' death rate", "per day"),
        "mu2": Parameter(0.05, "larvae's death rate", "per day"),
        "mu3": Parameter(0.05, "pupae's death rate", "per day"),
        "mu4": Parameter(0.1, "adults' death rate", "per day"),
        "mu5": Parameter(0.1, "enemies' death rate", "per day"),
        "beta1": Parameter(0.005, "attack rate on eggs"),
        "beta2": Parameter(0.05, "attack rate on larvae"),
        "beta3": Parameter(0.005, "attack rate on pupae"),
        "beta4": Parameter(0.02, "attack rate on adults"),
    },
)

# The parameter values are the paper's. It prints neither its starting densities nor its unit of time.
thrips = Model(
    "thrips",
    """
    dX/dt = a*X - b*X*Y - c*X**2
    dY/dt = -d*Y + e*X*Y - f*Y**2
    """,
    title="Thrips and predators that compete among themselves",
    time_unit="weeks",
    states={"X": State(0.1, "thrips"), "Y": State(0.1, "predators")},
    parameters={
        "a": Parameter(0.92, "thrips' growth rate", "per week"),
        "b": Parameter(0.36, "attack rate"),
        "c": Parameter(0, "crowding among thrips"),
        "d": Parameter(0.14, "predators' death rate", "per week"),
        "e": Parameter(0.2, "predators' gain from thrips"),
        "f": Parameter(0.25, "crowding among predators"),
    },
)
