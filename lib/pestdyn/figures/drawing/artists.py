"""Turning a scene's marks into matplotlib artists, on axes that run from 0 to 1 both ways."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.text import Text

from pestdyn.dynamics.language.formulas import Array
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scene import Drawn
from pestdyn.figures.declaring.style import COLOURS, DASHES

# Marks are sized in screen pixels, 96 to the inch; matplotlib wants points.
POINT = 72 / 96
LIGHT = {name: pair[0] for name, pair in COLOURS.items()}
_MARKERS = {"square": "s", "triangle": "^", "cross": "x"}
_MANY_DOTS = 2000

Positions = dict[str, Array]


def line_style(mark: Mark) -> dict[str, Any]:
    """The look of a line or of dots, for the plot and its legend alike."""
    colour, options = LIGHT[mark.colour], mark.options
    if mark.kind != "dots":
        dashes = DASHES[options.get("dash", "solid")]
        width = options.get("width", 1.5) * POINT
        return {"color": colour, "alpha": mark.opacity, "lw": width, "ls": (0, dashes) if dashes else "-"}
    marker, size = options["marker"], options["size"]
    return {
        "color": colour,
        "alpha": mark.opacity,
        "ls": "none",
        "marker": _MARKERS.get(marker, "o"),
        "ms": size * POINT,
        "mew": 1.5 * POINT if marker in ("open", "half", "cross") else 0,
        "mfc": LIGHT["paper"] if marker == "open" else colour,
        "mfcalt": LIGHT["paper"],
        "fillstyle": "left" if marker == "half" else "full",
    }


def colour_map(mark: Mark) -> LinearSegmentedColormap:
    """The shades of a lattice."""
    return LinearSegmentedColormap.from_list("", [LIGHT[name] for name in mark.options["colours"]])


def _unbroken(*columns: Array) -> list[Array]:
    """The stretches of rows between NaNs."""
    rows = np.column_stack(columns)
    blocks = np.split(rows, np.flatnonzero(np.isnan(rows).any(axis=1)))
    return [block for block in (b[~np.isnan(b).any(axis=1)] for b in blocks) if len(block)]


def _polygons(mark: Mark, outlines: Any) -> Artist:
    edge = LIGHT["ink"] if mark.options.get("outline") else "none"
    return PolyCollection(outlines, fc=LIGHT[mark.colour], ec=edge, lw=POINT, alpha=mark.opacity)


def _line(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    drawstyle: Any = "steps-pre" if drawn.mark.options["steps"] else "default"
    return Line2D(at["x"], at["y"], drawstyle=drawstyle, **line_style(drawn.mark))


def _dots(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    inside = (np.abs(at["x"] - 0.5) < 0.500001) & (np.abs(at["y"] - 0.5) < 0.500001)
    many = len(inside) > _MANY_DOTS
    return Line2D(at["x"][inside], at["y"][inside], clip_on=False, rasterized=many, **line_style(drawn.mark))


def _band(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    blocks = _unbroken(at["x"], at["y"], at["y2"])
    return _polygons(drawn.mark, [np.vstack([rows[:, :2], rows[::-1, ::2]]) for rows in blocks])


def _bars(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    corners = np.array(
        [[at["left"], at["right"], at["right"], at["left"]], [at["y2"], at["y2"], at["y"], at["y"]]]
    ).T
    return _polygons(drawn.mark, corners[~np.isnan(corners).any(axis=(1, 2))])


def _shape(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    return _polygons(drawn.mark, _unbroken(at["x"], at["y"]))


def _arrows(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    wide, high = np.array(axes.bbox.size) * 96 / axes.figure.dpi
    tail, tip = at["x"] * wide + 1j * at["y"] * high, at["x2"] * wide + 1j * at["y2"] * high
    width = drawn.channels["width"]
    kept = (np.abs(tip - tail) > 1e-9) & (width > 0)
    tail, tip, width = tail[kept], tip[kept], width[kept]
    along = (tip - tail) / np.abs(tip - tail)
    neck = tip - along * np.minimum(3 + 2 * width, 0.6 * np.abs(tip - tail))
    shaft, barb = 0.5j * along * width, 1j * along * (1.5 + width)
    outline = np.array(
        [tail + shaft, neck + shaft, neck + barb, tip, neck - barb, neck - shaft, tail - shaft]
    ).T
    return _polygons(drawn.mark, np.stack([outline.real / wide, outline.imag / high], axis=-1))


def _text(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    first = np.isnan(at["x"]).argmin()
    mark, x, y = drawn.mark, float(at["x"][first]), float(at["y"][first])
    style: dict[str, Any] = {
        "color": LIGHT[mark.colour],
        "alpha": mark.opacity,
        "size": mark.options["size"] * POINT * 0.92,  # DejaVu runs wider than a browser's own font
        "style": "italic" if mark.options["italic"] else "normal",
        "ha": mark.options["align"],
        "visible": abs(x - 0.5) < 0.55 and abs(y - 0.5) < 0.55,
    }
    return Text(x, y, drawn.text, va="center", parse_math=False, clip_on=False, **style)


def _heat(axes: Axes, drawn: Drawn, at: Positions) -> Artist:
    options = drawn.mark.options
    scale = (LogNorm if options["log"] else Normalize)(options["low"], options["high"])
    image = AxesImage(axes, cmap=colour_map(drawn.mark), norm=scale, origin="lower", extent=(0, 1, 0, 1))
    image.set_data(np.clip(drawn.channels["value"], options["low"], options["high"]))
    image.set(interpolation="nearest", alpha=drawn.mark.opacity)
    return image


_MAKERS: dict[str, Callable[[Axes, Drawn, Positions], Artist]] = {
    maker.__name__.lstrip("_"): maker for maker in (_line, _dots, _band, _bars, _shape, _arrows, _text, _heat)
}


def positions(panel: Panel, drawn: Drawn) -> Positions:
    """A mark's coordinates as fractions of its panel."""
    axis_of = {"x": panel.x, "x2": panel.x, "y": panel.y, "y2": panel.y}
    at = {name: axis_of[name].fraction(column) for name, column in drawn.channels.items() if name in axis_of}
    if drawn.mark.kind == "bars":
        half = drawn.mark.options["width"] / 2
        at["left"], at["right"] = (panel.x.fraction(drawn.channels["x"] + side) for side in (-half, half))
    return at


def add_artist(axes: Axes, panel: Panel, drawn: Drawn, order: int) -> Artist:
    """Put a mark on the axes, above those of lower order."""
    artist = _MAKERS[drawn.mark.kind](axes, drawn, positions(panel, drawn))
    artist.set_zorder(3 + order)
    return axes.add_artist(artist)
