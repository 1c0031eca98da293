"""The matplotlib renderer: a figure as a picture."""

import io
import math
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scene import Scene
from pestdyn.figures.declaring.words import format_number
from pestdyn.figures.drawing.artists import LIGHT, add_artist, colour_map, line_style

FORMATS = ("svg", "png", "pdf")
# Lengths in inches.
_WIDTH, _LINE, _CHARACTER, _RIGHT = 8.0, 0.2, 0.068, 0.2
_TEXT: dict[str, Any] = {"color": LIGHT["ink"], "parse_math": False}


def _legend_entries(panel: Panel) -> list[Artist]:
    entries: list[Artist] = []
    for mark in panel.marks:
        if mark.kind == "heat":
            named = zip(mark.options["colours"], mark.options["names"], strict=False)
            entries += [
                Patch(fc=LIGHT[c], ec=LIGHT["faint"], alpha=mark.opacity, label=name) for c, name in named
            ]
        elif mark.label and mark.kind in ("line", "dots", "arrows"):
            style = line_style(mark)
            entries.append(Line2D([], [], label=mark.label, **(style | {"ms": max(4, style.get("ms", 0))})))
        elif mark.label:
            entries.append(Patch(fc=LIGHT[mark.colour], alpha=mark.opacity, label=mark.label))
    return entries


def _scale_of(panel: Panel) -> Mark | None:
    return next((m for m in panel.marks if m.kind == "heat" and m.label and not m.options["names"]), None)


class _Cell:
    """The room that a panel needs around its plot."""

    def __init__(self, panel: Panel, width: float, columns: int, tick_length: int) -> None:
        self.panel, self.entries, self.scale = panel, _legend_entries(panel), _scale_of(panel)
        self.left = 0.15 if panel.bare else 0.42 + _CHARACTER * max(3, tick_length)
        self.below = 0.15 if panel.bare else 0.58
        aspect = panel.aspect or {1: 0.42, 2: 0.78}.get(columns, 0.95)
        self.width = min(width - self.left - _RIGHT, 4.2 / aspect)
        self.height = self.width * aspect
        self.left += (width - self.left - _RIGHT - self.width) / 2
        self.legend_columns = next((n for n in range(len(self.entries), 1, -1) if self._legend_fits(n)), 1)
        self.legend_rows = math.ceil(len(self.entries) / self.legend_columns)
        self.above = 0.15 + _LINE * (self.legend_rows + 1.2 * bool(self.scale) + 1.15 * bool(panel.title))

    def _legend_fits(self, columns: int) -> bool:
        lengths = np.array_split([len(str(entry.get_label())) for entry in self.entries], columns)
        return sum(0.4 + 0.06 * max(column) for column in lengths) < self.width + _RIGHT + 0.1

    def dress(self, axes: Axes, above: float) -> None:
        """Draw everything that does not move."""
        panel = self.panel
        axes.set(xlim=(0, 1), ylim=(0, 1), facecolor="none")
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[:].set_color(LIGHT["muted"])
        axes.tick_params(color=LIGHT["muted"], labelsize=8.5, length=3)
        for side, axis in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
            ticks = axis.tick_marks()
            side.set_ticks([min(max(at, 0), 1) for at, _ in ticks], [text for _, text in ticks], **_TEXT)
            side.set_label_text(axis.label, size=9, **_TEXT)
        if panel.bare:
            axes.set_axis_off()
        axes.text(0, 1 + (above - 0.28) / self.height, panel.title, size=9.5, weight="bold", **_TEXT)
        if self.entries:
            spacing: dict[str, Any] = {
                "borderpad": 0,
                "columnspacing": 1,
                "handletextpad": 0.4,
                "borderaxespad": 0,
            }
            anchor = (0, 1 + 0.08 / self.height)
            legend = axes.legend(
                handles=self.entries, ncols=self.legend_columns, loc="lower left", bbox_to_anchor=anchor,
                frameon=False, fontsize=8, **spacing,
            )  # fmt: skip
            for label in legend.get_texts():
                label.set(**_TEXT)
        if self.scale:
            self._colour_bar(axes, self.scale)

    def _colour_bar(self, axes: Axes, mark: Mark) -> None:
        low, high = (format_number(mark.options[end]) for end in ("low", "high"))
        left, length = (len(low) * _CHARACTER + 0.06) / self.width, 0.6 / self.width
        bottom, thickness = 1 + (0.1 + _LINE * self.legend_rows) / self.height, 0.11 / self.height
        bar = axes.inset_axes((left, bottom, length, thickness), xticks=[], yticks=[])
        bar.imshow([np.linspace(0, 1, 64)], cmap=colour_map(mark), aspect="auto", alpha=mark.opacity)
        bar.spines[:].set_color(LIGHT["faint"])
        axes.text(0, bottom, low, size=8, **_TEXT)
        axes.text(left + length, bottom, f" {high}  {mark.label}", size=8, **_TEXT)


