"""The places at which a stress or a heat flux can have no finite limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import SLOTS, Mesh
from ..model.step import Role
from .cells import has_any_of

_SHARP = math.radians(50)
"""The facets of a round face meet at less than this."""
_FIXES = {
    "corner": "Add a fillet",
    "edge": "Round the edge off, or model what holds it",
    "point": "Spread it over a face",
    "jump": "Put a film in place of one of them",
}


@dataclass(frozen=True)
class Condition:
    name: str
    role: Role
    nodes: Mask


@dataclass(frozen=True)
class Feature:
    cause: str
    """With its article."""
    position: Floats
    kind: Literal["corner", "edge", "point", "jump"]
    is_sure: bool
    """Whether any stress there is singular. At others that depends on angles and moduli."""
    is_facet: bool = False
    """Whether it is a slight corner of a given mesh, which may stand for a round face."""

    @property
    def fix(self) -> str:
        return _FIXES[self.kind]


@dataclass(frozen=True)
class _Facet:
    nodes: Ints
    material: int
    normal: Floats
    """At the node in question."""
    arm: Floats
    """The unit direction from there to its centre."""


@dataclass(frozen=True, eq=False)
class Features:
    mesh: Mesh
    materials: Ints
    """Of each cell."""
    conditions: Sequence[Condition]
    is_ring: bool
    is_thermal: bool
    has_geometry: bool

    def cells_at(self, nodes: Ints) -> Ints:
        return np.flatnonzero(has_any_of(self.mesh, nodes))

    def at(self, node: int, cells: Ints) -> Feature | None:
        """`cells` include all that have the node."""
        outer, inner = self._facets(node, cells)
        position, acting = self.mesh.points[node], [each for each in self.conditions if each.nodes[node]]
        for each in acting:
            if not any(each.nodes[facet.nodes].all() for facet in [*outer, *inner]):
                noun = "load" if each.role == "load" else "support"
                return Feature(f'the point or line {noun} "{each.name}"', position, "point", each.role == "load")
        if len({each.name for each in acting if each.role == "temperature"}) > 1:
            return Feature("a jump between two given temperatures", position, "jump", False)
        covered = [(each, np.array([each.nodes[facet.nodes].all() for facet in outer], bool)) for each in acting]
        is_mirror = np.array([self._is_on_axis(facet) for facet in outer], bool)
        is_bonded = np.zeros(len(outer), bool)
        for each, is_in in covered:
            is_mirror |= is_in & (each.role in ("slide", "temperature"))
            is_bonded |= is_in & (each.role == "bond")
        real = [facet for facet, hidden in zip(outer, is_mirror & ~is_bonded, strict=True) if not hidden]
        mirrors = [facet for facet, hidden in zip(outer, is_mirror & ~is_bonded, strict=True) if hidden]
        turn = max([_hollow(a, b) for a in real for b in real if a is not b], default=0.0)
        mirrored = max([2 * math.asin(np.clip(a.normal @ b.normal, 0, 1)) for a in real for b in mirrors], default=0.0)
        if turn > _SHARP:
            return Feature("a sharp re-entrant corner", position, "corner", True)
        for each, is_in in covered:
            rest = ~(is_bonded | is_mirror)
            if each.role == "bond" and is_in.any() and rest.any():
                normals = np.array([facet.normal for facet in outer])
                is_blunt = (normals[is_in] @ normals[rest].T).max() > -0.1
                return Feature(f'the bonded edge of "{each.name}"', position, "edge", bool(is_blunt))
        parted = [facet for facet in inner if facet.material >= 0]
        bend = max([_angle(a, b) for a in parted for b in parted if a.material == b.material], default=0.0)
        if parted and (len({facet.material for facet in real}) > 1 or bend > _SHARP):
            is_sure = not self.is_thermal and not is_bonded.any()
            return Feature("a bonded edge between two materials", position, "edge", is_sure)
        if mirrored > _SHARP:
            return Feature("a sharp re-entrant corner, or the end of a support", position, "corner", True)
        slight = math.radians(1.5 if not self.has_geometry else 4 if self.mesh.blocks[0].kind.order == 2 else 10)
        if max(turn, mirrored, bend) > slight:
            return Feature("a shallow re-entrant corner", position, "corner", False, not self.has_geometry)
        for each, is_in in covered:
            if each.role in ("load", "contact") and (~is_in & ~is_mirror).any():
                return Feature(f'the edge of the {each.role} "{each.name}"', position, "edge", False)
        return None

    def _is_on_axis(self, facet: _Facet) -> bool:
        return self.is_ring and self.mesh.points[facet.nodes, 0].max() <= 1e-9 * self.mesh.extent

    def _facets(self, node: int, cells: Ints) -> tuple[list[_Facet], list[_Facet]]:
        """The outer and the inner ones that have the node. Inside one material, that of a facet is −1."""
        mesh, shared = self.mesh, dict[frozenset[int], list[_Facet]]()
        for whole in mesh.pieces(mesh.every(mesh.dim - 1, cells)):
            rows, columns = np.nonzero(whole.nodes == node)
            if not len(rows):
                continue
            block = whole[rows]
            normals = area_vectors(jacobians(mesh.points, block, block.kind.nodes)[np.arange(len(rows)), columns])
            arms = mesh.points[block.nodes].mean(axis=1) - mesh.points[node]
            for nodes, own, normal, arm in zip(block.nodes, block.ids, normals, arms, strict=True):
                facet = _Facet(nodes, int(self.materials[own // SLOTS]), _unit(normal), _unit(arm))
                shared.setdefault(frozenset(nodes.tolist()), []).append(facet)
        inner = [
            each if pair[0].material != pair[1].material else _Facet(each.nodes, -1, each.normal, each.arm)
            for pair in shared.values()
            if len(pair) > 1
            for each in pair
        ]
        return [pair[0] for pair in shared.values() if len(pair) == 1], inner


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-300))


def _angle(first: _Facet, second: _Facet) -> float:
    return math.acos(np.clip(first.normal @ second.normal, -1, 1))


def _hollow(first: _Facet, second: _Facet) -> float:
    """The angle by which the surface turns into the open between two facets. The faces of a crack turn right round."""
    return _angle(first, second) if first.normal @ second.arm + second.normal @ first.arm > -1e-6 else 0.0
