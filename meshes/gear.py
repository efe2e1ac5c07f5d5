"""An involute gear: external or internal, spur or helical, whole or a sector, as a section or a solid."""

import math

from fea.errors import InputError
from fea.geometry.request import Grading

from .gear_keys import GearKeys
from .involute import Gear
from .prism import Zone, add_prism, grade, name_section
from .toothed import Wheel, add_wheel, numbers, seat_radius

_LOADED = (0, -1)
_STRIP = 0.06
"""Half the width of the loaded strip in modules, which is about that of a real contact."""
_FLAT_HELIX = (
    "A helical tooth bends across its own length, not in this transverse section, which is thicker. "
    'Its stress here is too low. Set space = "3d".'
)


def build(keys: GearKeys, dim: int) -> Grading:
    """About the z axis, with the finest tooth at the top. Given a load point, its line of action runs along −x.

    Region: `body`. Faces: `flanks`, `fillets`, `tips`, `seat`, a sector's `cuts`, `mount` (seat and cuts), `load`,
    `root` (the fillet below the load), and in 3D `back` and `front`.
    """
    gear, roll, module = keys.gear, keys.load_roll, keys.module
    bearing, strip = math.pi / 2, []
    if roll is not None:
        bearing -= gear.sign * math.atan(roll / gear.base_radius) - gear.half_angle(roll)
        strip = _strip(gear, roll)
    seat = seat_radius(gear, keys.rim, "rim")
    section = add_wheel(Wheel(gear, seat, numbers(gear, keys.sector), bearing, splits={_LOADED: strip}))
    faces = section.faces() | {"root": section.fillets[_LOADED]}
    faces["load"] = section.between(_LOADED, *strip) if strip else []
    lead, layers = math.tan(gear.helix_angle) / gear.radius, 0
    if dim == 2:
        name_section({"body": section.surface}, faces)
    elif keys.width is None:
        raise InputError('this key is missing, and a solid gear needs it. Add one, such as "20 mm".', "geometry.width")
    else:
        # A layer must not shear its cells by much more than a module.
        wanted = keys.width / module * max(0.5, 2 * abs(lead) * gear.tip_radius)
        layers = math.ceil(keys.refinement * max(wanted, 2))
        add_prism(section.surface, faces, keys.width, layers)
    scale = (1 if dim == 2 else 2.5) / keys.refinement
    tightest, largest = gear.least_fillet_radius, min(2 * module, abs(seat - gear.root_radius)) / keys.refinement
    zones = [
        Zone(faces["fillets"], 0.25 * tightest * scale),
        Zone(faces["flanks"], 0.2 * module * scale),
        Zone(section.fillets[0, 1], 0.125 * tightest * scale),
        Zone(faces["root"], 0.06 * tightest * scale),
        Zone(faces["load"], 0.05 * module * scale),
    ]
    grade([section.surface], zones, largest, growth=0.3 if dim == 2 else 0.5, layers=layers)
    return Grading(largest, lead) if dim == 3 else Grading(largest, warnings=(_FLAT_HELIX,) if lead else ())


def _strip(gear: Gear, roll: float) -> list[float]:
    """The rolls at its edges. It narrows to stay centred near an end of the flank."""
    start, middle, end = (each**2 / (2 * gear.base_radius) for each in sorted((gear.form_roll, roll, gear.tip_roll)))
    half = max(min(_STRIP * gear.module, middle - start, end - middle), 0.005 * gear.module)
    return [math.sqrt(2 * gear.base_radius * max(middle + side, 0.0)) for side in (-half, half)]
