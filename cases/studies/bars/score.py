"""Search each problem to a random accuracy, and hold each bar against the true error."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fea.case.schema import Case, validate
from fea.case.source import CaseSource
from fea.monitor import Monitor
from fea.run.loop import search_accuracy
from fea.verification.checks import Check

from . import scored_fields, scored_solids
from .problem import Draw, ExactProblem, Family

SCORED = (*scored_solids.FAMILIES, *scored_fields.FAMILIES)
SEEDS = range(10, 13)
"""After any change that a scored problem prompts, take new ones."""
_SLOW = ("rubber_layer_3d", "yielding_sphere", "quenched_ball", "box_modes_3d")
"""These get one seed."""
_QUICK = ("lined_sphere", "spinning_disc", "curved_bar", "layer", "crack", "inclusion", "heated_bar", "drum_modes")
_SOURCE = "exact solutions"


@dataclass(frozen=True)
class Score:
    family: str
    error: float
    """The true one."""
    bar: float
    """Not a number where none was given, which counts as a miss."""
    is_met: bool
    """Whether the search reached its target."""


def drawn(family: Family, seed: int) -> tuple[ExactProblem, Case]:
    """A plane or axisymmetric problem gets a random accuracy and kind of cell too."""
    draw = Draw(zlib.crc32(family.__name__.encode()), seed)
    problem, asked = family(draw), {"accuracy": 0.01, "mesh": dict[str, object]()}
    if problem.document["space"] != "3d":
        mesh = draw.among({}, {}, {}, {"cells": "triangle"}, {"cells": "quad"}, {"order": 1})
        asked = {"accuracy": 0.01 if "order" in mesh else draw.among(0.01, 0.003, 0.001), "mesh": mesh}
    return problem, validate(
        asked | problem.document | {"budget": {"time": "1 h"}}, family.__name__, Path(__file__).parents[2]
    )


def scores(families: Iterable[Family], seeds: Sequence[int]) -> Iterator[Score]:
    for family in families:
        for problem, case in (drawn(family, seed) for seed in seeds):
            answer = search_accuracy(CaseSource(case), Monitor())
            for name, exact in problem.exact.items():
                entry, is_met = answer.attempt.outcome.outputs[name], bool(answer.account and answer.account["met"])
                yield Score(family.__name__, abs(entry["value"] - exact), entry.get("error", np.nan), is_met)


def quick() -> Iterator[Check]:
    yield from _checks("all", list(scores((each for each in SCORED if each.__name__ in _QUICK), SEEDS[:1])))


def full() -> Iterator[Check]:
    found = [each for f in SCORED for each in scores([f], SEEDS[: 1 if f.__name__ in _SLOW else None])]
    for name in (family.__name__ for family in SCORED):
        yield from _checks(name, [each for each in found if each.family == name], is_aim=True)
    yield from _checks("all", found)
    met = 100 * float(np.mean([each.is_met for each in found]))
    yield Check("all: searches that met their target", met, 95, "%", 0, _SOURCE, is_floor=True)


def _checks(name: str, found: Sequence[Score], is_aim: bool = False) -> Iterator[Check]:
    errors, bars = np.array([(each.error, each.bar) for each in found]).T
    inside, ratio = 100 * float((errors <= bars).mean()), float(np.nanmedian(bars / errors.clip(min=1e-300)))
    yield Check(f"{name}: of {len(found)} outputs, inside their bars", inside, 95, "%", 0, _SOURCE, True, is_aim)
    yield Check(f"{name}: median bar over true error, from 1 to 3", ratio, 2, "", 1, _SOURCE, is_aim=is_aim)
