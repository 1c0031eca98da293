"""Write the simulated example files of chapter 16: python tools/examples.py

The insects and every value here are our own choice. Each file's first row says that it is simulated.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
from scipy.special import wrightomega

from pestdyn import models, simulate
from pestdyn.files import write_atomically

FOLDER = Path(__file__).parents[1] / "lib" / "pestdyn" / "analyses" / "examples"
Rows = list[Iterable[object]]


def feeding_trial() -> Rows:
    """Rogers's type II over one day, with binomial scatter. The two stages differ only in handling time."""
    random = np.random.default_rng(1)
    rows: Rows = [["Simulated data: ladybirds eating aphids for 24 hours"], ["predator", "offered", "eaten"]]
    for predator, a, h in (("larva", 1.5, 0.05), ("adult", 1.5, 0.025)):
        for offered in np.repeat([4, 8, 16, 32, 64, 128], 6):
            left = wrightomega(np.log(a * h * offered) - a * (1 - h * offered)).real / (a * h)
            rows.append([predator, offered, random.binomial(offered, 1 - left / offered)])
    return rows


def moth_counts() -> Rows:
    """ln N changes by −0.7 of its distance from ln 40 at one site, and at random at the other."""
    random = np.random.default_rng(2)
    rows: Rows = [["Simulated data: moth pupae per plot at two sites"], ["site", "year", "pupae"]]
    for site, brake in (("valley", 0.7), ("ridge", 0.0)):
        distance = 0.0
        for year in range(1995, 2025):
            rows.append(
                [site, year, "NA" if (site, year) == ("valley", 2020) else round(40 * np.exp(distance))]
            )
            distance += -brake * distance + random.normal(0, 0.45)
    return rows


def aphid_colony() -> Rows:
    """Logistic growth (r 0.3 a day, K 600, from 8), with 15% error, saved as a Spanish spreadsheet would."""
    random = np.random.default_rng(3)
    days = np.arange(0, 37, 3)
    colony = simulate(models.logistic.with_values(r=0.3, K=600), start={"N": 8}, times=days.tolist())["N"]
    rows: Rows = [["Simulated data: aphids per leaf in a glasshouse"], [], ["Fecha", "Muestra", "Áfidos"]]
    for day, size in zip(days.tolist(), colony, strict=True):
        for sample in (1, 2, 3):
            count = f"{size * random.lognormal(0, 0.15):.1f}".replace(".", ",")
            when = f"{date(2024, 4, 1) + timedelta(day):%d/%m/%Y}"
            rows.append([when, sample, "s/d" if (day, sample) == (18, 2) else count])
    return [*rows, [], ["Nota: s/d = sin dato"]]


def stage_counts() -> Rows:
    """The loss between egg and larva varies most, and the pupae's rises with their density."""
    random = np.random.default_rng(4)
    rows: Rows = [
        ["Simulated data: moths entering each stage"],
        ["year", "eggs", "larvae", "pupae", "adults"],
    ]
    eggs = 5000.0
    for year in range(2010, 2025):
        larvae = eggs * 10 ** -random.normal(0.7, 0.25)
        pupae = larvae * 10 ** -random.normal(0.25, 0.05)
        adults = pupae * 10 ** -(0.85 + 0.4 * np.log10(pupae / 500) + random.normal(0, 0.04))
        rows.append([year, *(round(x) for x in (eggs, larvae, pupae, adults))])
        eggs = 65 * adults
    return rows


def arena_means() -> Rows:
    """Rogers's type II for one day, with a 0.9·P^−0.5 and h 0.04. Each wasp's hunger varies by 15%."""
    random = np.random.default_rng(5)
    rows: Rows = [
        ["Simulated data: hosts attacked by groups of wasps"],
        ["predators", "offered", "eaten", "se", "replicates"],
    ]
    for wasps, offered in product((1, 2, 4), (10, 20, 40, 80, 160)):
        a, h = 0.9 * wasps**-0.5, 0.04 * random.lognormal(0, 0.15, 8)
        left = wrightomega(np.log(a * h * offered) - a * (wasps - h * offered)).real / (a * h)
        eaten = random.binomial(offered, 1 - left / offered)
        rows.append([wasps, offered, f"{eaten.mean():.2f}", f"{eaten.std(ddof=1) / np.sqrt(8):.2f}", 8])
    return rows


def rainy_years() -> Rows:
    """ln N changes by 0.6 times the rain, in hundreds of millimetres, less 0.004 N. Chance adds 15%."""
    random, thrips = np.random.default_rng(6), 150.0
    rows: Rows = [["Simulated data: thrips and spring rain"], ["year", "thrips", "rain"]]
    for year in range(2000, 2025):
        rows.append([year, round(thrips), rain := round(random.gamma(5, 0.25), 2)])
        thrips *= np.exp(0.6 * rain - 0.004 * thrips + random.normal(0, 0.15))
    return rows


def pest_and_enemy() -> Rows:
    """The book's Lotka–Volterra equations, with r 0.5, C 0.05, g 0.01 and d 0.4, counted with 10% error."""
    random, weeks = np.random.default_rng(11), list(range(21))
    model = models.lotka_volterra.with_values(r=0.5, C=0.05, g=0.01, d=0.4)
    run = simulate(model, start={"N": 400, "P": 5}, times=weeks)
    mites, predators = (run[name] * random.lognormal(0, 0.1, len(weeks)) for name in ("N", "P"))
    rows: Rows = [
        ["Simulated data: mites and their scarce predator on one plant"],
        ["week", "mites", "predators"],
    ]
    return rows + [[week, f"{n:.0f}", f"{p:.1f}"] for week, n, p in zip(weeks, mites, predators, strict=True)]


