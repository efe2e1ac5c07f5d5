"""Algebraic multigrid, for a mesh of linear cells that is too large to factor."""

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..assembly.equations import Border
from ..mesh.space import Space


class Multigrid:
    """One V-cycle of smoothed aggregation on the stiffness, and for pressures a block-triangular step around it."""

    name = "algebraic multigrid"

    def __init__(self, stiffness: Sparse, border: Border, slots: Ints, modes: Floats) -> None:
        """`slots` places each unknown in a block of its node; `modes` (freedoms, motions) are nearly free of strain."""
        import pyamg

        dim = 3 if modes.shape[1] == 6 else 2
        size = (slots.max() // dim + 1) * dim
        self._scale = np.abs(stiffness.diagonal()) ** -0.5
        self._spread = sparse.csr_array((self._scale, (slots, np.arange(len(slots)))), shape=(size, len(slots)))
        unused = np.ones(size)
        unused[slots] = 0
        padded = sparse.csr_matrix(self._spread @ stiffness @ self._spread.T + sparse.diags_array(unused))
        padded.indices, padded.indptr = padded.indices.astype(np.int32), padded.indptr.astype(np.int32)
        candidates = np.zeros((size, modes.shape[1]))
        candidates[slots] = modes / self._scale[:, None]
        self._cycle = pyamg.smoothed_aggregation_solver(
            padded.tobsr((dim, dim)),
            B=candidates,
            strength=("symmetric", {"theta": 0.02}),
            smooth=("jacobi", {"weighting": "local"}),
            improve_candidates=None,
            max_coarse=500,
            coarse_solver="splu",
        ).aspreconditioner()
        self._coupling = border.coupling
        self._schur = border.coupling.power(2).T @ self._scale**2 + border.compliance.diagonal()

    def __call__(self, rhs: Floats) -> Floats:
        split = len(self._scale)
        pressures = -rhs[split:] / self._schur
        forces = rhs[:split] - self._coupling @ pressures
        return np.concatenate([self._spread.T @ (self._cycle @ (self._spread @ forces)), pressures])


def rigid_modes(points: Floats) -> Floats:
    """(displacements, motions)"""
    space = Space("3d" if points.shape[1] == 3 else "plane_strain")
    modes = space.rigid_modes((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
    return modes.reshape(points.size, -1)
