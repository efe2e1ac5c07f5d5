"""Cook's tapered panel."""

import gmsh


def build() -> None:
    """Names: `body`, `left` and `right`."""
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0) for x, y in ((0, 0), (48, 44), (48, 60), (0, 44))]
    sides = [geo.addLine(start, end) for start, end in zip(corners, [*corners[1:], corners[0]], strict=True)]
    panel = geo.addPlaneSurface([geo.addCurveLoop(sides)])
    geo.synchronize()
    gmsh.model.addPhysicalGroup(2, [panel], name="body")
    gmsh.model.addPhysicalGroup(1, [sides[1]], name="right")
    gmsh.model.addPhysicalGroup(1, [sides[3]], name="left")
