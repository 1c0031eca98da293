import pytest

from pestdyn import Model, Parameter, State


@pytest.fixture(scope="session")
def own_model():
    """Makes a model from its equations, starting densities and parameter values."""

    def make(equations, starts, signed=(), **values):
        states = {name: State(start, name, signed=name in signed) for name, start in starts.items()}
        return Model(
            "own", equations, states=states, parameters={k: Parameter(v, k) for k, v in values.items()}
        )

    return make
