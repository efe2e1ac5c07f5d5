"""A screen for buckling that needs no solve: Euler's load for the longest and thinnest column that the model allows."""

import numpy as np

from ..arrays import FROM_MATRIX, Floats, in_3d
from ..assembly import kernels
from ..materials.law import young_modulus
from ..mesh.measure import area_vectors, jacobians
from ..model.output_fields import as_matrices
from ..outputs.frame import SplitMesh

CLEAR = 0.7
"""Below this share of the least buckling load, no closer estimate is needed."""
_CANTILEVER = 48 / np.pi**2
"""A wall of thickness t and height L, free at its top, buckles at a strain of (t / L)² over this."""


def load_over_least_buckling_load(split: SplitMesh, stress: Floats, volumes: Floats) -> float:
    """The model is cut into boxes a few walls thick, in which a bending stress cancels and a membrane stress stays.

    A box's wall is as thick as twice its volume over the outer area that faces one way, across the compression. Its
    height lies between the model's length along the compression, and the whole size of what may hold it. A grid may
    cut a sliver off a wall, so each node takes the least from several grids.

    `stress` (nodes, 6) and `volumes` (nodes,) are on the split mesh.
    """
    mesh, areas, dim = split.mesh, _outer_areas(split), split.mesh.dim
    moduli = np.array([young_modulus(each.law) for each in split.model.materials.values()])[split.materials]
    amounts = np.vstack([volumes, volumes / moduli, stress.T * volumes, areas.T])
    size, spans = min(8 * volumes.sum() / areas[:, :3].sum(), mesh.extent / 4), np.ptp(in_3d(mesh.points), axis=0)
    places, least = (mesh.points - mesh.points.min(axis=0)) / size, np.full(len(volumes), np.inf)
    for shift in (0.01, 0.26, 0.51, 0.76):
        boxes = np.unique((places + shift).astype(np.int64) @ 2 ** (21 * np.arange(dim)), return_inverse=True)[1]
        sums = np.column_stack([np.bincount(boxes, each) for each in amounts])
        volume, strains = sums[:, :1], sums[:, 2:8] * sums[:, 1:2] / sums[:, :1] ** 2
        if dim == 2 and not split.model.space.is_ring:
            strains[:, 2] = 0
        principal, axes = np.linalg.eigh(as_matrices(strains))
        across = np.eye(3) - np.einsum("bik,bjk->bkij", axes, axes)
        facing = np.linalg.eigvalsh(across @ as_matrices(sums[:, 8:])[:, None] @ across)[..., -1]
        heights = np.einsum("bik,i->bk", np.abs(axes), spans)
        if split.model.space.is_ring:  # a hoop stress buckles a cone or a cap
            heights = np.maximum(heights, mesh.extent * np.abs(axes[:, 2]))
        ratios = -_CANTILEVER * principal * heights * mesh.extent * (facing / (2 * volume)) ** 2
        least = np.minimum(least, ratios.max(axis=1)[boxes])
        if least.max() < CLEAR:
            break
    return float(least.max())


def _outer_areas(split: SplitMesh) -> Floats:
    """∫ n nᵀ over each node's even share of the outer facets that it lies on: (nodes, 6)."""
    mesh, found = split.mesh, np.zeros((len(split.mesh.points), 6))
    for block in mesh.pieces(split.model.mesh.boundary):
        reference, weights = block.kind.linear.quadrature(1)
        vectors = in_3d(weights @ area_vectors(jacobians(mesh.points, block, reference)))
        depths = split.model.space.depth(mesh.points[block.nodes].mean(axis=1))
        scales = depths / (block.nodes.shape[1] * np.linalg.norm(vectors, axis=1))
        shares = (vectors[:, :, None] * vectors[:, None]).reshape(-1, 9)[:, FROM_MATRIX] * scales[:, None]
        kernels.add_rows(found, block.nodes.ravel(), np.repeat(shares, block.nodes.shape[1], axis=0))
    return found
