"""The simplest regulated population, against which tests of density dependence are tried. Default values are ours."""

from pestdyn.dynamics.language.quantities import Parameter, State
from pestdyn.dynamics.model import Model

gompertz = Model(
    "gompertz",
    "N[t+1] = N[t]*exp(-b*log(N[t]/K) + noise(sigma))",
    title="Gompertz growth with good and bad years",
    states={"N": State(100, "population size", "individuals")},
    parameters={
        "b": Parameter(0.5, "strength of density dependence", at_most=2),
        "K": Parameter(100, "usual population size", "individuals", above=0),
        "sigma": Parameter(0.5, "size of the good and bad years"),
    },
)
