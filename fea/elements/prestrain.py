"""A residual stress, as the elastic strain that is locked into a solid before it is free to move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Load
from ..materials.law import Law

PRESTRAINS = "prestrains"
ChunkStrains = Mapping[tuple[str, int], tuple[Ints, Floats]]
"""By a solid's name and the index of its chunk: some of the chunk's cells, and their strains (cells, points, 3, 3)."""


@dataclass(frozen=True, eq=False)
class Prestrain(Load):
    """A load that has no force of its own: the solids read it from the state."""

    strains: ChunkStrains
    share: float = 1.0

    def scaled(self, factor: float) -> "Prestrain":
        return replace(self, share=factor * self.share)

    def prescribe(self, state: State) -> State:
        if not self.share:
            return state
        return replace(
            state, conditions={**state.conditions, PRESTRAINS: (*state.conditions.get(PRESTRAINS, ()), self)}
        )

    def add(self, state: State, assembler: Assembler) -> None:
        """The forces that it causes are those of the solids."""


def locked_strain(state: State, chunk: tuple[str, int], shape: tuple[int, ...]) -> Floats | None:
    """The sum of the prestrains in a chunk whose points have this shape, if any of them reaches it."""
    total = None
    for each in state.conditions.get(PRESTRAINS, ()):
        if chunk in each.strains:
            total = np.zeros((*shape, 3, 3)) if total is None else total
            rows, strains = each.strains[chunk]
            total[rows] += each.share * strains
    return total


def elastic_strain(law: Law, stress: Floats) -> Floats:
    """The strain that gives these stresses (..., 3, 3), by Hooke's law."""
    mean = np.trace(stress, axis1=-2, axis2=-1)[..., None, None] / 3 * np.eye(3)
    return np.asarray((stress - mean) / (2 * law.shear_modulus) + mean / (3 * law.bulk_modulus))
