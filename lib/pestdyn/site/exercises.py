"""What an exercise gains on the site: a form that checks an answer, and a link that opens the workbench ready.

A solution calls these in a cell tagged `online`, with the values that its own code has worked out.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral

from IPython.display import display

from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.figures.drawing.web.workbench import described, link
from pestdyn.language import tr

USUAL_TOLERANCE = 0.02


def _show(html: str, plain: str) -> None:
    display({"text/html": html, "text/plain": plain}, raw=True)


def _form(data: str, fields: str) -> str:
    # Hidden until the script is there to check it.
    check = f"<button>{escape(tr('Check'))}</button><output></output>"
    return f'<form class="pestdyn-answer" hidden {data}>{fields}{check}</form>'


def ask_number(question: str, right: float, *, within: float | None = None, percent: bool = False) -> None:
    """An answer is right if it is `within` this much: by default 2% of it, or exactly if it is an int.

    With `percent`, `right` and `within` are shares, and the reader gives a percentage.
    """
    scale = 100 if percent else 1
    value = scale * finite_number("The right answer", right)
    usual = 0 if isinstance(right, Integral) else USUAL_TOLERANCE * abs(value)
    slack = usual if within is None else scale * finite_number("The tolerance", within)
    box = f'<input type="text" name="answer" autocomplete="off">{" %" * percent}'
    data = f'data-right="{value!r}" data-within="{slack!r}"{" data-percent" * percent}'
    _show(_form(data, f"<label>{escape(question)} <span>{box}</span></label>"), f"{question} {value:.3g}")


def ask_choice(question: str, options: Mapping[str, object]) -> None:
    """`options` gives each answer with a test of whether it is the right one."""
    right = [place for place, is_right in enumerate(options.values()) if is_right]
    if len(right) != 1 or len(options) < 2:
        raise InputError(f"{question!r} needs one right answer among several, and has {len(right)}.")
    buttons = "".join(
        f'<label><input type="radio" name="answer" value="{place}">{escape(option)}</label>'
        for place, option in enumerate(options)
    )
    fields = f"<fieldset><legend>{escape(question)}</legend>{buttons}</fieldset>"
    _show(_form(f'data-right="{right[0]}"', fields), f"{question} {list(options)[right[0]]}")


def workbench(
    model: Model,
    *,
    until: float,
    label: str = "",
    since: float = 0,
    seed: int = 0,
    log: bool = False,
    hidden: Sequence[str] = (),
    vary: tuple[str, float, float] | None = None,
    vary_until: float = 0,
    counts: Mapping[str, Iterable[float]] | None = None,
) -> None:
    """`since` is where the summary begins, and `vary` the bifurcation diagram's parameter and range.

    `counts` has a column named t, and others named for states.
    """
    stored = described(model) | {
        "until": until,
        "since": since,
        "seed": seed,
        "log": log,
        "hidden": list(hidden),
    }
    if vary:
        if vary[0] not in model.parameters:
            raise unknown("parameter", vary[0], model.parameters)
        stored |= {"over": vary[0], "overRange": vary[1:], "overUntil": vary_until}
    if counts is not None:
        rows = zip(*(counts[name] for name in counts), strict=True)
        cells = [list(counts), *([f"{x:.10g}" if math.isfinite(x) else "" for x in row] for row in rows)]
        stored |= {"counts": "\n".join(map("\t".join, cells)), "decimal": "."}
    label = label or tr("Open this in the workbench")
    _show(f'<p class="pestdyn-opening"><a href="{link(stored)}">{escape(label)}</a></p>', label)
