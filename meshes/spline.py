"""A shaft with hobbed involute splines."""

import math

import gmsh

from fea.errors import InputError
from fea.geometry.request import Grading

from .gear_keys import SplineKeys
from .prism import Zone, add_prism, grade, name_section
from .toothed import Wheel, add_wheel, numbers, seat_radius


def build(keys: SplineKeys, dim: int) -> Grading:
    """Along the z axis; solid unless `rim` gives its wall. The finest space is centred on the y axis.

    Region: `body`. Faces: `flanks`, `fillets`, `tips`, `root` (the fillets of that space, which are finely meshed down
    to the depth `skin`), a hollow shaft's `seat`, a sector's `cuts`, `mount` (both), and in 3D `back` and `front`.
    Point: `root_point`, the bottom of that space at z = 0, from which depth runs along −y.
    """
    gear, module = keys.gear, keys.module
    seat = seat_radius(gear, keys.rim, "rim") if keys.rim else 0.0
    section = add_wheel(Wheel(gear, seat, numbers(gear, keys.sector), (math.pi + gear.pitch_angle) / 2))
    faces = section.faces() | {"root": section.fillets[0, -1] + section.fillets.get((-1, 1), [])}
    layers = 0
    if dim == 2:
        name_section({"body": section.surface}, faces)
    elif keys.width is None:
        raise InputError('this key is missing, and a shaft needs a length. Add one, such as "20 mm".', "geometry.width")
    else:
        layers = math.ceil(keys.refinement * keys.width / (2 * module))
        add_prism(section.surface, faces, keys.width, layers)
    gmsh.model.addPhysicalGroup(0, [section.spaces[0]], name="root_point")
    tightest, largest = gear.least_fillet_radius, min(2 * module, gear.root_radius - seat) / keys.refinement
    finest = min(0.1 * tightest, (keys.skin or math.inf) / 3)
    if finest < 1e-3 * module:
        raise InputError(f"this is too thin to mesh. Make it {3e-3 * module:g} mm or more.", "geometry.skin")
    zones = [
        Zone(faces["fillets"], 0.25 * tightest / keys.refinement),
        Zone(faces["flanks"] + faces["tips"], 0.3 * module / keys.refinement),
        Zone(faces["root"], finest / keys.refinement, keys.skin or 0.0),
    ]
    grade([section.surface], zones, largest, growth=0.35, layers=layers)
    return Grading(largest)
