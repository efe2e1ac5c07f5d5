"""Linear equations between displacements, each held by a multiplier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import diagonal
from ..assembly.term import Load, Term
from ..dofs.field import DISPLACEMENT, Field
from ..errors import InputError, in_mm
from ..mesh.mesh import Mesh
from ..mesh.space import Space

_GIVE = 1e-11
"""An equation yields by this share of what a cell does. That settles those which the supports make redundant."""


@dataclass(frozen=True, eq=False)
class MultiPointConstraint(Term):
    """rows · u = 0, or what its `Offsets` say."""

    rows: Sparse
    """(equations, displacements), each of order one."""
    stiffness: float
    """About that of a node."""
    name: str = "equations"

    @classmethod
    def among(cls, rows: Sparse, mesh: Mesh, space: Space, shear_modulus: float) -> "MultiPointConstraint":
        edges = np.concatenate([np.diff(mesh.points[block.nodes[:1000, :2]], axis=1)[:, 0] for block in mesh.blocks])
        across = float(np.linalg.norm(edges, axis=1).mean() if mesh.dim == 3 else space.depth(mesh.points).mean())
        return cls(rows, across * shear_modulus)

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(self.name, self.rows.shape[:1])]

    def add(self, state: State, assembler: Assembler) -> None:
        add_constraint(self.name, self.rows, np.full(self.rows.shape[0], _GIVE / self.stiffness), state, assembler)

    def restraint(self) -> Sparse:
        return self.rows

    def refuse_conflict(self, state: State) -> None:
        misfits = np.abs(_GIVE / self.stiffness * state[self.name])
        if misfits.max() > 1e-4 * np.abs(state[DISPLACEMENT]).max():
            node = state.dofs.primary.entities(self.rows[[misfits.argmax()]].indices)[0]
            raise InputError(
                f"an equation contradicts the supports, or another equation, at {in_mm(state.dofs.mesh.points[node])}. "
                "Take one of them out."
            )


@dataclass(frozen=True, eq=False)
class Offsets(Load):
    """The right-hand sides of the equations with this name, which grow as a load does."""

    name: str
    values: Floats

    def scaled(self, factor: float) -> "Offsets":
        return replace(self, values=factor * self.values)

    def add(self, state: State, assembler: Assembler) -> None:
        assembler.external[self.name] += self.values


def add_constraint(name: str, rows: Sparse, compliance: Floats, state: State, assembler: Assembler) -> None:
    """Add rows · u = compliance · λ, and the forces of the multipliers λ, which are the field with this name."""
    multipliers, displacements = state[name], state[DISPLACEMENT]
    assembler.interaction[DISPLACEMENT] -= (rows.T @ multipliers.ravel()).reshape(displacements.shape)
    assembler.internal[name] += (rows @ displacements.ravel() - compliance * multipliers.ravel()).reshape(
        multipliers.shape
    )
    if tangent := assembler.tangent:
        tangent.add(DISPLACEMENT, name, rows.T)
        tangent.add(name, DISPLACEMENT, rows)
        tangent.add(name, name, diagonal(-compliance))
