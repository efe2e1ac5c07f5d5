"""The walls of a cavity, and the volume that they enclose."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import backend
from ...arrays import Floats
from ...assembly.assembler import Assembler
from ...assembly.state import State
from ...dofs.field import DISPLACEMENT
from ...mesh.measure import area_vectors, jacobians
from ...mesh.mesh import Block, Mesh, Place
from ...mesh.space import Space
from ...units.expressions import Constant
from ..follower import FollowerPressure


@dataclass(frozen=True, eq=False)
class Walls:
    """The volume is the flux of a field of unit divergence, (x − origin) · gauge, that crosses no flat lid."""

    mesh: Mesh
    space: Space
    place: Place
    origin: Floats
    gauge: Floats
    """(dim, dim)"""
    is_large_strain: bool

    def measure(self, displacements: Floats) -> tuple[float, Floats]:
        """The growth of the volume, and its derivative by the displacements."""
        if not self.is_large_strain:
            return float((self.at_rest[1] * displacements).sum()), self.at_rest[1]
        volume, slopes = self._enclosed(self.mesh.points + displacements)
        return volume - self.at_rest[0], slopes

    @cached_property
    def at_rest(self) -> tuple[float, Floats]:
        return self._enclosed(self.mesh.points)

    def press(self, pressure: float, slopes: Floats, state: State, assembler: Assembler) -> None:
        if self.is_large_strain and assembler.tangent:
            follower = replace(self._follower, factor=pressure)
            (follower.add_reference if backend.is_reference() else follower.add)(state, assembler)
        else:
            assembler.external[DISPLACEMENT] += pressure * slopes

    @cached_property
    def _follower(self) -> FollowerPressure:
        return FollowerPressure(self.mesh, self.space, self.place, Constant(1.0))

    @cached_property
    def _facets(self) -> list[tuple[Block, Floats, Floats, Floats]]:
        found = []
        for block in self.mesh.pieces(self.place):
            reference, rule = block.kind.quadrature(3 * block.kind.order + 1)
            found.append((block, reference, rule, block.kind.basis(reference)[0]))
        return found

    def _enclosed(self, points: Floats) -> tuple[float, Floats]:
        volume, slopes = 0.0, np.zeros_like(points)
        for block, reference, rule, shapes in self._facets:
            positions = shapes @ points[block.nodes]
            areas = (rule * self.space.depth(positions))[..., None] * area_vectors(jacobians(points, block, reference))
            volume -= float((((positions - self.origin) @ self.gauge) * areas).sum())
            np.subtract.at(slopes, block.nodes, shapes.T @ areas)
        return volume, slopes
