"""What a displacement adds to the centrifugal force. It softens a part that spins.

Its weak form is that of the mass, −∫ ρ (A u) · v, for the matrix A that `across` holds.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Load
from ..dofs.field import DISPLACEMENT
from .inertia import Products


@dataclass(frozen=True, eq=False)
class Spin(Load):
    masses: Products
    across: Floats
    """The square of the speed, times the projection on to the plane of rotation: (dim, dim)."""

    def scaled(self, factor: float) -> "Spin":
        return replace(self, across=factor * self.across)

    def add(self, state: State, assembler: Assembler) -> None:
        pulls = state[DISPLACEMENT] @ self.across
        for nodes, masses in self.masses:
            np.add.at(assembler.external[DISPLACEMENT], nodes, masses @ pulls[nodes])
            if assembler.tangent:
                assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(
                    nodes, nodes, -masses[..., None] * self.across.ravel()
                )
