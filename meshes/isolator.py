"""A rubber-metal isolator: layers of rubber bonded between two plates, with a shim between each pair of layers."""

import gmsh

from fea.errors import InputError
from fea.geometry.parameters import Count, OptionalSize, Size

from .stack import add_stack, name_sides, outer_face


def build(
    length: Size,
    rubber_height: Size,
    plate_thickness: Size,
    width: OptionalSize = None,
    layers: Count = 1,
    shim_thickness: OptionalSize = None,
) -> None:
    """`rubber_height` is that of all the rubber together. With no `width` the part is a section, with y upwards.

    Regions: `bottom_plate`, `top_plate`, `rubber`, `shims`, `metal` (plates and shims), and from the bottom
    `rubber_1`, `shim_1` and so on.
    Faces: `base`, `top`, and the sides `xmin`, `xmax` and, in 3D, `ymin` and `ymax`.
    """
    if layers > 1 and shim_thickness is None:
        raise InputError(
            f'{layers} layers need shims between them. Add this key, such as "2 mm".', "geometry.shim_thickness"
        )
    footprint = [length] if width is None else [length, width]
    dim = len(footprint) + 1
    core = [rubber_height / layers, shim_thickness or 0.0] * layers
    solids = add_stack(footprint, [plate_thickness, *core[:-1], plate_thickness])
    rubber, shims = solids[1:-1:2], solids[2:-1:2]
    regions = {"bottom_plate": solids[:1], "rubber": rubber, "top_plate": solids[-1:], "metal": solids[::2]}
    if shims:
        regions["shims"] = shims
        regions |= {f"rubber_{number}": [tag] for number, tag in enumerate(rubber, 1)}
        regions |= {f"shim_{number}": [tag] for number, tag in enumerate(shims, 1)}
    for name, members in regions.items():
        gmsh.model.addPhysicalGroup(dim, members, name=name)
    gmsh.model.addPhysicalGroup(dim - 1, [outer_face(dim, solids[0], dim - 1, upper=False)], name="base")
    gmsh.model.addPhysicalGroup(dim - 1, [outer_face(dim, solids[-1], dim - 1, upper=True)], name="top")
    name_sides(dim, solids, dim - 1)
