"""Models for judging a control agent: how far it lowers the pest, and how steadily. All default values are ours."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

_POPULATIONS = {"N": State(60, "hosts", "per plot"), "P": State(30, "parasitoids", "per plot")}
_a = Parameter(0.02, "search efficiency", "plots per parasitoid")
_c = Parameter(1, "parasitoids from each parasitised host")

# The ingredients are those of Hassell (1980), as Elkinton describes them. The formulas for survival are ours.
# S is survival in the soil, and G the eggs laid.
winter_moth = Model(
    "winter-moth",
    """
    k = k0 + k1*N
    f = (1 + a*P/(k*(1 + a*Th*N)))**(-k)
    S = s2*(1 + N)**(-b)
    G = F*N*f*S
    eps = noise(sigma)
    N[t+1] = G*s1*exp(eps)/(1 + G/E)
    P[t+1] = c*N*(1 - f)*S
    """,
    title="The winter moth and Cyzenis",
    time_unit="years",
    states={"N": State(800, "caterpillars", "per m²"), "P": State(1e-4, "flies", "per m²")},
    parameters={
        "F": Parameter(75, "eggs for each moth"),
        "s1": Parameter(0.1, "survival from egg to full-grown caterpillar, when uncrowded", at_most=1),
        "E": Parameter(10_000, "eggs at which starvation halves that survival", "per m²", above=0),
        "s2": Parameter(0.65, "survival in the soil, when rare", at_most=1),
        "b": Parameter(0, "density dependence of the soil predators"),
        "a": Parameter(0.7, "fly's search efficiency", "m² per fly"),
        "Th": Parameter(0.06, "fly's handling time", "lifetimes"),
        "k0": Parameter(0.4, "evenness of attacks among scarce hosts", above=0),
        "k1": Parameter(0.005, "rise in evenness with host density", "m² per caterpillar"),
        "c": Parameter(0.8, "flies from each parasitised pupa that predators miss"),
        "sigma": Parameter(0, "strength of the weather"),
    },
)

host_depression = Model(
    "host-depression",
    """
    f = (1 + a*P/k)**(-k)
    N[t+1] = N[t]*exp(r*(1 - N[t]/K))*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="Clumped attacks on a host that limits itself",
    states={"N": State(1000, "hosts", "per plot"), "P": State(1, "parasitoids", "per plot")},
    parameters={
        "r": Parameter(0.7, "host's growth rate when rare", "per generation"),
        "K": Parameter(1000, "host's carrying capacity", "per plot", above=0),
        "a": _a,
        "k": Parameter(0.5, "evenness of the risk of attack; small is clumped", above=0),
        "c": _c,
    },
)

# One rich patch and n - 1 equal poor ones. The factor n keeps a's meaning from Nicholson and Bailey.
hassell_may = Model(
    "hassell-may",
    """
    beta = alpha**mu/(alpha**mu + (n - 1)*((1 - alpha)/(n - 1))**mu)
    f = alpha*exp(-a*n*beta*P) + (1 - alpha)*exp(-a*n*(1 - beta)/(n - 1)*P)
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="Parasitoids that gather where hosts are dense",
    states=_POPULATIONS,
    parameters={
        "lam": Parameter(2, "host's multiplication per generation"),
        "a": _a,
        "c": _c,
        "mu": Parameter(2, "strength of aggregation"),
        "alpha": Parameter(0.3, "share of the hosts in the rich patch", above=0, at_most=0.99),
        "n": Parameter(10, "number of patches", at_least=2),
    },
)

# After Murdoch & Stewart-Oaten. V, the squared coefficient of variation of hosts among patches, follows Taylor's
# power law, which we level off below one host so that attack rates stay finite.
continuous_aggregation = Model(
    "continuous-aggregation",
    """
    V = v*(1 + N)**(x - 2)
    dN/dt = r*N - a*(1 + mu*V)*N*P
    dP/dt = c*a*(1 + mu*V)*N*P - d*P
    """,
    title="Parasitoids that keep moving to where hosts are dense",
    time_unit="weeks",
    states={"N": State(40, "hosts", "per patch"), "P": State(20, "parasitoids", "per patch")},
    parameters={
        "r": Parameter(0.5, "host's growth rate", "per week"),
        "a": Parameter(0.02, "search efficiency", "patches per parasitoid per week"),
        "c": _c,
        "d": Parameter(1, "parasitoid's death rate", "per week"),
        "mu": Parameter(1, "strength of aggregation"),
        "v": Parameter(2, "patchiness of scarce hosts"),
        "x": Parameter(1.6, "power of the mean by which the hosts' variance grows"),
    },
)

# Godfray & Waage's question, with steady rates of maturing in place of their fixed delays.
two_candidates = Model(
    "two-candidates",
    """
    dY/dt = F*A - (g + m)*Y - a1*P*Y
    dO/dt = g*Y - (g + m)*O - a2*Q*O
    dA/dt = g*O - d*A
    dP/dt = c*a1*P*Y - delta*P
    dQ/dt = c*a2*Q*O - delta*Q
    """,
    title="Two parasitoids that attack different stages of a mealybug",
    time_unit="weeks",
    states={
        "Y": State(4000, "young nymphs", "per tree"),
        "O": State(1500, "old nymphs", "per tree"),
        "A": State(1000, "adult mealybugs", "per tree"),
        "P": State(1, "early attackers", "per tree"),
        "Q": State(1, "late attackers", "per tree"),
    },
    parameters={
        "F": Parameter(5, "nymphs born to each adult", "per week"),
        "g": Parameter(0.5, "rate at which nymphs move up a stage", "per week"),
        "m": Parameter(0.1, "nymphs' death rate", "per week"),
        "d": Parameter(0.15, "adults' death rate", "per week"),
        "a1": Parameter(0.02, "early attacker's search efficiency", "trees per week"),
        "a2": Parameter(0.02, "late attacker's search efficiency", "trees per week"),
        "c": Parameter(0.5, "female wasps from each parasitised nymph"),
        "delta": Parameter(1, "wasps' death rate", "per week"),
    },
)
