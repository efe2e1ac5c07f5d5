"""The geometry script of the families. `kind` names one of its shapes, and `a` to `e` are that shape's sizes in mm."""

from collections.abc import Callable, Sequence

import gmsh

Corner = tuple[float, float]


def build(kind: str, a: float, b: float, c: float = 0.0, d: float = 0.0, e: float = 0.0) -> None:
    _SHAPES[kind](a, b, c, d, e)


def _polygon(body: str, corners: Sequence[Corner], names: Sequence[str], arcs: dict[int, Corner] | None = None) -> None:
    """Each edge runs from its corner to the next. Those in `arcs` go round a centre."""
    occ, arcs = gmsh.model.occ, arcs or {}
    points = [occ.addPoint(x, y, 0) for x, y in corners]
    centres = {index: occ.addPoint(x, y, 0) for index, (x, y) in arcs.items()}
    edges = [
        occ.addCircleArc(start, centres[index], end) if index in arcs else occ.addLine(start, end)
        for index, (start, end) in enumerate(zip(points, [*points[1:], points[0]], strict=True))
    ]
    surface = occ.addPlaneSurface([occ.addCurveLoop(edges)])
    occ.remove([(0, each) for each in centres.values()])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [surface], name=body)
    for name in sorted(set(names)):
        gmsh.model.addPhysicalGroup(1, [tag for tag, own in zip(edges, names, strict=True) if own == name], name=name)


def _cord(bore: float, cord: float, *_: float) -> None:
    centre, r = ((bore + cord) / 2, cord / 2), cord / 2
    corners = [(centre[0] + r * x, r + r * y) for x, y in ((0, -1), (1, 0), (0, 1), (-1, 0))]
    _polygon("body", corners, ["lower", "upper", "upper", "lower"], dict.fromkeys(range(4), centre))


def _stop(bore: float, outside: float, height: float, depth: float, width: float) -> None:
    """A hollow buffer with one groove, whose root is a half circle."""
    root, low, high = outside - depth + width / 4, (height - width) / 2, (height + width) / 2
    corners = [(bore, 0), (outside, 0), (outside, low), (root, height / 2 - width / 4), (root - width / 4, height / 2)]
    corners += [(root, height / 2 + width / 4), (outside, high), (outside, height), (bore, height)]
    _polygon("body", corners, ["base", *["outer"] * 6, "top", "bore"], dict.fromkeys((3, 4), (root, height / 2)))


def _blade(height: float, root: float, tip: float, *_: float) -> None:
    """It hangs from y = height, and its round tip touches y = 0."""
    r = tip / 2
    corners = [(0, 0), (r, r), (root / 2, height), (-root / 2, height), (-r, r)]
    _polygon("body", corners, ["skin", "skin", "root", "skin", "skin"], {0: (0, r), 4: (0, r)})


def _hook(length: float, thickness: float, barb: float, lead: float, back: float) -> None:
    """An arm along x, with a barb on top of its end."""
    corners = [
        (0, -thickness),
        (length, -thickness),
        (length, 0),
        (length - lead, barb),
        (length - lead - back, 0),
        (0, 0),
    ]
    _polygon("body", corners, ["under", "face", "face", "face", "face", "root"])


def _lug(hole: float, outside: float, shank: float, pin: float, *_: float) -> None:
    """The half y > 0 of an eye, and of its pin, which touches it at +x."""
    corners = [(hole, 0), (outside, 0), (0, outside), (-shank, outside), (-shank, 0), (-hole, 0), (0, hole)]
    _polygon("lug", corners, ["cut", "rim", "rim", "root", "cut", "hole", "hole"], dict.fromkeys((1, 5, 6), (0, 0)))
    centre = hole - pin
    _polygon(
        "pin",
        [(centre - pin, 0), (hole, 0), (centre, pin)],
        ["middle", "skin", "skin"],
        dict.fromkeys((1, 2), (centre, 0)),
    )


def _fit(radius: float, outside: float, length: float, overlap: float, *_: float) -> None:
    """A shaft that is as long as its hub."""
    _polygon(
        "shaft",
        [(0, 0), (radius + overlap, 0), (radius + overlap, length), (0, length)],
        ["foot", "seat", "head", "axis"],
    )
    _polygon(
        "hub", [(radius, 0), (outside, 0), (outside, length), (radius, length)], ["face", "rim", "shoulder", "bore"]
    )


def _tube(bore: float, outside: float, length: float, *_: float) -> None:
    _polygon("body", [(bore, 0), (outside, 0), (outside, length), (bore, length)], ["nose", "outer", "tail", "inner"])


_SHAPES: dict[str, Callable[..., None]] = {
    each.__name__[1:]: each for each in (_cord, _stop, _blade, _hook, _lug, _fit, _tube)
}
