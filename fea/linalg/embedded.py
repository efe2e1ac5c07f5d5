"""A system in the form that iteration is quickest in.

Its vectors hold the whole displacement that the nodes' own freedoms give, then the rigid freedoms, then the pressures.
So a product needs no change of basis, and supports cost work only at their own nodes.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from ..assembly.block_sparse import BlockSparse
from .half_stored import HalfStored
from .system import System


class Embedded:
    def __init__(self, system: System) -> None:
        self.system, freedoms = system, system.constraints
        is_own, self.count = freedoms.nodes >= 0, freedoms.basis.shape[0]
        """`count` is that of the displacements."""
        self.own = (freedoms.basis if is_own.all() else freedoms.basis @ sparse.diags_array(1.0 * is_own)).tocsr()
        """The basis, with zeros for the rigid freedoms."""
        rigid = sparse.eye_array(system.split, format="csr")[~is_own]
        self.embedding: Sparse = sparse.vstack([self.own, rigid], format="csr")
        """From the freedoms. Its columns are orthonormal."""
        self.split = self.embedding.shape[0]
        dim = system.tangent.dofs.mesh.dim
        moved = freedoms.basis.tocsr()[:, ~is_own]
        is_held = freedoms.is_held | (np.diff(moved.indptr) > 0)
        self._held = np.flatnonzero(np.repeat(is_held.reshape(-1, dim).any(axis=1), dim))
        own = self.own[self._held]
        self._allowed, self._rigid = own @ own.T.tocsr(), moved[self._held]
        border = system.border
        self.coupling = BlockSparse.of(self.embedding @ border.coupling, (1, 1))
        self.constraint = BlockSparse.of(border.constraint @ self.embedding.T.tocsr(), (1, 1))
        squares = self.embedding.power(2)
        shares = squares @ np.ones(system.split)
        means = np.where(shares > 0, squares @ system.scale[: system.split] / shares.clip(min=1e-300), 1.0)
        self.scale = np.concatenate([means, system.scale[system.split :]])
        """That of the system, but for a mean at a node whose support lies askew."""

    @cached_property
    def _stiffness(self) -> HalfStored:
        """Made at the first product, when the preconditioner's set-up has given its memory back."""
        return HalfStored.of(self.system.tangent.stiffness, self.system.tangent.is_symmetric)

    def into(self, vector: Floats) -> Floats:
        split = self.system.split
        return np.concatenate([self.embedding @ vector[:split], vector[split:]])

    def out_of(self, vector: Floats) -> Floats:
        return np.concatenate([self.embedding.T @ vector[: self.split], vector[self.split :]])

    def stiffness_times(self, freedoms: Floats) -> Floats:
        moves, rigid = freedoms[: self.count], freedoms[self.count :]
        if len(rigid):
            moves = moves.copy()
            moves[self._held] += self._rigid @ rigid
        forces = self._stiffness @ moves
        held = forces[self._held]
        forces[self._held] = self._allowed @ held
        return np.concatenate([forces, self._rigid.T @ held]) if len(rigid) else forces

    def times(self, vector: Floats) -> Floats:
        if not self.system.is_mixed:
            return self.stiffness_times(vector)
        freedoms, rest = vector[: self.split], vector[self.split :]
        forces = self.stiffness_times(freedoms) + self.coupling @ rest
        return np.concatenate([forces, self.constraint @ freedoms - self.system.border.compliance @ rest])
