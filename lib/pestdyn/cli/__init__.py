"""The `pestdyn` command. Each module here with a `register` function adds its own subcommands."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from pestdyn.cli.common import Parser, say
from pestdyn.errors import FULL_PACKAGE, InputError


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="pestdyn", description="Pests and Their Enemies: population models for biological control."
    )
    parser.add_argument("--version", action="version", version=f"pestdyn {version('pestdyn')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(__path__):
        if register := getattr(import_module(f"{__name__}.{module.name}"), "register", None):
            register(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 2 after a user's mistake, and 1 if the work itself failed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        options = _parser().parse_args(arguments)
        status: int = options.run(options) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        say(f"pestdyn: {error}")
        return 2
    except OSError as error:
        say(f"pestdyn: {error.filename}: {error.strerror}." if error.filename else f"pestdyn: {error}")
        return 2
    except ModuleNotFoundError as error:
        say(f"pestdyn: this needs {error.name}, which is not installed. {FULL_PACKAGE}")
        return 2
    except KeyboardInterrupt:
        return 130
    return status
