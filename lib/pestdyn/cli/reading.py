"""The options of every command that reads a table."""

import argparse
from typing import Any

from pestdyn.cli.common import Options

_OPTIONS = {
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "such as utf-8 or cp1251"),
    "separator": ("NAME", "comma, semicolon, tab, bar, space or none"),
    "decimal": ("MARK", "point or comma"),
    "dates": ("ORDER", "day-first or month-first"),
}


def add_reading_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options that settle an ambiguous file, and give their group."""
    group = parser.add_argument_group("reading the file (needed only when a message asks)")
    for name, (value, meaning) in _OPTIONS.items():
        group.add_argument(f"--{name}", metavar=value, help=meaning)
    return group


def reading_options(options: Options) -> dict[str, Any]:
    """Those options, as keywords for `read_table`."""
    return {name: getattr(options, name) for name in _OPTIONS}
