"""The named quantities of a model."""

import math
from dataclasses import KW_ONLY, dataclass

from pestdyn.errors import InputError, finite_number
from pestdyn.language import tr


@dataclass(frozen=True)
class State:
    """A population: its usual starting density, what it counts, and in what unit.

    It is stopped at zero, unless it is `signed`, as a temperature or a profit may be.
    """

    start: float
    meaning: str
    unit: str = ""
    _: KW_ONLY
    signed: bool = False


@dataclass(frozen=True)
class Parameter:
    """A constant of a model, with its usual value and the range in which it makes sense.

    By default it may be zero or more. `above=0` rules out zero too, as a divisor needs.
    """

    value: float
    meaning: str
    unit: str = ""
    _: KW_ONLY
    at_least: float = 0.0
    above: float | None = None
    at_most: float = math.inf

    @property
    def valid_range(self) -> str:
        """The range in words."""
        bounds = []
        if self.above is not None:
            bounds.append(tr("above {value:g}", value=self.above))
        elif math.isfinite(self.at_least):
            bounds.append(tr("at least {value:g}", value=self.at_least))
        if math.isfinite(self.at_most):
            bounds.append(tr("at most {value:g}", value=self.at_most))
        return ", ".join(bounds) or tr("any number")

    def checked(self, name: str, value: object) -> float:
        """`value` as a float, if it lies in the valid range."""
        if not (self.at_least if self.above is None else self.above) <= self.at_most:
            raise InputError(f"The range of {name} is impossible: {self.valid_range}.")
        number = finite_number(f"The parameter {name}", value)
        too_low = number < self.at_least if self.above is None else number <= self.above
        if too_low or number > self.at_most:
            raise InputError(
                f"The parameter {name} ({self.meaning}) must be {self.valid_range}, not {number:g}."
            )
        return number