class Picture:
    """One matplotlib figure, whose axes are drawn once and whose marks are swapped for each scene."""

    def __init__(self, figure: Declaration, *, titled: bool = False, dpi: int = 120) -> None:
        self.figure = figure
        cell_width = _WIDTH / figure.columns
        # Every panel leaves room for the longest tick of any, so that their axes line up.
        ticks = [text for panel in figure.panels if not panel.bare for _, text in panel.y.tick_marks()]
        longest = max(map(len, ticks), default=0)
        cells = [_Cell(panel, cell_width, figure.columns, longest) for panel in figure.panels]
        rows = [cells[first : first + figure.columns] for first in range(0, len(cells), figure.columns)]
        heights = [max(c.above for c in row) + max(c.height + c.below for c in row) for row in rows]
        credit = textwrap.fill(figure.credit, 135) if titled else ""
        head = 0.4 if titled else 0.0
        total = head + sum(heights) + 0.16 * len(credit.splitlines())

        self.canvas = Canvas(figsize=(_WIDTH, total), dpi=dpi, facecolor=LIGHT["paper"])
        self._agg = FigureCanvasAgg(self.canvas)
        if titled:
            self.canvas.text(0.02, 1 - 0.3 / total, figure.heading, size=12, weight="bold", **_TEXT)
            self.canvas.text(0.02, 0.08 / total, credit, size=7.5, va="bottom", **_TEXT)
        self.axes: list[Axes] = []
        for number, row in enumerate(rows):
            above = max(cell.above for cell in row)
            top = total - head - sum(heights[:number]) - above
            for column, cell in enumerate(row):
                left, bottom = (column * cell_width + cell.left) / _WIDTH, (top - cell.height) / total
                self.axes.append(
                    self.canvas.add_axes((left, bottom, cell.width / _WIDTH, cell.height / total))
                )
                cell.dress(self.axes[-1], above)
        self._artists: list[Artist] = []
        self._background: Any = None

    def _show(self, scene: Scene | None) -> None:
        for artist in self._artists:
            artist.remove()
        self._artists = []
        for axes, panel, marks in zip(
            self.axes, self.figure.panels, scene.panels if scene else (), strict=False
        ):
            self._artists += [add_artist(axes, panel, drawn, order) for order, drawn in enumerate(marks)]
            if panel.note:
                backing = {"fc": LIGHT["paper"], "ec": "none", "alpha": 0.8, "pad": 1.5}
                stamp = axes.text(0.985, 0.975, panel.note, ha="right", va="top", bbox=backing, **_TEXT)
                stamp.set(size=8, style="italic", zorder=len(marks) + 3)
                self._artists.append(stamp)

    def frame(self, scene: Scene) -> bytes:
        """A PNG of the scene, quickly: only the marks are redrawn, over a saved background."""
        if self._background is None:
            self._show(None)
            self._agg.draw()
            self._background = self._agg.copy_from_bbox(self.canvas.bbox)
        self._agg.restore_region(self._background)
        self._show(scene)
        for artist in self._artists:
            self.canvas.draw_artist(artist)
        buffer = io.BytesIO()
        Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB").save(
            buffer, "png", compress_level=1
        )
        return buffer.getvalue()

    def export(self, scene: Scene, image_format: str) -> bytes:
        """The scene as a file, the same byte for byte each time."""
        self._show(scene)
        buffer = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(image_format)
        with mpl.rc_context({"svg.hashsalt": self.figure.name}):
            self.canvas.savefig(buffer, format=image_format, dpi=200, metadata=undated)
        return buffer.getvalue()
