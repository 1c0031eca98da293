"""Reading a table: how time and memory grow with its rows, and the time against pandas on a clean file."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report, seconds

from pestdyn.tables import read_table

ROWS = {"csv": (10_000, 100_000), "xlsx": (1_000, 10_000)}


def save(path: Path, rows: int) -> Path:
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "date": pd.Timestamp("2000-01-01") + pd.to_timedelta(np.arange(rows) // 20, unit="D"),
            "site": random.choice(["north", "south", "río"], rows),
            "count": random.poisson(40, rows),
            "weight": random.lognormal(3, 1, rows).round(4),
        }
    )
    (frame.to_csv if path.suffix == ".csv" else frame.to_excel)(path, index=False)
    return path


def ours(path: Path) -> pd.DataFrame:
    return read_table(path).to_frame()


def theirs(path: Path) -> pd.DataFrame:
    read = pd.read_csv if path.suffix == ".csv" else partial(pd.read_excel, engine="openpyxl")
    return read(path, parse_dates=["date"])


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(folder: Path, kind: str) -> None:
    few, many = ROWS[kind]
    small, large = (save(folder / f"{rows}.{kind}", rows) for rows in (few, many))
    assert (ours(small).to_numpy() == theirs(small).to_numpy()).all(), "the two must do the same job"
    jobs = partial(ours, small), partial(ours, large)
    short, long, pandas = seconds(*jobs, partial(theirs, large), rounds=3)
    little, much = map(peak_megabytes, jobs)
    report(f"{kind}, {many:,} rows: seconds", long)
    report(f"{kind}, {many:,} rows: peak MB", much)
    report(f"{kind}, {many:,} rows: times as long as pandas", long / pandas, at_most=15)
    report(f"{kind}, 10 times the rows: times as long", long / short, at_most=15)
    report(f"{kind}, 10 times the rows: times the memory", much / little, at_most=12)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for kind in ROWS:
            measure(Path(scratch), kind)
