"""The upload form as a notebook shows it. The site has no Python to run it, so it gets a note instead."""

import os
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from pestdyn.language import tr

if TYPE_CHECKING:
    from pestdyn.analyses.form import Form
    from pestdyn.analyses.result import Analysis


def _stand_in() -> str:
    """What the site shows in place of the form: how to get to it."""
    title = tr("The form runs on your own computer")
    why = tr("This page has no Python behind it, so it cannot take a file.")
    how = tr("Run the chapters yourself")
    then = tr(
        "Open chapter 16 and run its cells, and the form appears here. Your file stays on your computer."
    )
    return (
        f'<div class="admonition note"><p class="admonition-title">{escape(title)}</p><p>{escape(why)}</p>'
        f'<p><a href="how-to-use.html#run-the-chapters">{escape(how)}</a>. {escape(then)}</p></div>'
    )


class Upload:
    """A form that takes a file and analyses it. Its widgets are made when they are first needed."""

    @cached_property
    def _form(self) -> "Form":
        from pestdyn.analyses.form import Form

        return Form()

    @property
    def analysis(self) -> "Analysis | None":
        """The result that the form is showing."""
        return self._form.analysis

    def __repr__(self) -> str:
        return tr("[A form for your own file. Run this cell in Jupyter to use it.]")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        from pestdyn.figures.figure import ASSETS_VARIABLE

        if os.environ.get(ASSETS_VARIABLE):
            return {"text/html": _stand_in()}
        from pestdyn.figures.drawing.notebook import widget_view

        return widget_view(self._form.box, repr(self))


def upload() -> Upload:
    """A form in which to choose a file, its columns and an analysis, without writing code."""
    return Upload()
