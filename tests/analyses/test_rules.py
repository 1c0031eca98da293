"""What is done to a file's rows on the way to a result, and that the result says so."""

import csv
import html
import json
import re
import runpy
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pestdyn import InputError, analyses
from pestdyn.analyses.own_model import chosen_model
from pestdyn.inference import density, responses
from pestdyn.tables.writing import csv_text

COUNTS = [12, 30, 22, 61, 18, 40, 35, 14, 52, 27, 33, 20]
YEARS = range(2001, 2013)
TRIALS = [(4, 3), (4, 2), (8, 5), (8, 4), (16, 8), (16, 6), (32, 9), (32, 12), (64, 11), (64, 13)]


def file(header, rows):
    return csv_text(header.split(","), rows).encode()


def censused(rows, header="time,count", **options):
    return analyses.density_tests(file(header, rows), time="time", count="count", simulations=99, **options)


def statistics(report):
    return approx({name: outcome.statistic for name, outcome in report.tests.items()})


def expected(counts=COUNTS, **options):
    report = density.all_tests(counts, replicates=99, **options)
    return {name: outcome.statistic for name, outcome in report.tests.items()}


def fed(rows, header="offered,eaten", **options):
    return analyses.fit_response(file(header, rows), offered="offered", eaten="eaten", **options)


def said(analysis, *phrases):
    summary = " ".join(analysis.summary().split())
    return all(
        phrase in summary and phrase in " ".join(analysis.to_dict()["data"]["notes"]) for phrase in phrases
    )


def test_unsorted_replicates_are_sorted_and_averaged():
    rows = [(year, count + shift) for year, count in zip(YEARS, COUNTS, strict=True) for shift in (-3, 3)]
    analysis = censused(rows[::-1])
    assert statistics(analysis.result) == expected()
    assert said(analysis, "put in order", "averaged, at 12 of the times")


def test_a_gap_is_not_bridged():
    gapped = [*COUNTS[:4], np.nan, *COUNTS[5:]]
    analysis = censused(zip(YEARS, gapped, strict=True))
    assert statistics(analysis.result) == expected(gapped) and said(analysis, "no value for count: row 6")
    growth = {row["time"]: row["growth"] for row in csv.DictReader(analysis.to_csv().splitlines())}
    assert growth["2004"] == "" and float(growth["2001"]) == approx(np.log(30 / 12))


def test_zeros():
    counts = [0, *COUNTS[1:]]
    rows = list(zip(YEARS, counts, strict=True))
    assert statistics(censused(rows).result) == expected(counts, add=7)
    assert said(censused(rows), "Zero has no logarithm (row 2)")
    assert statistics(censused(rows, add=1).result) == expected(counts, add=1)
    with pytest.raises(InputError, match="Row 2, column 'count': '0' has no logarithm"):
        censused(rows, add=0)


@pytest.mark.parametrize(("base", "log"), [(10, np.log10), ("e", np.log), ("2", np.log2)])
def test_logarithms_are_turned_back(base, log):
    rows = list(zip(YEARS, log(np.array(COUNTS) / 20), strict=True))
    analysis = censused(rows, logged=base)
    assert statistics(analysis.result) == expected() and said(analysis, f"logarithms to base {base}")
    with pytest.raises(InputError, match=r"Row 2, column 'count'.*negative.*--logged"):
        censused(rows)


def test_a_column_named_as_logarithms_gets_a_warning():
    assert said(censused(zip(YEARS, COUNTS, strict=True), "time,count (log10)"), "If it holds logarithms")


def test_a_thousands_separator_is_noted():
    analysis = analyses.life_table(b"stage;n\neggs;1.200\nadults;12\n", stage="stage", count="n")
    assert analysis.result.survival == approx(0.01) and said(analysis, "'1.200' is read as 1200")


def test_stacked_series_are_filtered_grouped_or_warned_of():
    sites = {"north": COUNTS, "south": COUNTS[::-1]}
    rows = [(site, *row) for site, counts in sites.items() for row in zip(YEARS, counts, strict=True)]
    header = "site,time,count"
    assert statistics(censused(rows, header, where={"site": "South"}).result) == expected(COUNTS[::-1])
    grouped = censused(rows, header, group="site")
    assert all(statistics(grouped.result[site]) == expected(counts) for site, counts in sites.items())
    assert list(grouped.to_dict()["groups"]) == list(sites)
    assert said(censused(rows, header), "rows that differ in site were taken as replicates")
    with pytest.raises(InputError, match="In the group 'south'"):
        censused(rows[:14], header, group="site")


