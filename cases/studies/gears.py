"""Gears against ISO 6336, Hertz, statics and a published design. In N, mm and MPa."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from fea.case.files import bundled
from fea.case.load import load_case
from fea.case.translation.model import mesh_of
from fea.mesh.measure import centroid, nodal_weights
from fea.mesh.mesh import Mesh
from fea.meshes.gear_keys import GearKeys, PairKeys
from fea.monitor import Monitor
from fea.verification.checks import Check, outcome_of, outputs_of

from ..gear_formulas import iso_section
from .checks import near

_ISO, _PAPER, _ANGLE = "ISO 6336-3, method B", "Fadyushin and Volkov", math.radians(20)


def _keys(**keys: object) -> list[str]:
    return [f"geometry.{key}={value}" for key, value in keys.items()]


def root() -> Iterator[Check]:
    found, finer = outputs_of("gear-root"), outputs_of("gear-root", _keys(refinement=2))["root_stress"]
    yield Check("contact ratio", found["contact_ratio"], 1.6352, "", 5e-5, _ISO)
    yield Check("form factor", found["form_factor"], 1.593, "", 5e-4, _ISO)
    yield Check("stress correction", found["stress_correction"], 1.816, "", 5e-4, _ISO)
    nominal = 3000 * math.cos(_ANGLE) * 1.593 * 1.816 / (20 * 2)
    yield near("ISO's root stress", found["iso_root_stress"], nominal, "MPa", 1e-3, _ISO)
    yield near("root stress", found["root_stress"], nominal, "MPa", 0.1, _ISO)
    yield near("root stress, for the mesh", found["root_stress"], finer, "MPa", 0.005, "a mesh twice as fine")
    yield from _tip_factors()
    yield from itertools.starmap(_ratio, ((14, -0.3), (14, 0.6), (30, 0.3), (100, -0.3), (100, 0.6)))


def _tip_factors() -> Iterator[Check]:
    """Handbooks give both factors, to two decimals, for a load at the tip of an unshifted tooth on this rack."""
    for teeth, form, correction in ((17, 2.97, 1.52), (30, 2.52, 1.625), (100, 2.18, 1.79)):
        gear, source = GearKeys(teeth=teeth, module=2).gear, "handbook table of YFa and YSa"
        section = iso_section(gear, gear.tip_roll)
        yield near(f"form factor at the tip: {teeth} teeth", section.form_factor, form, "", 0.01, source)
        yield near(f"its stress correction: {teeth} teeth", section.stress_correction, correction, "", 0.01, source)


def whole_range() -> Iterator[Check]:
    yield from itertools.starmap(_ratio, itertools.product((14, 17, 20, 30, 50, 100), (-0.3, 0.0, 0.3, 0.6)))
    yield from itertools.starmap(_bending_ratio, itertools.product((14, 100), (-0.3, 0.0, 0.6)))


def _ratio(teeth: int, shift: float) -> Check:
    """ISO leaves out the load's radial part, which relieves the fillet most at a large shift: there 10% is an aim."""
    found = outputs_of("gear-root", _keys(teeth=teeth, shift=shift))
    name, ratio = f"over ISO: {teeth} teeth, shift {shift:g}", found["root_stress"] / found["iso_root_stress"]
    return Check(name, ratio, 1, "", 0.1, _ISO, is_aim=shift > 0.3)


def _bending_ratio(teeth: int, shift: float) -> Check:
    """With only the part of the load that ISO counts: across the tooth, where the load's line meets its centre line."""
    keys = GearKeys(teeth=teeth, mate_teeth=40, module=2, shift=shift)
    assert keys.load_roll
    gear, section = keys.gear, iso_section(keys.gear, keys.load_roll)
    base, across = gear.base_radius, 3000 * math.cos(section.load_angle)
    height = base / math.cos(section.load_angle)
    roll = brentq(lambda at: math.hypot(at, base) * math.cos(gear.half_angle(at)) - height, 0, gear.tip_roll)
    lean = math.atan(roll / base) - gear.half_angle(roll)
    force = f'steps.bend.loads.tooth.force=["{-across * math.cos(lean)} N", "{across * math.sin(lean)} N"]'
    settings = _keys(teeth=teeth, shift=shift, load_diameter=f"{2 * math.hypot(roll, base)} mm")
    ratio = outputs_of("gear-root", [*settings, force])["root_stress"] / section.stress(3000 * math.cos(_ANGLE), 20, 2)
    return Check(f"with no radial load: {teeth} teeth, shift {shift:g}", ratio, 1, "", 0.1, _ISO, is_aim=True)


