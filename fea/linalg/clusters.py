"""Nodes that lie close together across flat or needle-like cells, and so must be smoothed together."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask
from ..mesh.bodies import components
from ..mesh.mesh import Mesh
from ..mesh.quality import quality
from .direct import Factors
from .system import System

_CLOSE = 0.35
"""Two nodes of a cell are close if they are nearer than this share of the spacing along its longest edge."""
_SLIVER = 0.2
"""All nodes of a simplex of lower quality than this go together, even if no two are close."""


@lru_cache(maxsize=1)  # a nonlinear step asks in every iteration
def cluster_labels(mesh: Mesh) -> Ints:
    """The cluster of each node; -1 for a node that stands alone."""
    links = [np.zeros((0, 2), int)]
    for whole in mesh.blocks:
        first, second = np.triu_indices(whole.nodes.shape[1], 1)
        for block in whole.chunks(1024):
            coordinates = mesh.points[block.nodes]
            edges = np.diff(coordinates[:, whole.kind.shape.edges], axis=2)
            spacing = (edges**2).sum(axis=-1).max(axis=1) / whole.kind.order**2
            cell, pair = np.nonzero(
                ((coordinates[:, first] - coordinates[:, second]) ** 2).sum(axis=-1) < _CLOSE**2 * spacing
            )
            links.append(np.column_stack([block.nodes[cell, first[pair]], block.nodes[cell, second[pair]]]))
            if whole.kind.is_simplex:
                slivers = block.nodes[quality(mesh.points, block) < _SLIVER]
                links.append(np.column_stack([slivers[:, 1:].ravel(), slivers[:, :-1].ravel()]))
    labels = components(len(mesh.points), np.vstack(links))
    return np.where(np.bincount(labels)[labels] > 1, labels, -1)


def with_clusters(mesh: Mesh, chosen: Mask) -> Mask:
    """These nodes, and all that share a cluster with one."""
    labels = cluster_labels(mesh) if chosen.any() else np.full(len(chosen), -1)
    return chosen | np.isin(labels, labels[chosen & (labels >= 0)])


class Clusters:
    """Solves each cluster exactly, with every other node held."""

    def __init__(self, system: System, labels: Ints) -> None:
        nodes, whole = system.freedoms.nodes, system.tangent.stiffness
        self.freedoms = np.flatnonzero((nodes >= 0) & (labels[nodes] >= 0))
        own = np.repeat(labels, np.diff(whole.indptr))
        kept = np.flatnonzero((own >= 0) & (own == labels[whole.indices]))
        inside = sparse.bsr_array(
            (whole.data[kept], whole.indices[kept], np.searchsorted(kept, whole.indptr)), shape=whole.shape
        )
        basis = system.freedoms.basis[:, self.freedoms]
        self._factors = Factors(
            basis.T.tocsr() @ inside.tocsr() @ basis,
            system.scale[self.freedoms],
            len(self.freedoms),
            "definite" if system.is_linear else "symmetric",
        )

    def __call__(self, residual: Floats) -> Floats:
        return self._factors(residual[self.freedoms])
