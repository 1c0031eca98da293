"""Four scenes from the life of a gregarious ectoparasitoid, after Goniozus legneri."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.errors import unknown
from pestdyn.figures.declaring.marks import Mark, line, shape
from pestdyn.figures.insects.outlines import arc, coordinates, drop, joined, oval

_SEGMENTS = 12


def _fill(pieces: Iterable[ArrayLike], colour: str, **style: Any) -> Mark:
    return shape(*coordinates(joined(pieces)), colour=colour, **style)


def _stroke(pieces: Iterable[ArrayLike], width: float = 1, colour: str = "ink", **style: Any) -> Mark:
    return line(*coordinates(joined(pieces)), width=width, colour=colour, dash="solid", **style)


def _spine(s: Any) -> Any:
    """The caterpillar's midline, from its neck at 0 to its tail at 1."""
    return 1.75 + 7.2 * s + 1j * (1.75 + 0.45 * np.sin(np.pi * s))


def _caterpillar(girth: float, opacity: float) -> list[Mark]:
    def radius(s: Any) -> Any:
        bulge = 0.88 + 0.12 * np.abs(np.sin(np.pi * _SEGMENTS * s)) ** 0.7
        return girth * bulge * (0.78 + 0.22 * np.sin(np.pi * s)) * np.sqrt(1 - s**40)

    s = np.linspace(0, 1, 8 * _SEGMENTS + 1)
    back, belly = _spine(s) + 1j * radius(s), _spine(s) - 1j * radius(s)
    body = np.concatenate([back, belly[::-1]])
    shade = np.concatenate([belly, (0.55 * belly + 0.45 * _spine(s))[::-1]])
    joints = [arc(back[i], _spine(s[i]) + 0.2, belly[i]) for i in range(8, len(s) - 1, 8)]
    legs = [drop(belly[i] + 0.2j, belly[i] - 0.14 - 0.48j, 0.24) for i in (4, 12, 20)]
    prolegs = [oval(belly[i] - 0.04j, 0.34, 0.62) for i in (44, 52, 60, 68, 91)]
    bristles = [[back[i], back[i] + 0.08 + 0.24j] for i in range(4, len(s), 8)]
    spiracles = [oval(_spine(s[i]) + 0.07 - 0.3j * girth, 0.08, 0.12)[::4] for i in range(28, 90, 8)]
    head = _spine(0) - 0.26 - 0.06j
    return [
        _fill(legs, "muted"),
        _fill(prolegs, "pest", opacity=opacity, outline=True),
        _fill([body], "paper"),
        _fill([body], "pest", opacity=0.75 * opacity),
        _fill([shade], "pest", opacity=0.6 * opacity),
        _stroke([body], 1.2),
        _stroke([*joints, *bristles], 0.9, opacity=0.5),
        _fill(spiracles, "ink", opacity=0.7),
        _fill([drop(head - 0.2 - 0.25j, head - 0.5 - 0.65j, 0.24)], "muted"),
        _fill([oval(head, 0.95, 1.1, -20)], "pest", outline=True),
        _fill([oval(head - 0.17 - 0.08j, 0.13, 0.16)], "ink"),
    ]


def _wasp(centre: complex, size: float, *, stinging: bool = False) -> list[Mark]:
    """A female facing left, with her thorax at `centre`."""

    def placed(*pieces: ArrayLike) -> list[Any]:
        return [centre + size * np.asarray(piece) for piece in pieces]

    waist, tail = 0.82 - 0.08j, 2.2 - 1.05j if stinging else 2.7 - 0.35j
    along = (tail - waist) / abs(tail - waist)
    bands = [
        waist + along * (at + arc(1j * half, 0.14, -1j * half))
        for at, half in ((0.45, 0.36), (0.8, 0.37), (1.15, 0.27))
    ]
    near_legs = (
        [-0.45 - 0.15j, -0.85 - 0.6j, -0.95 - 1.1j, -1.35 - 1.3j],
        [0.05 - 0.2j, -0.1 - 0.7j, 0.1 - 1.15j, -0.15 - 1.35j],
        [0.35 - 0.1j, 0.7 - 0.7j, 1.05 - 1.15j, 1.45 - 1.32j],
    )
    far_legs = [np.array(leg) + np.array([0, 0.22, 0.32, 0.38 + 0.05j]) for leg in near_legs]
    antennae = (
        np.append(-1.55 + 0.05j, arc(-1.75 + 0.4j, -2.3 + 0.6j, -2.5 - 0.05j)),
        np.append(-1.5 + 0.05j, arc(-1.6 + 0.5j, -2.1 + 0.95j, -2.5 + 0.5j)),
    )
    wings = placed(drop(1.9 + 0.62j, 0.1 + 0.25j, 0.5), drop(2.2 + 1.35j, -0.05 + 0.27j, 0.8))
    veins = ([-0.05 + 0.27j, 0.95 + 0.93j, 1.6 + 1.3j], [-0.05 + 0.27j, 1.0 + 0.66j, 0.95 + 0.93j])
    return [
        _stroke(placed(*far_legs), 1.4 * size + 0.4, "muted"),
        _stroke(placed(*near_legs, *antennae, [tail - 0.2 * along, tail + 0.3 * along]), 1.6 * size + 0.4),
        _fill(placed(drop(waist, tail, 0.8)), "enemy", outline=True),
        _stroke(placed(*bands), 1, "paper", opacity=0.6),
        _fill(placed(drop(-0.82, 0.95 - 0.06j, 0.72)), "enemy", outline=True),
        _fill(placed(oval(-1.2 - 0.03j, 0.88, 0.54, 15)), "enemy", outline=True),
        _fill(placed(oval(-1.27 + 0.02j, 0.34, 0.24, 15)), "paper", outline=True),
        _fill(placed(oval(-0.3 + 0.16j, 0.55, 0.09, 3)), "paper", opacity=0.45),
        _fill(wings, "enemy", opacity=0.15),
        _stroke([*wings, *placed(*veins)], 0.9, opacity=0.6),
    ]


