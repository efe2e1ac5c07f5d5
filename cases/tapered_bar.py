"""Half of a round bar in section, thinnest at y = 0, with its own grid: fine where the neck will form."""

import gmsh


def build(radius: float, half_length: float, waist: float, across: int = 6, along: int = 24) -> None:
    """`waist` is the least radius over the greatest. Names: `body`, `middle` and `end`."""
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0) for x, y in ((0, 0), (waist * radius, 0), (radius, half_length), (0, half_length))]
    middle, outside, end, axis = (geo.addLine(corners[a], corners[b]) for a, b in ((0, 1), (1, 2), (3, 2), (0, 3)))
    body = geo.addPlaneSurface([geo.addCurveLoop([middle, outside, -end, -axis])])
    for curve in (middle, end):
        geo.mesh.setTransfiniteCurve(curve, across + 1)
    for curve in (outside, axis):
        geo.mesh.setTransfiniteCurve(curve, along + 1, coef=30 ** (1 / along))
    geo.mesh.setTransfiniteSurface(body)
    geo.mesh.setRecombine(2, body)
    geo.synchronize()
    for name, dim, tag in (("body", 2, body), ("middle", 1, middle), ("end", 1, end)):
        gmsh.model.addPhysicalGroup(dim, [tag], name=name)
    gmsh.model.mesh.generate(2)
