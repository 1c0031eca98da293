"""Colours and line styles, shared by every renderer."""

# Hues from Okabe & Ito's colour-blind-safe set, as (light theme, dark theme).
COLOURS = {
    "pest": ("#d55e00", "#ff9a52"),
    "enemy": ("#0072b2", "#62b9f0"),
    "third": ("#008562", "#3fd0a3"),
    "fourth": ("#b0508a", "#e79fc8"),
    "gold": ("#c99700", "#f0d442"),
    "ink": ("#222832", "#e3e7ec"),
    "muted": ("#6b7280", "#a0a8b4"),
    "faint": ("#e3e6ea", "#343c47"),
    "paper": ("#ffffff", "#14181e"),
    # For drawings of things whose colour must not turn with the theme.
    "black": ("#222832", "#05070a"),
    "white": ("#ffffff", "#ffffff"),
}
# Shadings that change hue as well as lightness, from few insects to many. Few is always close to the page's colour.
_SHADINGS = {
    "warm": ("#fdf3b4 #fcb13b #e8552d #9c1f63 #26094d", "#35185a #922568 #de4f37 #fba40a #fcf8b0"),
    "cool": ("#e6f6c4 #7fcdbb #2a9bc3 #2451a4 #0a1745", "#1b2c60 #245fa8 #2ba0c0 #8fd7b8 #f3fbcc"),
}
for _name, (_light, _dark) in _SHADINGS.items():
    COLOURS |= {f"{_name}{k}": pair for k, pair in enumerate(zip(_light.split(), _dark.split(), strict=True))}
WARM, COOL = (tuple(f"{name}{k}" for k in range(5)) for name in _SHADINGS)
# Lengths of dashes and gaps, in line widths.
DASHES = {"solid": [], "dashed": [3.2, 1.6], "dashdot": [4.5, 1.5, 1, 1.5], "dotted": [1, 1.6]}
DASH_OF_COLOUR = {"enemy": "dashed", "third": "dashdot", "fourth": "dotted"}
STATE_COLOURS = ("pest", "enemy", "third", "fourth", "gold", "muted")
MARKERS = ("circle", "open", "half", "square", "triangle", "cross")
