"""The prescribed motion of points that are no nodes of the mesh, such as the far end of a spring."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Load
from ..dofs.field import DISPLACEMENT

GROUND = "ground motion"


@dataclass(frozen=True, eq=False)
class GroundMotion(Load):
    """A load that has no force of its own: the terms that end on the ground read it from the state."""

    values: Floats

    def scaled(self, factor: float) -> "GroundMotion":
        return replace(self, values=factor * self.values)

    def prescribe(self, state: State) -> State:
        return replace(state, conditions={**state.conditions, GROUND: state.conditions.get(GROUND, 0.0) + self.values})

    def add(self, state: State, assembler: Assembler) -> None:
        """The forces that it causes are those of the terms."""


def motions_of(rows: Sparse, grounding: Sparse, state: State) -> Floats:
    """rows · (the displacements) + grounding · (the ground's motion)."""
    ground = state.conditions.get(GROUND, np.zeros(grounding.shape[1]))
    return np.asarray(rows @ state[DISPLACEMENT].ravel() + grounding @ ground)
