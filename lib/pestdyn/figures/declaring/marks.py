"""What is drawn. A mark's positions are formulas over its source's columns and the settings, or plain numbers.

Every mark takes `source`, `label` (its entry in the legend), `colour`, `opacity` and `where` (a condition on
which rows to draw). `derived=True` says that it was worked out on paper from the figure's equations, and so
holds for those alone. Widths and sizes are in screen pixels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from pestdyn.errors import InputError, interval, unknown
from pestdyn.figures.declaring.scope import Source, names_read
from pestdyn.figures.declaring.style import COLOURS, DASH_OF_COLOUR, DASHES, MARKERS
from pestdyn.figures.declaring.words import template_variables

Channel = str | ArrayLike


@dataclass(frozen=True, eq=False)
class Mark:
    """One kind of shape, repeated along its channels."""

    kind: str
    channels: Mapping[str, Channel]
    options: Mapping[str, Any] = field(default_factory=dict)
    source: Source | None = None
    label: str = ""
    colour: str = "ink"
    opacity: float = 1.0
    where: str | None = None
    derived: bool = False

    def __post_init__(self) -> None:
        for colour in (self.colour, *self.options.get("colours", ())):
            if colour not in COLOURS:
                raise unknown("colour", colour, COLOURS)
        if self.options.get("dash", "solid") not in DASHES:
            raise unknown("dash", self.options["dash"], DASHES)
        if self.options.get("marker", "circle") not in MARKERS:
            raise unknown("marker", self.options["marker"], MARKERS)

    def reads(self) -> set[str]:
        """The settings that the mark can depend on."""
        formulas = [channel for channel in self.channels.values() if isinstance(channel, str)]
        own = names_read(self.where, *formulas) | template_variables(self.options.get("template", ""))
        return own | (self.source.reads() if self.source else set())


def line(
    x: Channel, y: Channel, *, dash: str = "", width: float = 2.2, steps: bool = False, **common: Any
) -> Mark:
    """A curve. Its dashes follow its colour unless given. `steps` goes up or down first, then across."""
    dash = dash or DASH_OF_COLOUR.get(common.get("colour", ""), "solid")
    return Mark("line", {"x": x, "y": y}, {"dash": dash, "width": width, "steps": steps}, **common)


def dots(x: Channel, y: Channel, *, marker: str = "circle", size: float = 7, **common: Any) -> Mark:
    """Points, as circle, open, half, square, triangle or cross."""
    return Mark("dots", {"x": x, "y": y}, {"marker": marker, "size": size}, **common)


def band(x: Channel, low: Channel, high: Channel, *, opacity: float = 0.2, **common: Any) -> Mark:
    """The area between two curves."""
    return Mark("band", {"x": x, "y": low, "y2": high}, opacity=opacity, **common)


def bars(x: Channel, y: Channel, *, width: float = 0.8, base: Channel = 0, **common: Any) -> Mark:
    """Upright bars, `width` wide in the units of x."""
    return Mark("bars", {"x": x, "y": y, "y2": base}, {"width": width}, **common)


def shape(x: Channel, y: Channel, *, outline: bool = False, **common: Any) -> Mark:
    """A filled polygon; NaN separates one from the next."""
    return Mark("shape", {"x": x, "y": y}, {"outline": outline}, **common)


def arrows(x: Channel, y: Channel, x2: Channel, y2: Channel, *, width: Channel = 1.5, **common: Any) -> Mark:
    """Arrows from (x, y) to (x2, y2). The width may be a formula, to show the size of a flow."""
    return Mark("arrows", {"x": x, "y": y, "x2": x2, "y2": y2, "width": width}, **common)


def text(
    x: Channel,
    y: Channel,
    template: str,
    *,
    align: str = "center",
    size: float = 12,
    italic: bool = False,
    **common: Any,
) -> Mark:
    """A label, which may hold {formula} fields and line breaks. It aligns left, center or right."""
    options = {"template": template, "align": align, "size": size, "italic": italic}
    return Mark("text", {"x": x, "y": y}, options, **common)


def heat(
    value: Channel,
    low: float,
    high: float,
    *,
    colours: Sequence[str] = ("paper", "pest"),
    names: Sequence[str] = (),
    log: bool = False,
    **common: Any,
) -> Mark:
    """A lattice that fills the panel, shaded through `colours` from `low` to `high`; NaN is left clear.

    With `names`, one for each colour, the legend shows swatches instead of a scale. With `log`, each tenfold step
    takes an equal part of the scale.
    """
    if interval("the colour scale", (low, high))[0] <= 0 and log:
        raise InputError("A logarithmic colour scale must begin above zero.")
    options = {"low": low, "high": high, "colours": list(colours), "names": list(names), "log": log}
    return Mark("heat", {"value": value}, options, **common)
