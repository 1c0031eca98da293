"""A figure: declared once, then drawn as an image, a notebook widget or a live web figure."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pestdyn.errors import finite_number, unknown, whole_number
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.scene import Scene, compute_scene
from pestdyn.figures.declaring.spatial import TAPS, checked_taps
from pestdyn.figures.edits import beside_the_book
from pestdyn.files import write_atomically

# Set while the site is being built, to the folder that takes images and recordings.
ASSETS_VARIABLE = "PESTDYN_SITE_ASSETS"


@dataclass(frozen=True, eq=False, repr=False)
class Figure(Declaration):
    """A declaration that can work itself out, save itself and show itself in a notebook.

    A changed copy of one of the book's figures keeps only the words that were written for the change.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(**beside_the_book(self))

    def scene(self, /, **settings: Any) -> Scene:
        """The figure's numbers and words, with some controls moved. A map may take `taps=[(kind, t, row, column)]`."""
        taps: dict[str, Any] = (
            {TAPS: checked_taps(self.tapped, settings.pop(TAPS))} if TAPS in settings else {}
        )
        for name in self.former.keys() & settings.keys():
            meanings = self.former[name]
            settings = {
                **meanings[whole_number(name, settings.pop(name), 0, len(meanings) - 1)],
                **settings,
            }
        for name in settings:
            if name not in self.defaults:
                raise unknown("control", name, self.defaults)
        checked = {name: finite_number(name, value) for name, value in settings.items()}
        return compute_scene(self, self.defaults | checked | taps, {})

    def save(self, path: str | os.PathLike[str], /, **settings: Any) -> None:
        """Write the figure as SVG, PNG or PDF, with its title and credit, ready for a slide."""
        from pestdyn.figures.drawing.image import FORMATS, Picture

        suffix = Path(path).suffix.lstrip(".").lower()
        if suffix not in FORMATS:
            raise unknown("image format", suffix, FORMATS)
        write_atomically(path, Picture(self, titled=True).export(self.scene(**settings), suffix))

    def __repr__(self) -> str:
        return f"[{self.title}] {self.scene().words}".strip()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        if assets := os.environ.get(ASSETS_VARIABLE):
            from pestdyn.figures.drawing.web.embed import embed

            return {"text/html": embed(self, Path(assets))}
        from pestdyn.figures.drawing.notebook import still
        from pestdyn.figures.drawing.widget import FigureWidget

        return still(FigureWidget(self))

    def _ipython_display_(self) -> None:
        if os.environ.get(ASSETS_VARIABLE):
            from IPython.display import display

            display(self._repr_mimebundle_(), raw=True)
        else:
            from pestdyn.figures.drawing.notebook import show

            show(self)
