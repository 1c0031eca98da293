"""Checking a series of counts, and the rules for its gaps and zeros."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number
from pestdyn.language import tr

MIN_CHANGES = 5
MAX_LENGTH = 10_000
# Lets times such as 0.083, 0.167, 0.25 pass for monthly.
_TIME_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Census:
    """Log counts in time order, without the missing ones. `steps` are their times, in intervals from the first."""

    logs: Array
    steps: NDArray[np.int64]
    rows: NDArray[np.intp]
    notes: tuple[str, ...] = ()

    @property
    def spans(self) -> NDArray[np.int64]:
        """The intervals from each count to the next. More than one is a gap."""
        return np.diff(self.steps)


def as_numbers(what: str, values: ArrayLike) -> Array:
    """One row of numbers, in which NaN or None is a missing value."""
    try:
        given: np.ma.MaskedArray = np.ma.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        numbers: Array = np.ma.filled(given.astype(float), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {what} must be numbers, with NaN for one that is missing.") from None
    if numbers.ndim != 1:
        raise InputError(f"The {what} must be a single list of numbers, not of shape {numbers.shape}.")
    if len(numbers) > MAX_LENGTH:
        raise InputError(f"There are {len(numbers):,} {what}, past the limit of {MAX_LENGTH:,}.")
    if np.isinf(numbers).any():
        raise InputError(f"The {what} must be finite, and number {np.isinf(numbers).argmax() + 1} is not.")
    return numbers


def log_counts(what: str, values: ArrayLike, add: float) -> Array:
    """The natural logarithms of some counts, after adding a constant to each."""
    counts = as_numbers(what, values)
    if finite_number("The constant to add", add) < 0:
        raise InputError(f"The constant to add cannot be negative ({add:g}).")
    if (counts < 0).any():
        first = (counts < 0).argmax()
        raise InputError(
            f"The {what} cannot be negative, and number {first + 1} is {counts[first]:g}. "
            "If these are logarithms, turn them back into counts."
        )
    if add == 0 and (zeros := np.flatnonzero(counts == 0)).size:
        raise InputError(
            f"Zero has no logarithm, and the {what} hold {zeros.size} (the first is number {zeros[0] + 1}). "
            "Add a constant to every count with the option 'add', or mark the zeros as missing."
        )
    return np.log(counts + add)


def _place_in_time(times: ArrayLike | None, length: int) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """The rows in time order, and how many census intervals each lies from the first."""
    if times is None:
        return np.arange(length), np.arange(length, dtype=np.int64)
    when = as_numbers("times", times)
    if len(when) != length:
        raise InputError(f"There are {length} counts but {len(when)} times.")
    if np.isnan(when).any():
        raise InputError(f"Every count needs a time, and number {np.isnan(when).argmax() + 1} has none.")
    rows = np.argsort(when)
    when = when[rows]
    apart = np.diff(when)
    if (apart == 0).any():
        raise InputError(
            f"The time {when[apart.argmin()]:.10g} appears more than once. "
            "Test one series at a time, with one count for each time."
        )
    shortest = apart.min()
    if not when[-1] - when[0] < MAX_LENGTH * shortest:
        raise InputError(
            f"The times cover more than {MAX_LENGTH:,} intervals of {shortest:g}, past the limit."
        )
    spans = np.round(apart / shortest)
    uneven = np.abs(apart / shortest - spans) > _TIME_TOLERANCE
    if uneven.any():
        first = uneven.argmax()
        raise InputError(
            f"The times must be evenly spaced, apart from gaps: from {when[first]:.10g} to "
            f"{when[first + 1]:.10g} is not a whole multiple of the shortest interval, {shortest:g}."
        )
    return rows, np.concatenate([[0], np.cumsum(spans)]).astype(np.int64)


def is_constant(values: Array) -> bool:
    """Whether some logarithms differ by no more than rounding error."""
    return bool(np.ptp(values) < 1e-10)


def census_of(logs: Array, times: ArrayLike | None, add: float) -> Census:
    """Some log counts put in order, if they are enough to test."""
    too_short = f"The series is too short: a test needs {MIN_CHANGES} pairs of consecutive counts or more"
    if len(logs) <= MIN_CHANGES:
        raise InputError(f"{too_short}, and there are only {len(logs)} counts.")
    rows, steps = _place_in_time(times, len(logs))
    counted = ~np.isnan(logs[rows])
    rows, steps = rows[counted], steps[counted]
    consecutive = np.diff(steps) == 1
    if consecutive.sum() < MIN_CHANGES:
        raise InputError(f"{too_short}, and its gaps leave {consecutive.sum()}.")
    if is_constant(logs[rows][:-1][consecutive]):
        raise InputError("The counts are constant, or nearly so: high and low densities cannot be compared.")

    notes = []
    if add:
        notes.append(
            tr("{add:g} was added to every count. Try another constant to see whether it matters.", add=add)
        )
    if missing := steps[-1] - steps[0] + 1 - len(steps):
        notes.append(
            tr("Missing counts within the series: {n}. No change across a gap is tested.", n=missing)
        )
    if len(rows) < 20:
        notes.append(tr("With fewer than 20 counts, these tests often miss real density dependence."))
    return Census(logs[rows], steps - steps[0], rows, tuple(notes))


def read_census(counts: ArrayLike, times: ArrayLike | None, add: float) -> Census:
    """A series of counts, checked for the tests that compare growth with density."""
    census = census_of(log_counts("counts", counts, add), times, add)
    if is_constant(np.diff(census.logs)[census.spans == 1]):
        raise InputError("The counts change by the same factor every time, so there is no variation to test.")
    return census
