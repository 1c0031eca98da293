"""A move of a forest's slider against one in the paradox of enrichment, and the lattice's longest hold on the page."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright
from timing import report

from pestdyn import figures
from pestdyn.figures.drawing.web.bundles import STYLE_SHEET, runtime
from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN, embed
from pestdyn.site.browser import launch_chromium

PEER, LATTICE = "paradox-of-enrichment", "host-parasitoid-lattice"
SLIDERS = [
    (PEER, "K"),
    ("forest-with-release", "dose"),
    ("forest-invaded", "leaving_min"),
    ("release-plan", "threshold"),
    (LATTICE, "hosts_leaving"),
]
# Reading a pixel makes the browser finish painting.
MOVE = """async ([name, control]) => {
  const figure = pestdyn.figures[name];
  const { stops } = figure.spec.controls.find((each) => each.name === control);
  const began = performance.now();
  for (let move = 0; move < 20; move++) {
    await figure.change({ [control]: stops[stops.length - 1 - ((3 * move) % Math.min(stops.length, 40))] });
    for (const canvas of document.querySelectorAll(`#figure-${name} canvas`))
      canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  return (performance.now() - began) / 20;
}"""
LONGEST_GAP = """() => new Promise((resolve) => {
  const times = [];
  const tick = (time) => times.push(time) < 240 ? requestAnimationFrame(tick)
    : resolve(Math.max(...times.slice(1).map((later, k) => later - times[k])));
  requestAnimationFrame(tick);
})"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        body = "".join(embed(figures.get(name), Path(folder)) for name, _ in SLIDERS).replace(
            ASSETS_TOKEN, "./"
        )
        head = f"<meta charset=utf-8><style>{STYLE_SHEET.read_text('utf-8')}</style>"
        (path := Path(folder) / "page.html").write_text(f"{head}{body}<script>{runtime()}</script>", "utf-8")
        page = launch_chromium(playwright).new_page(viewport={"width": 820, "height": 5000})
        page.goto(path.as_uri())
        page.evaluate("pestdyn.ready")
        rounds = [[page.evaluate(MOVE, list(slider)) for slider in SLIDERS] for _ in range(5)]
        page.set_viewport_size({"width": 820, "height": 900})
        page.goto(f"{path.as_uri()}?{LATTICE}.size=50&{LATTICE}.generation=0")
        page.evaluate("pestdyn.ready")
        page.get_by_role("button", name="Play").last.click()
        gap = page.evaluate(LONGEST_GAP)
        played = page.evaluate(f"pestdyn.figures['{LATTICE}'].settings.generation")
    peer, *forests, lattice = map(statistics.median, zip(*rounds, strict=True))
    report(f"Milliseconds a move, {PEER}", peer)
    for (name, _), ours in zip(SLIDERS[1:], forests, strict=False):
        report(f"A move in {name}, relative to that", ours / peer, at_most=4)
    report("A move of the lattice's dispersal, relative to that", lattice / peer)
    report(f"Longest gap between frames while 50 × 50 plays {played} generations, ms", gap, at_most=50)


if __name__ == "__main__":
    main()
