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
# Lengths of dashes and gaps, in line widths.
DASHES = {"solid": [], "dashed": [3.2, 1.6], "dashdot": [4.5, 1.5, 1, 1.5], "dotted": [1, 1.6]}
DASH_OF_COLOUR = {"enemy": "dashed", "third": "dashdot", "fourth": "dotted"}
STATE_COLOURS = ("pest", "enemy", "third", "fourth", "gold", "muted")
MARKERS = ("circle", "open", "half", "square", "triangle", "cross")
