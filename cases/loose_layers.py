"""The isolator as three bodies that share no nodes."""

import gmsh


def build(length: float, width: float, rubber_height: float, plate_thickness: float) -> None:
    """Regions: `bottom_plate`, `rubber`, `top_plate`. Each has the faces `NAME_under` and `NAME_over`."""
    occ, level = gmsh.model.occ, 0.0
    solids = {}
    for name, height in (("bottom_plate", plate_thickness), ("rubber", rubber_height), ("top_plate", plate_thickness)):
        solids[name] = occ.addBox(0, 0, level, length, width, height)
        level += height
    occ.synchronize()
    for name, solid in solids.items():
        faces = sorted(
            (int(tag) for tag in gmsh.model.getAdjacencies(3, solid)[1]), key=lambda tag: occ.getCenterOfMass(2, tag)[2]
        )
        gmsh.model.addPhysicalGroup(3, [solid], name=name)
        gmsh.model.addPhysicalGroup(2, faces[:1], name=f"{name}_under")
        gmsh.model.addPhysicalGroup(2, faces[-1:], name=f"{name}_over")
