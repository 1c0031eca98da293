"""`pestdyn forest`."""

from pathlib import Path
from typing import TYPE_CHECKING

from pestdyn.cli.common import Commands, Options, add_command, assignments, print_json, say
from pestdyn.errors import InputError, refuse_to_replace
from pestdyn.files import write_atomically

if TYPE_CHECKING:
    from pestdyn.forest import Outcome, Scenario

_LAYERS = ("pest", "parasitoid", "capacity", "released")


def _write_example(folder: Path) -> None:
    from pestdyn.forest.reading import EXAMPLE

    names = ("scenario.toml", "stands.csv")
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose another folder.")
    for name in names:
        write_atomically(folder / name, (EXAMPLE / name).read_bytes())
    say(f"Wrote scenario.toml and stands.csv in {folder}. Edit them to describe your own forest.")


def _run_and_write(scenario: "Scenario", folder: Path, seed: int | None) -> "Outcome":
    import numpy as np

    from pestdyn import forest
    from pestdyn.figures.forest_film import Film
    from pestdyn.forest.grids import raster_text

    results = ["totals.csv", *(f"final-{name}.asc" for name in _LAYERS), "maps.png", "animation.gif"]
    refuse_to_replace(scenario.files, [folder / name for name in results])
    folder.mkdir(parents=True, exist_ok=True)
    film, last = Film(scenario), {"released": np.zeros(scenario.stand_map.shape)}

    def watch(period: int, maps: dict[str, np.ndarray]) -> None:
        film.record(period, maps)
        last.update(maps, released=last["released"] + maps["released"])

    outcome = forest.simulate(scenario, history=False, watch=watch, seed=seed)
    write_atomically(folder / "totals.csv", outcome.to_frame().to_csv(lineterminator="\n"))
    for name in _LAYERS:
        write_atomically(
            folder / f"final-{name}.asc", raster_text(last[name], scenario.stand_map == 0, scenario.header)
        )
    for name, content in film.files(outcome).items():
        write_atomically(folder / name, content)
    say(f"Wrote the totals, maps and animation in {folder}.")
    return outcome


def _forest(options: Options) -> None:
    """Run the forest automaton and print its totals for each period."""
    from pestdyn import forest

    if options.example is not None:
        if (
            options.scenario
            or options.out
            or options.set
            or options.placement
            or options.json
            or options.no_release
            or (options.runs, options.seed) != (None, None)
        ):
            raise InputError("--example only writes a scenario, so it takes no other arguments.")
        _write_example(options.example)
        return
    scenario = (
        forest.default_scenario() if options.scenario is None else forest.read_scenario(options.scenario)
    )
    for note in scenario.notes:
        say(note)
    changes: dict[str, object] = {**assignments(options.set, "--set")}
    scenario = scenario.with_values(
        **changes | ({"placement": options.placement} if options.placement else {})
    )
    if options.no_release:
        scenario = scenario.without_release()
    if options.runs is not None:
        if options.out:
            raise InputError("--out writes one run. Leave out --runs, and pick a run with --seed.")
        chances = forest.eradication(scenario, runs=options.runs, seed=options.seed or 0)
        if options.json:
            print_json(
                {"runs": options.runs, "eradication": chances.probability, "interval": chances.interval}
            )
        else:
            print(chances)
        return
    outcome = (
        forest.simulate(scenario, history=False, seed=options.seed)
        if options.out is None
        else _run_and_write(scenario, options.out, options.seed)
    )
    if options.json:
        print_json(outcome.to_dict())
    else:
        print(outcome)


def register(commands: Commands) -> None:
    """Add the command."""
    parser = add_command(commands, "forest", _forest)
    parser.add_argument("scenario", nargs="?", metavar="SCENARIO.toml", help="default: the book's forest")
    parser.add_argument("--no-release", action="store_true", help="release no parasitoids")
    parser.add_argument(
        "--set", action="append", default=[], metavar="dose=50", help="change a numeric setting"
    )
    parser.add_argument("--placement", metavar="infested|front", help="change where releases go")
    parser.add_argument("--seed", type=int, help="run whole insects, with this chance")
    parser.add_argument(
        "--runs", type=int, metavar="200", help="the probability of eradication in so many such runs"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write totals, maps and an animation here")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--example", type=Path, metavar="DIR", help="write the book's scenario here, to edit")
