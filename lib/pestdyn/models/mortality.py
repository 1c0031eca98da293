"""What mortality does to a pest while the enemy's own numbers are left out. Default values are ours."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model
from pestdyn.models.responses import TYPE_II

feedback = Model(
    "feedback",
    """
    m = 0.5 + b*(N[t] - H)/(N[t] + H)
    N[t+1] = lam*(1 - m)*N[t]
    """,
    title="A share killed that rises or falls with density",
    states={"N": State(60, "pests", "per plant")},
    parameters={
        "lam": Parameter(2, "multiplication per generation without this mortality"),
        "b": Parameter(0.3, "change in the share killed with density", at_least=-0.5, at_most=0.5),
        "H": Parameter(100, "density at which half are killed", "per plant", above=0),
    },
)

feeding_trial = Model(
    "feeding-trial",
    f"dN/dt = -{TYPE_II}",
    title="One type II predator, and prey that are not replaced",
    time_unit="days",
    states={"N": State(20, "prey", "per plant")},
    parameters={
        "C": Parameter(2, "search efficiency", "plants per day"),
        "Th": Parameter(0.04, "handling time", "days per prey"),
    },
)
