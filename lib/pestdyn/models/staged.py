"""Hosts and parasitoids with life stages of fixed length: Briggs's small model, and red scale with Aphytis."""

from typing import Any

from pestdyn import models
from pestdyn.dynamics.language.quantities import Parameter
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import Stage, StageModel
from pestdyn.errors import unknown
from pestdyn.language import translatable

__all__ = ["briggs", "red_scale"]

ADDITIONS_END = 600

_Flows = tuple[dict[str, Any], dict[str, Any]]


def _briggs_rates(n: Any, p: Any, t: float) -> _Flows:
    losses = {
        "E": p.dE + p.a * n.P,
        "L": p.dL + p.aQ * n.Q,
        "A": p.dA,
        "J": p.dJ,
        "P": p.dP,
        "JQ": p.dJ,
        "Q": p.dP,
    }
    return losses, {"E": p.rho * p.dA * n.A, "J": p.a * n.P * n.E, "JQ": p.aQ * n.Q * n.L}


# Briggs (1993), with the values of the stagePop package's example. The larval parasitoid starts absent.
briggs = StageModel(
    translatable("Briggs's host with an egg parasitoid and a larval parasitoid"),
    _briggs_rates,
    name="briggs",
    step=0.02,
    stages={
        "E": Stage(8, translatable("host eggs"), "TE", {"L": 1}),
        "L": Stage(1, translatable("host larvae"), "TL", {"A": 1}),
        "A": Stage(15, translatable("host adults")),
        "J": Stage(20, translatable("young egg parasitoids"), "TJ", {"P": 1}),
        "P": Stage(6, translatable("adult egg parasitoids")),
        "JQ": Stage(0, translatable("young larval parasitoids"), "TJ", {"Q": 1}),
        "Q": Stage(0, translatable("adult larval parasitoids")),
    },
    parameters={
        "TE": Parameter(0.5, translatable("length of the egg stage"), above=0),
        "TL": Parameter(0.5, translatable("length of the larval stage"), above=0),
        "TJ": Parameter(0.4, translatable("development time of a parasitoid"), above=0),
        "rho": Parameter(33, translatable("eggs laid in an adult host's life")),
        "a": Parameter(1, translatable("search efficiency of the egg parasitoid")),
        "aQ": Parameter(2, translatable("search efficiency of the larval parasitoid")),
        "dE": Parameter(0.1, translatable("death rate of eggs")),
        "dL": Parameter(0.1, translatable("death rate of larvae")),
        "dA": Parameter(0.1, translatable("death rate of adult hosts"), above=0),
        "dJ": Parameter(0.1, translatable("death rate of young parasitoids")),
        "dP": Parameter(8, translatable("death rate of adult parasitoids"), above=0),
    },
)


def _red_scale_rates(n: Any, p: Any, t: float) -> _Flows:
    # A wasp sorts scale by size. She eats the small, and lays on the medium and the large.
    small = p.seen_small * (n.instar1 + n.moult1 + n.instar2a)
    medium = n.instar2b + n.moult2 + n.male2b + n.prepupa
    large = n.instar3
    search = p.search / (1 + p.search * p.handling * (small + medium + large))

    # She can lay only the eggs that she makes, from her reserves and from her meals.
    eggs_made = p.egg_supply + p.meal_gain * search * small
    eggs_wanted = search * (medium + p.clutch * large)
    accepted = eggs_made / (eggs_made + eggs_wanted)

    eaten = p.seen_small * search * n.wasps
    parasitised = accepted * search * n.wasps
    daughters = parasitised * (p.female_medium * medium + p.female_large * p.clutch * large)

    losses = {
        **dict.fromkeys(("instar1", "moult1", "instar2a"), p.scale_death + eaten),
        **dict.fromkeys(("instar2b", "moult2", "instar3", "male2b", "prepupa"), p.scale_death + parasitised),
        **dict.fromkeys(("mature", "pupa"), p.scale_death),
        "mothers": 1 / p.mother_life,
        "young_wasps": p.young_wasp_death,
        "wasps": 1 / p.wasp_life,
    }
    crawlers = p.crawlers / p.mother_life * n.mothers + p.added * (t < ADDITIONS_END)
    return losses, {"instar1": crawlers, "young_wasps": daughters}


def _duration(value: float, meaning: str) -> Parameter:
    return Parameter(value, meaning, translatable("degree-days"), above=0)


