"""Host and parasitoid in separate generations. In each model f is the fraction of hosts that escape attack.

Default values are ours, except for r and a in `beddington`, which are Barros & Gilabert's.
"""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

_POPULATIONS = {"N": State(60, "hosts", "per plot"), "P": State(30, "parasitoids", "per plot")}
_lam = Parameter(2, "host's multiplication per generation")
_a = Parameter(0.02, "search efficiency", "plots per parasitoid")
_c = Parameter(1, "parasitoids from each parasitised host")

thompson = Model(
    "thompson",
    """
    f = exp(-b*P/N) if N > 0 else 1
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="Thompson's parasitoid, limited by its eggs",
    states={"N": State(1000, "hosts", "per plot"), "P": State(10, "parasitoids", "per plot")},
    parameters={"lam": _lam, "b": Parameter(3, "eggs laid by each parasitoid"), "c": _c},
)

nicholson_bailey = Model(
    "nicholson-bailey",
    """
    f = exp(-a*P)
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="Nicholson and Bailey's host and parasitoid",
    states=_POPULATIONS,
    parameters={"lam": _lam, "a": _a, "c": _c},
)

beddington = Model(
    "beddington",
    """
    f = exp(-a*P)
    N[t+1] = N[t]*exp(r*(1 - N[t]/K))*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="A parasitoid on a host that limits itself",
    states=_POPULATIONS,
    parameters={
        "r": Parameter(1.2, "host's growth rate when rare", "per generation"),
        "K": Parameter(120, "host's carrying capacity", "per plot", above=0),
        "a": _a,
        "c": _c,
    },
)

may = Model(
    "may",
    """
    f = (1 + a*P/k)**(-k)
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="May's parasitoid, whose attacks are clumped",
    states=_POPULATIONS,
    parameters={
        "lam": _lam,
        "a": _a,
        "k": Parameter(0.5, "evenness of the risk of attack; small is clumped", above=0),
        "c": _c,
    },
)

hassell_varley = Model(
    "hassell-varley",
    """
    f = exp(-a*P**(1 - m))
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="Parasitoids that interfere with one another",
    states=_POPULATIONS,
    parameters={
        "lam": _lam,
        "a": Parameter(0.1, "search efficiency of a lone parasitoid", "plots per parasitoid"),
        "m": Parameter(0.5, "strength of mutual interference", at_most=0.99),
        "c": _c,
    },
)

host_refuge = Model(
    "host-refuge",
    """
    f = gamma + (1 - gamma)*exp(-a*P)
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="A parasitoid that cannot reach some of its hosts",
    states=_POPULATIONS,
    parameters={
        "lam": _lam,
        "a": _a,
        "gamma": Parameter(0.4, "fraction of hosts in the refuge", at_most=1),
        "c": _c,
    },
)

sigmoid_parasitoid = Model(
    "sigmoid-parasitoid",
    """
    f = exp(-a*N/(H + N)*P)
    N[t+1] = lam*N[t]*f
    P[t+1] = c*N[t]*(1 - f)
    """,
    title="A parasitoid that searches harder when hosts are common",
    states=_POPULATIONS,
    parameters={
        "lam": _lam,
        "a": Parameter(0.04, "search efficiency among abundant hosts", "plots per parasitoid"),
        "H": Parameter(70, "host density at which the search is half as efficient", "per plot", above=0),
        "c": _c,
    },
)
