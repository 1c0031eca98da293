"""Whole insects from standard normal draws, so that every kind of chance shares one stream with the browser."""

import math
from collections.abc import Callable

# Above this variance a count is normal but for its skew, and its probabilities are right to about 1e-5.
NEARLY_NORMAL = 2500.0


class CountError(ValueError):
    """poisson or binomial was given something that it cannot take."""


def _quantile(
    draw: float, mean: float, variance: float, skew: float, most: float, log_chance: Callable[[float], float]
) -> float:
    """The count whose place in its distribution is the draw's in the normal one. `skew` is κ₃ / variance."""
    deviation = math.sqrt(variance)
    if variance > NEARLY_NORMAL:
        return float(math.floor(mean + deviation * draw + skew * (draw * draw - 1) / 6 + 0.5))
    left = math.erfc(-draw / math.sqrt(2)) / 2
    count, last = max(0, math.floor(mean - 8 * deviation - 16)), min(most, mean + 8 * deviation + 16)
    while (left := left - math.exp(log_chance(count))) > 0 and count < last:
        count += 1
    return float(count)


def poisson(mean: float, draw: float) -> float:
    """A Poisson count."""
    if not 0 <= mean < math.inf:
        raise CountError
    if mean == 0:
        return 0.0
    return _quantile(draw, mean, mean, 1, math.inf, lambda k: k * math.log(mean) - mean - math.lgamma(k + 1))


def binomial(trials: float, share: float, draw: float) -> float:
    """How many of a whole number of insects meet a fate that has this chance."""
    if not (0 <= trials < math.inf and abs(trials - round(trials)) < 1e-9 and -1e-12 <= share <= 1 + 1e-12):
        raise CountError
    n = float(round(trials))
    if share <= 0 or share >= 1:
        return n if share >= 1 else 0.0

    def log_chance(k: float) -> float:
        # Not lgamma(n + 1) - lgamma(n - k + 1), which loses its digits when a rare fate meets very many.
        rare, chance = (k, share) if share <= 0.5 else (n - k, 1 - share)
        ways = (
            math.lgamma(n + 1) - math.lgamma(n - rare + 1) if n < 1e9 else rare * math.log(n - (rare - 1) / 2)
        )
        return ways - math.lgamma(rare + 1) + rare * math.log(chance) + (n - rare) * math.log1p(-chance)

    return _quantile(draw, n * share, n * share * (1 - share), 1 - 2 * share, n, log_chance)