@pytest.mark.parametrize(
    ("dates", "step"),
    [
        ([date(2024, 4, 1) + timedelta(7 * i + (i == 5)) for i in range(12)], None),
        ([date(2024, month, 15) for month in range(1, 13)], None),
        ([date(year, 6, 1 + year % 9) for year in YEARS], None),
        ([date(year, 3 + 6 * (year % 2), 1) for year in YEARS], "year"),
    ],
)
def test_dates_on_a_schedule_are_consecutive_censuses(dates, step):
    assert statistics(censused(zip(dates, COUNTS, strict=True), step=step).result) == expected()


def test_uneven_times_ask_for_a_step():
    days = [0, 7, 14, 24, 28, 35, 42, 49, 56, 63, 70, 77]
    for times in (days, [date(2024, 4, 1) + timedelta(day) for day in days]):
        with pytest.raises(InputError, match=r"evenly spaced.*step"):
            censused(zip(times, COUNTS, strict=True))
        rounded = censused(zip(times, COUNTS, strict=True), step=7)
        assert statistics(rounded.result) == expected() and said(rounded, "by 0.43 at most")


def test_incomplete_trials_are_named_and_change_nothing():
    analysis = fed([(0, 0), (8, None), *TRIALS])
    assert analysis.result.parameters == responses.fit_response(*np.array(TRIALS).T, "holling2").parameters
    assert said(analysis, "no prey offered: row 2", "no value for eaten: row 3")
    assert [row["row"] for row in csv.DictReader(analysis.to_csv().splitlines())] == [
        str(i) for i in range(4, 14)
    ]


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        ((8, 9), "is more eaten than the 8 offered"),
        ((8, -1), "negative"),
        ((8, 2.5), "whole"),
        ((8, "x"), "number"),
    ],
)
def test_an_impossible_trial_is_reported_with_its_place(trial, message):
    with pytest.raises(InputError, match=f"Row 4, column 'eaten'.*{message}"):
        fed([*TRIALS[:2], trial, *TRIALS[2:]])


def test_a_column_of_durations_sets_the_unit_of_time():
    daily = fed(TRIALS).result.parameters
    hourly = fed(
        [(*trial, 24) for trial in TRIALS], "offered,eaten,hours", duration="hours"
    ).result.parameters
    assert hourly == approx({"a": daily["a"] / 24, "h": daily["h"] * 24}, rel=1e-4)


def test_a_frame_gives_the_same_as_its_file():
    frame = pd.DataFrame({"count": COUNTS}, index=pd.Index(YEARS, name="time"))
    assert (
        statistics(analyses.density_tests(frame, time="time", count="count", simulations=99).result)
        == expected()
    )


def test_dates_become_days_or_steps():
    rows = [(date(2024, 4, 1) + timedelta(day), 5 * np.exp(0.1 * day)) for day in (9, 0, 3, 20, 14)]
    for step, r in ((None, 0.1), ("week", 0.7)):
        analysis = analyses.fit_series(
            file("day,n", rows), model="exponential", time="day", columns={"N": "n"}, step=step
        )
        assert analysis.result.parameters["r"] == approx(r) and said(analysis, "from 2024-04-01")


def test_species_may_be_stacked_or_side_by_side():
    wide = [(t, 3 * 1.5**t, 80 * 0.8**t) for t in range(6)]
    long = [(row[0], name, row[i]) for i, name in ((1, "moth"), (2, "wasp")) for row in wide] + [
        (0, "ant", 1)
    ]
    options = {"model": "H[t+1] = a*H; P[t+1] = b*P", "time": "t", "columns": {"H": "moth", "P": "wasp"}}
    stacked = analyses.fit_series(file("t,kind,n", long), species="kind", count="n", **options)
    for analysis in (stacked, analyses.fit_series(file("t,moth,wasp", wide), **options)):
        assert analysis.result.parameters == approx({"a": 1.5, "b": 0.8}, rel=1e-5)
    assert said(stacked, "does not use: row 14")


