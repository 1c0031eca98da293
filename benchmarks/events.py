"""A run with 50 events, against restarting `solve_ivp` at each; and plain models, against the first release."""

import math
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from timing import report, seconds

from pestdyn import Model, State, simulate
from pestdyn.location import book_root

SPRAYED = Model(
    "sprayed", "dN/dt = 0.5*N*(1 - N/100)\nwhen N > 20: N = 0.2*N", states={"N": State(5, "pests")}
)
UNTIL, EXACT = 180, 2 * math.log(4.75) + 2 * math.log(6) * np.arange(50)
PLAIN = """
import timeit
from pestdyn import models, simulate
for model, until in ((models.rosenzweig_macarthur, 500), (models.anderson_may, 50), (models.beddington, 5000)):
    print(min(timeit.repeat(lambda: simulate(model, until=until), number=1, repeat=100)))
"""


def restarting(method: str, tolerance: float) -> list[float]:
    def spray(t: float, y: np.ndarray) -> float:
        return y[0] - 20

    spray.terminal, spray.direction = True, 1
    t, y, times, rows = 0.0, [5.0], [], np.linspace(0, UNTIL, 1001)
    while True:
        options = {"events": spray, "t_eval": rows[rows >= t], "rtol": tolerance, "atol": tolerance}
        leg = solve_ivp(lambda t, y: [0.5 * y[0] * (1 - y[0] / 100)], (t, UNTIL), y, method, **options)
        if not leg.status:
            return times
        t, y = leg.t_events[0][0], 0.2 * leg.y_events[0][0]
        times.append(t)


def events() -> None:
    error = np.abs([event.time for event in simulate(SPRAYED, until=UNTIL).events] - EXACT).max()
    for method in ("RK45", "DOP853", "LSODA"):
        # The tightest tolerance at which the peer is still the less accurate.
        errors = {
            tol: np.abs(restarting(method, tol) - EXACT).max() for tol in 10 ** -np.arange(8, 13.6, 0.5)
        }
        tolerance = min(tol for tol, theirs in errors.items() if theirs >= error)
        ours, theirs = seconds(
            lambda: simulate(SPRAYED, until=UNTIL), lambda m=method, tol=tolerance: restarting(m, tol)
        )
        print(
            f"{method}: {1e3 * theirs:.0f} ms, error {errors[tolerance]:.1e}; ours {1e3 * ours:.1f} ms, {error:.1e}"
        )
        report(f"50 events, times faster than {method}", theirs / ours, at_least=3)


def plain_models(folder: Path) -> None:
    subprocess.run(
        ["git", "archive", "--output", folder / "lib.zip", "186a159", "lib"], cwd=book_root(), check=True
    )
    shutil.unpack_archive(folder / "lib.zip", folder)
    times = [
        subprocess.check_output(
            [sys.executable, "-c", PLAIN], env=os.environ | {"PYTHONPATH": str(root / "lib")}
        ).split()
        for _ in range(3)
        for root in (folder, book_root())
    ]
    before, now = np.array(times, dtype=float).reshape(3, 2, -1).min(axis=0)
    for name, ratio in zip(
        ("Rosenzweig–MacArthur", "Anderson–May", "Beddington's map"), now / before, strict=True
    ):
        report(f"{name}, time relative to the first release", ratio, at_most=1.05)


if __name__ == "__main__":
    events()
    with tempfile.TemporaryDirectory() as scratch:
        plain_models(Path(scratch))
