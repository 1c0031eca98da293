"""How long a cycle lasts, and whether its cycles are all alike."""

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.language import tr

MAX_PEAKS = 64
# A map's cycle of more generations than this is a smooth wave that the generations sample.
SMOOTH_WAVE = 4.5


class Period(float):
    """A length of time. `note` says if it is not simply that from one peak to the next, and is shown with it."""

    note = ""

    def __repr__(self) -> str:
        return f"{float(self)!r} ({self.note})" if self.note else repr(float(self))


def _noted(value: float, note: str = "") -> Period:
    period = Period(value)
    period.note = note
    return period


def _upward_crossings(times: Array, densities: Array) -> Array:
    """When the series rises through the level midway between its quartiles."""
    if len(densities) < 4:
        return np.empty(0)
    lower, upper = np.quantile(densities, [0.25, 0.75])
    if upper - lower <= 1e-6 * abs(upper):
        return np.empty(0)
    height = densities - (lower + upper) / 2
    before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    fraction = height[before] / (height[before] - height[before + 1])
    return np.asarray(times[before] + fraction * (times[before + 1] - times[before]))


def mean_period(times: Array, densities: Array) -> float:
    """The mean time between upward crossings of the middle of a series; NaN if it does not oscillate."""
    crossings = _upward_crossings(times, densities)
    return float((crossings[-1] - crossings[0]) / (len(crossings) - 1)) if len(crossings) > 1 else np.nan


def _repeat_of_generations(times: Array, densities: Array) -> float | None:
    late = densities[len(densities) // 2 :] if len(densities) > 8 * MAX_PEAKS else densities
    for shift in range(2, min(4 * MAX_PEAKS, len(late) // 2) + 1):
        if np.abs(late[shift:] - late[:-shift]).max() <= 1e-3 * np.ptp(late):
            return float(times[-1] - times[-1 - shift])
    return None


def _repeat_of_curve(times: Array, densities: Array, *, jumps: bool) -> float | None:
    crossings = _upward_crossings(times, densities)[-4 * MAX_PEAKS :]
    gaps = np.diff(crossings)
    areas = np.append(0, np.cumsum(np.diff(times) * (densities[1:] + densities[:-1]) / 2))
    heights = np.diff(np.interp(crossings, times, areas)) / gaps
    cycles = np.column_stack([gaps / gaps.mean(), heights / np.ptp(densities)])
    coarseness = np.diff(times).max() / gaps.min()
    blur = max(1e-3, 3 * coarseness if jumps else 30 * coarseness**2)

    def mismatch(shift: int) -> float:
        return float(np.abs(cycles[shift:] - cycles[:-shift]).max())

    for shift in range(1, min(MAX_PEAKS, (2 * len(gaps)) // 3) + 1):
        if mismatch(shift) <= (blur if shift == 1 else min(5 * blur, 0.1 * mismatch(1))):
            return float(gaps.mean() if shift == 1 else np.mean(crossings[shift:] - crossings[:-shift]))
    return None


def period_of(times: Array, densities: Array, *, discrete: bool, jumps: bool) -> Period:
    """The time after which a series repeats or, failing that, its mean gap between peaks, named as such."""
    if np.isnan(gap := mean_period(times, densities)):
        return _noted(gap)
    repeat = (
        _repeat_of_generations(times, densities)
        if discrete
        else _repeat_of_curve(times, densities, jumps=jumps)
    )
    if repeat is None:
        return _noted(gap, tr("only the mean gap between peaks: the cycles in this run are not alike"))
    if (peaks := round(repeat / gap)) <= 1:
        return _noted(repeat if discrete else gap)
    if discrete and gap > SMOOTH_WAVE:
        return _noted(
            gap, tr("the mean gap between peaks: the counts repeat every {repeat:g}", repeat=repeat)
        )
    return _noted(repeat, tr("the whole pattern, which has {peaks} peaks", peaks=peaks))
