"""Everything that a figure is declared with, in one place."""

from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.controls import choice, slider
from pestdyn.figures.declaring.marks import arrows, band, bars, dots, heat, line, shape, text
from pestdyn.figures.declaring.origin import Origin
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.ready_made import (
    bifurcation_diagram,
    cobweb,
    drawing,
    ellipse,
    equilibrium_dots,
    level,
    lyapunov_curve,
    phase_plane,
    time_series,
    upright,
)
from pestdyn.figures.declaring.sources import (
    Computed,
    Grid,
    RestPoints,
    Span,
    Stack,
    Summary,
    Sweep,
    Trajectory,
    ZeroLine,
)
from pestdyn.figures.declaring.spatial import Cells, Frame, Spread, Taps
from pestdyn.figures.declaring.staged import Disturbed
from pestdyn.figures.declaring.style import COOL, WARM
from pestdyn.figures.figure import Figure

__all__ = [
    "COOL",
    "WARM",
    "Axis",
    "Cells",
    "Computed",
    "Disturbed",
    "Figure",
    "Frame",
    "Grid",
    "Origin",
    "Panel",
    "RestPoints",
    "Span",
    "Spread",
    "Stack",
    "Summary",
    "Sweep",
    "Taps",
    "Trajectory",
    "ZeroLine",
    "arrows",
    "band",
    "bars",
    "bifurcation_diagram",
    "choice",
    "cobweb",
    "dots",
    "drawing",
    "ellipse",
    "equilibrium_dots",
    "heat",
    "level",
    "line",
    "lyapunov_curve",
    "phase_plane",
    "shape",
    "slider",
    "text",
    "time_series",
    "upright",
]
