"""Generalized plane strain: a strain along z that is even, or linear across the section."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Load, Term
from ..dofs.field import Field
from ..mesh.measure import centroid
from ..mesh.mesh import Mesh
from ..mesh.space import Space

AXIAL_STRAIN = "axial_strain"


@dataclass(frozen=True, eq=False)
class GeneralizedPlaneStrain(Term):
    """It brings the field, to which the solids add. Each of its unknowns balances a resultant of σzz."""

    mesh: Mesh
    at_nodes: Floats
    """The strain of a unit amount of each: (nodes, amounts)."""
    name: str = AXIAL_STRAIN

    @classmethod
    def of(cls, mesh: Mesh, space: Space) -> "GeneralizedPlaneStrain":
        arms = (mesh.points - centroid(mesh, mesh.region())) / mesh.extent
        tilts = [arms[:, ("ry", "rx").index(name)] for name in space.tilts]
        return cls(mesh, np.column_stack([np.ones(len(arms)), *tilts]))

    @cached_property
    def fields(self) -> Sequence[Field]:
        cells = [(block.nodes, self.entities(len(block))) for block in self.mesh.blocks]
        return [Field(AXIAL_STRAIN, self.at_nodes.shape[1:], cells=cells)]

    def entities(self, cells: int) -> Ints:
        """Every cell has them all."""
        return np.tile(np.arange(self.at_nodes.shape[1]), (cells, 1))

    def add(self, state: State, assembler: Assembler) -> None:
        """Its assembler are those of the solids."""


@dataclass(frozen=True)
class AxialLoad(Load):
    """A force along z through the section's centroid."""

    work: float
    """The force times the thickness."""

    def scaled(self, factor: float) -> "AxialLoad":
        return AxialLoad(factor * self.work)

    def add(self, state: State, assembler: Assembler) -> None:
        assembler.external[AXIAL_STRAIN][0] += self.work
