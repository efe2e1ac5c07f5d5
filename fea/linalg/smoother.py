"""Chebyshev block-Jacobi smoothing of the displacements."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from ..arrays import Floats, Ints, Mask, Sparse
from ..assembly.equations import block_diagonal
from .clusters import Clusters, cluster_labels
from .system import System

DEGREE = 3
REACH = 20.0
"""The polynomial damps eigenvalues down to the largest over this."""


def slots_of(nodes: Ints, dim: int) -> Ints:
    """Number freedoms so that those of a node share a block of `dim`. Each rigid freedom has a block to itself."""
    fresh = np.concatenate([[True], (np.diff(nodes) != 0) | (nodes[1:] < 0)])
    blocks = np.cumsum(fresh) - 1
    return np.asarray(dim * blocks + np.arange(len(nodes)) - np.flatnonzero(fresh)[blocks])


def nodal_inverse(system: System) -> Sparse:
    """The inverse of each node's own stiffness: (freedoms, freedoms)."""
    dim = system.tangent.layout.mesh.dim
    slots = slots_of(system.freedoms.nodes, dim)
    entries = sparse.coo_array(system.nodal_stiffness)
    rows, columns = slots[entries.row], slots[entries.col]
    own = rows // dim == columns // dim
    blocks = np.tile(np.eye(dim), (slots[-1] // dim + 1, 1, 1))
    blocks[rows[own] // dim, rows[own] % dim, columns[own] % dim] = entries.data[own]
    return block_diagonal(np.linalg.inv(blocks))[slots][:, slots]


class Smoother:
    def __init__(self, system: System, is_left: Mask) -> None:
        """`is_left` marks the nodes that it must not move."""
        self._times = system.stiffness_times
        nodes = system.freedoms.nodes
        self.inverse = sparse.diags_array(1.0 - ((nodes >= 0) & is_left[nodes])) @ nodal_inverse(system)
        labels = np.where(is_left, -1, cluster_labels(system.tangent.layout.mesh))
        self._clusters = Clusters(system, labels) if (labels[nodes[nodes >= 0]] >= 0).any() else None
        self._top = 1.1 * self._largest_eigenvalue(system.scale[: system.split])

    def __call__(self, residual: Floats) -> Floats:
        """A correction that takes the rough part out of `residual`."""
        centre, radius = self._top * (1 + 1 / REACH) / 2, self._top * (1 - 1 / REACH) / 2
        step = self._jacobi(residual) / centre
        correction, weight = step.copy(), radius / centre
        for _ in range(DEGREE - 1):
            residual = residual - self._times(step)
            previous, weight = weight, 1 / (2 * centre / radius - weight)
            step = weight * previous * step + 2 * weight / radius * self._jacobi(residual)
            correction += step
        return np.asarray(correction)

    def _jacobi(self, residual: Floats) -> Floats:
        correction: Floats = self.inverse @ residual
        if self._clusters:
            correction[self._clusters.freedoms] = self._clusters(residual)
        return correction

    def _largest_eigenvalue(self, scale: Floats) -> float:
        """Of the Jacobi-preconditioned stiffness, by a few steps of Lanczos' method."""
        current = np.random.default_rng(0).standard_normal(len(scale)) / scale
        previous = np.zeros_like(current)
        diagonal: list[float] = []
        beside: list[float] = []
        for _ in range(12):
            direction = self._jacobi(current)
            length = float(np.sqrt(abs(current @ direction)))
            if diagonal and length < 1e-10:
                break
            current, direction = current / length, direction / length
            product = self._times(direction)
            diagonal.append(float(product @ direction))
            beside.append(length)
            previous, current = current, product - diagonal[-1] * current - length * previous
        return float(eigvalsh_tridiagonal(diagonal, beside[1:])[-1])
