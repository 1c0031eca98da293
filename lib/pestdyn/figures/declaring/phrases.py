"""The fixed wording around figures, in the notebook and on the web."""

from pestdyn.dynamics.solving.solution import NOTES
from pestdyn.language import thousands_separator, tr


def phrases() -> dict[str, str]:
    """Each phrase in the current language, with its {blanks} still to fill."""
    return {
        **{kind: tr(note) for kind, note in NOTES.items()},
        "thousands": thousands_separator(),
        "reset": tr("Reset"),
        "play": tr("Play"),
        "pause": tr("Pause"),
        "equations": tr("Equations and parameters"),
        "link": tr("Link to these settings"),
        "copied": tr("Link copied."),
        "linked": tr("The link is now in the address bar."),
        "image": tr("Save image"),
        "numbers": tr("Save numbers"),
        "drag": tr("Click or drag in the phase plane to start there."),
        "recorded": tr("Recorded: these results were computed in advance for each setting of the controls."),
        "missing_frame": tr("The recording for these settings could not be loaded."),
        "bad_link": tr(
            "Part of the link was not understood, so these controls keep their usual values: {names}."
        ),
        "too_heavy": tr("These settings take too long to compute, so the figure was not redrawn."),
        "failed": tr("The figure could not be drawn: {reason}"),
    }
