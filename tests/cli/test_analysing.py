"""The commands that analyse a reader's file."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from pestdyn import analyses

FEEDING = "fit response feeding-trial.csv --offered offered --eaten eaten"
MOTHS = "density moth-counts.csv --time year --count pupae --where site=valley --simulations 199"
APHIDS = "fit series aphid-colony.csv --model logistic --time fecha --column N=afidos --scale log"
STAGES = "life-table stage-counts.csv --generation year --stages eggs larvae pupae adults"


@pytest.fixture
def run(cli):
    return lambda command: cli(*shlex.split(command))


@pytest.fixture
def result(run):
    def parsed(command):
        status, out, err = run(command + " --json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return parsed


@pytest.fixture
def among_examples(tmp_path, monkeypatch):
    analyses.copy_examples(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def among_public_data(public_data, monkeypatch):
    monkeypatch.chdir(public_data)


@pytest.mark.usefixtures("among_examples")
class TestExamples:
    @pytest.mark.parametrize(
        ("command", "phrase", "plot", "signature"),
        [
            (
                FEEDING + " --group predator --compare --bootstrap 99",
                "The groups differ",
                "a.png",
                b"\x89PNG",
            ),
            (MOTHS, "Pollard", "a.svg", b"<svg"),
            (APHIDS + " --bootstrap 99", "Durbin–Watson", "a.pdf", b"%PDF"),
            (STAGES, "key factor", "new/a.svg", b"Simulated"),
        ],
    )
    def test_a_summary_a_plot_and_the_numbers(self, run, tmp_path, command, phrase, plot, signature):
        status, out, err = run(f"{command} --plot {plot} --csv out.csv")
        assert (status, err) == (0, "") and phrase in out and "Simulated data" in out
        assert signature in (tmp_path / plot).read_bytes()
        assert len(pd.read_csv("out.csv")) >= 29

    def test_the_json_is_that_of_the_python_call(self, result):
        options = {"time": "year", "count": "pupae", "where": {"site": "valley"}, "simulations": 199}
        assert (
            result(MOTHS + " --seed 3")
            == analyses.density_tests("moth-counts.csv", seed=3, **options).to_dict()
        )
        assert result(MOTHS + " --seed 3")["tests"] != result(MOTHS)["tests"]

    def test_fixed_values_and_levels(self, result):
        fit = result(FEEDING + " --model rogers2 --fix a=1.5 --level 0.9")
        assert (fit["parameters"]["a"], fit["level"], list(fit["intervals"])) == (1.5, 0.9, ["h"])

    @pytest.mark.parametrize(
        ("command", "cause"),
        [
            (FEEDING.replace("feeding-trial", "absent"), "Cannot read absent.csv"),
            (FEEDING.replace("eaten eaten", "eaten killed"), "'predator', 'offered', 'eaten'"),
            (FEEDING.replace("feeding-trial", "template-feeding"), "has no values"),
            ("fit response feeding-trial.csv --offered eaten --eaten offered", "Row 3, column 'offered'"),
            (FEEDING + " --model roger2", "Did you mean 'rogers2'"),
            (FEEDING + " --duration 0", "above zero"),
            (FEEDING + " --duration nan", "duration"),
            (FEEDING + " --bootstrap -1", "at least"),
            (FEEDING + " --where predator", "site=north"),
            (FEEDING + " --where predator=pupa", "'larva', 'adult'"),
            (FEEDING + " --plot a.gif", ".png, .svg, .pdf"),
            (FEEDING + " --csv feeding-trial.csv", "would be overwritten"),
            (MOTHS + " --logged 3", "base of logarithms"),
            (MOTHS + " --add -1", "add"),
            (MOTHS + " --step week", "holds no dates"),
            (APHIDS.replace("logistic", "logistik"), "Did you mean 'logistic'"),
            (APHIDS.replace("N=", "X="), "'X'"),
            (APHIDS + " --decimal point", "Row 4, column 'Áfidos'"),
            (APHIDS + " --species muestra", "both 'species' and 'count'"),
            ("life-table stage-counts.csv", "'stages'"),
            (STAGES + " eggs", "given twice"),
        ],
    )
    def test_a_mistake_gets_one_line(self, run, command, cause):
        status, out, err = run(command)
        assert (status, out, err.count("\n")) == (2, "", 1) and cause in err

    def test_examples_never_overwrite(self, run, tmp_path):
        assert len(run("examples mine")[1].splitlines()) == 16
        (tmp_path / "mine" / "template-counts.csv").write_text("my work")
        assert run("examples mine")[:2] == (0, "")
        assert (tmp_path / "mine" / "template-counts.csv").read_text() == "my work"


def slope_t(counts):
    """Dennis and Taper's statistic, worked out apart from the library."""
    counts = np.asarray(counts, dtype=float)
    growth = np.diff(np.log(counts))
    line = stats.linregress(counts[:-1][np.isfinite(growth)], growth[np.isfinite(growth)])
    return approx(line.slope / line.stderr)


