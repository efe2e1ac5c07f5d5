"""Smoothed aggregation, for a mesh of linear cells that is too large to factor. PyAMG groups the nodes.

The rigid motions of a group make blocks of three unknowns on the next level: two such blocks in 3D, and one in 2D.
"""

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..assembly.block_sparse import BlockSparse
from ..assembly.tangent import Border
from ..mesh.space import Space
from .direct import Factors
from .half_stored import HalfStored
from .krylov import conjugate_gradients
from .smoother import Smoother
from .system import Definiteness, System

_COARSEST = 3000
_STRONG = 0.06
"""Nodes are grouped along links whose stiffness is at least this share of the mean of their own."""
_DEGREE, _REACH = 3, 15.0
_CHEAP = 0.4
"""A level with less than this share of the entries of the one above it is visited twice."""


class Multigrid:
    """An approximate inverse of the stiffness, and for pressures a block-triangular step around it."""

    name = "algebraic multigrid"

    def __init__(
        self, system: System, stiffness: BlockSparse, border: Border, slots: Ints, modes: Floats, labels: Ints
    ) -> None:
        """For the system's coarse level, whose freedoms lie at `slots` in its stiffness.

        `modes` (freedoms, motions) are nearly free of strain, and `labels` are those of clusters.
        """
        candidates = np.zeros((stiffness.shape[0], modes.shape[1]))
        candidates[slots] = modes
        self._level, self._slots = (
            Level(stiffness, system.stiffness_form, system.tangent.stiffness, candidates, 1, labels),
            slots,
        )
        self._coupling = border.coupling
        diagonal = np.einsum("nii->ni", stiffness.diagonal_blocks()).ravel()[slots]
        self._schur = border.coupling.power(2).T @ (1 / np.abs(diagonal)) + border.compliance.diagonal()

    def __call__(self, rhs: Floats) -> Floats:
        split, forces = len(self._slots), np.zeros(self._level.size)
        pressures = -rhs[split:] / self._schur
        forces[self._slots] = rhs[:split] - self._coupling @ pressures
        return np.concatenate([self._level.solve(forces)[self._slots], pressures])


class Level:
    def __init__(
        self,
        matrix: BlockSparse,
        form: Definiteness,
        above: BlockSparse,
        modes: Floats,
        blocks_per_node: int,
        labels: Ints | None = None,
    ) -> None:
        self._matrix = HalfStored.of(matrix, form != "general")
        self.size, self._is_cheap = matrix.shape[0], matrix.data.size < _CHEAP * above.data.size
        self._smoother = Smoother(matrix, form, _DEGREE, _REACH, labels=labels)
        tentative, modes = _grouped(self._smoother.scaled.squares(), matrix.data.shape[1], modes, blocks_per_node)
        self._prolong = _smoothed(matrix, self._smoother, tentative)
        self._restrict = self._prolong.transposed()
        coarse = matrix.between(self._restrict, self._prolong)
        is_last = coarse.shape[0] <= _COARSEST or coarse.shape[0] > 0.7 * matrix.shape[0]
        self._coarse = _Coarsest(coarse) if is_last else Level(coarse, form, matrix, modes, modes.shape[1] // 3)

    def solve(self, forces: Floats) -> Floats:
        """Two cycles, best combined, make the K-cycle, whose quality does not fall with the number of levels."""
        if not self._is_cheap:
            return self._cycle(forces)
        is_done = iter((False, True))
        return conjugate_gradients(self._matrix.__matmul__, self._cycle, forces, np.ones(1), lambda _: next(is_done))

    def _cycle(self, forces: Floats) -> Floats:
        moves = self._smoother(forces)
        moves += self._prolong @ self._coarse.solve(self._restrict @ (forces - self._matrix @ moves))
        moves += self._smoother(forces - self._matrix @ moves)
        return moves


class _Coarsest:
    def __init__(self, matrix: BlockSparse) -> None:
        """A group of too few nodes has motions that move nothing, and two groups can share one."""
        whole = matrix.as_scipy().tocsr()
        own = np.abs(whole.diagonal())
        diagonal = np.where(own != 0, own, 1.0)
        whole = whole + sparse.diags_array(np.where(own != 0, 1e-14 * own, 1.0))
        self.solve = Factors(whole, diagonal**-0.5, len(diagonal), "symmetric", for_many=True)


def _grouped(links: Sparse, size: int, modes: Floats, blocks_per_node: int) -> tuple[BlockSparse, Floats]:
    """The modes of each group as a basis, and the modes in that basis."""
    from pyamg.aggregation import fit_candidates, standard_aggregation

    if blocks_per_node > 1:
        links = links.tobsr((blocks_per_node,) * 2)
        links = sparse.csr_array((links.data.sum(axis=(1, 2)), links.indices, links.indptr))
    links.data[links.data < _STRONG**2 * size * blocks_per_node] = 0
    links.eliminate_zeros()
    basis, modes = fit_candidates(standard_aggregation(links)[0], modes)
    return BlockSparse.of(basis.tocsr(), (size, 3)), modes


def _smoothed(matrix: BlockSparse, smoother: Smoother, tentative: BlockSparse) -> BlockSparse:
    """After one damped Jacobi step."""
    count, frames = matrix.column_count, smoother.frames
    damping = -4 / 3 / smoother.top
    inverse = BlockSparse(
        np.arange(count + 1), np.arange(count, dtype=np.int32), damping * frames @ frames.transpose(0, 2, 1), count
    )
    return BlockSparse.of(
        tentative.as_scipy() + matrix.between(inverse, tentative).as_scipy(), tentative.data.shape[1:]
    )


def rigid_modes(points: Floats) -> Floats:
    """(displacements, motions)"""
    space = Space("3d" if points.shape[1] == 3 else "plane_strain")
    modes = space.rigid_modes((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
    return modes.reshape(points.size, -1)
