"""A worm gear's flanks and an impact wrench's cams, against Hertz and the printed lives. In N, mm and MPa."""

import math
from collections.abc import Iterator

from fea.life.wear import WormWear
from fea.verification.checks import Check, outcome_of

from .checks import near
from .hertz import depth_of_greatest

_PAPER = "Kuleshova and Polyakov 2020"
_PRINTED_LIVES = ((6.75e-9, 1.0, 19_004), (6.75e-9, 1.4, 13_574), (1e-10, 1.0, 1_284_015), (1e-10, 1.2, 1_068_952))
"""Wear intensity, dynamic factor, and hours."""
_YIELD_RATIO, _YIELD_DEPTH = 1.794, 0.704
"""At a Poisson's ratio of 0.3: the peak pressure over the yield stress, and the depth in half-widths."""


def worm() -> Iterator[Check]:
    outputs = outcome_of("worm-contact").outputs
    found = {name: entry["value"] for name, entry in outputs.items()}
    for name, computed, reference, unit, share in (
        ("peak pressure", found["peak"], 253.1, "MPa", 0.02),
        ("half-width, from the closed area", found["half_width"], 0.1535, "mm", 0.02),
        ("greatest shear", max(found["shear"]), 76.0, "MPa", 0.02),
        ("its depth", depth_of_greatest(outputs["shear"]), 0.121, "mm", 0.05),
        ("peak pressure, by the formula", found["hertz_peak"], 253.1, "MPa", 0.001),
        ("half-width, by the formula", found["hertz_half_width"], 0.1535, "mm", 0.001),
    ):
        yield near(name, computed, reference, unit, share, "Hertz")
    wear = WormWear(8, 1, math.radians(20), math.radians(7.125), 55 * math.pi / 30, 1.35 * 2.22e-3)
    for intensity, dynamic, printed in _PRINTED_LIVES:
        hours = float(wear.life(0.15e-3, intensity, dynamic)) / 3600
        name = f"life at the printed half-width; J = {intensity:g}, Kd = {dynamic:g}"
        yield near(name, hours, printed, "h", 0.001, _PAPER)
    unrounded = 13_574 * 0.15 / 0.1535
    source = f"{_PAPER}, with 0.1535 mm for their 0.15"
    yield near("life of the case", found["life"], unrounded, "h", 0.001, source)


def cam() -> Iterator[Check]:
    """Hertz takes the bodies as endless. A backing raises the stress in step with the half-width over the depth.

    Cams of a quarter of the strength yield at a quarter of the half-width, which gives the trend to endless bodies.
    """
    hard = outcome_of("wrench-cam").outputs
    weaker = [f"outputs.{name}.given.yield_stress=250 MPa" for name in ("speed_limit", "hertz_speed_limit")]
    line = 'outputs.below.along=[["0 mm", "0 mm"], ["0 mm", "0.15 mm"]]'
    soft = outcome_of("wrench-cam", [*weaker, line, "steps.blow.loads.hammer.force.y=-262.5 N"]).outputs
    width = math.sqrt(4 * 52.5 * 10 * 2 * (1 - 0.3**2) / (math.pi * 210e3))
    ratios = [each["peak"]["value"] / max(each["below"]["value"]) for each in (soft, hard)]
    limits = [each["speed_limit"]["value"] / each["hertz_speed_limit"]["value"] for each in (soft, hard)]
    for name, computed, reference, share in (
        ("pressure of first yield over σy; soft cams", ratios[0], _YIELD_RATIO, 0.02),
        ("its depth in half-widths", depth_of_greatest(soft["below"]) / width, _YIELD_DEPTH, 0.05),
        ("that pressure, carried to endless bodies", (4 * ratios[0] - ratios[1]) / 3, _YIELD_RATIO, 0.01),
        ("speed limit over the formula's, carried likewise", (4 * limits[0] - limits[1]) / 3, 1.0, 0.02),
    ):
        yield near(name, computed, reference, "", share, "Hertz")
    formula, source = hard["hertz_speed_limit"]["value"], "Hertz, which leaves out the backing's stress"
    yield near("speed limit of the case", hard["speed_limit"]["value"], formula, "rpm", 0.02, source, is_aim=True)
