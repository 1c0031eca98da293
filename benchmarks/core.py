"""A trajectory, a slider move in a notebook and on the web, and the cost of importing the library."""

import io
import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from playwright.sync_api import sync_playwright
from scipy.integrate import solve_ivp
from timing import report, seconds

from pestdyn import figures, models, simulate
from pestdyn.figures.drawing.notebook import still
from pestdyn.figures.drawing.web.bundles import STYLE_SHEET, runtime
from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN, embed
from pestdyn.figures.drawing.widget import FigureWidget
from pestdyn.site.browser import launch_chromium

FIGURE = figures.get("paradox-of-enrichment")
STOPS = next(control.stops for control in FIGURE.controls if control.name == "K")
MOVES = 20
# Reading a pixel back makes the browser finish painting, which it would otherwise put off.
MOVE_IN_BROWSER = """(moves) => {
  const slider = document.querySelector('[name="K"]');
  for (let move = 0; move < moves; move++) {
    slider.value = (Number(slider.value) + 7) % (Number(slider.max) + 1);
    slider.dispatchEvent(new Event("input"));
    for (const canvas of document.querySelectorAll("canvas")) canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
}"""


def trajectory() -> None:
    """Lotka–Volterra from (20, 1); the error is the drift of its invariant."""
    model = models.lotka_volterra.with_values(r=1, C=1, g=1, d=1).with_start(N=20, P=1)
    times = np.linspace(0, 200, 1001)

    def drift(densities: np.ndarray) -> float:
        return float(np.ptp((densities - np.log(densities)).sum(axis=1)))

    def peer(rtol: float) -> np.ndarray:
        def rates(t: float, y: np.ndarray) -> list[float]:
            return [y[0] * (1 - y[1]), y[1] * (y[0] - 1)]

        return solve_ivp(rates, (0, 200), [20, 1], t_eval=times, rtol=rtol, atol=1e-30).y.T

    ours = drift(simulate(model, until=200).array)
    # The tightest tolerance at which the peer is still the less accurate, so the comparison favours it.
    rtol = list(itertools.takewhile(lambda rtol: drift(peer(rtol)) > ours, 10 ** -np.arange(6, 13, 0.5)))[-1]
    mine, theirs = seconds(lambda: simulate(model, until=200), lambda: peer(rtol))
    print(f"Drift {ours:.1e} in {1e3 * mine:.1f} ms; RK45 {drift(peer(rtol)):.1e} in {1e3 * theirs:.0f} ms")
    report("Trajectory, times faster than RK45", theirs / mine, at_least=5)


def usual_widget() -> ipywidgets.SelectionSlider:
    """The same two panels as most notebooks make them, at the solver's loose defaults."""
    assert FIGURE.model
    r, _, C, Th, g, d = FIGURE.model.values.values()
    start, until = list(FIGURE.model.start.values()), FIGURE.panels[0].x.high

    def draw(K: float) -> None:
        def rates(t: float, y: np.ndarray) -> list[float]:
            eaten = C * y[0] / (1 + C * Th * y[0]) * y[1]
            return [r * y[0] * (1 - y[0] / K) - eaten, g * eaten - d * y[1]]

        run = solve_ivp(rates, (0, until), start, t_eval=np.linspace(0, until, 601))
        figure, (series, plane) = plt.subplots(1, 2, figsize=(8, 3.5))
        series.plot(run.t, run.y.T, label=["prey", "predators"])
        series.set(xlabel="Time", ylabel="Density")
        series.legend()
        prey = np.linspace(0, K)
        plane.plot(*run.y, prey, r * (1 - prey / K) * (1 + C * Th * prey) / C)
        plane.set(xlabel="Prey", ylabel="Predators")
        # What Jupyter's inline backend does with a finished figure.
        figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
        plt.close(figure)

    widget = ipywidgets.interactive(draw, K=ipywidgets.SelectionSlider(options=STOPS))
    return widget.children[0]


def moving(slider: ipywidgets.SelectionSlider) -> Callable[[], None]:
    def move() -> None:
        with redirect_stdout(io.StringIO()):
            for _ in range(MOVES):
                slider.index = (slider.index + 7) % len(STOPS)

    return move


def sliders() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        body, path = embed(FIGURE, Path(folder)).replace(ASSETS_TOKEN, "./"), Path(folder) / "page.html"
        style = STYLE_SHEET.read_text("utf-8")
        path.write_text(
            f"<meta charset=utf-8><style>{style}</style>{body}<script>{runtime()}</script>", "utf-8"
        )
        page = launch_chromium(playwright).new_page(viewport={"width": 820, "height": 900})
        page.goto(path.as_uri())
        page.evaluate("pestdyn.ready")
        widget = FigureWidget(FIGURE)
        widget.on_redraw = lambda: json.dumps(still(widget))
        jobs = moving(usual_widget()), moving(widget.inputs["K"])
        times = seconds(*jobs, lambda: page.evaluate(MOVE_IN_BROWSER, MOVES), rounds=3)
    usual, notebook, web = (1e3 * time / MOVES for time in times)
    print(
        f"A slider move: interact {usual:.0f} ms, our widget {notebook:.0f} ms, the web figure {web:.1f} ms"
    )
    report("Notebook slider, times faster than interact", usual / notebook, at_least=3)
    report("Web slider, times faster than interact", usual / web, at_least=15)


def importing() -> None:
    def load(line: str) -> Callable[[], object]:
        return lambda: subprocess.run([sys.executable, "-c", line], check=True)

    ours, theirs = seconds(load("from pestdyn import *"), load("import scipy.integrate"), rounds=7)
    report("from pestdyn import *, relative to import scipy.integrate", ours / theirs, at_most=2)


if __name__ == "__main__":
    plt.switch_backend("agg")
    trajectory()
    sliders()
    importing()
