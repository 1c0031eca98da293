"""`pestdyn models`, `simulate` and `analyse`."""

import sys

import pestdyn
from pestdyn.cli.common import Commands, Options, add_command, assignments, print_json, say
from pestdyn.display import text_table
from pestdyn.errors import InputError


def _chosen_model(options: Options) -> "pestdyn.Model | pestdyn.StageModel":
    from pestdyn.models.staged import any_model

    return any_model(options.model).with_values(**assignments(options.set, "--set"))


def _models(options: Options) -> None:
    """List the models, or show one's equations, parameters and units."""
    from pestdyn.models.staged import any_model, every_name

    if options.name is not None:
        print(model := any_model(options.name))
        if isinstance(model, pestdyn.StageModel):
            rows = [[name, s.meaning, f"{s.start:g}", s.lasts] for name, s in model.stages.items()]
            print(f"\n{text_table(['stage', 'meaning', 'starts at', 'lasts'], rows)}")
            for name, parts in model.totals.items():
                print(f"{name} = {' + '.join(parts)}")
    else:
        print(text_table(["name", "model"], [[name, any_model(name).title] for name in every_name()]))


def _simulate(options: Options) -> int:
    """Run a model and print its densities as CSV."""
    model, start = _chosen_model(options), assignments(options.start, "--start")
    if model.discrete and options.points is not None:
        say(f"{model.name} has one row for each generation, so --points is not used.")
    points = None if model.discrete else options.points
    failure = []
    try:
        run = pestdyn.simulate(model, start=start, until=options.until, points=points, seed=options.seed)
    except pestdyn.RunError as error:
        run, failure = error.partial, [str(error)]
    sys.stdout.write(run.to_csv())
    for note in (*run.notes, *failure):
        say(note)
    return 1 if failure else 0


def _analyse(options: Options) -> None:
    """Find a model's equilibria and their stability."""
    model = _chosen_model(options)
    if isinstance(model, pestdyn.StageModel):
        raise InputError(
            f"{model.name} has stages of fixed length, and analyse cannot judge the stability of such delays. "
            "Use 'pestdyn simulate', or at_equilibrium() in Python."
        )
    equilibria = model.equilibria()
    if not options.json:
        print(equilibria)
        return
    points = [
        {
            "state": point.state,
            "eigenvalues": [[z.real, z.imag] for z in point.eigenvalues],
            "stability": point.stability,
            "description": point.description,
        }
        for point in equilibria
    ]
    print_json({"equilibria": points})
    if equilibria.note:
        say(equilibria.note)


def register(commands: Commands) -> None:
    """Add the commands."""
    add_command(commands, "models", _models).add_argument("name", nargs="?", metavar="NAME")
    run, analyse = add_command(commands, "simulate", _simulate), add_command(commands, "analyse", _analyse)
    for parser in (run, analyse):
        parser.add_argument("model", metavar="MODEL")
        parser.add_argument("--set", action="append", default=[], metavar="r=1", help="a parameter's value")
    run.add_argument("--start", action="append", default=[], metavar="N=5", help="a starting density")
    run.add_argument(
        "--until", type=float, required=True, metavar="T", help="the time, or generation, to stop at"
    )
    run.add_argument("--points", type=int, metavar="N", help="rows for differential equations (default 1001)")
    run.add_argument("--seed", type=int, default=0, metavar="S", help="picks the noise (default 0)")
    analyse.add_argument("--json", action="store_true", help="print JSON")
