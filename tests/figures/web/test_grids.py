"""The browser's grids against the library's own runs, and what a tap does to them."""

import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError, figures, forest
from pestdyn.figures import kit
from pestdyn.figures.drawing.widget import FigureWidget
from pestdyn.figures.maps import forest_map, forest_run

USUAL = forest.default_scenario()
MAPS = """() => Object.values(pestdyn.figures)[0].scene.panels
  .flatMap((marks) => marks.filter(({ mark }) => mark.kind === "heat"))
  .map(({ channels }) => Array.from(channels.value, (x) => (x >= 0 ? x : 0)))"""


def query(figure, **settings):
    return "?" + "&".join(f"{figure.name}.{name}={value}" for name, value in settings.items())


def words(page):
    return page.evaluate("Object.values(pestdyn.figures)[0].scene.words")


def odd_forest(seed):
    random = np.random.default_rng(seed)
    stand_map = random.integers(0, 4, (7, 11))
    stands = {name: forest.Stand(random.uniform(0, 14), [int(random.integers(1, 9))]) for name in "abc"}
    pests = (stand_map > 0) * random.integers(0, 60, stand_map.shape) * (random.random(stand_map.shape) < 0.2)
    return forest.Scenario(stand_map, stands, pests, USUAL.values).with_values(
        periods=10,
        radius=1 + seed % 3,
        threshold=0.02,
        budget=[np.inf, 70][seed % 2],
        placement=["infested", "front"][seed // 2 % 2],
        extinct_below=seed % 3 / 2,
        seedling_leaf=["stand", "cell"][seed // 3 % 2],
    )


@pytest.mark.parametrize("scenario", [USUAL, *map(odd_forest, range(6))])
def test_a_live_forest_is_the_librarys_in_every_cell(show, scenario):
    run, last = forest_run(scenario), scenario.values["periods"]
    panels = [forest_map(scenario, [kit.heat(x, 0, 1, source=kit.Frame(run, "period"))]) for x in "NPKX"]
    figure = kit.Figure(
        "grids",
        title="Grids",
        caption="",
        alt="",
        controls=[kit.slider("period", 0, last, 1, label="Period")],
        panels=panels,
    )
    maps = forest.simulate(scenario).maps
    for period in (4, last):
        shown = show(figure, query(figure, period=period)).evaluate(MAPS)
        for grid, layer in zip(shown, ("pest", "parasitoid", "capacity", "released"), strict=True):
            assert grid == approx(maps[layer][period][::-1].ravel(), rel=1e-7, abs=1e-9), layer


@pytest.mark.parametrize(("hosts", "wasps", "size"), [(1, 0.89, 30), (0.2, 0.89, 41), (0.05, 1, 30)])
def test_the_lattice_matches_before_chaos_parts_them(show, hosts, wasps, size):
    figure = figures.get("host-parasitoid-lattice")
    settings = {"generation": 40, "size": size, "hosts_leaving": hosts, "parasitoids_leaving": wasps}
    shown = show(figure, query(figure, **settings)).evaluate(MAPS)
    for grid, marks in zip(shown, figure.scene(**settings).panels, strict=False):
        assert max(grid) > 0 and grid == approx(marks[0].channels["value"].ravel(), rel=1e-6)


def test_a_link_to_a_named_pattern_sets_both_sliders(show):
    figure = figures.get("host-parasitoid-lattice")
    assert "hardly moves" in words(show(figure, query(figure, pattern=2)))


def with_pests_at(row, column):
    pests = USUAL.pests.copy()
    pests[row - 1, column - 1] += 25
    return forest.simulate(
        forest.Scenario(USUAL.stand_map, USUAL.stands, pests, USUAL.values).without_release()
    )


def test_a_tap_starts_an_infestation_that_a_link_keeps_and_undo_removes(show):
    figure = figures.get("forest-without-release")
    page = show(figure, query(figure, period=0))
    before = words(page)
    box = page.locator("canvas").last.bounding_box()
    page.mouse.click(box["x"] + 0.85 * box["width"], box["y"] + 0.3 * box["height"])
    (tap,) = page.evaluate("Object.values(pestdyn.figures)[0].tapper.taps")
    assert tap[:2] == [0, 0] and tap[2] < 10 and tap[3] > 23
    assert f"{with_pests_at(*tap[2:]).eaten.sum() / 1e6:.1f} million" in words(page)
    assert words(page) == figure.scene(period=0, taps=[tap]).words != before
    page = show(figure, query(figure, period=0, taps="-".join(map(str, tap))))
    assert "325 pests in 13 cells" in words(page)
    page.get_by_role("button", name="Undo").click()
    page.wait_for_function(f"Object.values(pestdyn.figures)[0].scene.words === {before!r}")


def test_a_release_by_hand_goes_on_the_bill():
    scene = figures.get("release-plan").scene(dose=0, taps=[(0, 1, 15, 15), (1, 2, 15, 16)])
    assert f"releases costing {0.2 * 250 + 2 * 20:.0f} " in scene.words


def test_a_notebook_takes_a_row_and_a_column():
    widget = FigureWidget(figures.get("forest-without-release"))
    widget.inputs["period"].value = 0
    widget.tapper.row.value, widget.tapper.column.value = 6, 27
    widget.tapper.adder.click()
    assert f"{with_pests_at(6, 27).eaten.sum() / 1e6:.1f} million" in widget.words.value
    widget.buttons["Reset"].click()
    assert widget.tapper.taps == ()


@pytest.mark.parametrize("tap", [(0, 0, 31, 1), (0, 19, 1, 1), (1, 0, 1, 1), (0, 0, 1)])
def test_a_tap_off_the_map_is_refused(tap):
    with pytest.raises(InputError, match="tap"):
        figures.get("forest-without-release").scene(taps=[tap])


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: forest_run(USUAL, radius=2), "live setting 'radius'"),
        (lambda: forest_run(USUAL, recovery=2), "recovery"),
        (lambda: forest_run(USUAL, packed=0.1), "packed"),
        (lambda: forest_run(USUAL, harvests={"1": 8.5}), "period of a harvest"),
        (lambda: forest_run(USUAL, taps=kit.Taps({"x": {"K": 5}}, when="x")), "state 'K'"),
        (lambda: forest_run(USUAL, taps=kit.Taps({"x": {"N": -5}}, when="x")), "only add"),
        (lambda: forest_run(USUAL, taps=kit.Taps({"x": {"N": 5}}, when="perod")), "control 'perod'"),
        (lambda: kit.Cells("N[t+1] = 2*N", rows=2, columns=2, until=3, totals={}, values={"n": 1}), "'n'"),
        (lambda: kit.Frame(forest_run(USUAL), 40), "no frame at 40"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(declare, message):
    with pytest.raises(InputError, match=message):
        panel = forest_map(USUAL, [kit.dots(0, "1", source=declare())])
        kit.Figure("odd", title="Odd", alt="", panels=[panel]).scene()


def test_a_slider_for_the_radius_is_refused():
    panel = forest_map(USUAL, [kit.dots("t", "pest", source=forest_run(USUAL))])
    controls = [kit.slider("radius", 1, 3, 1, label="Radius")]
    with pytest.raises(InputError, match="scenario's radius"):
        kit.Figure("odd", title="Odd", alt="", controls=controls, panels=[panel]).scene(radius=2)


def test_a_label_shows_on_whichever_row_meets_its_condition(show):
    figure = figures.get("host-parasitoid-lattice")
    page = show(figure, query(figure, hosts_leaving=0))
    inked = """(canvas) => canvas.getContext("2d").getImageData(0, canvas.height / 3, canvas.width, canvas.height / 2)
      .data.some((x, k, all) => k % 4 === 0 && x < 100 && all[k + 3] > 200)"""
    assert "lost" in words(page) and page.locator("canvas").first.evaluate(inked)
