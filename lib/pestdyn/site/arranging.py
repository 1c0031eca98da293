"""Moving the parts of a chapter's page to where a reader needs them."""

from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform

from pestdyn.language import tr
from pestdyn.passages import FIGURE_TAG, ONLINE_TAG, SETUP_TAG
from pestdyn.site.myst import needs


class CodeUnderFigures(SphinxPostTransform):
    """Moves a figure's folded code below it, and says what that code needs."""

    default_priority = 250  # after MyST-NB has folded it

    def run(self, **_: Any) -> None:
        """Rearrange one page."""
        for cell in list(self.document.findall(nodes.container)):
            if f"tag_{SETUP_TAG}" in cell["classes"]:
                cell["ids"].append("tools-for-figures")
            elif f"tag_{FIGURE_TAG}" in cell["classes"]:
                fold = cell.pop(0)
                advice = tr(
                    'To change this code, <a href="how-to-use.html#run-the-chapters">run the chapter yourself</a>. '
                    'It uses the chapter\'s <a href="#tools-for-figures">tools for figures</a>.'
                )
                fold += nodes.raw("", f'<p class="pestdyn-code-note">{advice}</p>', format="html")
                cell += fold


class AnswersUnderExercises(SphinxPostTransform):
    """Says what each exercise needs, and takes its forms out of the folded solution that made them."""

    default_priority = 251

    def run(self, **_: Any) -> None:
        """Rearrange one page."""
        exercise = nodes.Element()
        for part in list(self.document.findall(nodes.Element)):
            if "exercise" in part["classes"] and (sentence := needs(part["classes"])):
                exercise = part
                part.insert(1, nodes.raw("", f'<p class="pestdyn-needs">{sentence}</p>', format="html"))
            elif f"tag_{ONLINE_TAG}" in part["classes"]:
                outputs = [raw.deepcopy() for raw in part.findall(nodes.raw)]
                exercise.extend(raw for raw in outputs if "pestdyn-answer" in raw.astext())
                # The way without Python comes first.
                solution = part.parent
                code = next(cell for cell in solution.findall(nodes.container) if "cell" in cell["classes"])
                for raw in (raw for raw in outputs if "pestdyn-opening" in raw.astext()):
                    solution.insert(solution.index(code), raw)
                solution.remove(part)
