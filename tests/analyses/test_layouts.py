"""One season's counts in many layouts, each of which must give the same fit or say why not."""

import time
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError, analyses
from pestdyn.analyses import waiting
from pestdyn.tables.dates import ROMAN
from pestdyn.tables.writing import csv_text

# The season runs over New Year, as it does in the south.
DAYS = [date(2022, 12, 5) + timedelta(7 * week) for week in range(10)]
COUNTS = [round(400 / (1 + 79 * np.exp(-0.7 * week)), 6) for week in range(10)]


def fitted(rows, time="date", column="n", **options):
    content = csv_text(rows[0], rows[1:]).encode()
    return analyses.fit_series(content, model="logistic", time=time, columns={"N": column}, **options)


def is_right(analysis, times=1):
    return analysis.result.parameters == approx({"r": 0.1, "K": 400 * times}, rel=1e-4)


def top(analysis):
    return " ".join(analysis.summary().partition("Data:")[0].split())


FORMS = ["%Y%m%d", "%y%m%d", "%d-%b", "%b %d", "%d.%m", "%d/%m", "%G%V", "{0}.{1}.%Y", "{0}.{1}."]


@pytest.mark.parametrize("form", FORMS)
def test_dates_down_the_side_or_across_the_top(form):
    texts = [day.strftime(form).format(day.day, ROMAN[day.month - 1]) for day in DAYS]
    assert is_right(fitted([["date", "n"], *zip(texts, COUNTS, strict=True)]))
    assert is_right(
        fitted(
            [["site", "code", *texts], ["North", "T1", *COUNTS], ["South", "T2", *[1] * 10]], column="North"
        )
    )


@pytest.mark.parametrize(
    ("names", "forms"),
    [
        ("Year,Month,Day", "%Y %m %d"),
        ("día,mes,año", "%d %B %Y"),
        ("year,doy", "%Y %j"),
        ("year,week", "%G %V"),
        ("Month,Day", "%m %d"),
    ],
)
def test_a_date_in_parts(names, forms):
    rows = [[*day.strftime(forms).split(), n] for day, n in zip(DAYS, COUNTS, strict=True)]
    assert is_right(fitted([[*names.split(","), "n"], *rows], time=names))


def test_a_year_written_once_completes_the_dates_below_it():
    rows = [[day.year if k in (0, 4) else "", f"{day:%d %b}", COUNTS[k]] for k, day in enumerate(DAYS)]
    assert is_right(fitted([["year", "date", "n"], *rows]))


def test_dates_that_cannot_be_placed_ask_for_their_year():
    with pytest.raises(InputError, match=r"Row 12.*no year"):
        fitted([["date", "n"], *zip([f"{day:%d %b}" for day in DAYS * 2], COUNTS * 2, strict=True)])
    with pytest.raises(InputError, match="No date can be made"):
        fitted(
            [["year", "brood", "n"], *([2000 + k // 2, k % 2 + 1, n] for k, n in enumerate(COUNTS))],
            time="year,brood",
        )


def test_part_of_a_date_is_not_taken_silently_for_all_of_it():
    rows = [
        ["Year", "Month", "Day", "n"],
        *([d.year, d.month, d.day, n] for d, n in zip(DAYS, COUNTS, strict=True)),
    ]
    assert "Day begins again when Year, Month changes" in top(fitted(rows, time="Day"))
    assert "give the time as Year,Month,Day" in top(fitted(rows, time="Month"))


def test_traps_across_the_top():
    rows = [
        ["date", "T1", "T2", "T3"],
        *([day, n, 2 * n, 3 * n] for day, n in zip(DAYS, COUNTS, strict=True)),
    ]
    assert is_right(fitted(rows, column="T1:T3"), 2) and is_right(fitted(rows, column="T1+T3"), 4)
    apart = fitted(rows, column="T1,T3", group="trap").result
    assert {trap: fit.parameters["K"] for trap, fit in apart.items()} == approx(
        {"T1": 400, "T3": 1200}, rel=1e-4
    )


def test_rows_under_dates_are_chosen_added_or_pooled_aloud():
    rows = [
        ["trap", *DAYS],
        ["T1", *COUNTS],
        ["T2", *np.multiply(COUNTS, 3)],
        ["Total", *np.multiply(COUNTS, 4)],
    ]
    assert is_right(fitted(rows, column="T1+T2"), 4) and is_right(fitted(rows, column="Total"), 4)
    pooled = fitted(rows, column="count")
    assert (
        is_right(pooled, 2) and "differ in trap" in top(pooled) and "trap" in pooled.to_dict()["warnings"][0]
    )
    with pytest.raises(InputError, match="no rows are called 'T3'"):
        fitted(rows, column="T3")
    with pytest.raises(InputError, match="'late Dec' is among dates"):
        fitted([["trap", *DAYS[:3], "late Dec", *DAYS[4:]], *rows[1:]], column="T1")
    rows[1][3] = "lost"
    with pytest.raises(InputError, match=f"Row 2, column '{DAYS[2]}'"):
        fitted(rows, column="T1")


def test_labels_left_blank_under_the_first_of_a_group():
    rows = [
        [site * (k == 0), DAYS[k], size * n]
        for site, size in (("a", 1), ("b", 5))
        for k, n in enumerate(COUNTS)
    ]
    assert is_right(fitted([["site", "date", "n"], *rows], where={"site": "b"}), 5)
    assert "differ in site" in top(fitted([["site", "date", "n"], *rows]))


def test_a_missing_time_is_not_the_time_above():
    rows = [["" if k == 4 else 7 * k, n] for k, n in enumerate(COUNTS)]
    found = fitted([["date", "n"], *rows])
    assert is_right(found) and found.result.n == 9


def test_series_in_sequence_are_noticed_though_they_share_no_time():
    rows = [["north" if k < 5 else "south", 7 * k, n] for k, n in enumerate(COUNTS)]
    assert "differ in site were taken together" in top(fitted([["site", "date", "n"], *rows]))


def test_no_header():
    assert is_right(fitted(list(zip(DAYS, COUNTS, strict=True)), time="1", column="B"))


def test_summaries_among_replicates_are_left_out():
    rows = [
        [day, k, n * (1 + (k == "Mean"))] for day, n in zip(DAYS, COUNTS, strict=True) for k in (1, 2, "Mean")
    ]
    assert is_right(fitted([["date", "rep", "n"], *rows]))


def test_slow_work_says_so_once_however_deeply_it_is_nested(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0.01)
    outer, inner = [], []
    with waiting.showing_progress(outer.append), waiting.showing_progress(inner.append):
        while len(outer) < 2:
            time.sleep(0.01)
    assert "Still working" in outer[0] and inner == []
