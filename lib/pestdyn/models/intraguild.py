"""Two enemies of one pest, one of which also eats the other. Default values are ours."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

# The Lotka–Volterra model of Holt & Polis (1997), in this book's notation.
holt_polis = Model(
    "holt-polis",
    """
    dN/dt = r*N*(1 - N/K) - C1*N*P - C2*N*Q
    dP/dt = g1*C1*N*P - C3*P*Q - d1*P
    dQ/dt = g2*C2*N*Q + g3*C3*P*Q - d2*Q
    """,
    title="A pest, a specialist and an intraguild predator",
    time_unit="weeks",
    states={
        "N": State(10, "pest", "per plant"),
        "P": State(9, "specialist", "per plant"),
        "Q": State(1, "generalist", "per plant"),
    },
    parameters={
        "r": Parameter(1, "pest's growth rate", "per week"),
        "K": Parameter(100, "pest's carrying capacity", "per plant", above=0),
        "C1": Parameter(0.1, "specialist's search for pests", "plants per week"),
        "C2": Parameter(0.02, "generalist's search for pests", "plants per week"),
        "C3": Parameter(0.06, "generalist's search for specialists", "plants per week"),
        "g1": Parameter(0.5, "specialists born per pest eaten"),
        "g2": Parameter(0.1, "generalists born per pest eaten"),
        "g3": Parameter(0.2, "generalists born per specialist eaten"),
        "d1": Parameter(0.5, "specialist's death rate", "per week"),
        "d2": Parameter(0.1, "generalist's death rate", "per week"),
    },
)

# Our own formulation of the system that Greco & Cingolani describe in words.
aphid_mummy = Model(
    "aphid-mummy",
    """
    stung = a*N*P/(1 + w*P)
    dN/dt = r*N*(1 - N/K) - stung - C*L*N
    dY/dt = stung - Y/T_Y - p*C*L*Y
    dM/dt = Y/T_Y - M/T_M - q*C*L*M
    dP/dt = c*M/T_M - d*P
    """,
    title="Aphids, a parasitoid, its mummies and ladybirds",
    time_unit="days",
    states={
        "N": State(91.6, "healthy aphids", "per plant"),
        "Y": State(116.5, "parasitised aphids", "per plant"),
        "M": State(66.6, "mummies", "per plant"),
        "P": State(20.8, "female wasps", "per plant"),
    },
    parameters={
        "r": Parameter(0.2, "aphid's growth rate", "per day", above=0),
        "K": Parameter(1000, "aphid's carrying capacity", "per plant", above=0),
        "a": Parameter(0.016, "wasp's search efficiency", "plants per day"),
        "w": Parameter(0.04, "interference between wasps", "plants per wasp"),
        "T_Y": Parameter(7, "time from sting to mummy", "days", above=0),
        "T_M": Parameter(4, "time spent as a mummy", "days", above=0),
        "c": Parameter(0.5, "female wasps per surviving mummy", at_most=1),
        "d": Parameter(0.4, "adult wasp's rate of loss", "per day"),
        "L": Parameter(4, "ladybirds", "per plant"),
        "C": Parameter(0.02, "ladybird's search efficiency", "plants per day"),
        "p": Parameter(2, "preference for parasitised aphids"),
        "q": Parameter(0, "preference for mummies"),
    },
)
