"""A quarter of the ring between two ellipses, flat or as a thick plate."""

import gmsh


def build(inner: list[float], outer: list[float], thickness: float = 0.0) -> None:
    """`inner` and `outer` are half-axes along x and y. A plate is centred on z = 0.

    Names: `body`, `inner`, `outer`, and the cut faces `x0` and `y0`; on a plate also `top` and `outer_midline`.
    """
    geo = gmsh.model.geo
    centre = geo.addPoint(0, 0, 0)
    (a, b), (c, d) = [(geo.addPoint(x, 0, 0), geo.addPoint(0, y, 0)) for x, y in (inner, outer)]
    curves = {
        "y0": geo.addLine(a, c),
        "outer": geo.addEllipseArc(c, centre, c, d),
        "x0": geo.addLine(d, b),
        "inner": geo.addEllipseArc(b, centre, a, a),
    }
    section = geo.addPlaneSurface([geo.addCurveLoop(list(curves.values()))])
    groups = {"body": (2, [section])} | {name: (1, [tag]) for name, tag in curves.items()}
    if thickness:
        # Each extrusion gives its far face, its solid, and then a side for each curve.
        up, down = ([tag for _, tag in geo.extrude([(2, section)], 0, 0, sign * thickness / 2)] for sign in (1, -1))
        groups = {"body": (3, [up[1], down[1]]), "top": (2, up[:1]), "outer_midline": groups["outer"]}
        groups |= {name: (2, [up[index], down[index]]) for index, name in enumerate(curves, 2)}
    geo.synchronize()
    for name, (dim, tags) in groups.items():
        gmsh.model.addPhysicalGroup(dim, tags, name=name)
