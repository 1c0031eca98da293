"""Forest moths with one generation a year: the shape of crowding, chance and delay.

The four rules are those that Iglesias simulates, and the defaults are his unless a comment says otherwise.
"""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

_f = Parameter(2.8, "multiplication when rare", "per year")
_a = Parameter(0.1, "crowding caused by one moth")
_b = Parameter(0.1, "severity of crowding")

# The values are ours.
theta_ricker = Model(
    "theta-ricker",
    "N[t+1] = N[t]*exp(r*(1 - (N[t]/K)**Q))",
    title="The Ricker map with a curved brake",
    time_unit="years",
    states={"N": State(10, "moths")},
    parameters={
        "r": Parameter(0.5, "growth rate when rare", "per year"),
        "K": Parameter(100, "carrying capacity", above=0),
        "Q": Parameter(2, "curvature of the brake", above=0),
    },
)

# The pine looper, Bupalus piniaria. Here and below, the starting density is ours.
hassell = Model(
    "hassell",
    "N[t+1] = f*N[t]*(1 + a*N[t])**(-b)",
    title="Hassell's map",
    time_unit="years",
    states={"N": State(10, "moths")},
    parameters={"f": _f, "a": _a, "b": _b},
)

noisy_hassell = Model(
    "noisy-hassell",
    """
    f_t = f*exp(noise(sigma_r))
    a_t = a*exp(noise(sigma_a))
    b_t = b*exp(noise(sigma_b))
    N[t+1] = f_t*N[t]*(1 + a_t*N[t])**(-b_t)
    """,
    title="Hassell's map with good and bad years",
    time_unit="years",
    states={"N": State(1500, "moths")},
    parameters={
        "f": Parameter(3, _f.meaning, _f.unit),
        "a": Parameter(1, _a.meaning),
        "b": Parameter(0.15, _b.meaning),
        "sigma_r": Parameter(0.4, "noise in the growth rate"),
        "sigma_a": Parameter(0.4, "noise in the onset of crowding"),
        "sigma_b": Parameter(0.4, "noise in the severity of crowding"),
    },
)

# The black-headed budworm, Acleris variana.
delayed_ricker = Model(
    "delayed-ricker",
    "N[t+1] = N[t]*exp(r*(1 - N[t-1]/K))",
    title="The Ricker map with a year's delay",
    time_unit="years",
    states={"N": State(50, "moths")},
    parameters={
        "r": Parameter(1.13, "growth rate when rare", "per year"),
        "K": Parameter(141, "carrying capacity", above=0),
    },
)

# The noise, and a growth rate too low for cycles of its own, are ours.
noisy_delayed_ricker = Model(
    "noisy-delayed-ricker",
    "N[t+1] = N[t]*exp(r*(1 - N[t-1]/K) + noise(sigma))",
    title="A year's delay, with good and bad years",
    time_unit="years",
    states=delayed_ricker.states,
    parameters={
        **delayed_ricker.with_values(r=0.8).parameters,
        "sigma": Parameter(0.2, "noise in the growth rate"),
    },
)
