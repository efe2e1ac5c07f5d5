"""The two-level preconditioner: smoothing on the quadratic mesh, and a solve on its linear one.

The coarse level holds all pressures. Linear displacements alone would leave them
unstable; the mid-side nodes are therefore eliminated approximately, node by node, into the coarse pressure block.
That level sees thin layers and bonded plates whole, which an estimate by the pressure mass matrix does not.

The nodes and tractions of closed joints belong wholly to the coarse level, which so holds them exactly.
"""

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..assembly.equations import Border
from ..mesh.mesh import Mesh
from . import direct
from .clusters import with_clusters
from .multigrid import Multigrid, rigid_modes
from .smoother import Smoother, slots_of
from .system import System

_SOFTENING = 2.0
"""Mid-side nodes yield about this much more together than each does alone."""


class TwoLevel:
    def __init__(self, system: System) -> None:
        self._system = system
        mesh, basis, nodes = system.tangent.layout.mesh, system.freedoms.basis, system.freedoms.nodes
        interpolation, is_corner = _interpolation(mesh)
        is_joined = with_clusters(mesh, system.tangent.joined_nodes())
        is_coarse = (nodes < 0) | (is_corner | is_joined)[nodes]
        fine = sparse.diags_array(1.0 * ~is_coarse)
        self._prolong = sparse.eye_array(system.split, format="csr")[:, is_coarse] + fine @ (
            basis.T.tocsr() @ (interpolation @ basis[:, is_coarse])
        )
        self._restrict = self._prolong.T.tocsr()
        self._smoother = None if is_coarse.all() else Smoother(system, is_joined)
        slots = slots_of(nodes[is_coarse], mesh.dim)
        stiffness = _galerkin(system, basis @ self._prolong, slots)
        whole = system.border
        compliance = whole.compliance
        if system.is_mixed and self._smoother:
            mid_side = fine @ self._smoother.inverse @ fine
            compliance = compliance + _SOFTENING * whole.constraint @ (mid_side @ whole.coupling)
        border = Border(self._restrict @ whole.coupling, whole.constraint @ self._prolong, compliance)
        self._coarse: direct.Factors | Multigrid
        if (self._smoother or system.tangent.joints) and direct.is_affordable(sum(border.coupling.shape), mesh.dim):
            scale = np.concatenate([np.abs(stiffness.diagonal()) ** -0.5, system.scale[system.split :]])
            self._coarse = direct.Factors(border.around(stiffness), scale, len(slots), system.form)
        else:
            coarse_basis = basis[:, is_coarse]
            modes = coarse_basis.T @ rigid_modes(mesh.points) / coarse_basis.power(2).sum(axis=0)[:, None]
            self._coarse = Multigrid(stiffness, border, slots, modes)
        self.name = f"two levels, the coarse one by {self._coarse.name}" if self._smoother else self._coarse.name

    def __call__(self, rhs: Floats) -> Floats:
        system, smooth = self._system, self._smoother
        if smooth is None:
            return self._coarse(rhs)
        forces, volumes = rhs[: system.split], rhs[system.split :]
        freedoms = smooth(forces)
        left = self._restrict @ (forces - system.stiffness_times(freedoms))
        coarse = self._coarse(np.concatenate([left, volumes - system.border.constraint @ freedoms]))
        pressures = coarse[len(left) :]
        freedoms += self._prolong @ coarse[: len(left)]
        freedoms += smooth(forces - system.stiffness_times(freedoms) - system.border.coupling @ pressures)
        return np.concatenate([freedoms, pressures])


def _interpolation(mesh: Mesh) -> tuple[Sparse, Mask]:
    """The matrix that gives each node the displacement that the corners imply, and which nodes are corners."""
    count = len(mesh.points)
    is_corner, is_done = np.zeros(count, bool), np.zeros(count, bool)
    matrix = sparse.csr_array((count, count))
    for block in mesh.blocks:
        is_corner[block.corners] = True
        nodes, first = np.unique(block.nodes, return_index=True)
        cell, local = np.divmod(first[~is_done[nodes]], block.nodes.shape[1])
        weights = block.kind.from_corners[local]
        row, corner = np.nonzero(weights)
        where = block.nodes[cell, local][row].astype(np.int32), block.corners[cell[row], corner].astype(np.int32)
        matrix = matrix + sparse.csr_array((weights[row, corner], where), shape=(count, count))
        is_done[nodes] = True
    return sparse.kron(matrix, sparse.eye_array(mesh.dim), format="csr"), is_corner


def _galerkin(system: System, prolong: Sparse, slots: Ints) -> Sparse:
    """prolongᵀ · stiffness · prolong, block by block."""
    stiffness = system.tangent.stiffness.as_scipy()
    dim = stiffness.blocksize[0]
    size = (slots[-1] // dim + 1) * dim
    where = slots[prolong.indices].astype(np.int32), prolong.indptr.astype(np.int32)
    right = sparse.csr_array((prolong.data, *where), shape=(prolong.shape[0], size)).tobsr((dim, dim))
    return (right.T @ (stiffness @ right)).tocsr()[slots][:, slots]