def _grubs() -> list[Mark]:
    """Larvae with their heads buried in the host."""
    s = np.linspace(0, 1, 37)
    width = 0.33 * np.sqrt(np.sin(np.pi * s**1.25).clip(0)) * (0.92 + 0.08 * np.abs(np.sin(9 * np.pi * s)))
    midline = 1.75 * s - 0.3j * s**2
    body = np.concatenate([midline + 1j * width, (midline - 1j * width)[::-1]])
    rings = [
        arc(midline[i] + 1j * width[i], midline[i] + 0.1, midline[i] - 1j * width[i], 5)
        for i in range(8, 36, 4)
    ]
    holds = [(0.13, 0.4, 112), (0.29, 0.5, 100), (0.45, 0.55, 88), (0.61, 0.5, 76), (0.78, 0.4, 62)]
    holds += [(0.24, -0.1, -38), (0.52, -0.15, -30)]
    poses = [(_spine(at) + 1j * up, np.exp(1j * np.radians(angle))) for at, up, angle in holds]
    return [
        _fill([mouth + turn * body for mouth, turn in poses], "enemy", outline=True),
        _stroke([mouth + turn * ring for mouth, turn in poses for ring in rings], 0.9, "paper", opacity=0.6),
    ]


def _cocoons() -> list[Mark]:
    places = [(2.5 + 3.1j, 25), (4.2 + 3.3j, -8), (5.95 + 3.25j, 12), (7.7 + 2.95j, -20), (3.4 + 4.1j, 10)]
    places += [(5.1 + 4.15j, -5), (6.85 + 4.0j, -15)]
    silk = [oval(centre, 1.6, 0.75, tilt) for centre, tilt in places]
    threads = [[shell[i], shell[(30 - i) % 40]] for shell in silk for i in (3, 6, 9, 12)]
    return [
        _fill(silk, "paper"),
        _fill([oval(centre, 1.15, 0.4, tilt) for centre, tilt in places], "enemy", opacity=0.55),
        _fill(silk, "enemy", opacity=0.15),
        _stroke(threads, 0.7, "muted", opacity=0.6),
        _stroke(silk, 1.1),
    ]


def _eggs() -> Mark:
    places = [(0.54, 0.3, 10), (0.62, 0.5, 10), (0.625, 0.12, 10)]
    places += [(0.7, 0.4, -12), (0.71, 0.02, -12), (0.79, 0.15, -12), (0.795, 0.45, -12)]
    eggs = [oval(_spine(at) + 1j * up, 0.36, 0.17, tilt) for at, up, tilt in places]
    return _fill(eggs, "enemy", outline=True)


_SCENES: dict[str, Callable[[], list[Mark]]] = {
    "eggs": lambda: [*_caterpillar(0.85, 1), _eggs(), *_wasp(3.9 + 3.8j, 0.8, stinging=True)],
    "larvae": lambda: [*_caterpillar(0.72, 0.75), *_grubs()],
    "pupae": lambda: [*_caterpillar(0.33, 0.35), *_cocoons()],
    "adult": lambda: _wasp(4.8 + 2.9j, 1.5),
}


def life_cycle_scene(stage: str) -> list[Mark]:
    """The marks that show a parasitoid's eggs, larvae, pupae or adult, for a drawing 10 wide and 6.2 high."""
    if stage not in _SCENES:
        raise unknown("stage", stage, _SCENES)
    return [_fill([oval(5 + 2.75j, 9.8, 4.7)], "third", opacity=0.1), *_SCENES[stage]()]
