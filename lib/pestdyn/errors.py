"""The error for a user's mistake, and the checks that most often raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real
from os import PathLike
from pathlib import Path

FULL_PACKAGE = (
    "The reader's wheel only runs notebooks and analyses. To build the book or set its assignments, get the "
    "book's source and use 'python run.py' there."
)


class InputError(ValueError):
    """Something given to the library cannot be used. The message names the cause."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, suggesting the nearest that does."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices) or '(none)'}.")


def finite_number(what: str, value: object) -> float:
    """`value` as a float, refusing text, NaN and infinities."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {number}.")
    return number


def whole_number(what: str, value: object, low: int, high: int) -> int:
    """`value` as an int between `low` and `high`."""
    number = finite_number(what, value)
    if number != round(number):
        raise InputError(f"{what} must be a whole number, not {number:g}.")
    if number < low:
        raise InputError(f"{what} must be at least {low:,}, not {number:g}.")
    if number > high:
        raise InputError(f"{what} is {number:g}, past the limit of {high:,}.")
    return round(number)


def interval(what: str, ends: Iterable[object]) -> tuple[float, float]:
    """A (low, high) pair with low below high."""
    pair = tuple(ends) if isinstance(ends, Iterable) else ()
    if len(pair) != 2:
        raise InputError(f"The range of {what} must be a pair (low, high), not {ends!r}.")
    low, high = (finite_number(f"Each end of the range of {what}", end) for end in pair)
    if low >= high:
        raise InputError(f"The range of {what} is impossible: {low:g} is not below {high:g}.")
    return low, high


def refuse_to_replace(
    inputs: Iterable[str | PathLike[str] | None], outputs: Iterable[str | PathLike[str]]
) -> None:
    """Raise before anything is written if an output is an input, under any spelling or link."""
    sources = [Path(name) for name in inputs if name and Path(name).exists()]
    # Resolved first, since a path through a folder that is still to be made does not yet exist.
    for target in (Path(name).resolve() for name in outputs):
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(
                f"{target} holds your data, and would be overwritten. Choose another name or folder."
            )
