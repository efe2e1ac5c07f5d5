"""The two-level preconditioner: smoothing on the quadratic mesh, and a solve on its linear one.

The coarse level holds all pressures. Linear displacements alone would leave them
unstable; the mid-side nodes are therefore eliminated approximately, node by node, into the coarse pressure block.
That level sees thin layers and bonded plates whole, which an estimate by the pressure mass matrix does not.

The nodes and tractions of closed joints belong wholly to the coarse level, which so holds them exactly.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..assembly.block_sparse import BlockSparse
from ..assembly.tangent import Border, along_each_axis, block_diagonal
from ..mesh.mesh import Mesh
from . import direct
from .clusters import cluster_labels, with_clusters
from .embedded import Embedded
from .multigrid import Multigrid, rigid_modes
from .smoother import Smoother
from .system import System

_SOFTENING = 2.0
"""Mid-side nodes yield about this much more together than each does alone."""
_DEGREE, _REACH = 3, 20.0


class TwoLevel:
    def __init__(self, embedded: Embedded, is_thorough: bool = False) -> None:
        """`is_thorough` factors the coarse level wherever it can. `can_improve` says whether that would differ."""
        self._embedded, system = embedded, embedded.system
        mesh, basis, nodes = system.tangent.dofs.mesh, system.constraints.basis, system.constraints.nodes
        interpolation, is_corner = _interpolation(mesh)
        is_joined = with_clusters(mesh, system.tangent.joined_nodes())
        is_coarse = (nodes < 0) | (is_corner | is_joined)[nodes]
        coarse_basis = basis[:, is_coarse]
        fine = (basis @ sparse.diags_array(1.0 * ~is_coarse)).T.tocsr()
        prolong = sparse.eye_array(system.split, format="csr")[:, is_coarse] + fine @ (interpolation @ coarse_basis)
        self._prolong = BlockSparse.of(embedded.embedding @ prolong, (1, 1))
        self._restrict = self._prolong.transposed()
        self._smoother = None if is_coarse.all() else _smoother(embedded, is_joined)
        slots = slots_of(nodes[is_coarse], mesh.dim)
        stiffness = _galerkin(system, basis @ prolong, slots)
        whole = system.border
        compliance = whole.compliance
        if system.is_mixed and self._smoother:
            mid_side = fine @ block_diagonal(self._smoother.frames)
            compliance = compliance + _SOFTENING * (whole.constraint @ mid_side) @ (mid_side.T.tocsr() @ whole.coupling)
        border = Border(prolong.T.tocsr() @ whole.coupling, whole.constraint @ prolong, compliance)
        self._coarse: direct.Factors | Multigrid
        size = sum(border.coupling.shape)
        can_factor = bool(self._smoother or system.tangent.has_multipliers) and direct.is_affordable(size, mesh.dim)
        is_plain = system.stiffness_form == "definite" and not system.tangent.has_multipliers
        is_large = size > direct.most_factored(mesh.dim) * (1 + system.is_mixed)
        self.can_improve = can_factor and not is_thorough and is_plain and is_large
        if can_factor and not self.can_improve:
            matrix = stiffness.as_scipy().tocsr()[slots][:, slots]
            scale = np.concatenate([np.abs(matrix.diagonal()) ** -0.5, system.scale[system.split :]])
            self._coarse = direct.Factors(border.around(matrix), scale, len(slots), system.form)
        else:
            used = np.flatnonzero(np.diff(coarse_basis.tocsr().indptr).reshape(mesh.points.shape).any(axis=1))
            moving = coarse_basis.tocsr()[system.tangent.dofs.primary.indices(used).ravel()]
            modes = moving.T @ rigid_modes(mesh.points[used]) / moving.power(2).sum(axis=0)[:, None]
            owners = nodes[is_coarse][slots % mesh.dim == 0]
            labels = np.where(owners < 0, -1, cluster_labels(mesh)[owners])
            self._coarse = Multigrid(system, stiffness, border, slots, modes, labels)
        self.name = f"two levels, the coarse one by {self._coarse.name}" if self._smoother else self._coarse.name

    def __call__(self, rhs: Floats) -> Floats:
        """Both it and the result are embedded."""
        system = self._embedded
        forces, volumes = rhs[: system.split], rhs[system.split :]
        if self._smoother is None:
            return np.concatenate(self._corrected(forces, volumes))
        freedoms = self._smooth(forces)
        volumes = volumes - system.constraint @ freedoms if len(volumes) else volumes
        moves, pressures = self._corrected(self._left(forces, freedoms), volumes)
        freedoms += moves
        left = self._left(forces, freedoms)
        if len(pressures):
            left -= system.coupling @ pressures
        freedoms += self._smooth(left)
        return np.concatenate([freedoms, pressures]) if len(pressures) else freedoms

    def _left(self, forces: Floats, freedoms: Floats) -> Floats:
        internal = self._embedded.stiffness_times(freedoms)
        return np.subtract(forces, internal, out=internal)

    def _corrected(self, forces: Floats, volumes: Floats) -> tuple[Floats, Floats]:
        found, split = self._coarse(np.concatenate([self._restrict @ forces, volumes])), self._prolong.column_count
        return self._prolong @ found[:split], found[split:]

    def _smooth(self, forces: Floats) -> Floats:
        """The freedoms of rigid faces are left to the coarse level."""
        assert self._smoother
        moves = self._smoother(forces[: self._embedded.count])
        return np.pad(moves, (0, len(forces) - len(moves))) if len(moves) < len(forces) else moves


def slots_of(nodes: Ints, dim: int) -> Ints:
    """Number freedoms so that those of a node share a block of `dim`. Each rigid freedom has a block to itself."""
    fresh = np.concatenate([[True], (np.diff(nodes) != 0) | (nodes[1:] < 0)])
    blocks = np.cumsum(fresh) - 1
    return np.asarray(dim * blocks + np.arange(len(nodes)) - np.flatnonzero(fresh)[blocks])


def _smoother(embedded: Embedded, is_left: Mask) -> Smoother:
    """`is_left` marks the nodes that it must not move."""
    system, own, mesh = embedded.system, embedded.own, embedded.system.tangent.dofs.mesh
    directions = np.zeros((len(mesh.points), mesh.dim, mesh.dim))
    rows = np.repeat(np.arange(mesh.points.size), np.diff(own.indptr))
    columns = (slots_of(system.constraints.nodes, mesh.dim) % mesh.dim)[own.indices]
    directions.reshape(-1, mesh.dim)[rows, columns] = own.data
    directions[is_left] = 0
    return Smoother(system.tangent.stiffness, system.stiffness_form, _DEGREE, _REACH, directions, cluster_labels(mesh))


@lru_cache(maxsize=1)  # a nonlinear step asks in every iteration
def _interpolation(mesh: Mesh) -> tuple[Sparse, Mask]:
    """The matrix that gives each node the displacement that the corners imply, and which nodes are corners."""
    count = len(mesh.points)
    is_corner, is_done = np.zeros(count, bool), np.zeros(count, bool)
    matrix = sparse.csr_array((count, count))
    for block in mesh.blocks:
        is_corner[block.corners] = True
        places = np.full(count, -1)
        places[block.nodes.ravel()] = np.arange(block.nodes.size)
        nodes = np.flatnonzero((places >= 0) & ~is_done)
        cell, local = np.divmod(places[nodes], block.nodes.shape[1])
        weights = block.kind.from_corners[local]
        row, corner = np.nonzero(weights)
        where = nodes[row].astype(np.int32), block.corners[cell[row], corner].astype(np.int32)
        matrix = matrix + sparse.csr_array((weights[row, corner], where), shape=(count, count))
        is_done[nodes] = True
    return along_each_axis(matrix, mesh.dim), is_corner


def _galerkin(system: System, prolong: Sparse, slots: Ints) -> BlockSparse:
    """prolongᵀ · stiffness · prolong, with its rows and columns at `slots`."""
    dim = system.tangent.dofs.mesh.dim
    size = (slots[-1] // dim + 1) * dim
    where = slots[prolong.indices].astype(np.int32), prolong.indptr.astype(np.int32)
    right = BlockSparse.of(sparse.csr_array((prolong.data, *where), shape=(prolong.shape[0], size)), (dim, dim))
    return system.tangent.stiffness.between(right.transposed(), right)
