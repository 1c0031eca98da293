"""Pictures of any forest run: its maps, its totals, and an animation."""

import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pestdyn.dynamics.language.formulas import Array
from pestdyn.figures import kit
from pestdyn.figures.drawing.image import Picture
from pestdyn.forest import Outcome, Scenario

MAX_PIXELS = 200
MAX_FRAMES = 100
_LAYERS = {
    "capacity": ("Carrying capacity", ("faint", "third")),
    "pest": ("Pests", ("faint", *kit.WARM)),
    "parasitoid": ("Parasitoids", ("faint", *kit.COOL)),
}


def _shrunk(grid: NDArray[Any], block: int) -> NDArray[Any]:
    """The highest value in each block of cells, so that a small outbreak still shows on a large map."""
    for axis in (0, 1):
        grid = np.maximum.reduceat(grid, np.arange(0, grid.shape[axis], block), axis)
    return grid[::-1]


class Film:
    """Keeps a small copy of the maps of a run: pass `record` to `forest.simulate` as its `watch`."""

    def __init__(self, scenario: Scenario) -> None:
        self._block = math.ceil(max(scenario.stand_map.shape) / MAX_PIXELS)
        self._wooded = _shrunk(scenario.stand_map, self._block) > 0
        self._last = scenario.values["periods"]
        self._periods = set(np.linspace(0, self._last, min(self._last + 1, MAX_FRAMES)).round())
        self._frames: dict[int, dict[str, Array]] = {}

    def record(self, period: int, maps: Mapping[str, Array]) -> None:
        """Keep this period, if it is one of those shown."""
        if period in self._periods:
            self._frames[period] = {
                name: np.where(self._wooded, _shrunk(maps[name], self._block), np.nan) for name in _LAYERS
            }

    def _map(self, name: str, source: kit.Computed) -> kit.Panel:
        title, colours = _LAYERS[name]
        highest = max(np.nanmax(frame[name], initial=1) for frame in self._frames.values())
        top = max(1, math.ceil(math.log10(highest)))
        if name == "capacity":
            mark = kit.heat(name, 0, highest, source=source, colours=colours, label="pests a cell can feed")
        else:
            mark = kit.heat(
                f"log10({name} + 1)",
                0,
                top,
                source=source,
                colours=colours,
                label="per cell, as a power of ten",
            )
        rows, columns = self._wooded.shape
        side = kit.Axis("", 0, 1)
        return kit.Panel(side, side, [mark], title=title, bare=True, aspect=min(max(rows / columns, 0.1), 10))

    def _figure(self, outcome: Outcome) -> kit.Figure:
        source = kit.Computed(lambda period: self._frames[round(period)])
        t = np.arange(self._last + 1)
        time = kit.Axis("Period", 0, self._last)
        top = 3 * max(outcome.pest.max(), outcome.parasitoid.max(), 10)
        insects = kit.Axis("Insects in the forest", 1, top, log=True)
        totals = [
            kit.line(t, outcome.pest, colour="pest", label="pests"),
            kit.line(t, outcome.parasitoid, colour="enemy", label="parasitoids"),
            kit.upright("period", insects, colour="ink"),
            kit.text(0.02 * self._last, top**0.94, "Period {period}", align="left"),
        ]
        return kit.Figure(
            "forest-run",
            title="A forest run",
            alt="Maps of carrying capacity, pests and parasitoids, and their totals over time.",
            controls=[kit.slider("period", stops=self._frames, value=self._last, label="Period")],
            panels=[
                *(self._map(name, source) for name in _LAYERS),
                kit.Panel(time, insects, totals, title="Totals", note="Simulated"),
            ],
        )

    def files(self, outcome: Outcome) -> dict[str, bytes]:
        """A PNG of the last period and a GIF of the run, by file name."""
        figure = self._figure(outcome)
        picture = Picture(figure, dpi=90)
        frames = [
            Image.open(io.BytesIO(picture.frame(figure.scene(period=t)))).quantize() for t in self._frames
        ]
        animation = io.BytesIO()
        pauses = [400] * (len(frames) - 1) + [2000]
        frames[0].save(animation, "gif", save_all=True, append_images=frames[1:], duration=pauses, loop=0)
        return {
            "maps.png": Picture(figure).export(figure.scene(), "png"),
            "animation.gif": animation.getvalue(),
        }
