"""An aphid, its two enemies and their leaf.

Each faces right, is about two units long, and is a list of layers that are painted in order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pestdyn.figures.insects.outlines import Outline, arc, both_sides, limb, oval, rounded


class Layer(NamedTuple):
    """Outlines filled with one colour."""

    colour: str
    outlines: Sequence[Outline]
    opacity: float = 1.0


def _oval(centre: complex, width: float, height: float, tilt: float = 0) -> Outline:
    """An oval, with half the points if it is small."""
    return oval(centre, width, height, tilt)[:: 1 if width > 0.3 else 2]


def ladybird() -> list[Layer]:
    """Eriopis connexa from above: long for a ladybird, and black with cream and orange spots."""
    legs = both_sides(
        limb(0.1, 0.025, 0.5 + 0.25j, 0.62 + 0.62j, 0.92 + 0.72j, 1.08 + 0.68j),
        limb(0.11, 0.025, 0.15 + 0.3j, 0.12 + 0.78j, -0.1 + 1j, -0.27 + 1.05j),
        limb(0.12, 0.025, -0.2 + 0.3j, -0.5 + 0.76j, -0.9 + 0.85j, -1.08 + 0.82j),
        limb(0.02, 0.03, *arc(0.96 + 0.12j, 1.12 + 0.16j, 1.18 + 0.33j)),
        _oval(1.19 + 0.35j, 0.1, 0.055, 70),
    )
    wing_case = rounded(
        0.42 + 0.008j, 0.42 + 0.008j, 0.44 + 0.42j, 0.1 + 0.57j, -0.55 + 0.57j, -0.98 + 0.26j,
        -1.08 + 0.008j, -1.08 + 0.008j,
    )  # fmt: skip
    shield = rounded(
        0.43 + 0.4j, 0.72 + 0.38j, 0.86 + 0.2j, 0.84, 0.86 - 0.2j, 0.72 - 0.38j, 0.43 - 0.4j, 0.4
    )
    cream = both_sides(
        _oval(0.27 + 0.17j, 0.19, 0.17),
        _oval(-0.17 + 0.19j, 0.23, 0.2),
        _oval(-0.6 + 0.17j, 0.2, 0.19),
        _oval(0.63 + 0.29j, 0.24, 0.07, -14),
        _oval(0.95 + 0.115j, 0.06, 0.04, -30),
    )
    orange = both_sides(
        _oval(0.1 + 0.42j, 0.27, 0.14, -10),
        _oval(-0.42 + 0.43j, 0.28, 0.14, 10),
        _oval(-0.87 + 0.14j, 0.13, 0.17, -25),
    )
    body = [_oval(0.89, 0.3, 0.38), shield, *both_sides(wing_case)]
    # A pale rim, without which the body would vanish in the dark theme.
    rim = [part.mean() + 1.08 * (part - part.mean()) for part in body]
    return [
        Layer("muted", legs),
        Layer("muted", rim),
        Layer("black", body),
        Layer("white", [*cream, _oval(0.5, 0.07, 0.13), _oval(0.78, 0.06, 0.12)]),
        Layer("gold", cream, 0.3),
        Layer("pest", orange),
    ]


def wasp() -> list[Layer]:
    """A female Aphidius from the side, with her abdomen curled forward between her legs to lay an egg."""
    wings = [
        rounded(
            0.05 + 0.3j, 0.05 + 0.3j, -0.3 + 0.85j, -0.95 + 1.3j, -1.3 + 1.1j, -1.0 + 0.62j, -0.35 + 0.38j
        ),
        rounded(-0.02 + 0.26j, -0.02 + 0.26j, -0.5 + 0.52j, -1.15 + 0.6j, -1.15 + 0.32j, -0.5 + 0.22j),
    ]
    veins = [
        limb(0.022, 0.012, *arc(0.03 + 0.32j, -0.25 + 0.75j, -0.62 + 1.03j)),
        limb(0.016, 0.008, *arc(0.02 + 0.3j, -0.45 + 0.55j, -1.0 + 0.85j)),
        limb(0.012, 0.01, -0.56 + 0.97j, -0.64 + 0.85j, -0.54 + 0.59j),
        limb(0.012, 0.006, -0.64 + 0.85j, -0.85 + 0.95j, -1.05 + 1.06j),
        _oval(-0.53 + 0.94j, 0.24, 0.07, -38),
    ]
    legs = [
        limb(0.06, 0.015, 0.22, 0.44 - 0.12j, 0.42 - 0.55j, 0.5 - 0.92j, 0.62 - 0.95j),
        limb(0.06, 0.015, 0.05 - 0.02j, 0.0 - 0.3j, -0.16 - 0.62j, -0.14 - 0.92j, -0.25 - 0.95j),
        limb(0.07, 0.015, -0.12 + 0.02j, -0.6 - 0.02j, -0.78 - 0.55j, -0.92 - 0.92j, -1.08 - 0.95j),
    ]
    spine = arc(-0.2 + 0.08j, -0.85 - 0.72j, 0.72 - 0.56j, 25)
    side = 1j * np.gradient(spine) / np.abs(np.gradient(spine))
    side *= np.interp(np.arange(25), [0, 4, 8, 12, 16, 19, 22, 24], [3, 3.5, 8, 13, 15, 14, 8, 0.5]) / 100
    rings = [limb(0.014, 0.014, spine[i] + side[i], spine[i] - side[i]) for i in (10, 14, 17, 19, 21)]
    feelers = [
        arc(0.6 + 0.34j, 0.85 + 1.05j, 1.45 + 0.85j, 14),
        arc(0.62 + 0.3j, 1.05 + 0.8j, 1.5 + 0.42j, 14),
    ]
    body = [
        np.concatenate([spine + side, (spine - side)[::-1]]),
        rounded(0.42 + 0.12j, 0.32 + 0.42j, -0.1 + 0.38j, -0.3 + 0.08j, -0.05 - 0.08j, 0.28 - 0.08j),
        _oval(0.52 + 0.2j, 0.27, 0.34, 15),
    ]
    return [
        Layer("enemy", wings, 0.18),
        Layer("muted", veins),
        Layer("enemy", body),
        Layer("paper", [*rings, _oval(0.56 + 0.22j, 0.14, 0.2, 15)], 0.75),
        Layer("ink", [
            *(limb(0.03, 0.016, *feeler) for feeler in feelers),
            _oval(0.565 + 0.22j, 0.11, 0.17, 15),
            limb(0.025, 0.006, 0.68 - 0.565j, 0.92 - 0.55j),
        ]),
        Layer("gold", legs),
    ]  # fmt: skip


def _aphid_limbs() -> list[Outline]:
    return [
        limb(0.07, 0.02, 0.5 - 0.1j, 0.78 - 0.22j, 0.86 - 0.68j, 0.98 - 0.72j),
        limb(0.07, 0.02, 0.25 - 0.2j, 0.32 - 0.4j, 0.22 - 0.68j, 0.33 - 0.72j),
        limb(0.08, 0.02, -0.05 - 0.2j, -0.5 - 0.42j, -0.68 - 0.68j, -0.82 - 0.72j),
        limb(0.04, 0.012, *arc(0.8 + 0.12j, 1 + 0.85j, 0.05 + 0.88j)),
        limb(0.04, 0.012, *arc(0.82 + 0.1j, 1.25 + 0.7j, 0.6 + 1.02j)),
        limb(0.05, 0.012, 0.78 - 0.08j, 0.68 - 0.4j, 0.62 - 0.7j),
    ]


def aphid(*, parasitised: bool = False) -> list[Layer]:
    """A wingless aphid from the side, with the wasp's larva showing through if it has one."""
    body = rounded(0.75 + 0.18j, 0.3 + 0.42j, -0.3 + 0.62j, -0.85 + 0.35j, -0.98 - 0.05j, -0.5 - 0.42j,
                    0.2 - 0.34j, 0.72 - 0.14j)  # fmt: skip
    cornicles = [limb(0.1, 0.05, -0.6 + 0.32j, -0.95 + 0.68j), limb(0.1, 0.05, -0.72 + 0.2j, -1.13 + 0.45j)]
    segments = [limb(0.02, 0.008, *arc(x + top * 1j, x - 0.12 + 0.1j, x - 0.02 - 0.22j))
                for x, top in ((0.5, 0.28), (0.24, 0.41), (-0.04, 0.5), (-0.32, 0.52))]  # fmt: skip
    layers = [
        Layer("muted", [*_aphid_limbs(), *cornicles]),
        Layer("pest", [body, _oval(0.74, 0.34, 0.34), limb(0.16, 0.02, -0.85, -1.15 - 0.06j)]),
        Layer("paper", segments, 0.45),
        Layer("ink", [_oval(0.79 + 0.04j, 0.09, 0.09)]),
    ]
    if parasitised:
        curl = -0.22 + 0.08j + 0.19 * np.exp(1j * np.linspace(0.9, 5.2, 8))
        larva = [_oval(bead, size, size) for bead, size in zip(curl, np.linspace(0.2, 0.11, 8), strict=True)]
        layers += [Layer("paper", [_oval(-0.24 + 0.08j, 0.76, 0.68)], 0.9), Layer("enemy", larva)]
    return layers


