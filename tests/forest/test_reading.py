import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from pestdyn import InputError, forest

VERSION_1 = Path(__file__).with_name("version-1")
TOML = """version = 2
map = "map.txt"
periods = 6
radius = 2

[release]
dose = 35
placement = "front"

[stands.1]
age = 12
harvests = [3]

[stands."Peñón 2"]
foliage = [900, 900, 900, 900, 900, 900, 900]

[stands.3]
age = 5

[[infestations]]
cells = [[1, 2], [2, 3]]
pests = 40
"""
SHEET = "1,1,\n,Peñón 2,3\n"
RASTER = (
    "ncols 3\nnrows 2\nxllcorner 612300.5\nyllcorner 5.8e6\ncellsize 50\nNODATA_value -1\n1 1 -1\n-1 3 3\n"
)


@pytest.fixture
def read(tmp_path):
    def write_and_read(toml=TOML, grid=SHEET, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(toml.encode(encoding))
        (tmp_path / "map.txt").write_bytes(grid if isinstance(grid, bytes) else grid.encode(encoding))
        return forest.read_scenario(tmp_path / "case.toml")

    return write_and_read


def test_a_scenario_is_read_whole(read):
    case = read()
    assert case.stand_map.tolist() == [[1, 1, 0], [0, 2, 3]]
    assert case.pests.tolist() == [[0, 40, 0], [0, 0, 40]]
    assert case.stands["1"] == forest.Stand(12, [3]) and case.stands["Peñón 2"].foliage == (900,) * 7
    changes = {"periods": 6, "radius": 2, "dose": 35, "placement": "front"}
    assert case.values == {**forest.default_scenario().values, **changes}
    (note,) = case.notes
    assert "r = 1.2" in note and "dose" not in note
    assert forest.default_scenario().notes == ()


@pytest.mark.parametrize(
    "grid",
    [
        "1;1;NA\r\n-9999;Peñón 2;3\r\n",
        "1\t1\t\r\tPeñón 2\t3",
        'sep=;\n"1,0";"01";\n\n;" Peñón 2 ";3.00\n\n',
        '1, 1, .\n-, "Peñón 2", 3\n',
        "1.000000000000000000e+00,1E+00,n/a\nnull,Peñón 2,0.3e1\n",
        "1,1,\n,Pen\u0303o\u0301n\xa02,3\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_map_reads_the_same_however_it_was_saved(read, grid, encoding):
    assert read(TOML.replace("\n", "\r\n"), grid, encoding).stand_map.tolist() == [[1, 1, 0], [0, 2, 3]]


@pytest.mark.parametrize(
    ("grid", "size"), [(SHEET + ",,\n", "3 rows by 3"), (SHEET.replace("\n", ",\n"), "2 rows by 4")]
)
def test_a_spreadsheets_empty_margin_is_kept_and_mentioned(read, grid, size):
    assert size in read(grid=grid).notes[-1]


def test_an_empty_line_within_a_map_is_mentioned(read):
    assert "Empty lines" in " ".join(read(grid=SHEET.replace("\n", "\n\n", 1)).notes)
    assert "Empty lines" not in " ".join(read(grid=SHEET + "\n\n").notes)


@pytest.mark.parametrize("name", ["sheet", "raster"])
def test_a_version_1_scenario_always_opens_and_means_the_same(name):
    """Never edit these files. The raster's omits most settings, so it also holds their defaults still."""
    case = forest.read_scenario(VERSION_1 / f"{name}.toml")
    assert case.stand_map.tolist() == [[1, 1, 0, 2], [1, 2, 2, 2], [0, 1, 2, 2]]
    totals = forest.simulate(case).to_dict()
    for column, expected in json.loads((VERSION_1 / "totals.json").read_text())[name].items():
        np.testing.assert_allclose(totals[column], expected, rtol=1e-6, err_msg=column)


def test_the_example_that_version_1_wrote_gives_the_totals_that_it_gave():
    case = forest.read_scenario(VERSION_1 / "example" / "scenario.toml")
    alone, treated = forest.simulate(case.without_release()), forest.simulate(case)
    assert [round(alone.pest[18]), round(treated.pest.max())] == [3_022_039, 178_509]
    assert treated.released[17] == 1200 and any("seedling_leaf" in note for note in case.notes)


def test_a_code_page_can_be_named(read):
    assert read('encoding = "cp850"\n' + TOML, SHEET.encode("cp850")).stand_map.tolist() == [
        [1, 1, 0],
        [0, 2, 3],
    ]


@pytest.mark.parametrize(
    "grid", [RASTER, RASTER.upper().replace(" ", "\t"), RASTER.replace("-1\n-1 3", "\n-1.0 -1\n3.0")]
)
def test_a_raster_keeps_its_place_and_its_no_data_cells(read, grid):
    case = read(grid=grid)
    assert case.stand_map.tolist() == [[1, 1, 0], [0, 3, 3]]
    assert case.header == {"xllcorner": "612300.5", "yllcorner": "5.8e6", "cellsize": "50"}
    assert case.notes[1] == "Stands that are not on the map: 'Peñón 2'."


def test_other_marks_for_bare_ground_can_be_listed(read):
    assert read('no_data = [0, "lake"]\n' + TOML, "1,1,0\nlake,3,3").stand_map.tolist() == [
        [1, 1, 0],
        [0, 3, 3],
    ]


def test_spaces_can_separate_names_that_have_none(read):
    case = read(TOML.replace("Peñón 2", "2"), " 1  1 NA \n .  2  3\n")
    assert case.stand_map.tolist() == [[1, 1, 0], [0, 2, 3]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dose", "doze", "[release]: Unknown key 'doze'. Did you mean 'dose'?"),
        ("[release]", "[releases]", "Did you mean 'release'?"),
        ("radius = 2", "recovery = 1", "'recovery' belongs under [foliage]"),
        ("dose = 35", "periods = 3", "'periods' belongs above the first table"),
        ("dose = 35", "dose = 3,5", "line 7"),
        ("dose = 35", 'dose = "35"', "dose must be a number"),
        ("version = 2", 'version = "2"', "version must be"),
        ("version = 2", "version =\xa02", "non-breaking spaces"),
        ("version = 2", "", "version = 2"),
        ("version = 2", "version = 3", "version 3 of the format"),
        ('map = "map.txt"', "", "'map' is missing"),
        ("map.txt", "other.txt", "other.txt: There is no such file"),
        ("harvests", "harvest", "[stands.1]: Unknown key 'harvest'"),
        ("age = 5", "", "[stands.3]: A stand needs its age"),
        ("[stands.3]", "[stands.01]", "cannot tell this name"),
        ("periods = 6", "periods = 7", "'Peñón 2' has 7 values of foliage"),
        ("periods = 6", "no_data = 3", "'3' is both a stand and in no_data"),
        ("[2, 3]]", "[3, 3]]", "[3, 3] is outside the map"),
        ("[2, 3]]", "[1, 2]]", "[1, 2] is listed twice"),
        ("[2, 3]]", "[2, 1]]", "row 2, column 1, where the map has no trees"),
        ("[[1, 2], [2, 3]]", "[1, 2]", "[row, column] pairs"),
        ("[[infestations]]", "[infestations]", "two pairs of brackets"),
    ],
)
def test_a_mistake_in_a_scenario_is_named(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(TOML.replace(old, new))


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("1,1,1\n1,1\n", "ragged: row 2 has 2 cells, but row 1 has 3"),
        ("1,1,1\n1,7,1\n", "map.txt: Row 2, column 2: Unknown stand '7'"),
        ("1,1,1\n1,1.5,1\n", "Unknown stand '1.5'"),
        ("1,1,1\n1,1;3,1\n", "Row 2, column 2: Unknown stand '1;3'"),
        ("\n \n", "empty"),
        (RASTER.replace("1 1 -1\n-1", "1 1\n-1 -1"), "ragged: line 7 has 2 cells, but ncols is 3"),
        (RASTER.replace("-1 3 3", "-1 3 8"), "Row 2, column 3: Unknown stand '8'"),
        (RASTER + "1 1 1\n", "Line 9 goes past"),
        (RASTER.replace("nrows 2", "nrows 3"), "has 6 cells"),
        (RASTER.replace("nrows 2\n", ""), "needs nrows"),
        (RASTER.replace("cellsize 50", "cellsize fifty"), "Line 5"),
        (RASTER.replace("value -1", "value 3"), "also the name of a stand"),
    ],
)
def test_a_mistake_in_a_map_is_named(read, grid, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(grid=grid)


@pytest.mark.parametrize(
    "grid", ["ncols 90000\nnrows 90000\n1 1\n", "1," * 3000 + "\n1" * 3000], ids=["raster", "sheet"]
)
def test_a_grid_past_the_limit_is_refused_before_memory_is_taken(read, grid):
    read()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="past the limit of 4,000,000 cells"):
            read(grid=grid)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_pests_cross_bare_ground_only_if_their_radius_allows(read):
    case = read(TOML.replace("[[1, 2], [2, 3]]", "[[1, 1]]"), "3,,3")
    reached = [forest.simulate(case.with_values(radius=radius)).maps["pest"][1, 0] for radius in (1, 2)]
    assert np.sign(reached).tolist() == [[1, 0, 0], [1, 0, 1]]
