"""A quarter of a square plate with a hole at its centre."""

import gmsh


def build(radius: float, half_width: float) -> None:
    """Names: `body`."""
    occ = gmsh.model.occ
    square, hole = occ.addRectangle(0, 0, 0, half_width, half_width), occ.addDisk(0, 0, 0, radius, radius)
    plate, _ = occ.cut([(2, square)], [(2, hole)])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in plate], name="body")
