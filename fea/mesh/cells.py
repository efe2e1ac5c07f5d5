"""The kinds of cell. Nodes are in VTK's order; shape functions and quadrature are scikit-fem's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from ..arrays import Floats, Ints
from . import pyramid, wedge

Groups = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Shape:
    """A reference cell. Faces run anticlockwise seen from outside, as do the edges of a plane cell."""

    corners: Groups
    edges: Groups = ()
    faces: Groups = ()


_POINT = Shape(((),))
_LINE = Shape(((0,), (1,)), ((0, 1),))
_TRIANGLE = Shape(((0, 0), (1, 0), (0, 1)), ((0, 1), (1, 2), (2, 0)))
_QUAD = Shape(((0, 0), (1, 0), (1, 1), (0, 1)), ((0, 1), (1, 2), (2, 3), (3, 0)))
_TETRA = Shape(
    ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    (*_TRIANGLE.edges, (0, 3), (1, 3), (2, 3)),
    ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
)
_HEXAHEDRON = Shape(
    tuple((*corner, z) for z in (0, 1) for corner in _QUAD.corners),
    (*_QUAD.edges, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)),
    ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (2, 3, 7, 6), (0, 3, 2, 1), (4, 5, 6, 7)),
)
_WEDGE = Shape(
    tuple((*corner, z) for z in (0, 1) for corner in _TRIANGLE.corners),
    (*_TRIANGLE.edges, (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
)
_PYRAMID = Shape(
    (*((*corner, 0) for corner in _QUAD.corners), (0, 0, 1)),
    (*_QUAD.edges, (0, 4), (1, 4), (2, 4), (3, 4)),
    ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
)


@dataclass(frozen=True, eq=False)
class CellKind:
    name: str
    """As meshio spells it."""
    shape: Shape
    element: Any
    """The scalar scikit-fem element; points, wedges and pyramids have none."""
    gmsh_type: int
    vtk_type: int
    between: Groups = ()
    """For each node after the corners, the corners that it is the mean of."""
    own_rule: tuple[Floats, Floats] | None = None
    """The points and weights of every integral over it, where a deck's element type lays them down."""

    @property
    def dim(self) -> int:
        return len(self.shape.corners[0])

    @property
    def corner_count(self) -> int:
        return len(self.shape.corners)

    @property
    def order(self) -> int:
        return 2 if self.between else 1

    @property
    def is_simplex(self) -> bool:
        return self.corner_count == self.dim + 1

    @property
    def is_wedge(self) -> bool:
        return self.shape is _WEDGE

    @property
    def is_pyramid(self) -> bool:
        return self.shape is _PYRAMID

    @cached_property
    def serendipity(self) -> "CellKind":
        """The same without nodes in the middles of faces and of the cell, which come last."""
        on_edges = tuple(group for group in self.between if len(group) == 2)
        return next(kind for kind in KINDS.values() if (kind.shape, kind.between) == (self.shape, on_edges))

    @cached_property
    def linear(self) -> "CellKind":
        return next(kind for kind in KINDS.values() if kind.shape == self.shape)

    @cached_property
    def nodes(self) -> Floats:
        """Reference coordinates: (nodes, dim)."""
        corners = np.array(self.shape.corners, dtype=float)
        return np.array([*corners, *(corners[list(group)].mean(axis=0) for group in self.between)])

    @cached_property
    def from_corners(self) -> Floats:
        """The weights that interpolate corner values to all nodes: (nodes, corners)."""
        return self.linear.basis(self.nodes)[0]

    @cached_property
    def mirrored(self) -> Ints:
        """The node order that turns a cell inside out."""
        return self.nodes_at(self.nodes[:, [1, 0, *range(2, self.dim)]])

    def nodes_at(self, reference: Floats) -> Ints:
        """The node at each of these reference positions."""
        return nearest(self.nodes, reference)

    def basis(self, reference: Floats) -> tuple[Floats, Floats]:
        """Shape functions (points, nodes) and their derivatives (points, nodes, dim) at reference positions."""
        if self.dim == 0:
            return np.ones((len(reference), 1)), np.zeros((len(reference), 1, 0))
        if self.is_wedge:
            return wedge.basis(self.nodes, reference)
        if self.is_pyramid:
            return pyramid.basis(self.nodes, reference)
        pairs = [self.element.lbasis(reference.T.copy(), i) for i in nearest(self.element.doflocs, self.nodes)]
        values = np.stack([value for value, _ in pairs], axis=1)
        return values, np.ascontiguousarray(np.stack([slope.T for _, slope in pairs], axis=1), dtype=float)

    def quadrature(self, degree: int) -> tuple[Floats, Floats]:
        """Points (points, dim) and positive weights that are exact up to `degree`."""
        if self.dim == 0:
            return np.zeros((1, 0)), np.ones(1)
        if self.own_rule:
            return self.own_rule
        if self.is_wedge:
            points, weights = wedge.quadrature(degree, degree)
        elif self.is_pyramid:
            points, weights = pyramid.quadrature(degree)
        else:
            points, weights = get_quadrature(self.element.refdom, degree)
        return (points.T.copy(), weights) if weights.min() > 0 else self.quadrature(degree + 1)

    def outside_by(self, reference: Floats) -> Floats:
        """How far reference positions lie outside the cell; zero or less inside."""
        upper = reference.sum(axis=-1) if self.is_simplex else reference.max(axis=-1)
        if self.is_wedge:
            upper = np.maximum(upper, reference[..., :2].sum(axis=-1))
        if self.is_pyramid:
            upper = reference[..., :2].max(axis=-1) + reference[..., 2]
        return np.asarray(np.maximum(upper - 1, -reference.min(axis=-1)))


