"""Two faces joined by springs that pull as well as push: CalculiX's tied contact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import along_each_axis, block_diagonal
from .contact.tie import Tie


@dataclass(frozen=True, eq=False, kw_only=True)
class ElasticTie(Tie):
    """∫ ψ (g n + u_slave − u_master − C t) = 0, so that a gap g at rest is pulled shut.

    C has one softness along the normal n at rest, and another across it.
    """

    softness: float
    stick_softness: float

    def add(self, state: State, assembler: Assembler) -> None:
        super().add(state, assembler)
        tractions = state[self.name]
        assembler.internal[self.name] -= (self._compliance @ tractions.ravel()).reshape(tractions.shape)
        assembler.external[self.name] -= self._normals * self._gaps[:, None]
        if assembler.tangent:
            assembler.tangent.add(self.name, self.name, -self._compliance)

    @cached_property
    def _normals(self) -> Floats:
        normals = self.mortar.normals
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300))

    @cached_property
    def _gaps(self) -> Floats:
        """Without those that are round-off."""
        gaps = self.mortar.gaps
        return np.where(np.abs(gaps) > 1e-10 * self.slave.sizes * self.mortar.areas, gaps, 0.0)

    @cached_property
    def _compliance(self) -> Sparse:
        normals, products = self._normals, along_each_axis(self.mortar.products, self.width)
        along = normals[:, :, None] * normals[:, None]
        roots = block_diagonal(self.softness**0.5 * along + self.stick_softness**0.5 * (np.eye(self.width) - along))
        return sparse.csr_array(roots @ products @ roots)
