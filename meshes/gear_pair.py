"""Two spur gears in mesh, as a section: a pinion, and a wheel or a ring."""

import math
from dataclasses import replace

from fea.errors import InputError
from fea.geometry.request import Grading

from .gear_keys import PairKeys
from .gearing import Pair
from .prism import Zone, grade, name_section
from .toothed import Section, Wheel, add_wheel, numbers, seat_radius

_AHEAD = (1, 0, -1, -2)
"""By how many pitches each named pair of teeth leads the one at the pitch point."""
_MARGIN = 0.12
"""In modules along a flank: more than half the width of a real contact."""
_FACET = 0.0125
"""In modules: a contact that has half of a heavy load is still seven facets wide."""


def build(keys: PairKeys, dim: int) -> Grading:
    """The pinion is at the origin and drives anticlockwise. Its second pair of teeth touches at the pitch point, on y.

    A sector leaves out teeth but keeps the rim whole, so that the centroid of each seat is its gear's centre.
    Regions: `pinion`, `wheel`. Faces, each after `pinion_` or `wheel_`: `flanks`, `fillets`, `tips`, `seat`, and the
    working `flank_1` to `flank_4` in the order of their meeting, with `root_1` to `root_4` below them.
    """
    if dim != 2:
        raise InputError('the part "gear-pair" is a section. Set it to "plane_strain" or "plane_stress".', "space")
    pair, fine = keys.pair, keys.module / keys.refinement
    regions, faces, zones = {}, dict[str, list[int]](), []
    for name, each, wheel in (
        ("pinion", pair, _pinion(keys)),
        ("wheel", pair.swapped, _wheel(keys)),
    ):
        section, working, finer = _add(each, wheel, 1 if name == "pinion" else -1, fine)
        regions[name] = section.surface
        named = {face: curves for face, curves in section.faces().items() if face != "mount"} | working
        faces |= {f"{name}_{face}": curves for face, curves in named.items()}
        zones += finer
    name_section(regions, faces)
    grade(list(regions.values()), zones, 2 * fine, growth=0.5)
    return Grading(2 * fine)


def _pinion(keys: PairKeys) -> Wheel:
    pair, gear = keys.pair, keys.pair.gear
    bearing = math.pi / 2 - gear.half_angle(pair.roll())
    return Wheel(gear, seat_radius(gear, keys.rim, "rim"), numbers(gear, keys.sector), bearing)


def _wheel(keys: PairKeys) -> Wheel:
    pair, mate = keys.pair, keys.pair.mate
    teeth = numbers(mate, keys.sector)
    if not mate.is_internal:  # it turns the other way
        teeth = range(-teeth[-1], 1 - teeth[0])
    bearing = -mate.sign * (math.pi / 2 + mate.half_angle(pair.swapped.roll()))
    return Wheel(mate, seat_radius(mate, keys.mate_rim, "mate_rim"), teeth, bearing, 1j * pair.offset)


def _add(pair: Pair, wheel: Wheel, role: int, fine: float) -> tuple[Section, dict[str, list[int]], list[Zone]]:
    """`role` is 1 for the driver and −1 for the driven. Flanks are fine where they touch during one mesh cycle."""
    gear = wheel.gear
    sides = {ahead: (role * gear.sign * ahead, gear.sign) for ahead in _AHEAD}
    touched = {ahead: _stretch(pair, role * ahead, role * (ahead + 1)) for ahead in _AHEAD}
    splits = {side: touched[ahead] for ahead, side in sides.items()}
    section = add_wheel(replace(wheel, splits=splits, keeps_rim=True))
    faces, zones, tightest = dict[str, list[int]](), [], gear.least_fillet_radius / gear.module
    for number, (ahead, side) in enumerate(sides.items(), 1):
        faces |= {f"flank_{number}": list(section.flanks[side]), f"root_{number}": section.fillets[side]}
        if touched[ahead]:
            narrowest = min(_narrowing(pair, role * ahead), _narrowing(pair, role * (ahead + 1)))
            zones.append(Zone(section.between(side, *touched[ahead]), _FACET * min(max(narrowest, 0.4), 1) * fine))
            zones.append(Zone(section.fillets[side], 0.15 * tightest * fine))
    return section, faces, zones


def _stretch(pair: Pair, first: float, second: float) -> list[float]:
    """The rolls about the piece of flank that touches between two places, in base pitches; none if it does not."""
    gear, (start, end) = pair.gear, pair.true_path
    low, high = sorted((first * gear.base_pitch, second * gear.base_pitch))
    reach = 0.15 * gear.base_pitch  # loaded teeth bend, and so meet early and part late
    if low > end + reach or high < start - reach:
        return []
    rolls = sorted(pair.roll(min(max(place, start), end)) for place in (low, high))
    margin = 2 * gear.base_radius * _MARGIN * gear.module
    return [math.sqrt(max(rolls[0] ** 2 - margin, 0.0)), math.sqrt(rolls[1] ** 2 + margin)]


def _narrowing(pair: Pair, pitches: float) -> float:
    """The width of a contact at this place, in base pitches, over that of the same load at the pitch point."""
    start, end = pair.true_path
    place = min(max(pitches * pair.gear.base_pitch, start), end)
    return math.sqrt(abs(pair.roll(place) * pair.swapped.roll(-place) / (pair.roll() * pair.swapped.roll())))
