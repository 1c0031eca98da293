"""Headers, workbooks, code pages and long files, as people keep them."""

import io
import zipfile
from datetime import date

import numpy as np
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from pestdyn import InputError
from pestdyn.tables import bulk, read_table


@pytest.mark.parametrize("first", ["", "north,", "06-May,"])
def test_without_a_header_columns_go_by_position(first):
    table = read_table(f"{first}2001,12\n{first}2002,7\n{first}2003,30\n".encode(), expect=["1", "2"])
    last = str(len(table.columns))
    assert table.numbers(last).tolist() == table.numbers(table.columns[-1]).tolist() == [12, 7, 30]
    assert "no header" in table.notes[0]
    with pytest.raises(InputError, match="--header 1"):
        table.numbers("count")


def test_the_number_of_header_rows_can_be_given():
    assert read_table(b"stage,2019\neggs,10\nadults,2\n", header=1).numbers("2019").tolist() == [10, 2]
    assert len(read_table(b"a,1,2,3\nb,5,4,3\n", header=0)) == 2
    with pytest.raises(InputError, match="header rows"):
        read_table(b"a\n1\n", header=3)


@pytest.mark.parametrize(
    "heading",
    [",North,,South,\nweek,larvae,adults,larvae,adults", "week,North,,South,\n,larvae,adults,larvae,adults"],
)
def test_two_header_rows_are_joined(heading):
    table = read_table(f"{heading}\n1,5,6,7,8\n2,9,10,11,12\n".encode(), expect=["week"])
    assert table.columns == ("week", "North larvae", "North adults", "South larvae", "South adults")
    assert table.numbers("South larvae").tolist() == table.numbers("larvae (D)").tolist() == [7, 11]


@pytest.mark.parametrize("text", ["20240506", "6.V.2024", "6-v-24", "06052024", "6052024"])
def test_more_ways_to_write_a_date(text):
    assert read_table(f"d,n\n{text},1\n".encode(), dates="day-first").dates("d")[0] == np.datetime64(
        "2024-05-06"
    )


def as_xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("counts")
    for down, row in enumerate(rows, 1):
        for across, value in enumerate(row):
            sheet.write(
                down,
                across,
                value,
                xlwt.easyxf(num_format_str="DD/MM/YY" if isinstance(value, date) else "0"),
            )
    book.save(buffer)
    return buffer.getvalue()


def as_ods(rows):
    def cell(value):
        kind = {str: '"string"', date: f'"date" office:date-value="{value}"'}.get(
            type(value), f'"float" office:value="{value}"'
        )
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [[""], *rows])
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="counts">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


@pytest.mark.parametrize("saved", [as_xls, as_ods])
def test_older_and_open_workbooks(saved):
    content = saved([["día", "áfidos"], [date(2024, 5, 6), 1.25], [date(2024, 5, 13), 1250]])
    table = read_table(content)
    assert (table.rows, table.numbers("afidos").tolist()) == ((3, 4), [1.25, 1250])
    assert table.dates("dia").astype("datetime64[D]").tolist() == [date(2024, 5, 6), date(2024, 5, 13)]
    with pytest.raises(InputError, match="damaged"):
        read_table(content[:300])


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1251", ["дата", "тля"]),
        ("cp1250", ["týždeň", "mszyce_żywe", "łącznie"]),
        ("cp1253", ["ημέρα", "αφίδες"]),
        ("mac_roman", ["día", "áfidos", "año"]),
        ("cp850", ["día", "áfidos", "año"]),
        ("gbk", ["日期", "蚜虫"]),
        ("cp932", ["日付", "アブラムシ"]),
    ],
)
def test_the_code_page_is_found_from_the_names_asked_for(code_page, names):
    table = read_table(f"{';'.join(names)}\n{';'.join('1' * len(names))}\n".encode(code_page), expect=names)
    assert list(table.columns) == names and "'encoding'" in table.notes[0]


@pytest.mark.parametrize("code_page", ["cp1251", "mac_roman", "cp1252"])
def test_or_from_which_gives_words(code_page):
    names = ["неделя", "численность"] if code_page == "cp1251" else ["día", "año", "número"]
    assert (
        list(read_table(f"{';'.join(names)}\n{';'.join('1' * len(names))}\n".encode(code_page)).columns)
        == names
    )


ODD_LINES = [
    "",
    ",,",
    "site,t,n",
    "# moved",
    '"a, b",1,2',
    " x ,1, 2 ",
    "y,1",
    "y,1,2,3",
    '"two\nlines",1,2',
    "'=z,1,",
]


@given(st.lists(st.tuples(st.integers(0, 700), st.sampled_from(ODD_LINES)), max_size=4))
def test_a_long_file_reads_as_a_short_one_does(oddities):
    lines = [f"s{k % 3},{k},{k % 7}" for k in range(700)]
    for place, line in oddities:
        lines.insert(place, line)
    content = "\n".join(["My counts", "site,t,n", *lines, "Total,,2100"]).encode()

    def read(fewest):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(bulk, "FEWEST_LINES", fewest)
            try:
                table = read_table(content)
            except InputError as error:
                return str(error)
        return table.rows, table.notes, {name: table.text(name) for name in table.columns}

    assert read(1) == read(10**9)
