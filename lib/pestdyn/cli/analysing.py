"""The commands that analyse a reader's file, and `examples`."""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pestdyn.cli.common import Commands, Options, add_command, assignments, print_json, say
from pestdyn.cli.reading import add_reading_options, reading_options
from pestdyn.errors import InputError

_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


def _pairs(arguments: Iterable[str], option: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for argument in arguments:
        name, equals, value = (part.strip() for part in argument.partition("="))
        if not (name and equals):
            raise InputError(f"{option} needs a pair such as {example}, not {argument!r}.")
        if name in pairs:
            raise InputError(f"{option} gives {name} twice.")
        pairs[name] = value
    return pairs


def _number_or_name(text: str) -> float | str:
    from pestdyn.tables.numerals import number_or_name

    return number_or_name(text)


def _check_outputs(options: Options) -> None:
    """Refuse a bad place for the results before the work, not after it."""
    from pestdyn.errors import refuse_to_replace

    if options.plot and options.plot.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(
            f"--plot needs a name that ends in {', '.join(_IMAGE_SUFFIXES)}, not {str(options.plot)!r}."
        )
    if options.csv and options.csv.suffix.lower() != ".csv":
        raise InputError(f"--csv needs a name that ends in .csv, not {str(options.csv)!r}.")
    for target in filter(None, (options.plot, options.csv)):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file to write.")
        refuse_to_replace([options.file], [target])


def _report(options: Options, function: str, passed: str, **more: Any) -> None:
    """Call a function of `pestdyn.analyses` with the options named in `passed`, and deliver its result."""
    _check_outputs(options)
    more |= {name: getattr(options, name) for name in passed.split()}
    more |= {"where": _pairs(options.where, "--where", "site=north"), "group": options.group}
    from pestdyn import analyses

    analysis = getattr(analyses, function)(
        options.file, **more, **reading_options(options), header=options.header
    )
    if options.plot:
        analysis.figure.save(options.plot)
    if options.csv:
        analysis.to_csv(options.csv)
    if options.json:
        print_json(analysis.to_dict())
    else:
        print(analysis.summary())


def _fit_response(options: Options) -> None:
    """Fit a functional response to feeding trials, one in each row."""
    passed = "offered eaten model duration likelihood compare bootstrap seed level predators replicates se sd"
    _report(options, "fit_response", passed, fixed=assignments(options.fix, "--fix"))


def _fit_series(options: Options) -> None:
    """Fit a model to counts over time."""
    passed = "model time method scale free bootstrap seed level time_limit logged step species count weights"
    columns = _pairs(options.column, "--column", "N=aphids")
    drivers = _pairs(options.driver, "--driver", "rain=Rain_mm")
    _report(
        options,
        "fit_series",
        passed,
        columns=columns,
        drivers=drivers,
        fixed=assignments(options.fix, "--fix"),
    )


def _density(options: Options) -> None:
    """Test counts, one for each generation, for density dependence."""
    _report(options, "density_tests", "time count add simulations seed logged step se")


def _life_table(options: Options) -> None:
    """Make a life table, and find the key factor if there are three generations or more."""
    _report(options, "life_table", "stages stage count generation logged cause deaths individuals")


def _fertility(options: Options) -> None:
    """Find R0, the generation time and r, from a fertility schedule or a rearing sheet."""
    _report(
        options,
        "fertility",
        "age offspring survival individual development cohort daughters totals bootstrap seed level",
    )


def _fit_development(options: Options) -> None:
    """Fit the rate of development against temperature."""
    _report(options, "fit_development", "temperature days up_to level")


def _degree_days(options: Options) -> None:
    """Add up degree-days from daily minima and maxima."""
    _report(options, "degree_days", "date min max base upper method start targets")


def _examples(options: Options) -> None:
    """Copy the simulated example files and the blank templates to a folder."""
    from pestdyn.analyses import copy_examples

    copied = copy_examples(options.folder)
    for path in copied:
        print(path)
    if not copied:
        say(f"{options.folder} already has every file, so none was changed.")


def _add_analysis(
    commands: Commands, name: str, run: Callable[[Options], None], add_own: Callable[[ArgumentParser], None]
) -> None:
    parser = add_command(commands, name, run)
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV, TSV, text, .xlsx, .xls or .ods file")
    add_own(parser)
    rows, results = parser.add_argument_group("rows"), parser.add_argument_group("results")
    rows.add_argument("--where", action="append", default=[], metavar="COL=VALUE", help="use only these rows")
    rows.add_argument("--group", metavar="COL", help="analyse each group in this column")
    results.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    results.add_argument("--plot", type=Path, metavar="FILE", help="save a figure as .png, .svg or .pdf")
    results.add_argument("--csv", type=Path, metavar="FILE", help="save the numbers behind the figure")
    add_reading_options(parser).add_argument("--header", metavar="N", help="the header has 0, 1 or 2 rows")


def _add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="picks the random draws (default 0)")


