"""Points that keep their distance, or stay in a plane or on a line, however far they move."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import block_diagonal, diagonal
from ..assembly.term import Term, Traits
from ..dofs.field import DISPLACEMENT, Field
from .ground import motions_of

_GIVE = 1e-11
"""As for a linear equation."""


@dataclass(frozen=True, eq=False)
class GeometricConstraint(Term):
    """g = a · (b × c) keeps its value, for three vectors between points; or, with one vector, g = a · a / 2.

    Four points lie in a plane if the first is zero. With a fixed `a`, the points of b and c stay in line.
    """

    name: str
    vectors: Floats
    """At rest: (constraints, 1 or 3, 3)."""
    relative: Sparse
    """From the displacements to the change of the vectors."""
    grounding: Sparse
    """The same from the ground's motion."""
    stiffness: float
    """About that of a node."""
    is_large: bool
    """Otherwise it is linearised at rest."""

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(self.name, self.vectors.shape[:1])]

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=self.is_large)

    def restraint(self) -> Sparse:
        return self._rows(self._slopes(self.vectors))

    def add(self, state: State, assembler: Assembler) -> None:
        moves, multipliers, give = self._moves(state), state[self.name], _GIVE / self.stiffness
        now = self.vectors + self.is_large * moves
        # Simpson's rule on the slope is exact for a cubic, and keeps the digits that a difference would lose.
        means = (self._slopes(self.vectors) + 4 * self._slopes((self.vectors + now) / 2) + self._slopes(now)) / 6
        rows = self._rows(self._slopes(now))
        assembler.interaction[DISPLACEMENT] -= (rows.T @ multipliers).reshape(state[DISPLACEMENT].shape)
        assembler.internal[self.name] += (means * moves).sum(axis=(1, 2)) - give * multipliers
        if tangent := assembler.tangent:
            tangent.add(DISPLACEMENT, self.name, rows.T)
            tangent.add(self.name, DISPLACEMENT, rows)
            tangent.add(self.name, self.name, diagonal(np.full(len(multipliers), -give)))
            if self.is_large and multipliers.any():
                curvatures = block_diagonal(multipliers[:, None, None] * self._curvatures(now))
                tangent.add(DISPLACEMENT, DISPLACEMENT, self.relative.T @ curvatures @ self.relative)

    def on_ground(self, state: State) -> Floats:
        """The forces that hold its grounded points."""
        slopes = self._slopes(self.vectors + self.is_large * self._moves(state))
        return np.asarray(self.grounding.T @ (state[self.name][:, None, None] * slopes).ravel())

    def _moves(self, state: State) -> Floats:
        return motions_of(self.relative, self.grounding, state).reshape(self.vectors.shape)

    def _rows(self, slopes: Floats) -> Sparse:
        return block_diagonal(slopes.reshape(len(slopes), 1, -1)) @ self.relative

    @cached_property
    def _scales(self) -> Floats:
        """They make each row of order one: (constraints, 1, 1)."""
        return np.asarray(1 / np.abs(_gradients(self.vectors)).max(axis=(1, 2), keepdims=True))

    def _slopes(self, vectors: Floats) -> Floats:
        return self._scales * _gradients(vectors)

    def _curvatures(self, vectors: Floats) -> Floats:
        if vectors.shape[1] == 1:
            return self._scales * np.eye(3)
        permutations = np.cross(np.eye(3)[:, None], np.eye(3))
        return np.asarray(
            self._scales * np.einsum("abc,ijk,nck->naibj", permutations, permutations, vectors).reshape(-1, 9, 9)
        )


def _gradients(vectors: Floats) -> Floats:
    if vectors.shape[1] == 1:
        return vectors
    return np.cross(np.roll(vectors, -1, axis=1), np.roll(vectors, -2, axis=1))
