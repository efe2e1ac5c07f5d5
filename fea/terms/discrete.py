"""Springs, dashpots and rigid masses. Each acts on a few mean motions of faces, which turn only a little."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats, Sparse, in_3d
from ..assembly.assembler import Assembler
from ..assembly.matrices import Impedance, LowRankMatrix, Matrix, polynomial
from ..assembly.state import State
from ..assembly.term import Term
from ..dofs.field import DISPLACEMENT, Field


@dataclass(frozen=True, eq=False)
class DiscreteElement(Term):
    """Its field is auxiliary: a means to its stiffness, which the forces do not read."""

    name: str
    rows: Sparse
    """(motions, displacements)"""
    stiffnesses: Floats
    viscosities: Floats
    masses: Floats
    loss_factor: float = 0.0

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(self.name, self.masses.shape)]

    def add(self, state: State, assembler: Assembler) -> None:
        self._spring.add(assembler, state[DISPLACEMENT], 1.0, state[DISPLACEMENT])

    def mass(self) -> list[Matrix]:
        return [LowRankMatrix(self.name, self.rows, self.masses, is_load=True)] if self.masses.any() else []

    def damping(self, state: State) -> list[Matrix]:
        return [LowRankMatrix(self.name, self.rows, self.viscosities)] if self.viscosities.any() else []

    def impedance(self, state: State) -> Iterator[Impedance]:
        yield from super().impedance(state)
        if self.loss_factor:
            yield self._spring.impedance(partial(polynomial, 1j * self.loss_factor, 0, 0), state.dofs)

    def restraint(self) -> Sparse | None:
        return self.rows[self.stiffnesses > 0] if self.stiffnesses.any() else None

    def force(self, state: State) -> Floats:
        """The force of its spring and its dashpot together."""
        moves, speeds = (self.rows @ each.ravel() for each in (state[DISPLACEMENT], state.velocity(DISPLACEMENT)))
        return np.asarray(self.stiffnesses * moves + self.viscosities * speeds)

    @cached_property
    def _spring(self) -> LowRankMatrix:
        return LowRankMatrix(self.name, self.rows, self.stiffnesses)


@dataclass(frozen=True, eq=False, kw_only=True)
class RigidMass(DiscreteElement):
    """Its first rows are the motions of its centre."""

    centre: Floats
    arm: Floats
    """From the centroid of its face to its centre."""
    turning: Sparse
    """The mean rotations of its face: (3, displacements)."""

    def weight(self, acceleration: Floats) -> Floats:
        """The forces on the displacements when a field acts on its centre."""
        return np.asarray(self.rows[: len(acceleration)].T @ (self.masses[: len(acceleration)] * acceleration))

    def toppling(self, acceleration: Floats) -> Floats:
        """The stiffness against turning that its weight gives it: (3, 3). A high centre makes it negative."""
        return turning_stiffness(-self.masses[0] * in_3d(acceleration)[None], in_3d(self.arm)[None])


def turning_stiffness(forces: Floats, arms: Floats) -> Floats:
    """The second derivative, by a rigid body's rotation, of the work of the resisting forces on its points."""
    moments = forces.T @ arms
    return np.asarray((moments + moments.T) / 2 - np.trace(moments) * np.eye(3))