def nearest(table: Floats, wanted: Floats) -> Ints:
    """The row of `table` nearest to each row of `wanted`."""
    return np.asarray(np.abs(wanted[:, None] - table[None]).sum(axis=-1).argmin(axis=1))


@cache
def sides(kind: CellKind, dim: int) -> Sequence[tuple[CellKind, Ints]]:
    """The kind and the local nodes of each edge (dim 1) or face (dim 2) of a cell; at its own dim, the cell."""
    if dim == kind.dim:
        return [(kind, np.arange(len(kind.nodes)))]
    found = []
    for corners in kind.shape.edges if dim == 1 else kind.shape.faces:
        for side in reversed(KINDS.values()):  # the richest kind whose nodes the cell has
            if (side.dim, side.corner_count) == (dim, len(corners)):
                reference = side.from_corners @ kind.nodes[list(corners)]
                local = kind.nodes_at(reference)
                if np.allclose(kind.nodes[local], reference):
                    found.append((side, local))
                    break
    return found


KINDS = {
    kind.name: kind
    for kind in (
        CellKind("vertex", _POINT, None, 15, 1),
        CellKind("line", _LINE, skfem.ElementLineP1(), 1, 3),
        CellKind("line3", _LINE, skfem.ElementLineP2(), 8, 21, _LINE.edges),
        CellKind("triangle", _TRIANGLE, skfem.ElementTriP1(), 2, 5),
        CellKind("triangle6", _TRIANGLE, skfem.ElementTriP2(), 9, 22, _TRIANGLE.edges),
        CellKind("quad", _QUAD, skfem.ElementQuad1(), 3, 9),
        CellKind("quad8", _QUAD, skfem.ElementQuadS2(), 16, 23, _QUAD.edges),
        CellKind("quad9", _QUAD, skfem.ElementQuad2(), 10, 28, (*_QUAD.edges, (0, 1, 2, 3))),
        CellKind("tetra", _TETRA, skfem.ElementTetP1(), 4, 10),
        CellKind("tetra10", _TETRA, skfem.ElementTetP2(), 11, 24, _TETRA.edges),
        CellKind("hexahedron", _HEXAHEDRON, skfem.ElementHex1(), 5, 12),
        CellKind("hexahedron20", _HEXAHEDRON, skfem.ElementHexS2(), 17, 25, _HEXAHEDRON.edges),
        CellKind(
            "hexahedron27",
            _HEXAHEDRON,
            skfem.ElementHex2(),
            12,
            29,
            (*_HEXAHEDRON.edges, *_HEXAHEDRON.faces, tuple(range(8))),
        ),
        CellKind("wedge", _WEDGE, None, 6, 13),
        CellKind("wedge15", _WEDGE, None, 18, 26, _WEDGE.edges),
        CellKind("wedge18", _WEDGE, None, 13, 32, (*_WEDGE.edges, *_WEDGE.faces[2:])),
        CellKind("pyramid", _PYRAMID, None, 7, 14),
        CellKind("pyramid13", _PYRAMID, None, 19, 27, _PYRAMID.edges),
    )
}


BY_GMSH_TYPE = {kind.gmsh_type: kind for kind in KINDS.values()}
GMSH_PYRAMID14 = 14
"""It is read without its last node, in the middle of the base: no format of results has such a cell."""