_SCALE = {
    "instar1": Stage(30, translatable("first instar"), "T_instar1", {"moult1": 1}),
    "moult1": Stage(12, translatable("first moult"), "T_moult1", {"instar2a": 1}),
    "instar2a": Stage(
        10, translatable("early second instar"), "T_instar2a", {"instar2b": 0.5, "male2b": 0.5}
    ),
    "instar2b": Stage(4, translatable("late second instar, female"), "T_instar2b", {"moult2": 1}),
    "moult2": Stage(3, translatable("second moult"), "T_moult2", {"instar3": 1}),
    "instar3": Stage(3, translatable("third instar"), "T_instar3", {"mature": 1}),
    "mature": Stage(5, translatable("mature female"), "T_mature", {"mothers": 1}),
    "mothers": Stage(8, translatable("female producing crawlers")),
    "male2b": Stage(4, translatable("late second instar, male"), "T_instar2b", {"prepupa": 1}),
    "prepupa": Stage(2, translatable("male prepupa"), "T_prepupa", {"pupa": 1}),
    "pupa": Stage(2, translatable("male pupa"), "T_pupa"),
}

# The stages follow Murdoch, Briggs & Swarbrick (2005). The formulas and every value are ours; the female's
# stages add up to the published 616 degree-days from crawler to crawler.
red_scale = StageModel(
    translatable("California red scale and Aphytis melinus"),
    _red_scale_rates,
    name="red-scale",
    step=10,
    stages={
        **_SCALE,
        "young_wasps": Stage(6, translatable("developing female Aphytis"), "wasp_delay", {"wasps": 1}),
        "wasps": Stage(3, translatable("adult female Aphytis")),
    },
    totals={"scale": list(_SCALE), "aphytis": ["young_wasps", "wasps"]},
    parameters={
        "T_instar1": _duration(90, translatable("first instar")),
        "T_moult1": _duration(50, translatable("first moult")),
        "T_instar2a": _duration(50, translatable("early second instar")),
        "T_instar2b": _duration(50, translatable("late second instar")),
        "T_moult2": _duration(50, translatable("second moult")),
        "T_instar3": _duration(100, translatable("third instar")),
        "T_mature": _duration(226, translatable("mature female, before her first crawler")),
        "T_prepupa": _duration(30, translatable("male prepupa")),
        "T_pupa": _duration(35, translatable("male pupa")),
        "mother_life": _duration(600, translatable("mean life of a mother")),
        "crawlers": Parameter(20, translatable("crawlers that settle, per mother")),
        "scale_death": Parameter(
            0.0015, translatable("other deaths of immature scale"), translatable("per degree-day")
        ),
        "wasp_delay": _duration(200, translatable("development of Aphytis, egg to adult")),
        "wasp_life": _duration(100, translatable("mean life of an adult wasp")),
        "young_wasp_death": Parameter(
            0.001, translatable("deaths of developing wasps"), translatable("per degree-day")
        ),
        "search": Parameter(
            0.002, translatable("search efficiency"), translatable("per wasp per degree-day")
        ),
        "seen_small": Parameter(0.3, translatable("chance of noticing a small scale"), at_most=1),
        "handling": Parameter(0.2, translatable("handling time"), translatable("degree-days")),
        "egg_supply": Parameter(
            0.2, translatable("eggs made without feeding"), translatable("per degree-day"), above=0
        ),
        "meal_gain": Parameter(2, translatable("eggs gained from a meal, G")),
        "clutch": Parameter(1.5, translatable("eggs laid on a third instar, E")),
        "female_medium": Parameter(0.2, translatable("share of daughters on medium scale, F"), at_most=1),
        "female_large": Parameter(0.8, translatable("share of daughters on third instars, F"), at_most=1),
        "added": Parameter(
            0, translatable("crawlers added for the first 600 degree-days"), translatable("per degree-day")
        ),
    },
)

STAGED = {model.name: model for model in (briggs, red_scale)}


def every_name() -> list[str]:
    """The names of the book's models of both kinds."""
    return sorted([*models.names(), *STAGED])


def any_model(name: str) -> Model | StageModel:
    """The book's model with this name, whether it is written as equations or as stages."""
    key, names = name.replace("_", "-"), every_name()
    if key not in names:
        raise unknown("model", name, names)
    return STAGED[key] if key in STAGED else models.get(key)
