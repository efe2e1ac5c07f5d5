"""A cylinder or sphere that rests on a block, at the origin. Planes of symmetry cut both unless `whole` is set."""

import gmsh


def build(
    radius: float, half_width: float, depth: float, dim: int = 2, whole: bool = False, capped: bool = True
) -> None:
    """The last axis is up. A capped body ends at its equator.

    Regions: `round`, `block`. Faces: `curved`, `flat`, `base`, and on a capped body `top`.
    """
    occ, up = gmsh.model.occ, dim - 1
    low, height = (-1 if whole else 0), radius * (1 if capped else 2)
    if dim == 2:
        body = occ.addDisk(0, radius, 0, radius, radius)
        window = occ.addRectangle(low * radius, 0, 0, (1 - low) * radius, height)
        block = occ.addRectangle(low * half_width, -depth, 0, (1 - low) * half_width, depth)
    else:
        body = occ.addSphere(0, 0, radius, radius)
        window = occ.addBox(low * radius, low * radius, 0, (1 - low) * radius, (1 - low) * radius, height)
        block = occ.addBox(
            low * half_width, low * half_width, -depth, (1 - low) * half_width, (1 - low) * half_width, depth
        )
    ((_, body),), _ = occ.intersect([(dim, body)], [(dim, window)])
    occ.synchronize()
    sides, ends = (
        sorted(
            (int(tag) for tag in gmsh.model.getAdjacencies(dim, solid)[1]),
            key=lambda tag: occ.getCenterOfMass(up, tag)[up],
        )
        for solid in (body, block)
    )
    curved = [tag for tag in sides if gmsh.model.getType(up, tag) not in ("Line", "Plane")]
    faces = {
        "curved": [tag for tag in curved if occ.getCenterOfMass(up, tag)[up] < radius],
        "base": ends[:1],
        "flat": ends[-1:],
    }
    for name, tags in (faces | ({"top": sides[-1:]} if capped else {})).items():
        gmsh.model.addPhysicalGroup(up, tags, name=name)
    gmsh.model.addPhysicalGroup(dim, [body], name="round")
    gmsh.model.addPhysicalGroup(dim, [block], name="block")
