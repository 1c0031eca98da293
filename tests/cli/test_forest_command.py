import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from pestdyn import forest
from pestdyn.cli import main

USUAL = forest.default_scenario()


@pytest.mark.parametrize(
    ("arguments", "changes"),
    [
        ([], {}),
        (["--no-release"], {"dose": 0}),
        (
            ["--set", "radius=2", "--set", "budget=inf", "--placement", "front"],
            {"radius": 2, "placement": "front"},
        ),
    ],
)
def test_json_has_an_entry_for_each_period_from_zero(capsys, arguments, changes):
    assert main(["forest", "--json", *arguments]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result == forest.simulate(USUAL.with_values(**changes)).to_dict()
    assert [result[key][0] for key in ("pest", "parasitoid", "released", "invaded")] == [300, 0, 0, 12]
    assert {len(column) for column in result.values()} == {19}


def test_the_example_runs_as_the_default_and_is_never_overwritten(capsys, tmp_path):
    assert main(["forest", "--example", str(tmp_path)]) == 0
    assert main(["forest", str(tmp_path / "scenario.toml")]) == 0
    assert capsys.readouterr().out.strip() == repr(forest.simulate(USUAL))
    (tmp_path / "stands.csv").write_text("1,9")
    assert main(["forest", "--example", str(tmp_path)]) == 2
    assert main(["forest", str(tmp_path / "scenario.toml")]) == 2
    assert "Unknown stand '9'" in capsys.readouterr().err


def test_out_writes_totals_maps_and_an_animation(capsys, tmp_path):
    place = "xllcorner 500\nyllcorner 70\ncellsize 25\n"
    (tmp_path / "map.asc").write_text(f"ncols 3\nnrows 2\n{place}NODATA_value 0\n1 1 0\n1 1 1\n")
    (tmp_path / "case.toml").write_text(
        'version = 1\nmap = "map.asc"\nperiods = 4\n[stands.1]\nage = 6\n'
        "[[infestations]]\ncells = [[1, 1]]\npests = 400"
    )
    out = tmp_path / "results"
    assert main(["forest", str(tmp_path / "case.toml"), "--out", str(out), "--json"]) == 0
    printed = capsys.readouterr()
    assert "Taken from version 1's default scenario" in printed.err
    outcome = forest.simulate(forest.read_scenario(tmp_path / "case.toml"))
    assert json.loads(printed.out) == outcome.to_dict()
    pd.testing.assert_frame_equal(pd.read_csv(out / "totals.csv", index_col=0), outcome.to_frame())
    expected = {name: grids[-1] for name, grids in outcome.maps.items()}
    for name, grid in (expected | {"released": outcome.maps["released"].sum(0)}).items():
        assert grid.any() and place in (out / f"final-{name}.asc").read_text()
        grid[0, 2] = -9999
        np.testing.assert_allclose(np.loadtxt(out / f"final-{name}.asc", skiprows=6), grid, rtol=1e-6)
    with Image.open(out / "animation.gif") as animation, Image.open(out / "maps.png") as maps:
        assert animation.n_frames == 5 and maps.width > 1000


@pytest.mark.parametrize("name", ["totals.csv", "final-pest.asc"])
def test_results_never_replace_the_map(capsys, tmp_path, name):
    main(["forest", "--example", str(tmp_path)])
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(scenario.read_text("utf-8").replace("stands.csv", name), "utf-8")
    (tmp_path / "stands.csv").rename(tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["forest", str(scenario), "--set", "dose=5", "--out", str(tmp_path / "new" / "..")]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_whole_insects(capsys):
    assert main(["forest", "--json", "--seed", "3"]) == 0
    assert json.loads(capsys.readouterr().out) == forest.simulate(USUAL, seed=3).to_dict()
    assert main(["forest", "--json", "--runs", "20", "--set", "threshold=0", "--set", "dose=400"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["eradication"] == 1 and result["interval"] == pytest.approx([0.025 ** (1 / 20), 1])
