"""Awkward logistic and Ricker fits, against an ordinary fit of the same model to as many counts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import report, seconds

from pestdyn import models
from pestdyn.inference.series import fit_series


def ricker(r: float, length: int, start: float, chance: np.ndarray) -> np.ndarray:
    counts = [start]
    for luck in chance[: length - 1]:
        counts.append(counts[-1] * np.exp(r * (1 - counts[-1] / 100) + luck))
    return np.array(counts)


def series(length: int, seed: int) -> Iterator[tuple[str, np.ndarray]]:
    """The ordinary one comes first."""
    random, t = np.random.default_rng(seed), np.linspace(0, 1, length)
    error = random.lognormal(0, 0.1, length)
    yield "ordinary", error * 100 / (1 + 30 * np.exp(-8 * t))
    yield "flat", random.poisson(13, length) + 1.0
    yield "one jump", np.append(6, random.poisson(13, length - 1) + 1.0)
    yield "wild", random.lognormal(4, 1.3, length)
    yield "falling", error * 100 * np.exp(-3 * t)
    yield "exponential", error * np.exp(6 * t)
    yield "leading zeros", random.poisson(50 / (1 + np.exp(-40 * (t - 0.8)))) * 1.0
    yield "boom and bust", error * 100 * np.exp(-30 * (t - 0.5) ** 2)
    yield "random walk", 100 * np.exp(np.cumsum(random.normal(0, 0.3, length)))
    yield "chaos", error * ricker(3.0, length, 20, np.zeros(length))
    yield "noisy cycle", ricker(2.3, length, 20, random.normal(0, 0.1, length))


def main() -> None:
    """Print the slowest kind of series for each model and length."""
    for model in (models.logistic, models.ricker):
        for length in (8, 30, 100):
            slowest = {}
            for seed, options in enumerate(({}, {"scale": "log"}, {"method": "one-step", "scale": "log"})):
                names, counts = zip(*series(length, seed), strict=True)
                jobs = (partial(fit_series, model, range(length), {"N": each}, **options) for each in counts)
                usual, *others = seconds(*jobs, rounds=3)
                slowest |= {
                    f"{name} {options}": (x / usual, x) for name, x in zip(names[1:], others, strict=True)
                }
            name = max(slowest, key=slowest.__getitem__)
            report(
                f"{model.name}, {length} counts, {name}, {slowest[name][1]:.2f} s: times as long",
                slowest[name][0],
                at_most=5,
            )


if __name__ == "__main__":
    main()
