"""From an edit in the workbench to its new picture, against a move of a slider there and in a figure."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright
from timing import report

from pestdyn import figures
from pestdyn.figures.drawing.web.bundles import STYLE_SHEET, WORKBENCH_STYLE_SHEET, runtime, workbench_script
from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN, embed
from pestdyn.figures.drawing.web.workbench import described
from pestdyn.site.browser import launch_chromium
from pestdyn.site.workbench import FIRST_MODEL, workbench_html

FIGURE = figures.get("paradox-of-enrichment")
MOVES, ROUNDS = 20, 5
# Each edit is new, so nothing compiled can be used again. Reading a pixel makes the browser finish painting.
TIME = """async ([what, moves]) => {
  const root = document.querySelector(what === "figure" ? "figure" : ".pestdyn-workbench");
  const [slider, box] = [root.querySelector('[name="K"]'), root.querySelector("textarea")];
  const began = performance.now();
  for (let move = 0; move < moves; move++) {
    if (what === "edit") box.value = `${pestdynWorkbench.opened.equations} + ${++window.edits}e-6*P`;
    else slider.value = (Number(slider.value) + 7) % (Number(slider.max) + 1);
    (what === "edit" ? box : slider).dispatchEvent(new Event("input"));
    await pestdynWorkbench.background.idle();
    for (const canvas of root.querySelectorAll(".pestdyn-live canvas"))
      canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  return (performance.now() - began) / moves;
}"""


def main() -> None:
    assert FIGURE.model
    stops = next(control.stops for control in FIGURE.controls if control.name == "K")
    model = described(FIGURE.model) | {
        "until": FIGURE.panels[0].x.high,
        "ranges": {"K": [stops[0], stops[-1]]},
    }
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        style = STYLE_SHEET.read_text("utf-8") + WORKBENCH_STYLE_SHEET.read_text("utf-8")
        body = embed(FIGURE, Path(folder)).replace(ASSETS_TOKEN, "./") + workbench_html({FIRST_MODEL: model})
        scripts = f"<script>var edits = 0; {runtime()}{workbench_script()}</script>"
        (path := Path(folder) / "page.html").write_text(
            f"<meta charset=utf-8><style>{style}</style>{body}{scripts}", "utf-8"
        )
        page = launch_chromium(playwright).new_page(viewport={"width": 820, "height": 900})
        page.goto(path.as_uri())
        page.evaluate("Promise.all([pestdyn.ready, pestdynWorkbench.background.idle()])")
        rounds = [
            [page.evaluate(TIME, [what, MOVES]) for what in ("figure", "edit", "slider")]
            for _ in range(ROUNDS)
        ]
    figure, edit, slider = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"An edit {edit:.1f} ms, a slider in the workbench {slider:.1f} ms, and in the figure {figure:.1f} ms"
    )
    report("An edit, relative to the figure's slider", edit / figure, at_most=3)
    report("An edit, relative to the workbench's slider", edit / slider, at_most=3)


if __name__ == "__main__":
    main()
