"""One table, saved in the ways that people and spreadsheets save it."""

import io
import re
import zipfile
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook

from pestdyn import InputError
from pestdyn.tables import limits, read_table

CLEAN = "Fecha,Sitio,Áfidos\n2024-04-01,Peñón,10.5\n2024-04-15,Valle alto,1250\n2024-05-02,Río,\n"
SPANISH = "Fecha;Sitio;Áfidos\n01/04/2024;Peñón;10,5\n15/04/2024;Valle alto;1.250\n02/05/2024;Río;s/d\n"
ROWS = [
    ["Fecha", "Sitio", "Áfidos"],
    [datetime(2024, 4, 1), "Peñón", 10.5],
    [datetime(2024, 4, 15), "Valle alto", 1250],
    [datetime(2024, 5, 2), "Río", None],
]


def workbook(**sheets):
    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "padded": CLEAN.replace(",", " , "),
    "spaces": 'Fecha Sitio Áfidos\n2024-04-01  Peñón 10.5\n2024-04-15 "Valle alto" 1250\n2024-05-02 Río NA\n',
    "spanish": SPANISH.encode("cp1252"),
    "declared separator": "sep=;\n" + SPANISH,
    "quoted commas": CLEAN.replace("10.5", '"10,5"'),
    "quoted thousands": CLEAN.replace("1250", '"1,250"'),
    "titles": "Aphids, by site,,\nCounted in 2024,,\n,,\n" + CLEAN,
    "units": CLEAN.replace("Áfidos\n", "Áfidos\n,,(per leaf)\n"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "notes": CLEAN + "Total,,1260.5\n\nNota: llovió en mayo\nn=3\n",
    "comments": "# exported\n" + CLEAN.replace("10.5\n", "10.5\n# new observer\n"),
    "header again": CLEAN.replace("10.5\n", "10.5\nFecha,Sitio,Áfidos\n"),
    "other spellings": CLEAN.replace("Fecha,Sitio,Áfidos", " FECHA ,si_tio,A\u0301fidos (per leaf)"),
    "empty columns": re.sub(r"(?m)^(.+)$", r",\1,,", CLEAN),
    "workbook": workbook(counts=ROWS),
    "untidy workbook": workbook(
        about=[["Read me"]], counts=[["Aphids"], [], *([None, *row] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("expect", [(), ("fecha", "afidos")], ids=["unaided", "expected"])
@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_table(way, expect):
    content = SAVED[way]
    table = read_table(content.encode() if isinstance(content, str) else content, expect=expect)
    assert len(table.columns) == 3
    assert table.dates("fecha").tolist() == [row[0] for row in ROWS[1:]]
    assert table.text("sitio") == [row[1] for row in ROWS[1:]]
    np.testing.assert_array_equal(table.numbers("afidos"), [10.5, 1250, np.nan])


def test_rows_keep_their_numbers_and_every_other_row_is_named():
    table = read_table(b"My trial\n\nday,count\n(d),(n)\n1,5\n# rain\nday,count\n2,7\n\nTotal,12\n")
    assert (table.rows, table.title) == ((5, 8), "My trial")
    assert sorted(int(re.search(r"row (\d+)", note)[1]) for note in table.notes) == [1, 4, 6, 7, 10]


def test_an_assumed_encoding_is_noted_and_can_be_overruled():
    content = "site,n\nRío,1\n".encode("cp1252")
    assert "Windows-1252" in read_table(content).notes[0]
    assert read_table(content, encoding="cp1251").text("site") == ["Rнo"]


LONG_NAME = "Polilla de los Brotes de los Pinos del Sur"


@pytest.mark.parametrize("expect", [(), ("name", "id", "email")], ids=["unaided", "expected"])
@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("name\nRed Scale", {"name": ["Red Scale"]}),
        ("Full name\nRed Scale\nPine Looper\n", {"Full name": ["Red Scale", "Pine Looper"]}),
        ("name\nScale, Red\nLooper, Pine\n", {"name": ["Scale, Red", "Looper, Pine"]}),
        ("Student ID\n001\n002\ns3\n", {"Student ID": ["001", "002", "s3"]}),
        ("name\nNa\nNan\nSum\n", {"name": ["Na", "Nan", "Sum"]}),
        (f"name,mark\nAnt,3\n{LONG_NAME},\n", {"name": ["Ant", LONG_NAME], "mark": ["3", ""]}),
        ("name;email\nAnt;a@example.org\n", {"name": ["Ant"], "email": ["a@example.org"]}),
        ("id,name\n1,Ant\n2,Max\n3,Min\n", {"id": ["1", "2", "3"], "name": ["Ant", "Max", "Min"]}),
        (
            "name,last,id\nAnt,A,1\nSuma,B,2\n",
            {"name": ["Ant", "Suma"], "last": ["A", "B"], "id": ["1", "2"]},
        ),
        ("name,1,2\nAnt,,\n", {"name": ["Ant"], "1": [""], "2": [""]}),
        ("name,id\nAnt,1\nBee,2\n\nFly,s3\n", {"name": ["Ant", "Bee", "Fly"], "id": ["1", "2", "s3"]}),
        (
            "name,,mark\nAnt,x,\nBee,y,3\nFly,z,4\n",
            {"name": ["Ant", "Bee", "Fly"], "column (B)": ["x", "y", "z"], "mark": ["", "3", "4"]},
        ),
    ],
)
def test_class_lists_lose_nobody(text, columns, expect):
    table = read_table(text.encode(), expect=expect)
    assert {name: table.text(name) for name in table.columns} == columns
    assert table.notes == ()


def test_an_expected_name_that_stands_alone_heads_one_column():
    table = read_table(b"Class 2\nTerm 1\nname\nRed Scale;\nPine Looper\n", expect=["name"])
    assert table.text("name") == ["Red Scale;", "Pine Looper"]


def test_a_workbook_of_one_text_column():
    assert read_table(workbook(list=[["name"], ["Red Scale"]])).text("name") == ["Red Scale"]


def test_a_sheet_is_found_by_its_columns_or_asked_for():
    content = workbook(north=ROWS, south=ROWS[:3], weather=[["day", "rain"], [1, 0], [2, 4]])
    assert read_table(content, expect=["rain"]).notes == ("The table is from the sheet 'weather'.",)
    assert len(read_table(content, sheet="SOUTH")) == 2
    with pytest.raises(InputError, match=r"'north', 'south'\. Choose one with --sheet"):
        read_table(content, expect=["afidos"])
    with pytest.raises(InputError, match="north, south, weather"):
        read_table(content, sheet="east")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "empty"),
        (b"day,count\n", {}, "no data below the header"),
        (b"<html><table><tr><td>1", {}, "web page"),
        (b"day,count\n1,5\n2,7,5\n3,9\n", {}, "Row 3 has 3 cells"),
        (b'day,site\n1,"north\n2,south\n3,east\n', {}, "Row 2 has a quotation mark"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "damaged, has a password"),
        (bytes(range(1, 256)), {}, "neither text"),
        (workbook(counts=ROWS)[:300], {}, "damaged"),
        (CLEAN.encode(), {"sheet": "a"}, "no sheets"),
        (CLEAN.encode(), {"encoding": "klingon"}, "Unknown encoding"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        (CLEAN.encode(), {"separator": "comas"}, "Did you mean 'comma'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(content, options, cause):
    with pytest.raises(InputError, match=cause):
        read_table(content, **options)


def test_a_path_that_is_not_a_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="Cannot read"):
            read_table(path)


def test_limits(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="50,000,000 bytes"):
        read_table(tmp_path / "large.csv")
    with pytest.raises(InputError, match="1,000,000 rows"):
        read_table(b"n\n" + b"1\n" * (limits.MAX_ROWS + 1))
    with pytest.raises(InputError, match="2,000 columns"):
        read_table(b"a," * 2001 + b"a\n" + b"1," * 2001 + b"1\n")


def test_a_workbook_is_judged_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr("pestdyn.tables.workbook.MAX_UNPACKED_BYTES", 1_000_000)
    content = io.BytesIO(workbook(counts=ROWS))
    assert len(read_table(content.getvalue())) == 3
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 1_000_000)
    assert len(content.getvalue()) < 10_000
    with pytest.raises(InputError, match="when unpacked"):
        read_table(content.getvalue())


def test_a_long_file_is_read_to_its_end():
    table = read_table(("day,count\n" + "".join(f"{i},{i % 7}\n" for i in range(120_000))).encode())
    np.testing.assert_array_equal(table.numbers("count"), np.arange(120_000) % 7)
    assert table.rows[-1] == 120_001