def mummy(*, opened: bool = False) -> list[Layer]:
    """The swollen, hardened skin of an aphid, with the hole by which the wasp left if it has."""
    segments = [limb(0.02, 0.008, *arc(x + top * 1j, x - 0.2, x - 0.5j))
                for x, top in ((0.4, 0.42), (0.12, 0.6), (-0.18, 0.64))]  # fmt: skip
    layers = [
        Layer("muted", [*_aphid_limbs()[:4], limb(0.09, 0.05, -0.65 + 0.4j, -0.95 + 0.66j)]),
        Layer("gold", [_oval(-0.12, 1.6, 1.34), _oval(0.72 - 0.02j, 0.34, 0.32)]),
        Layer("paper", [*segments, _oval(0.02 + 0.42j, 0.5, 0.16, -12)], 0.45),
        Layer("ink", [_oval(0.78 + 0.02j, 0.07, 0.07)]),
    ]
    if opened:
        layers += [Layer("gold", [_oval(-0.72 + 0.66j, 0.4, 0.16, -55)]),
                   Layer("black", [_oval(-0.48 + 0.3j, 0.4, 0.36, 30)])]  # fmt: skip
    return layers


def leaf() -> list[Layer]:
    """A leaf from above."""
    blade = rounded(-1, -1, -0.75 + 0.6j, 0.2 + 0.62j, 1.1, 1.1, 0.2 - 0.62j, -0.75 - 0.6j)
    ribs = [limb(0.014, 0.004, *arc(x, x + 0.1 + 0.25j, x + 0.36 + top * 1j))
            for x, top in ((-0.85, 0.48), (-0.5, 0.52), (-0.15, 0.45), (0.2, 0.28))]  # fmt: skip
    return [
        Layer("third", [blade], 0.16),
        Layer("third", [limb(0.035, 0.004, -1.2, 1.05), *both_sides(*ribs)], 0.25),
    ]
