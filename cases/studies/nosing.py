"""Tube nosing against the measurements of Konovalov, Gakov and Zayats (2016). In mm and kN.

The paper gives no flow curve, friction or stroke. The case `tube-nosing` is calibrated on blank 531, and the other
blanks are predicted with its material, its friction and its stroke from first touch. The paper's drawing of the
diameters is not to hand: we take the outside at the die's exit, and the least bore.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fea.verification.checks import Check, outcome_of

from .checks import near

_OUTSIDE, _SLOPE, _GAP = 37.8, math.tan(math.radians(20)), 0.025
_CALIBRATED = 531


@dataclass(frozen=True)
class Blank:
    bore: float
    ratio: float
    has_mandrel: bool
    length: float
    outside: float
    inside: float
    force: float | None = None


BLANKS = {
    520: Blank(26.65, 1.25, False, 79.80, 30.54, 16.15),
    521: Blank(26.65, 1.25, True, 80.35, 30.44, 16.40),
    530: Blank(28.95, 1.25, True, 79.09, 30.64, 18.42, 44.0),
    531: Blank(28.90, 1.25, False, 78.90, 30.54, 18.26, 41.5),
    532: Blank(28.95, 1.30, False, 77.88, 29.25, 16.85, 42.0),
    533: Blank(28.90, 1.30, True, 78.42, 29.16, 17.25, 46.0),
    542: Blank(30.50, 1.25, True, 78.34, 30.44, 20.27, 39.0),
    543: Blank(30.50, 1.25, False, 77.96, 30.27, 20.10, 36.5),
}


def study(numbers: Iterable[int] = (_CALIBRATED, 530)) -> Iterator[Check]:
    """With and without a mandrel."""
    for number in numbers:
        blank, is_calibration = BLANKS[number], number == _CALIBRATED
        source = "measured; calibrated on it" if is_calibration else "measured; predicted"
        names = ("length", "nose outside", "nose inside", "force")
        measured = (blank.length, blank.outside, blank.inside, blank.force)
        for name, computed, reference in zip(names, formed(blank), measured, strict=True):
            unit, share = ("kN", 0.15) if name == "force" else ("mm", 0.03)
            if reference:
                label = f"blank {number}: {name}"
                yield near(label, computed, reference, unit, share, source, is_aim=True, is_calibration=is_calibration)


def every_blank() -> Iterator[Check]:
    return study(BLANKS)


def formed(blank: Blank) -> tuple[float, float, float, float]:
    """The length, the nose's outside and inside, and the force as the edge leaves the cone."""
    radius, throat = _OUTSIDE / 2, _OUTSIDE / 2 / blank.ratio
    exit_level = (throat - radius) / _SLOPE
    changes = [
        f"geometry.bore={blank.bore}",
        f"contacts.die.rigid.points={[[radius + 10 * _SLOPE, 10], [throat, exit_level], [throat, -80]]}",
        f'outputs.edge={{ field = "displacement.y", at = [{radius}, 0] }}',
    ]
    if blank.has_mandrel:  # assumed to stand still, and to end just above the cone
        outline = [[blank.bore / 2 - _GAP, 100], [blank.bore / 2 - _GAP, 3], [1, 3]]
        shape = f'{{ shape = "outline", points = {outline}, fillet = 2 }}'
        changes.append(f'contacts.mandrel={{ on = "inner", friction = 0.05, rigid = {shape} }}')
    outcome = outcome_of("tube-nosing", changes)
    points = 1e3 * outcome.required().shape.points
    force = np.interp(-exit_level, -np.array(outcome.histories["edge"]), outcome.histories["force"])
    nose = points[points[:, 1] < exit_level, 0]
    return float(np.ptp(points[:, 1])), 2 * float(nose.max()), 2 * float(nose.min()), float(force)
