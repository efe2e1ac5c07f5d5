"""Gap elements: contact between two points along a fixed direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import diagonal
from ..assembly.term import Term, Traits
from ..dofs.field import DISPLACEMENT, Field
from .ground import motions_of

_GIVE = 1e-10
"""A closed gap yields by this share of what a cell does. That settles one which the supports make redundant."""
_TETHER = 1e-9
"""An open gap has this share of a cell's stiffness in the tangent alone, so that a loose body falls on to it."""


@dataclass(frozen=True, eq=False)
class Gap(Term):
    """Its field holds the compressive forces λ ≥ 0, with g + compliance · λ ≥ 0, and one of the two zero."""

    name: str
    rows: Sparse
    """From the displacements to the growth of each clearance g."""
    grounding: Sparse
    """The same from the ground's motion."""
    clearances: Floats
    stiffness: float
    """About that of a node."""
    compliance: float = 0.0

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(self.name, self.clearances.shape)]

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=True, has_active_set=True, has_hard_constraints=True)

    def at_rest(self, state: State) -> State:
        return replace(state, active_sets={**state.active_sets, self.name: self.clearances <= 0})

    def update_active_set(self, state: State, settled: int) -> Mask:
        """Whether each is closed."""
        return np.asarray(state[self.name] - self.stiffness * self._openings(state) >= 0)

    def changed_node(self, before: State, after: State) -> int | None:
        columns = self.rows[self._is_closed(before) != self._is_closed(after)].indices
        return int(after.dofs.primary.entities(columns)[0]) if len(columns) else None

    def restraint(self) -> Sparse:
        return self.rows

    def add(self, state: State, assembler: Assembler) -> None:
        forces, is_closed = state[self.name], self._is_closed(state)
        assembler.interaction[DISPLACEMENT] += (self.rows.T @ (forces * is_closed)).reshape(state[DISPLACEMENT].shape)
        assembler.internal[self.name] -= np.where(is_closed, self._openings(state), forces / self.stiffness)
        if tangent := assembler.tangent:
            rows = diagonal(np.where(is_closed, -1.0, -np.sqrt(_TETHER))) @ self.rows
            tangent.add(DISPLACEMENT, self.name, rows.T)
            tangent.add(self.name, DISPLACEMENT, rows)
            tangent.add(self.name, self.name, diagonal(-np.where(is_closed, self._give, 1 / self.stiffness)))

    def on_ground(self, state: State) -> Floats:
        """The forces that hold its grounded ends."""
        return np.asarray(-(self.grounding.T @ (state[self.name] * self._is_closed(state))))

    @property
    def _give(self) -> float:
        return self.compliance + _GIVE / self.stiffness

    def _openings(self, state: State) -> Floats:
        return self.clearances + motions_of(self.rows, self.grounding, state) + self._give * state[self.name]

    def _is_closed(self, state: State) -> Mask:
        is_closed: Mask = state.active_sets.get(self.name, self.clearances <= 0)
        return is_closed
