"""The section of a toothed wheel, or of a sector of it, in gmsh. Points are complex numbers."""

import cmath
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import gmsh
import numpy as np

from fea.errors import InputError

from .involute import Gear

_POINTS = 33
"""On each of the curves that are interpolated."""
_SHORTEST = 2e-3
"""In modules: no curve is shorter."""

Side = tuple[int, int]
"""The number of a tooth, and 1 for its anticlockwise side or −1 for the other."""


@dataclass(frozen=True)
class Wheel:
    gear: Gear
    seat_radius: float
    """Of the bore, or of the outside of a ring; zero for a solid shaft."""
    numbers: range
    """The teeth to draw, counted anticlockwise."""
    bearing: float
    """The direction of tooth 0 from the centre."""
    centre: complex = 0j
    splits: Mapping[Side, Sequence[float]] = field(default_factory=dict)
    """The rolls at which flanks are divided."""
    keeps_rim: bool = False
    """Whether the rim goes all the way round where teeth are left out, in place of being cut."""

    def point(self, radius: float, tooth: float, angle: float = 0.0) -> complex:
        return self.centre + cmath.rect(radius, self.bearing + tooth * self.gear.pitch_angle + angle)


@dataclass
class Section:
    """The tags of a wheel's surface and curves."""

    surface: int = 0
    fillets: dict[Side, list[int]] = field(default_factory=dict)
    """Each as far as the middle of its space."""
    flanks: dict[Side, dict[int, float]] = field(default_factory=dict)
    """The pieces of each, with the roll at their middle."""
    spaces: dict[int, int] = field(default_factory=dict)
    """The point of the root circle in the middle of the space on each tooth's clockwise side."""
    tips: list[int] = field(default_factory=list)
    seat: list[int] = field(default_factory=list)
    cuts: list[int] = field(default_factory=list)

    def faces(self) -> dict[str, list[int]]:
        return {
            "fillets": [curve for each in self.fillets.values() for curve in each],
            "flanks": [curve for each in self.flanks.values() for curve in each],
            "tips": self.tips,
            "seat": self.seat,
            "cuts": self.cuts,
            "mount": self.seat + self.cuts,
        }

    def between(self, side: Side, first: float, second: float) -> list[int]:
        """The pieces of a flank between two rolls."""
        return [curve for curve, roll in self.flanks[side].items() if min(first, second) < roll < max(first, second)]


