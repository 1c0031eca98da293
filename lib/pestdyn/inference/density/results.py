"""What the tests of density dependence give back."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pestdyn.display import text_table
from pestdyn.inference.estimates import with_warnings
from pestdyn.language import tr


def _p_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _wrapped(*paragraphs: str) -> list[str]:
    return [textwrap.fill(paragraph, 80) for paragraph in paragraphs if paragraph]


@dataclass(frozen=True, repr=False)
class Outcome:
    """One test's result. `p` is one-sided: a small value is evidence that crowding slows growth.

    `n` is the number of points in the test, and `replicates` is 0 if `p` comes from a formula.
    """

    title: str
    symbol: str
    statistic: float
    p: float
    n: int
    replicates: int = 0
    estimates: Mapping[str, float] = field(default_factory=dict)
    warning: str = ""
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        """The result in words."""
        p = _p_text(self.p) if self.p < 0.001 else f"= {_p_text(self.p)}"
        heading = f"{self.title}: {self.symbol} = {self.statistic:.3f}, p {p}"
        return "\n".join([heading, *_wrapped(self.warning, *self.notes)])

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON."""
        numbers = {"statistic": self.statistic, "p": self.p, "n": self.n, "replicates": self.replicates}
        return (
            numbers
            | {"estimates": dict(self.estimates)}
            | ({"warning": self.warning} if self.warning else {})
        )

    def __repr__(self) -> str:
        return self.summary()


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """Every test of one series, by name, and its autocorrelations."""

    tests: Mapping[str, Outcome]
    autocorrelation: pd.DataFrame
    counts: int
    seed: int
    notes: tuple[str, ...] = ()
    # Why the evidence cannot be trusted, if it cannot.
    _frailty: str = ""

    def _verdict(self) -> dict[str, Any]:
        """The test that keeps its error rate best, and what it says."""
        name = "counting-error" if "counting-error" in self.tests else "pollard"
        evidence = None if self._frailty else self.tests[name].p <= 0.05
        if evidence is None:
            text = tr("There is no verdict.")
        elif not evidence:
            text = tr(
                "There is no clear evidence of density dependence ({test}).", test=self.tests[name].title
            )
        elif name == "pollard":
            text = tr(
                "There is evidence of density dependence (Pollard), unless errors in counting are large."
            )
        else:
            text = tr(
                "There is evidence of density dependence, allowing for the errors in counting that are known."
            )
        return {"test": name, "evidence": evidence, "text": text}

    def _warnings(self) -> list[str]:
        errors = (test.warning for name, test in self.tests.items() if name == "counting-error")
        return list(filter(None, [self._frailty, *errors]))

    def summary(self) -> str:
        """A table of the tests, followed by what to bear in mind."""
        rows = [[t.title, f"{t.symbol} = {t.statistic:.3f}", _p_text(t.p)] for t in self.tests.values()]
        cautions = _wrapped(
            tr(
                "A small p is evidence of density dependence. A large p does not show that there is none, "
                "and errors in counting can make p small."
            ),
            *(test.warning for test in self.tests.values() if test.warning not in self._warnings()),
            *self.notes,
        )
        table = text_table([tr("test"), tr("statistic"), "p"], rows)
        heading = [tr("Density dependence in {n} counts", n=self.counts), *_wrapped(self._verdict()["text"])]
        return with_warnings([*heading, "", table, "", *cautions], self._warnings())

    def to_dict(self) -> dict[str, Any]:
        """The report as plain values, ready for JSON."""
        verdict = self._verdict()
        return {
            "tests": {name: test.to_dict() for name, test in self.tests.items()},
            "autocorrelation": self.autocorrelation.reset_index().to_dict("list"),
            "verdict": verdict,
            "warnings": self._warnings()
            + [verdict["text"]] * bool(verdict["evidence"] and verdict["test"] == "pollard"),
            "counts": self.counts,
            "seed": self.seed,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return self.summary()