@pytest.mark.usefixtures("among_public_data")
class TestPublicData:
    def test_reed_frogs(self, result):
        fit = result("fit response reedfrog_funcresp.csv --offered initial --eaten killed")
        assert fit["parameters"] == approx({"a": 0.5259, "h": 0.01660}, rel=1e-3)
        assert fit["log_likelihood"] == approx(-46.72136, abs=1e-4)

    def test_wasps_in_groups_given_as_means(self, result):
        name = "montoya_2000_diachasmimorpha_means.csv"
        command = f"fit response {name} --offered Nprey --eaten Nconsumed.mean --predators Npredator --duration Time"
        fit, rows = result(command + " --se Nconsumed.se --replicates n"), pd.read_csv(name)

        def cost(logs):
            a, h, m = np.exp(logs)
            attack = a * rows.Npredator**-m
            risk = rows.Npredator * rows.Time * attack / (1 + attack * h * rows.Nprey)
            eaten = rows["Nconsumed.mean"]
            return -(
                rows.n * (eaten * np.log(risk) + (rows.Nprey - eaten) * np.log1p(-risk.clip(upper=0.999)))
            ).sum()

        best = optimize.minimize(cost, np.log([0.01, 4, 0.5]), method="Nelder-Mead", options={"xatol": 1e-6})
        assert (
            list(fit["parameters"].values()) == approx(np.exp(best.x), rel=1e-3)
            and fit["intervals"]["m"][0] > 0
        )

    def test_thrips_by_year_and_month_with_their_weather(self, result):
        name = "thrips_imaginis_weather.csv"
        command = (
            f"fit series {name} --time Year,Month --column N=Thrips_imaginis --method one-step --scale log"
        )
        fit, rows = result(command + " --model 'N[t+1] = N*exp(c*maxT_degC - b*N)'"), pd.read_csv(name)
        design = np.column_stack([rows.maxT_degC, -rows.Thrips_imaginis])[:-1]
        expected = np.linalg.lstsq(design, np.diff(np.log(rows.Thrips_imaginis)))[0]
        assert list(fit["parameters"].values()) == approx(expected, rel=1e-3)

    def test_gammarus(self, result):
        command = "fit response frair_gammarus.csv --offered density --eaten eaten --model rogers2"
        command += f" --duration {40 / 24}"
        for fit in (
            result(command + " --where spp=G.pulex"),
            result(command + " --group spp")["groups"]["G.pulex"],
        ):
            assert fit["parameters"] == approx({"a": 1.47760, "h": 0.142687}, rel=1e-3)
            assert fit["log_likelihood"] == approx(-291.5765, abs=1e-3)

    def test_whitefly_and_encarsia(self, result):
        fit = result(
            "fit series burnett_1958_whitefly_encarsia.csv --time generation --fix H=10.1 --fix P=11.9"
            " --model 'H[t+1] = R*H*exp(-a*P); P[t+1] = R*H*(1 - exp(-a*P))'"
            " --column H=NumberofHostsUnparasitized P=NumberofHostsParasitized"
        )
        assert fit["parameters"] == approx({"R": 2.1677, "a": 0.06812}, rel=1e-3)

    def test_grizzly_bears(self, result):
        found = result("density yellowstone_grizzly.csv --time year --count N")["tests"]["dennis-taper"]
        assert found["statistic"] == approx(0.247, abs=5e-4) and found["p"] == approx(0.93, abs=0.01)

    def test_flour_beetles_in_two_treatments(self, result):
        name = "gause_1931_tribolium.csv"
        fits = result(
            f"fit series {name} --model logistic --time time --column N=individuals --group treatment"
        )
        for treatment, rows in pd.read_csv(name).groupby("Treatment"):
            (r, K, _), _ = optimize.curve_fit(
                lambda t, r, K, N: K / (1 + (K / N - 1) * np.exp(-r * t)),
                rows.Time,
                rows.Individuals,
                (0.1, 900, 30),
            )
            assert fits["groups"][str(treatment)]["parameters"] == approx({"r": r, "K": K}, rel=1e-3)

    def test_didinium_with_its_zeros(self, result):
        fit = result(
            "fit series gause_didinium_paramecium.csv --model lotka-volterra --time day"
            " --column N=individuals_prey P=individuals_predator"
        )
        assert fit["n"] == 34 and min(scores["r_squared"] for scores in fit["goodness"].values()) > 0.8

    @pytest.mark.parametrize(
        ("name", "base"),
        [
            *(("acleris", None), ("bupalus_uk", "10"), ("epirrita", "e"), ("gypsy_moth", None)),
            *(("southern_pine_beetle", None), ("utida_weevil_3species", None), ("winter_moth_wytham", None)),
        ],
    )
    def test_every_series_of_the_population_database(self, result, name, base):
        for series, rows in pd.read_csv(f"gpdd_{name}.csv").groupby("gpdd_id"):
            logged = "e" if series in (9308, 9309) else base
            found = result(
                f"density gpdd_{name}.csv --time step --count value --where gpdd_id={series} --simulations 99"
                + (f" --logged {logged}" if logged else "")
            )
            counts = rows.set_index("step").value.reindex(range(rows.step.min(), rows.step.max() + 1))
            counts = {"10": 10, "e": np.e}[logged] ** counts if logged else counts
            counts += counts[counts > 0].min() / 2 * (counts == 0).any()
            assert found["tests"]["dennis-taper"]["statistic"] == slope_t(counts)
            assert found["data"]["rows"] == len(rows)

    def test_winter_moth_stages(self, result):
        name = "gpdd_winter_moth_wytham.csv"
        found = result(f"life-table {name} --stage stage --count value --generation step")
        complete = pd.read_csv(name).pivot(index="step", columns="stage", values="value").dropna()
        assert found["survival"] == approx(complete.Adults.mean() / complete.Eggs.mean())
        assert found["data"]["rows"] == complete.size and "lack a stage" in found["data"]["notes"][0]

    def test_traps_with_a_mark_semicolons_and_blanks(self, run, result):
        name = "as-saved/bactrocera_traps_semicolon_bom.csv"
        command = f"density {name} --time day --count ad_male --add 0.5 --simulations 99"
        assert "'step'" in run(command)[2]
        found, caught = result(command + " --step 7"), pd.read_csv(name, sep=";").dropna()
        weekly = caught.set_index(((caught.Day - caught.Day.min()) / 7).round().astype(int)).Ad_male
        assert found["tests"]["dennis-taper"]["statistic"] == slope_t(weekly.reindex(range(9)) + 0.5)

    def test_scale_insects_with_many_rows_for_each_date(self, result):
        name = "as-saved/toumeyella_counts_semicolon.csv"
        found = result(f"density {name} --time date --count controllo --step 16 --simulations 99")
        means = pd.read_csv(name, sep=";").groupby("Date").Controllo.mean()
        assert found["tests"]["dennis-taper"]["statistic"] == slope_t(means) and found["data"]["rows"] == 270

    def test_katydids_with_old_line_ends(self, result):
        name = "as-saved/poley_katydid_feeding.csv"
        fit = result(f"fit response {name} --offered eggs_start --eaten eggs_eaten --model holling1")
        trials = pd.read_csv(name)
        assert fit["parameters"]["a"] == approx(trials.eggs_eaten.sum() / trials.eggs_start.sum(), rel=1e-4)
        assert fit["n"] == len(trials) and "beta-binomial" in fit["warnings"][0]

    def test_a_workbook_of_three_sheets(self, run, result):
        name = "as-saved/eretmocerus_adult_counts_kalbar.xlsx"
        command = (
            f"fit series {name} --model 'dN/dt = -k*N' --fix k=0 --time distance --column 'N=num adults'"
        )
        assert "--sheet" in run(command)[2]
        for sheet in ("cardinal 15 mar 05", "cardinal 21 mar 05"):
            adults = pd.read_excel(name, sheet, header=1, engine="openpyxl")["num adults"]
            fit = result(f"{command} --sheet '{sheet}'")
            assert (fit["n"], fit["start"]["N"]) == (len(adults), approx(adults.mean(), rel=1e-4))
        assert "'leaf num (G)' or 'leaf num (H)'" in run(f"density {name} --time date --count 'leaf num'")[2]


def test_the_manuals_commands_work_on_the_examples(cli, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "your-data.md").read_text("utf-8")
    commands = re.findall(r"^pestdyn (\S+ .*\.csv .*)", manual, re.MULTILINE)
    assert cli("examples", tmp_path)[0] == 0 and len(commands) == 12
    monkeypatch.chdir(tmp_path)
    for command in commands:
        status, out, err = cli(*shlex.split(command), "--json", "--csv", "numbers.csv", "--plot", "plot.svg")
        assert (status, err) == (0, "") and json.loads(out)["data"]["rows"] > 5, command


def test_a_duration_may_be_a_fraction(cli):
    command = [
        "fit",
        "response",
        analyses.example("feeding-trial.csv"),
        "--offered",
        "offered",
        "--eaten",
        "eaten",
    ]
    assert cli(*command, "--duration", "36/24") == cli(*command, "--duration", "1.5")
