"""Reading a scenario from a TOML file and the map that it names."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, unknown, whole_number
from pestdyn.forest.grids import plain_name, read_map
from pestdyn.forest.scenario import Scenario
from pestdyn.forest.settings import SETTINGS, amount, changed
from pestdyn.forest.stands import Stand
from pestdyn.tables.decoding import decode

VERSION = 2
# What a file of version 1 means by a setting that it omits, where that is not what a later one means.
_VERSION_1 = {
    "mature_foliage": 52100.0, "tree_growth": 0.0589, "recovery": 0.732, "seedling_leaf": "cell",
    "leaving_min": 0.0569, "leaving_max": 0.925, "packed": 1.16, "parasitoid_leaving": 0.903,
}  # fmt: skip
EXAMPLE = Path(__file__).parent / "example"
MAX_SCENARIO_BYTES = 5_000_000
MAX_MAP_BYTES = 64_000_000
_TABLES = tuple(dict.fromkeys(setting.table for setting in SETTINGS.values() if setting.table))


@contextmanager
def _within(place: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _text(path: Path, limit: int, encoding: str | None = None) -> tuple[str, list[str]]:
    try:
        if not path.is_file():
            raise InputError("There is no such file.")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"The file has {size:,} bytes, past the limit of {limit:,}.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None
    if content.startswith((b"PK\x03\x04", b"II*\0", b"MM\0*", b"\x89PNG", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            "This is a workbook, image or archive. Export a map as CSV or as an ESRI ASCII raster."
        )
    text, assumed = decode(content, encoding)
    notes = [f"Letters in {path.name} that are not UTF-8 were read as Windows-1252."] if assumed else []
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _keys_of(table: Any, known: Iterable[str], needed: Iterable[str] = ()) -> Mapping[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"This must be a table of keys and values, not {table!r}.")
    known = list(known)
    for key in table:
        if key in SETTINGS and key not in known:
            home = SETTINGS[key].table
            raise InputError(
                f"The key {key!r} belongs {f'under [{home}]' if home else 'above the first table'}."
            )
        if key not in known:
            raise unknown("key", key, known)
    for key in needed:
        if key not in table:
            raise InputError(f"The key {key!r} is missing.")
    return table


def _document(text: str) -> Mapping[str, Any]:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Numbers take a decimal point, and text takes straight quotes: "
            "single ones, if it holds a backslash."
            + (" The file has non-breaking spaces: retype them." if "\xa0" in text else "")
        ) from None
    if "version" not in document:
        raise InputError(f"A scenario must begin with the line: version = {VERSION}")
    if whole_number("version", document["version"], 1, 10**9) > VERSION:
        raise InputError(
            f"This is version {document['version']!r} of the format; pestdyn reads versions 1 to {VERSION}."
        )
    general = [name for name, setting in SETTINGS.items() if not setting.table]
    known = ["version", "map", "encoding", "no_data", *general, *_TABLES, "stands", "infestations"]
    return _keys_of(document, known, ["map", "stands", "infestations"])


def _settings(document: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: document[name] for name in SETTINGS if name in document and not SETTINGS[name].table}
    for table in _TABLES:
        with _within(f"[{table}]"):
            given |= _keys_of(document.get(table, {}), (n for n, s in SETTINGS.items() if s.table == table))
    return given


def _stands(tables: Any) -> dict[str, Stand]:
    if not isinstance(tables, dict) or not tables:
        raise InputError("Describe each stand in a table of its own, such as [stands.1].")
    stands, spellings = {}, set()
    for name, table in tables.items():
        with _within(f"[stands.{name}]"):
            if not _keys_of(table, Stand.__dataclass_fields__).keys() & {"age", "foliage"}:
                raise InputError("A stand needs its age, or its foliage in each period.")
            if plain_name(name) in spellings:
                raise InputError("A map cannot tell this name from that of another stand.")
            spellings.add(plain_name(name))
            stands[name] = Stand(**table)
    return stands


def _pests(tables: Any, shape: tuple[int, ...]) -> Array:
    if not isinstance(tables, list):
        raise InputError("Give each infestation a table headed [[infestations]], with two pairs of brackets.")
    pests, seen = np.zeros(shape), set()
    for number, table in enumerate(tables, 1):
        with _within(f"Infestation {number}"):
            cells = _keys_of(table, ["cells", "pests"], ["cells", "pests"])["cells"]
            if not isinstance(cells, list) or not all(isinstance(c, list) and len(c) == 2 for c in cells):
                raise InputError("cells must be a list of [row, column] pairs, such as [[3, 4], [3, 5]].")
            for cell in cells:
                row, column = (whole_number("A row or column", x, 1, 10**9) for x in cell)
                if row > shape[0] or column > shape[1]:
                    raise InputError(f"{cell} is outside the map of {shape[0]} rows by {shape[1]} columns.")
                if (row, column) in seen:
                    raise InputError(f"{cell} is listed twice.")
                seen.add((row, column))
                pests[row - 1, column - 1] = amount("pests", table["pests"])
    return pests


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file. Settings that it omits are the default scenario's, and `notes` lists them."""
    path = Path(path)
    with _within(path):
        text, notes = _text(path, MAX_SCENARIO_BYTES)
        document = _document(text)
        given, stands = _settings(document), _stands(document["stands"])
        usual = _settings(_document((EXAMPLE / "scenario.toml").read_text(encoding="utf-8")))
        is_old = document["version"] == 1
        values = changed(usual | (_VERSION_1 if is_old else {}), given)
        no_data = document.get("no_data", [])
        no_data = [str(mark) for mark in (no_data if isinstance(no_data, list) else [no_data])]
        for mark in {*map(plain_name, no_data)} & {*map(plain_name, stands)}:
            raise InputError(f"{mark!r} is both a stand and in no_data.")
        for key in ("map", "encoding"):
            if not isinstance(document.get(key, ""), str):
                raise InputError(f"{key} must be a name in quotes, not {document[key]!r}.")
    map_path = path.parent / document["map"].replace("\\", "/")
    with _within(map_path):
        text, map_notes = _text(map_path, MAX_MAP_BYTES, document.get("encoding"))
        stand_map, header = read_map(text, list(stands), no_data)

    notes += map_notes
    if not header and re.search(r"\n *\n", text.strip()):
        notes.append("Empty lines in the map were skipped. Write a row of bare ground with its separators.")
    told = {*given, "seedling_leaf"} if is_old else given
    if omitted := [f"{name} = {value}" for name, value in values.items() if name not in told]:
        whose = "version 1's" if is_old else "the"
        notes.append(
            f"Taken from {whose} default scenario, which describes no real forest: {', '.join(omitted)}."
        )
    is_replanted = any(not stand.foliage and stand.harvests for stand in stands.values())
    if is_old and is_replanted and "seedling_leaf" not in given:
        notes.append(
            "As version 1 has it, each cell of a felled stand has 1 m2 of foliage. The paper gives that to the whole "
            'stand; for its reading, add seedling_leaf = "stand" under [foliage].'
        )
    areas = np.bincount(stand_map.ravel(), minlength=len(stands) + 1)[1:]
    if absent := [repr(name) for name, area in zip(stands, areas, strict=True) if not area]:
        notes.append(f"Stands that are not on the map: {', '.join(absent)}.")
    if not header and not (stand_map[-1].any() and stand_map[:, -1].any()):
        rows, columns = stand_map.shape
        notes.append(
            f"The map has {rows} rows by {columns} columns, but its last row or column has no trees."
        )
    with _within(path):
        pests = _pests(document["infestations"], stand_map.shape)
        return Scenario(
            stand_map, stands, pests, values, header=header, notes=tuple(notes), files=(path, map_path)
        )
