"""Values of cells, and between cells and nodes."""

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..mesh.edges import WAYS, ways_of
from ..mesh.measure import edge_lengths
from ..mesh.mesh import Mesh


def cell_sizes(mesh: Mesh) -> Floats:
    """The geometric mean of each one's edges."""
    return np.concatenate([np.exp(np.log(edge_lengths(mesh.points, block)).mean(axis=1)) for block in mesh.blocks])


def everywhere(mesh: Mesh) -> Floats:
    """An even error in every way of halving every cell."""
    ways = [np.tile(np.arange(WAYS) < len(ways_of(block.kind)), (len(block), 1)) for block in mesh.blocks]
    return np.concatenate(ways).astype(float)


def greatest_at_nodes(mesh: Mesh, values: Floats) -> Floats:
    """The greatest of the cells at each."""
    found = np.zeros(len(mesh.points))
    for block in mesh.blocks:
        np.maximum.at(found, block.nodes.ravel(), np.repeat(values[block.cells], block.nodes.shape[1]))
    return found


def means_of_cells(mesh: Mesh, values: Floats) -> Floats:
    return np.concatenate([values[block.nodes].mean(axis=1) for block in mesh.blocks])


def has_any_of(mesh: Mesh, nodes: Ints) -> Mask:
    is_chosen = np.zeros(len(mesh.points), bool)
    is_chosen[nodes] = True
    return np.concatenate([is_chosen[block.nodes].any(axis=1) for block in mesh.blocks])
