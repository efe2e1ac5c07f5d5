"""Contact against the closed forms of Hertz, and of Cattaneo and Mindlin. In N, mm and MPa."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fea.verification.checks import Check, outcome_of

from .checks import near

_RADIUS, _MODULUS = 50.0, 210e3 / (2 * (1 - 0.3**2))
_LINE_LOAD, _POINT_LOAD = 2000.0, 3600.0
_LINE_WIDTH = math.sqrt(4 * _LINE_LOAD * _RADIUS / (math.pi * _MODULUS))
_LINE_PEAK = 2 * _LINE_LOAD / (math.pi * _LINE_WIDTH)


def cylinder() -> Iterator[Check]:
    outputs = outcome_of("hertz-cylinder").outputs
    return _rows(outputs, outputs["area"]["value"], _LINE_WIDTH, _LINE_PEAK, shear=0.3003, depth=0.7862)


def sphere(name: str = "hertz-sphere", share: float = 1.0) -> Iterator[Check]:
    """The greatest shear and its depth are those at a Poisson's ratio of 0.3."""
    outputs = outcome_of(name).outputs
    width = (3 * _POINT_LOAD * _RADIUS / (4 * _MODULUS)) ** (1 / 3)
    found = math.sqrt(outputs["area"]["value"] / share / math.pi)
    return _rows(outputs, found, width, 3 * _POINT_LOAD / (2 * math.pi * width**2), shear=0.3100, depth=0.4809)


def sphere_3d() -> Iterator[Check]:
    return sphere("hertz-sphere-3d", share=0.25)


def _rows(
    outputs: dict[str, Any], found: float, width: float, peak: float, shear: float, depth: float
) -> Iterator[Check]:
    for name, computed, reference, unit, share in (
        ("peak pressure", outputs["peak"]["value"], peak, "MPa", 0.02),
        ("half-width, from the closed area", found, width, "mm", 0.02),
        ("greatest shear", max(outputs["shear"]["value"]), shear * peak, "MPa", 0.02),
        ("its depth", depth_of_greatest(outputs["shear"]), depth * width, "mm", 0.05),
    ):
        yield near(name, computed, reference, unit, share, "Hertz")


def depth_of_greatest(curve: dict[str, Any]) -> float:
    """The maximum is flat, so its place is read from a quartic through the values within a tenth of it."""
    depths, values = np.array(curve["distance"]["value"]), np.array(curve["value"])
    is_high = values > 0.9 * values.max()
    fine = np.linspace(depths[is_high][0], depths[is_high][-1], 1001)
    return float(fine[np.polyval(np.polyfit(depths[is_high], values[is_high], 4), fine).argmax()])


def partial_slip() -> Iterator[Check]:
    outputs, friction, source = outcome_of("partial-slip").outputs, 0.3, "Cattaneo and Mindlin"
    stuck = _LINE_WIDTH * math.sqrt(1 - 300 / (friction * _LINE_LOAD))
    x, status, shear = (
        np.array(each)
        for each in (outputs["shear"]["distance"]["value"], outputs["status"]["value"], outputs["shear"]["value"])
    )
    x = x - x[-1] / 2
    exact = (
        friction
        * _LINE_PEAK
        / _LINE_WIDTH
        * (np.sqrt((_LINE_WIDTH**2 - x**2).clip(min=0)) - np.sqrt((stuck**2 - x**2).clip(min=0)))
    )
    centre, sticks = len(x) // 2, (np.abs(status - 1) < 0.5) & (np.abs(x) < 0.9 * _LINE_WIDTH)
    yield near("half-width that sticks", float(np.ptp(x[sticks])) / 2, stuck, "mm", 0.02, source)
    yield near("shear at the centre", shear[centre], float(exact[centre]), "MPa", 0.02, source)
    # Bodies of finite size stretch unequally along the contact, which adds a shear that is odd in x.
    misfit = np.abs((shear + shear[::-1]) / 2 - exact).mean() / exact.max()
    yield Check("mean misfit of the even shear, over its peak", float(misfit), 0, "", 0.02, source)
