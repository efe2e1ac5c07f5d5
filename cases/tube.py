"""A tube in section, standing on y = 0, with its own grid: fine in the part that will be formed."""

import gmsh


def build(outside: float, bore: float, length: float, formed: float, size: float) -> None:
    """`outside` and `bore` are diameters. Names: `body`, `nose` and `tail` (the ends), `outer` and `inner`."""
    geo = gmsh.model.geo
    nose = geo.addLine(geo.addPoint(bore / 2, 0, 0), geo.addPoint(outside / 2, 0, 0))
    geo.mesh.setTransfiniteCurve(nose, 4)
    counts = [round(formed / size), round((length - formed) / size / 3)]
    (_, tail), (_, body), (_, outer), (_, inner) = geo.extrude(
        [(1, nose)], 0, length, 0, counts, [formed / length, 1], recombine=True
    )
    geo.synchronize()
    gmsh.model.addPhysicalGroup(2, [body], name="body")
    for name, tag in (("nose", nose), ("tail", tail), ("outer", outer), ("inner", inner)):
        gmsh.model.addPhysicalGroup(1, [abs(tag)], name=name)
    gmsh.model.mesh.generate(2)