def _add_level(parser: ArgumentParser) -> None:
    parser.add_argument("--level", type=float, default=0.95, help="of the intervals (default 0.95)")


def _add_logged(parser: ArgumentParser) -> None:
    parser.add_argument("--logged", metavar="BASE", help="the values are logarithms to base 10, e or 2")


def _add_time(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--time", required=True, metavar="COL", help="the column of times or dates, or Year,Month"
    )
    parser.add_argument(
        "--step",
        type=_number_or_name,
        help="one generation or unit of time: a number, day, week, month or year",
    )


def _add_fitting(parser: ArgumentParser) -> None:
    parser.add_argument("--fix", action="append", default=[], metavar="NAME=X", help="hold a value fixed")
    _add_level(parser)
    parser.add_argument("--bootstrap", type=int, default=0, metavar="N", help="resample N times, such as 999")
    _add_seed(parser)


def _response_options(parser: ArgumentParser) -> None:
    parser.add_argument("--offered", required=True, metavar="COL", help="the column of prey offered")
    parser.add_argument("--eaten", required=True, metavar="COL", help="the column of prey eaten")
    parser.add_argument(
        "--model",
        default="holling2",
        help="holling (prey replaced) or rogers (not replaced), then 1, 2, 3, -flexible or -hassell "
        "(default holling2)",
    )
    parser.add_argument(
        "--duration", type=_number_or_name, default=1.0, metavar="T", help="a number or a column (default 1)"
    )
    parser.add_argument(
        "--likelihood", default="binomial", help="binomial (default), beta-binomial or poisson"
    )
    parser.add_argument("--compare", action="store_true", help="rank the types of response by AICc")
    parser.add_argument(
        "--predators", type=_number_or_name, metavar="COL", help="in each arena: a column or a number"
    )
    parser.add_argument(
        "--replicates", type=_number_or_name, metavar="COL", help="behind each mean: a column or a number"
    )
    parser.add_argument("--se", metavar="COL", help="the column of the means' standard errors")
    parser.add_argument("--sd", metavar="COL", help="or that of the standard deviations")
    _add_fitting(parser)


def _series_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        required=True,
        help="a name from 'pestdyn models', or your own equations with semicolons between them",
    )
    _add_time(parser)
    parser.add_argument(
        "--column", action="extend", nargs="+", required=True, metavar="N=COL", help="a state and its column"
    )
    parser.add_argument("--species", metavar="COL", help="for stacked series: --column then names its labels")
    parser.add_argument("--count", metavar="COL", help="for stacked series: the column of counts")
    parser.add_argument("--method", help="trajectory (default, unless it only chases noise) or one-step")
    parser.add_argument("--scale", help="linear (default), log or sqrt")
    parser.add_argument(
        "--driver", action="append", default=[], metavar="NAME=COL", help="take a parameter from a column"
    )
    parser.add_argument(
        "--weights", help="equal or mean (default: mean, if the series' means differ threefold)"
    )
    parser.add_argument("--free", action="append", metavar="NAME", help="estimate only these parameters")
    parser.add_argument(
        "--time-limit", type=float, default=60, metavar="S", help="seconds for each fit (default 60)"
    )
    _add_logged(parser)
    _add_fitting(parser)


def _density_options(parser: ArgumentParser) -> None:
    _add_time(parser)
    parser.add_argument("--count", required=True, metavar="COL", help="the column of counts")
    parser.add_argument("--se", metavar="COL", help="the column of their standard errors")
    parser.add_argument(
        "--add",
        type=float,
        metavar="X",
        help="add to every count (default: half the smallest, if there are zeros)",
    )
    parser.add_argument(
        "--simulations", type=int, default=10_000, metavar="N", help="for each test (default 10000)"
    )
    _add_logged(parser)
    _add_seed(parser)