def fertility_schedule() -> Rows:
    """Each week 20% of 200 females die. From the fourth, each has about 12 daughters, and then a third fewer."""
    random, alive = np.random.default_rng(12), 200
    rows: Rows = [["Simulated data: survival and daughters, week by week"], ["age", "survival", "offspring"]]
    for week in range(11):
        daughters = random.poisson(alive * 12 * (2 / 3) ** (week - 4)) / alive if week >= 4 else 0
        rows.append([week, alive / 200, f"{daughters:.2f}"])
        alive = random.binomial(alive, 0.8)
    return rows


def causes_of_death() -> Rows:
    """Each cause kills a share of those that the one before has left. A stage is named once, as on paper."""
    random, alive = np.random.default_rng(7), 2000
    rows: Rows = [["Simulated data: moths alive before each cause of death"], ["stage", "cause", "count"]]
    for *names, risk in (
        ("eggs", "infertility", 0.08),
        ("", "egg parasitoid", 0.35),
        ("larvae", "dispersal", 0.6),
        ("", "birds", 0.3),
        ("", "virus", 0.45),
        ("pupae", "beetles", 0.7),
    ):
        rows.append([*names, alive])
        alive = random.binomial(alive, 1 - risk)
    return [*rows, ["adults", "", alive]]


def rearing_sheet() -> Rows:
    """Of 40 eggs, 80% reach adulthood at 14 to 18 days, and half of those are females. Laying peaks on day 3."""
    random, days = np.random.default_rng(8), np.arange(1, 21)
    rows: Rows = [
        ["Simulated data: eggs laid on each day of adult life"],
        ["insect", "sex", "development", *days],
    ]
    for insect in range(1, 41):
        sex, life = random.choice(["F", "M", ""], p=[0.4, 0.4, 0.2]), int(random.integers(6, 21))
        eggs = random.poisson((sex == "F") * random.gamma(8, 1 / 8) * 9 * days * np.exp(-days / 3))
        record = [random.integers(14, 19), *eggs[:life], *[""] * (20 - life)] if sex else [""] * 21
        rows.append([insect, sex, *record])
    return rows


def development_times() -> Rows:
    """Brière's curve from 8 to 36 °C, with a = 5e-5. Each insect's rate varies by 6%."""
    random = np.random.default_rng(9)
    rows: Rows = [["Simulated data: days from egg to adult"], ["temperature", "days"]]
    for warmth in np.repeat([15, 18, 21, 24, 27, 30, 33, 35], 8):
        rate = 5e-5 * warmth * (warmth - 8) * np.sqrt(36 - warmth) * random.normal(1, 0.06)
        rows.append([warmth, round(2 / rate) / 2])
    return rows


def spring_weather() -> Rows:
    """Means that rise from 8 to 22 °C in four months, with warm and cold spells, and a daily range of about 11."""
    random, spell = np.random.default_rng(10), 0.0
    rows: Rows = [["Simulated data: daily temperatures in °C"], ["date", "min", "max"]]
    for day, usual in enumerate(np.linspace(8, 22, 122)):
        spell, swing = 0.7 * spell + random.normal(0, 1.8), random.uniform(3.5, 7.5)
        rows.append(
            [date(2024, 3, 1) + timedelta(day), *(f"{usual + spell + x:z.1f}" for x in (-swing, swing))]
        )
    return rows


def files() -> dict[str, str]:
    """Each file's name and text."""
    tables: dict[str, Rows] = {
        "feeding-trial.csv": feeding_trial(),
        "moth-counts.csv": moth_counts(),
        "aphid-colony.csv": aphid_colony(),
        "stage-counts.csv": stage_counts(),
        "arena-means.csv": arena_means(),
        "rainy-years.csv": rainy_years(),
        "pest-and-enemy.csv": pest_and_enemy(),
        "fertility-schedule.csv": fertility_schedule(),
        "causes-of-death.csv": causes_of_death(),
        "rearing-sheet.csv": rearing_sheet(),
        "development-times.csv": development_times(),
        "spring-weather.csv": spring_weather(),
        "template-fertility.csv": [["age", "survival", "offspring"], *([age, "", ""] for age in range(6))],
        "template-feeding.csv": [
            ["group", "offered", "eaten"],
            *(["", n, ""] for n in (4, 8, 16, 32, 64, 128)),
        ],
        "template-counts.csv": [["group", "time", "count"], *(["", time, ""] for time in range(1, 7))],
        "template-stages.csv": [
            ["generation", "stage", "count"],
            *([1, stage, ""] for stage in ("eggs", "larvae", "pupae", "adults")),
        ],
    }
    texts = {}
    for name, rows in tables.items():
        spanish = name == "aphid-colony.csv"
        lines = [(";" if spanish else ",").join(map(str, row)) + "\n" for row in rows]
        texts[name] = "\ufeff" * spanish + "".join(lines)
    return texts


if __name__ == "__main__":
    for file_name, text in files().items():
        write_atomically(FOLDER / file_name, text)