def test_bare_equations_name_their_own_quantities():
    model = chosen_model(
        "eaten = a*N*P; dN/dt = r*N - eaten if t > 1e-3 else 0\ndP / dt = exp(g)*eaten - d*P # x"
    )
    assert (list(model.states), list(model.parameters)) == (["N", "P"], ["a", "r", "g", "d"])
    with pytest.raises(InputError, match=r"is a \* missing"):
        chosen_model("dN/dt = r(1 - N)")


def test_stages_may_be_rows_or_columns():
    wide = [(2003, 1000, 100, 50), (2001, 1000, 10, 5), (2002, 1000, 400, 200), (2004, 900, None, 3)]
    stages = ["eggs", "larvae", "adults"]
    long = [(row[0], stage, n) for row in wide for stage, n in zip(stages, row[1:], strict=True)]
    for analysis in (
        analyses.life_table(file("year,eggs,larvae,adults", wide), stages=stages, generation="year"),
        analyses.life_table(file("year,stage,n", long), stage="stage", count="n", generation="year"),
    ):
        assert analysis.result.k.to_numpy() == approx(np.log10([[100, 2], [2.5, 2], [10, 2]]))
        assert analysis.result.key_factor == "eggs" and said(analysis, "lack a stage")


@pytest.mark.parametrize(("number", "message"), [(0, "0 has no logarithm"), (None, "the value is missing")])
def test_a_life_table_needs_every_stage(number, message):
    with pytest.raises(InputError, match=f"Row 3, column 'n': {message}"):
        analyses.life_table(
            file("stage,n", [("eggs", 9), ("pupae", number), ("adults", 1)]), stage="stage", count="n"
        )


def test_names_stay_text_in_every_output(tmp_path):
    names = ["=A1+1", r"$\oops$ <b>&", "_adult"]
    analysis = fed([(name, *trial) for name in names for trial in TRIALS], "kind,offered,eaten", group="kind")
    assert list(json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["groups"]) == names
    assert {row["group"] for row in csv.DictReader(analysis.to_csv().splitlines())} == {"'=A1+1", *names[1:]}
    analysis.figure.save(tmp_path / "plot.svg")
    # Letters are drawn as outlines, each text after a comment that quotes it.
    drawn = re.findall("<!-- (.*) -->", (tmp_path / "plot.svg").read_text("utf-8"))
    assert set(names) <= set(map(html.unescape, drawn))


def test_the_examples_are_what_their_script_writes_and_say_that_they_are_simulated():
    files = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "examples.py"))["files"]()
    assert {name: analyses.example(name).read_text("utf-8") for name in files} == files
    assert all(name.startswith("template") or "Simulated" in text[:10] for name, text in files.items())


def summed(label, rows):
    return (label, *np.sum([row[1:] for row in rows], axis=0))


LARVAE, ADULTS = (
    [(kind, *trial) for trial in TRIALS[side::2]] for side, kind in enumerate(("larva", "adult"))
)
ALL = LARVAE + ADULTS


@pytest.mark.parametrize(
    "rows",
    [
        [*ALL, (), summed("Total prey", ALL)],
        [*ALL, summed("Total", ALL), ("n", 10, 10)],
        [*ALL, ("Mean", 25, 7), ("SD", 23, 4)],
        [
            *LARVAE,
            summed("larva Total", LARVAE),
            *ADULTS,
            summed("adult Total", ADULTS),
            summed("Total", ALL),
        ],
        [*LARVAE, summed("Subtotal", LARVAE), *ADULTS, summed("Subtotal", ADULTS)],
    ],
)
def test_totals_and_means_are_not_trials(rows):
    found = fed(rows, "predator,offered,eaten")
    assert found.result.parameters == fed(ALL, "predator,offered,eaten").result.parameters
    assert said(found, "totals")


@pytest.mark.parametrize(
    "labels", [("total collapse", "Max"), ("Alta", "Media"), ("Total shade", "Total shade"), ("Max", "SD")]
)
def test_a_trial_that_only_sounds_like_a_total_is_kept(labels):
    found = fed([*ALL, *((label, 16, 7) for label in labels)], "predator,offered,eaten")
    assert found.result.n == 12 and not said(found, "Left out")


def test_a_treatment_just_above_a_total_is_kept():
    rows = [("Media" if index % 2 else "Baja", *trial) for index, trial in enumerate(TRIALS)]
    assert fed([*rows, summed("Total", rows)], "luz,offered,eaten").result.n == len(TRIALS)


