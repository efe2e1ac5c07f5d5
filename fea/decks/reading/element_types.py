"""The element types of decks: their cells, integration points and face numbers."""

import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from ...arrays import Floats
from ...mesh.cells import KINDS, CellKind
from ...mesh.space import SpaceName

_SOLIDS = {
    4: "tetra",
    5: "pyramid",
    6: "wedge",
    8: "hexahedron",
    10: "tetra10",
    13: "pyramid13",
    15: "wedge15",
    20: "hexahedron20",
}
_PLANES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}
_SPACES: dict[str, SpaceName] = {
    "C3D": "3d",
    "CPS": "plane_stress",
    "CPE": "plane_strain",
    "CAX": "axisymmetric",
    "C2D": "plane_strain",
}
_NAME = re.compile(r"(D?)(C3D|CPS|CPE|CAX|C2D)([1-9]\d?)([RI]?)(H?)(T?)")
_SHELL = re.compile(r"(?:S|STRI|M3D|R3D|SFM3D|DS)([3468])\d?R?5?")
_LINE = re.compile(r"[TR][23]D([23])|B[23]([12])R?H?")
DISCRETE = {
    **dict.fromkeys(("SPRINGA", "SPRING2", "DASHPOTA", "DASHPOT2", "GAPUNI"), 2),
    **dict.fromkeys(("SPRING1", "DASHPOT1", "MASS", "DCOUP3D"), 1),
}


@dataclass(frozen=True, eq=False)
class ElementType:
    name: str
    kind: CellKind
    space: SpaceName | None = None
    """None for one that is no solid."""
    form: str = ""
    """R for reduced integration, or I for incompatible modes."""
    is_hybrid: bool = False
    is_thermal: bool = False
    """Whether it has a temperature alone."""

    @property
    def slots(self) -> tuple[int, ...]:
        """Our numbers of the faces S1, S2 and so on."""
        shape = self.kind.shape
        if self.kind.corner_count == 8:
            return 4, 5, 2, 1, 3, 0
        return tuple(range(len(shape.faces if self.kind.dim == 3 else shape.edges)))

    @property
    def point_count(self) -> int:
        return len(_rule(self.kind, self.form == "R")[1])

    def face_rule(self, face: CellKind) -> tuple[Floats, Floats]:
        """CalculiX's, for films and radiation."""
        is_wedge = self.kind.is_wedge or (self.kind.dim == 2 and self.kind.is_simplex)
        return _rule(face, self.form == "R" or is_wedge)

    @property
    def layers(self) -> Floats:
        """CalculiX makes a plane element into a solid, with its points in layers at these heights from −1 to 1."""
        is_linear, is_reduced = self.kind.order == 1, self.form == "R"
        count = 1 if self.kind.dim == 3 else 3 - is_linear - is_reduced
        return np.asarray(np.polynomial.legendre.leggauss(count)[0])


@cache
def element_type(name: str) -> ElementType | None:
    """Shells, beams and springs are known only by their nodes."""
    if name in DISCRETE:
        return ElementType(name, KINDS["line" if DISCRETE[name] == 2 else "vertex"])
    if found := _SHELL.fullmatch(name):
        return ElementType(name, KINDS[_PLANES[int(found[1])]])
    if found := _LINE.fullmatch(name):
        return ElementType(name, KINDS["line3" if found[1] == "3" or found[2] == "2" else "line"])
    if not (found := _NAME.fullmatch(name)):
        return None
    heat, family, count, form, hybrid, coupled = found.groups()
    if not (shape := (_SOLIDS if family == "C3D" else _PLANES).get(int(count))) or (family == "C2D" and not heat):
        return None
    kind = KINDS[shape]
    is_box = kind.corner_count == 2**kind.dim
    if (form and not is_box) or (form == "I" and kind.order == 2) or (name == "C3D10T" and coupled):
        return None
    if not (hybrid and kind.order == 1 and not is_box):  # a stabilised pressure needs more than one point
        kind = replace(kind, own_rule=_rule(kind, form == "R"))
    return ElementType(name, kind, _SPACES[family], form, bool(hybrid), bool(heat))


def _rule(kind: CellKind, is_reduced: bool) -> tuple[Floats, Floats]:
    """In the order in which decks number the points: the first coordinate runs fastest."""
    if kind.is_pyramid:
        return KINDS[kind.name].quadrature(2 * kind.order)
    if kind.is_simplex and kind.dim > 1:
        return _simplex(kind.dim, kind.order)
    heights, weights = np.polynomial.legendre.leggauss(kind.order + 1 - is_reduced)
    line = (heights[:, None] + 1) / 2, weights / 2
    factors = [line, _simplex(2, kind.order)] if kind.is_wedge else [line] * kind.dim
    points = [np.concatenate(each[::-1]) for each in product(*(own for own, _ in factors))]
    return np.array(points), np.array([np.prod(each) for each in product(*(own for _, own in factors))])


def _simplex(dim: int, order: int) -> tuple[Floats, Floats]:
    volume = 1 / 2 if dim == 2 else 1 / 6
    if order == 1:
        return np.full((1, dim), 1 / (dim + 1)), np.array([volume])
    low = 1 / 6 if dim == 2 else (5 - np.sqrt(5)) / 20
    return low + (1 - (dim + 1) * low) * np.eye(dim + 1)[:, 1:], np.full(dim + 1, volume / (dim + 1))
