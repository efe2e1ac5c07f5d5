"""Two faces joined by springs that pull as well as push: CalculiX's tied contact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import along_each_axis, block_diagonal
from .contact.tie import Tie


@dataclass(frozen=True, eq=False, kw_only=True)
class ElasticTie(Tie):
    """∫ ψ (u_slave − u_master − C t) = 0, where C has one softness along the normal at rest, and another across it."""

    softness: float
    stick_softness: float

    def add(self, state: State, assembler: Assembler) -> None:
        super().add(state, assembler)
        tractions = state[self.name]
        assembler.internal[self.name] -= (self._compliance @ tractions.ravel()).reshape(tractions.shape)
        if assembler.tangent:
            assembler.tangent.add(self.name, self.name, -self._compliance)

    @cached_property
    def _compliance(self) -> Sparse:
        normals, products = self.mortar.normals, along_each_axis(self.mortar.products, self.width)
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)
        along = normals[:, :, None] * normals[:, None]
        roots = block_diagonal(self.softness**0.5 * along + self.stick_softness**0.5 * (np.eye(self.width) - along))
        return sparse.csr_array(roots @ products @ roots)
