"""A screen for buckling that needs no solve: Euler's load for the longest and thinnest column that the model allows."""

import numpy as np

from ..arrays import FROM_MATRIX, Floats, in_3d
from ..assembly import kernels
from ..materials.law import young_modulus
from ..mesh.measure import area_vectors, jacobians
from ..model.output_fields import as_matrices
from ..outputs.frame import SplitMesh

CLEAR, SLIGHT = 0.7, 1e-3
"""Below this share of the least buckling load no closer estimate is needed; and below this, even on a soft support."""
_LEVELS = 5
_CANTILEVER = 48 / np.pi**2
"""A wall of thickness t and height L, free at its top, buckles at a strain of (t / L)² over this."""


def load_over_least_buckling_load(split: SplitMesh, stress: Floats, volumes: Floats) -> float:
    """The model is cut into boxes a few walls thick, in which a bending stress cancels and a membrane stress stays.

    Smaller boxes follow, for members far thinner than the rest. A grid may cut a sliver off a wall, so each node takes
    the least from several. `stress` (nodes, 6) and `volumes` (nodes,) are on the split mesh.
    """
    mesh, areas = split.mesh, _outer_areas(split)
    moduli = np.array([young_modulus(each.law) for each in split.model.materials.values()])[split.materials]
    amounts, outer = np.vstack([volumes, volumes / moduli, stress.T * volumes, areas.T]), areas[:, :3].sum(axis=1)
    size, thickest = min(8 * volumes.sum() / outer.sum(), mesh.extent / 4), np.inf
    places, found = mesh.points - mesh.points.min(axis=0), 0.0
    for _ in range(_LEVELS):
        least = np.full(len(volumes), np.inf)
        for shift in (0.01, 0.26, 0.51, 0.76):
            keys = (places / size + shift).astype(np.int64) @ 2 ** (21 * np.arange(mesh.dim))
            boxes = np.unique(keys, return_inverse=True)[1]
            is_open = 2 * np.bincount(boxes, volumes) / thickest <= np.bincount(boxes, outer)
            is_open &= np.bincount(boxes, least > max(found, SLIGHT)) > 0
            ratios = np.zeros(len(is_open))
            if is_open.any():
                sums = np.column_stack([np.bincount(boxes, each)[is_open] for each in amounts])
                ratios[is_open] = _ratios(split, sums.astype(float))
            if (least := np.minimum(least, ratios[boxes])).max() <= found:
                break
        found, size = max(found, float(least.max())), size / 3
        if found > CLEAR or not (2 * volumes < (thickest := size / 4) * outer).any():
            break
    return found


def _ratios(split: SplitMesh, sums: Floats) -> Floats:
    """From each box's integrals of 1, of 1 / E, of the stress, and of n nᵀ over its outer faces.

    Its wall is as thick as twice its volume over the area that faces one way, across the compression. The wall's height
    lies between the model's length along the compression, and the whole size of what may hold it.
    """
    mesh, is_ring = split.mesh, split.model.space.is_ring
    volume, strains = sums[:, :1], sums[:, 2:8] * sums[:, 1:2] / sums[:, :1] ** 2
    if mesh.dim == 2 and not is_ring:
        strains[:, 2] = 0
    principal, axes = np.linalg.eigh(as_matrices(strains))
    across = np.eye(3) - np.einsum("bik,bjk->bkij", axes, axes)
    facing = np.linalg.eigvalsh(across @ as_matrices(sums[:, 8:])[:, None] @ across)[..., -1]
    heights = np.einsum("bik,i->bk", np.abs(axes), in_3d(np.ptp(mesh.points, axis=0)))
    if is_ring:  # a hoop stress buckles a cone or a cap
        heights = np.maximum(heights, mesh.extent * np.abs(axes[:, 2]))
    return np.asarray((-_CANTILEVER * principal * heights * mesh.extent * (facing / (2 * volume)) ** 2).max(axis=1))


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