def pair() -> Iterator[Check]:
    outcome = outcome_of("gear-pair", ["steps.roll.increments=6"])
    times, pitches = np.array(outcome.times), "the same place, a tooth earlier"

    def at(name: str, cycles: float) -> float:
        return float(np.interp(1 + cycles, times, outcome.histories[name]))

    force, radius = 90e3 / (20 * math.cos(_ANGLE)), 20 * 40 / (20 + 40) * math.sin(_ANGLE)
    hertz = math.sqrt(force / 20 * 206e3 / (2 * (1 - 0.3**2)) / (math.pi * radius))
    yield near("pressure at the pitch point", at("pitch_pressure", 0), hertz, "MPa", 0.05, "Hertz")
    yield near("the same, a mesh cycle later", at("flank_pressure", 1), hertz, "MPa", 0.05, "Hertz")
    # A third of a cycle on, the next pair touches two thirds of a base pitch before the pitch point.
    roll = 20 * math.sin(_ANGLE) - 2 / 3 * 2 * math.pi * math.cos(_ANGLE)
    shared = hertz * math.sqrt(at("load_share", 1 / 3) * radius / (roll * (1 - roll / (60 * math.sin(_ANGLE)))))
    yield near("pressure low on the pinion's flank", at("flank_pressure", 1 / 3), shared, "MPa", 0.05, "Hertz")
    yield near("the output hertz_pressure", at("hertz_pressure", 0), hertz, "MPa", 0.001, "Hertz")
    yield near("pinion's torque, with two pairs in contact", at("torque", 0.5), 90, "N*m", 0.002, "the gear ratio")
    for cycles, share, reach in ((0, 0, 1e-6), (0.5, 0.5, 0.03), (1, 1, 1e-6)):
        name = f"next pair's share of the load after {cycles:g} cycles"
        yield Check(name, at("load_share", cycles), share, "", reach, "one pair alone, or two alike")
    error = at("transmission_error", 0)
    yield near("transmission error after a cycle", at("transmission_error", 1), error, "um", 0.01, pitches)
    alone = outputs_of("gear-root", [*_keys(load_diameter="40 mm"), f"steps.bend.loads.tooth.force.x={-force} N"])
    source = "gear-root, loaded there"
    yield near("root stress at the pitch point", at("root_stress", 0), alone["root_stress"], "MPa", 0.02, source)
    # ISO's single stiffness is CM CB / q', with CM = 0.8 from measurements and CB = 0.975 for this rack.
    single = 0.8 * 0.975 / (0.04723 + 0.15551 / 20 + 0.25791 / 40)
    mean = float(np.mean([at("mesh_stiffness", each) for each in np.arange(120) / 120]))
    for name, computed, reference in (
        ("stiffness of one pair", at("mesh_stiffness", 0), single),
        ("mean mesh stiffness", mean, single * (0.75 * 1.6352 + 0.25)),
    ):
        yield near(name, computed, reference, "N/(mm*um)", 0.1, "ISO 6336-1", is_aim=True)


def geometry() -> Iterator[Check]:
    """A planet of 10 teeth between a rotor and a ring of 104 each. Sizes are read off the mesh.

    The paper's shift of the ring has the other sign. Its root diameter and the rotor's tip diameter are assumed.
    """
    shared = _keys(teeth=10, mate_teeth=104, module="1 mm", shift=0.4, tip_diameter="12.67536 mm", backlash="0 mm")
    shared += [*_keys(refinement=0.25), "outputs={}"]
    rotor = _mesh("gear-pair", [*shared, *_keys(mate_shift=-0.9, mate_tip_diameter="104 mm")])
    inside = _keys(internal="true", mate_shift=-14.50812, mate_tip_diameter="121.58676 mm", root_diameter="125.8 mm")
    ring = _mesh("gear-pair", [*shared, *inside])
    for name, mesh in (("rotor", rotor), ("ring", ring)):
        distance = 1e3 * math.dist(*(centroid(mesh, mesh.sets[each]) for each in ("pinion_seat", "wheel_seat")))
        yield Check(f"centre distance to the {name}", distance, 56.4816, "mm", 1e-4, _PAPER)
    for name, tips, thickness in (("planet", "pinion_tips", 0.4), ("ring", "wheel_tips", 0.2)):
        found = 1e3 * float(nodal_weights(ring, ring.sets[tips]).sum()) / 4
        yield Check(f"tip thickness of the {name}", found, thickness, "mm", 1e-4, _PAPER)
    keys = PairKeys(**load_case(str(bundled()["gear-pair"]), [*shared, *inside]).source.parameters)
    yield Check("contact ratio in the ring", keys.pair.contact_ratio, 1.11535, "", 1e-4, _PAPER)


def in_3d() -> Iterator[Check]:
    section = _keys(sector=3)
    flat, solid = outputs_of("gear-root", section)["root_stress"], ["space=3d", *section]
    held = outputs_of("gear-root", [*solid, 'steps.bend.supports.ends={ on = ["back", "front"], fix = ["z"] }'])
    yield near("spur, ends held flat: root stress", held["root_stress"], flat, "MPa", 0.01, "plane strain")
    free = outputs_of("gear-root", solid)
    yield near("spur, ends free: root stress", free["root_stress"], free["iso_root_stress"], "MPa", 0.1, _ISO)
    loads = [
        'steps.bend.loads.tooth={ on = "load", pressure = "500 MPa" }',
        'outputs.thrust={ field = "reaction.z", on = "mount", unit = "N" }',
        'outputs.torque={ field = "reaction_moment.z", on = "mount", about = ["0 m", "0 m", "0 m"], unit = "N*mm" }',
    ]
    helical, helix = outputs_of("gear-root", [*solid, *_keys(helix_angle="20 deg"), *loads]), math.radians(20)
    tangential = helical["torque"] / (20 / math.cos(helix))
    ratio = -helical["thrust"] / tangential
    yield near("helical: thrust over tangential force", ratio, math.tan(helix), "", 0.001, "tan β")


def _mesh(name: str, settings: list[str]) -> Mesh:
    return mesh_of(load_case(str(bundled()[name]), settings), Monitor())