def _life_table_options(parser: ArgumentParser) -> None:
    parser.add_argument("--stage", metavar="COL", help="the column that names each row's stage")
    parser.add_argument("--count", metavar="COL", help="the column of numbers entering the stage")
    parser.add_argument(
        "--stages",
        nargs="+",
        default=[],
        metavar="NAME",
        help="the stages in order: columns, or labels in --stage",
    )
    parser.add_argument("--generation", metavar="COL", help="the column of years or generations")
    parser.add_argument(
        "--cause", metavar="COL", help="the column of causes of death; --count is those alive before each"
    )
    parser.add_argument("--deaths", metavar="COL", help="the column of the numbers that each cause killed")
    parser.add_argument(
        "--individuals", action=BooleanOptionalAction, help="whether a row is one insect's time in each stage"
    )
    _add_logged(parser)


def _fertility_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--age", required=True, metavar="COL", help="the column of ages, counted from the egg"
    )
    parser.add_argument(
        "--offspring", required=True, metavar="COL", help="the column of offspring at that age"
    )
    parser.add_argument("--survival", metavar="COL", help="for a schedule: the share or number still alive")
    parser.add_argument("--totals", action="store_true", help="a schedule's offspring are the whole cohort's")
    parser.add_argument(
        "--individual", metavar="COL", help="for a rearing sheet: the column that names the insect"
    )
    parser.add_argument(
        "--development", type=_number_or_name, metavar="COL", help="a column or number to add to adults' ages"
    )
    parser.add_argument("--cohort", type=int, metavar="N", help="the eggs at the start, if some have no row")
    parser.add_argument(
        "--daughters", type=float, default=1.0, metavar="X", help="their share of the offspring (default 1)"
    )
    parser.add_argument(
        "--bootstrap", type=int, default=1999, metavar="N", help="resamples of a sheet (default 1999)"
    )
    _add_level(parser)
    _add_seed(parser)


def _development_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--temperature", required=True, metavar="COL", help="the column of constant temperatures"
    )
    parser.add_argument(
        "--days", required=True, metavar="COL", help="the column of times taken, or a sum such as egg+larva"
    )
    parser.add_argument(
        "--up-to", type=float, metavar="T", help="the hottest temperature for the straight line"
    )
    _add_level(parser)


def _degree_day_options(parser: ArgumentParser) -> None:
    parser.add_argument("--date", required=True, metavar="COL", help="the column of dates, or Year,Month,Day")
    parser.add_argument("--min", required=True, metavar="COL", help="the column of lowest temperatures")
    parser.add_argument("--max", required=True, metavar="COL", help="the column of highest temperatures")
    parser.add_argument("--base", required=True, type=float, metavar="T", help="the threshold of development")
    parser.add_argument("--upper", type=float, metavar="T", help="above this, development gets no faster")
    parser.add_argument("--method", default="sine", help="sine (default), triangle or average")
    parser.add_argument("--start", metavar="DATE", help="the first day of the sum")
    parser.add_argument(
        "--target",
        dest="targets",
        type=float,
        action="append",
        default=[],
        metavar="X",
        help="a sum whose date is wanted",
    )


def register(commands: Commands) -> None:
    """Add the commands."""
    about = "Fit a functional response, a model of counts over time, or development to your own file."
    fits = commands.add_parser("fit", help=about, description=about).add_subparsers(
        metavar="KIND", required=True
    )
    _add_analysis(fits, "response", _fit_response, _response_options)
    _add_analysis(fits, "series", _fit_series, _series_options)
    _add_analysis(fits, "development", _fit_development, _development_options)
    _add_analysis(commands, "fertility", _fertility, _fertility_options)
    _add_analysis(commands, "degree-days", _degree_days, _degree_day_options)
    _add_analysis(commands, "density", _density, _density_options)
    _add_analysis(commands, "life-table", _life_table, _life_table_options)
    add_command(commands, "examples", _examples).add_argument(
        "folder", nargs="?", default="my-data", metavar="DIR"
    )
