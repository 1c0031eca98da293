"""Axes. Their limits are fixed, so that nothing but the data moves under a slider."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, interval
from pestdyn.figures.declaring.words import format_number, times_ten
from pestdyn.language import thousands_separator

# How far outside its panel a point may be placed, in panel widths.
FAR = 20.0


@dataclass(frozen=True, eq=False)
class Axis:
    """A labelled range. `ticks` may list values, or name them."""

    label: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    ticks: Sequence[float] | Mapping[float, str] | None = None

    def __post_init__(self) -> None:
        interval(f"the axis {self.label!r}", (self.low, self.high))
        if self.log and self.low <= 0:
            raise InputError(f"The logarithmic axis {self.label!r} must begin above zero.")

    def fraction(self, values: Array | float) -> Array:
        """Positions along the axis, 0 at its low end and 1 at its high end."""
        with np.errstate(all="ignore"):
            if self.log:
                position = np.log(np.maximum(values, 0) / self.low) / math.log(self.high / self.low)
            else:
                position = (np.asarray(values) - self.low) / (self.high - self.low)
        return np.clip(position, -FAR, FAR)

    def at(self, fractions: Array) -> Array:
        """The inverse of `fraction`."""
        if self.log:
            return self.low * (self.high / self.low) ** fractions
        return self.low + (self.high - self.low) * fractions

    def tick_marks(self) -> list[tuple[float, str]]:
        """Each tick's position along the axis, and its text."""
        if isinstance(self.ticks, Mapping):
            named = dict(self.ticks)
        else:
            values = self._round_values() if self.ticks is None else self.ticks
            named = {value: self._tick_text(value) for value in values}
        placed = [(float(self.fraction(value)), text) for value, text in named.items()]
        return [(position, text) for position, text in placed if -1e-9 <= position <= 1 + 1e-9]

    def _round_values(self) -> list[float]:
        from matplotlib.ticker import MaxNLocator

        if self.log and self.high / self.low >= 10:
            first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
            stride = math.ceil((last - first) / 6)
            multiples = (1, 3) if last - first <= 3 else (1,)
            return [
                m * 10.0**power for power in range(first, last + 1) if power % stride == 0 for m in multiples
            ]
        return [float(x) for x in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)]

    def _tick_text(self, value: float) -> str:
        if self.log and (self.high >= 1e6 or self.low < 1e-3) and not 1 <= value <= 10:
            mantissa, power = f"{value:.2e}".split("e")
            return times_ten(f"{float(mantissa):g}", int(power))
        if not self.log and abs(value) < 1e-9 * (self.high - self.low):
            return "0"
        # Without a comma below 10,000, so that years read as years.
        return (
            format_number(value, 6).replace(thousands_separator(), "")
            if self.high < 1e4
            else format_number(value, 6)
        )