def numbers(gear: Gear, sector: int | None) -> range:
    """Of the teeth of a sector, about tooth 0. An even count has one more on the clockwise side."""
    count = min(sector or gear.teeth, gear.teeth)
    return range(-(count // 2), count - count // 2)


def seat_radius(gear: Gear, rim: float | None, key: str) -> float:
    """By default the rim is so thick that the teeth do not feel it."""
    if rim is None:
        rim = min(0.6 * gear.root_radius, 8 * gear.module)
    if not gear.is_internal and rim > 0.99 * gear.root_radius:
        raise InputError(
            f"this leaves no bore: the root radius is {gear.root_radius:.5g} mm. Make it less.", f"geometry.{key}"
        )
    if rim < 0.05 * gear.module:
        raise InputError(f"this is too thin to mesh. Make it {0.05 * gear.module:g} mm or more.", f"geometry.{key}")
    return gear.root_radius - gear.sign * rim


def add_wheel(wheel: Wheel) -> Section:
    occ, gear, teeth, section = gmsh.model.occ, wheel.gear, wheel.numbers, Section()
    is_whole = len(teeth) == gear.teeth
    spaces = [_point(wheel.point(gear.root_radius, tooth - 0.5)) for tooth in teeth]
    section.spaces = dict(zip(teeth, spaces, strict=True))
    spaces.append(spaces[0] if is_whole else _point(wheel.point(gear.root_radius, teeth[-1] + 0.5)))
    outline: list[int] = []
    for tooth, (before, after) in zip(teeth, itertools.pairwise(spaces), strict=True):
        rising, start = _add_side(wheel, (tooth, -1), before, section)
        falling, end = _add_side(wheel, (tooth, 1), after, section)
        section.tips.append(_arc(start, wheel.point(gear.tip_radius, tooth), end))
        outline += [*rising, section.tips[-1], *falling[::-1]]
    if wheel.keeps_rim and not is_whole:
        opposite = wheel.point(gear.root_radius, (teeth[0] + teeth[-1] + gear.teeth) / 2)
        outline.append(_arc(spaces[-1], opposite, spaces[0]))
    if is_whole or wheel.keeps_rim:
        loops = [outline]
        if wheel.seat_radius:
            section.seat = [occ.addCircle(wheel.centre.real, wheel.centre.imag, 0, wheel.seat_radius)]
            loops.append(section.seat)
        loops = loops[:: gear.sign]
    else:
        first = last = _point(wheel.point(wheel.seat_radius, teeth[0] - 0.5))
        if wheel.seat_radius:
            last = _point(wheel.point(wheel.seat_radius, teeth[-1] + 0.5))
            section.seat = [_arc(last, wheel.point(wheel.seat_radius, (teeth[0] + teeth[-1]) / 2), first)]
        section.cuts = [occ.addLine(spaces[-1], last), occ.addLine(first, spaces[0])]
        loops = [[*outline, section.cuts[0], *section.seat, section.cuts[1]]]
    section.surface = occ.addPlaneSurface([occ.addCurveLoop(loop) for loop in loops])
    return section


def _add_side(wheel: Wheel, side: Side, start: int, section: Section) -> tuple[list[int], int]:
    """The curves from the middle of a space to the corner of a tip, and that corner."""
    gear, (tooth, hand) = wheel.gear, side

    def placed(radii: Sequence[float], half_angles: Sequence[float]) -> list[complex]:
        return [wheel.point(radius, tooth, hand * angle) for radius, angle in zip(radii, half_angles, strict=True)]

    radii, half_angles = (each.tolist() for each in gear.fillet(_POINTS))
    fillet, flank = section.fillets.setdefault(side, []), section.flanks.setdefault(side, {})
    land = gear.pitch_angle / 2 - half_angles[0]
    if land * gear.root_radius > _SHORTEST * gear.module:
        middle, foot = placed([gear.root_radius] * 2, [half_angles[0] + land / 2, half_angles[0]])
        fillet.append(_arc(start, middle, start := _point(foot)))
    curve, start = _spline(start, placed(radii, half_angles)[1:])
    fillet.append(curve)
    for low, high in itertools.pairwise(_rolls(gear, wheel.splits.get(side, ()))):
        curve, start = _spline(start, placed(*(each.tolist() for each in gear.flank(low, high, _POINTS)))[1:])
        flank[curve] = (low + high) / 2
    return [*fillet, *flank], start


def _rolls(gear: Gear, splits: Sequence[float]) -> Iterator[float]:
    """From the fillet to the tip, with those of the splits that leave no sliver."""

    def apart(first: float, second: float) -> bool:
        return bool(gear.sign * (second**2 - first**2) / (2 * gear.base_radius) > _SHORTEST * gear.module)

    yield (last := gear.form_roll)
    for roll in np.sort(splits)[:: gear.sign].tolist():
        if roll > 0 and apart(last, roll) and apart(roll, gear.tip_roll):
            yield (last := roll)
    yield gear.tip_roll


def _point(position: complex) -> int:
    return int(gmsh.model.occ.addPoint(position.real, position.imag, 0))


def _arc(start: int, through: complex, end: int) -> int:
    occ, middle = gmsh.model.occ, _point(through)
    curve = int(occ.addCircleArc(start, middle, end, center=False))
    occ.remove([(0, middle)])
    return curve


def _spline(start: int, positions: Sequence[complex]) -> tuple[int, int]:
    """The curve and its last point."""
    occ, points = gmsh.model.occ, [_point(each) for each in positions]
    curve = int(occ.addSpline([start, *points]))
    occ.remove([(0, point) for point in points[:-1]])
    return curve, points[-1]
