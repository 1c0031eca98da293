"""A panel: marks on a pair of axes."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.marks import Mark


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks on a pair of axes.

    `note` is stamped inside the plot ("Simulated"). `aspect` is its height over its width. `bare` hides the
    axes, for drawings and maps. `drag` names the two controls that a click in the plot sets.
    """

    x: Axis
    y: Axis
    marks: Sequence[Mark]
    _: KW_ONLY
    title: str = ""
    note: str = ""
    aspect: float | None = None
    bare: bool = False
    drag: tuple[str, str] | None = None