def test_a_subtotal_that_does_not_add_up_gets_a_warning():
    found = fed([*LARVAE, ("larva Total", 150, 40), *ADULTS], "predator,offered,eaten")
    assert said(found, "look like totals that do not add up: row 7")


def test_a_treatment_whose_rows_happen_to_add_up_is_kept():
    rows = [(light, *trial) for trial in TRIALS for light in ("daylight", "total darkness")]
    found = fed(rows, "light,offered,eaten")
    assert found.result.n == len(rows) and said(found, "trials that differ in light were pooled")


def test_a_second_block_named_like_a_statistic_is_kept():
    rows = [*(("grande", *trial) for trial in TRIALS), (), *(("mediana", *trial) for trial in TRIALS)]
    assert list(fed(rows, "talla,offered,eaten", group="talla").result.fits) == ["grande", "mediana"]


GENERATIONS = [("north", 2001, 900, 90, 9), ("north", 2002, 700, 50, 8), ("north", 2003, 800, 70, 4)]


def tabulated(rows):
    content = file("site,year,eggs,larvae,adults", rows)
    return analyses.life_table(content, stages=["eggs", "larvae", "adults"], generation="year")


@pytest.mark.parametrize("labels", [["Total"], ["Mean", "Std dev"], ["Total", "Mean", "SD", "n"]])
def test_summaries_at_the_foot_are_not_generations(labels):
    found = tabulated(GENERATIONS * 2 + [("north", label, 100, 20, 3) for label in labels])
    assert list(found.result.generations) == ["2001", "2002", "2003"] and said(found, "totals")


def test_a_mean_among_the_generations_is_refused():
    with pytest.raises(InputError, match=r"Row 5, column 'year': 'Mean' is not a generation"):
        tabulated([*GENERATIONS, ("north", "Mean", 800, 70, 7), *GENERATIONS])


def test_summer_is_a_generation():
    rows = [
        (site, season, *n) for season, (site, _, *n) in zip(("Spr", "Sum", "Aut"), GENERATIONS, strict=True)
    ]
    assert list(tabulated(rows).result.generations) == ["Spr", "Sum", "Aut"]


def test_a_study_that_begins_late_keeps_the_order_of_life():
    whole = [(year, *stage) for year in (2, 3) for stage in (("eggs", 100), ("larvae", 20), ("adults", 5))]
    content = file("year,stage,n", [(1, "larvae", 30), (1, "adults", 4), *whole])
    table = analyses.life_table(content, stage="stage", count="n", generation="year").result
    assert (list(table.stages), table.survival) == (["eggs", "larvae", "adults"], approx(0.05))


def test_stacked_sites_are_noticed_among_replicates():
    rows = [
        (y, n + site + k, site, k)
        for site in (1, 7)
        for y, n in zip(YEARS, COUNTS, strict=True)
        for k in (1, 2)
    ]
    assert said(censused(rows, "time,count,site,replicate"), "rows that differ in site were")
    assert not said(censused(rows[:24], "time,count,site,replicate"), "Warning")


def test_a_census_that_takes_two_days_is_not_two_generations():
    rows = [(date(year, 5, day), n) for year, n in zip(YEARS, COUNTS, strict=True) for day in (10, 11)]
    with pytest.raises(InputError, match=r"evenly spaced.*step"):
        censused(rows)
    assert statistics(censused(rows, step="year").result) == expected()


@pytest.mark.parametrize("form", ["{0}/{2:02d}", "{0}-{1}"])
def test_seasons_are_years_and_not_months(form):
    rows = [
        (form.format(year, year + 1, year - 1999), 5 * np.exp(0.3 * i)) for i, year in enumerate(YEARS[:9])
    ]
    found = analyses.fit_series(
        file("winter,n", rows), model="exponential", time="winter", columns={"N": "n"}
    )
    assert found.result.parameters["r"] == approx(0.3, rel=1e-5) and said(found, "Each season")


def test_a_comparison_says_that_it_frees_what_was_fixed():
    assert said(fed(TRIALS, fixed={"h": 0.1}, compare=True), "even those that you fixed")


def test_results_are_not_saved_over_their_data(tmp_path):
    (path := tmp_path / "mine.csv").write_bytes(content := file("offered,eaten", TRIALS))
    with pytest.raises(InputError, match="holds your data"):
        analyses.fit_response(path, offered="offered", eaten="eaten").to_csv(str(path))
    assert path.read_bytes() == content
