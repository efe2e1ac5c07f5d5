"""The mesh of a deck's solid elements, with the way between the deck's numbers and ours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...assembly import kernels
from ...assembly.rules import rule
from ...mesh.build import z_order_keys
from ...mesh.mesh import SLOTS, Mesh, Place
from ...mesh.space import Space
from ..reading.blocks import row_with
from ..reading.cards import Card, Row
from ..reading.geometry import FACES, DeckGeometry, Group


@dataclass(frozen=True, eq=False)
class Cells:
    geometry: DeckGeometry
    mesh: Mesh
    groups: list[Group]
    """Behind each of its blocks."""
    node_rows: Ints
    """Behind each of its nodes."""
    element_rows: Ints
    """Behind each of its cells."""

    @classmethod
    def of(cls, geometry: DeckGeometry, is_kept: Mask) -> "Cells":
        """Of these elements. Neighbours in space are near in memory."""
        groups, cells, elements = [], [], []
        for group in (each for each in geometry.groups if each.type.space and is_kept[each.rows].any()):
            own = np.flatnonzero(is_kept[group.rows])
            own = own[np.argsort(z_order_keys(geometry.points[group.nodes[own, :3]].mean(axis=1)), kind="stable")]
            groups.append(group)
            cells.append(group.nodes[own])
            elements.append(group.rows[own])
        every = np.concatenate([each.ravel() for each in cells])
        first = np.full(len(geometry.points), len(every))
        np.minimum.at(first, every, np.arange(len(every)))
        used = every[np.sort(first[first < len(every)])]
        numbers, dim = _inverse(used, len(first)), groups[0].type.kind.dim
        for group in (each for each in groups if each.type.kind.dim != dim):
            raise group.card.error("plane and solid elements in one model are not supported. Use one family.")
        if dim == 2 and np.ptp(geometry.points[used, 2]) > 1e-6 * np.ptp(geometry.points[used], axis=0).max():
            raise groups[0].card.error("plane elements must lie in the x-y plane. Move the nodes there.")
        blocks = [(group.type.kind, numbers[each]) for group, each in zip(groups, cells, strict=True)]
        found = cls(geometry, Mesh.of(geometry.points[used, :dim], blocks), groups, used, np.concatenate(elements))
        found.refuse_inverted()
        return found

    @cached_property
    def node_of(self) -> Ints:
        """By the deck's row; -1 for a node of no cell."""
        return _inverse(self.node_rows, len(self.geometry.points))

    @cached_property
    def cell_of(self) -> Ints:
        return _inverse(self.element_rows, len(self.geometry.group_of))

    @cached_property
    def _slots(self) -> Ints:
        slots = [group.type.slots for group in self.geometry.groups]
        return np.array([[*each, *[0] * (FACES - len(each))] for each in slots])

    def face_ids(self, keys: Ints, where: Card | Row) -> Ints:
        if not len(keys) or self.cell_of[keys // FACES].min() < 0:
            raise where.error("this has no faces, or those of elements with no section. Name faces of solid elements.")
        return self.side_ids(keys)

    def side_ids(self, keys: Ints) -> Ints:
        elements, numbers = np.divmod(keys, FACES)
        return np.asarray(self.cell_of[elements] * SLOTS + self._slots[self.geometry.group_of[elements], numbers])

    def surface(self, name: str, where: Card | Row) -> Place:
        """A surface of nodes stands for the outer faces that they cover."""
        mesh, (has_faces, keys) = self.mesh, self.geometry.surface(name, where)
        if has_faces:
            return Place(mesh.dim - 1, np.sort(self.face_ids(keys, where)))
        blocks = mesh.pieces(mesh.boundary)
        ids = np.concatenate([each.ids[np.isin(each.corners, self.node_of[keys]).all(axis=1)] for each in blocks])
        faces = Place(mesh.dim - 1, np.sort(ids))
        if not len(ids) or not np.isin(self.node_of[keys], mesh.nodes(faces)).all():
            raise where.error(f"the nodes of {name} do not make up whole outer faces. Define it with TYPE=ELEMENT.")
        return faces

    def spread(self, values: Floats) -> Floats:
        """From our nodes to the deck's, with zeros at the others."""
        whole = np.zeros((len(self.geometry.points), *values.shape[1:]))
        whole[self.node_rows] = values
        return whole

    def refuse_inverted(self) -> None:
        """At the integration points only: a hexahedron may be collapsed into a wedge."""
        mesh = self.mesh
        for group, whole in zip(self.groups, mesh.blocks, strict=True):
            if group.type.space == "axisymmetric" and mesh.points[whole.nodes, 0].min() < -1e-6 * mesh.extent:
                raise group.card.error("x is the radius of these elements, and some reach below x = 0. Move them.")
            own, space = rule(whole.kind, 2 * whole.kind.order), Space("3d" if mesh.dim == 3 else "plane_strain")
            for block in whole.chunks(4096):
                sizes = np.ptp(mesh.points[block.corners], axis=1).max(axis=1) ** mesh.dim
                weights = kernels.gradients_of(mesh.points, block.nodes, own, space)[1]
                for cell in block.cells[~(weights.min(axis=1) > 1e-14 * sizes)][:1]:
                    label = self.geometry.elements.labels[self.element_rows[cell]]
                    raise row_with(group.card, label).error(
                        f"element {label} is inside out or flat. Correct the order or the position of its nodes."
                    )


def _inverse(rows: Ints, count: int) -> Ints:
    numbers = np.full(count, -1)
    numbers[rows] = np.arange(len(rows))
    return numbers
