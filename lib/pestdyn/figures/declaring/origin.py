"""Where a figure comes from."""

from dataclasses import dataclass

from pestdyn.errors import unknown
from pestdyn.language import tr, translatable

SOURCES = {
    "E": "Elkinton",
    "G": translatable("Greco & Cingolani"),
    "T": "González Torres et al.",
    "B": translatable("Barros & Gilabert"),
    "I": "Iglesias",
}
STATUSES = {
    translatable("reproduced"): translatable("the source's equations and the source's parameter values"),
    translatable("reconstructed"): translatable("the source's model, with values that we chose"),
    translatable("illustrated"): translatable(
        "our own simulation or drawing, making the point of an original that we do not have"
    ),
}


@dataclass(frozen=True)
class Origin:
    """The source figure that ours stands for, and how closely. `note` replaces the status's usual gloss."""

    source: str
    number: str
    status: str
    note: str = ""

    def __post_init__(self) -> None:
        if self.source not in SOURCES:
            raise unknown("source", self.source, SOURCES)
        if self.status not in STATUSES:
            raise unknown("status", self.status, STATUSES)

    def __str__(self) -> str:
        return tr(
            "After {source}, Figure {number}. {status}: {gloss}.",
            source=tr(SOURCES[self.source]),
            number=self.number,
            status=tr(self.status).capitalize(),
            gloss=self.note or tr(STATUSES[self.status]),
        )
