"""The shape of cells: which are inverted, and how distorted the rest are."""

import numpy as np

from ..arrays import Floats, Mask
from .measure import determinants, jacobians
from .mesh import Block

FLAT = 1e-9
"""A cell whose quality is below this has no volume."""


def is_curved(points: Floats, block: Block) -> Mask:
    """Whether each cell has a node off the place that its corners give it."""
    kind, found = block.kind, [np.zeros(0, bool)]
    if kind.order == 1:
        return np.zeros(len(block), bool)
    offsetting = (np.eye(len(kind.nodes)) - np.pad(kind.from_corners, ((0, 0), (0, len(kind.between)))))[
        kind.corner_count :
    ]
    for chunk in block.chunks(2048):
        coordinates = points.T[:, chunk.nodes.T]  # with cells last, each step below runs along long rows
        coordinates = np.ascontiguousarray(coordinates - coordinates[:, :1])
        found.append(np.abs(offsetting @ coordinates).max(axis=(0, 1)) > 1e-9 * np.abs(coordinates).max(axis=(0, 1)))
    return np.concatenate(found)


def quality(points: Floats, block: Block) -> Floats:
    """The least scaled Jacobian of each cell: 1 for a regular simplex or a box, 0 or less if flat or inverted."""
    kind = block.kind
    values = _scaled_jacobian(points, Block(kind.linear, block.corners, block.ids), kind.linear.nodes)
    curved = is_curved(points, block)
    if curved.any():
        values[curved] = _scaled_jacobian(points, block[curved], np.vstack([kind.nodes, kind.quadrature(4)[0]]))
    return values


def _scaled_jacobian(points: Floats, block: Block, reference: Floats) -> Floats:
    kind, values = block.kind, []
    for chunk in block.chunks(4096):
        if kind.name == "tetra":
            values.append(_of_tetrahedra(np.ascontiguousarray(points.T[:, chunk.nodes.T])))
            continue
        tangents = jacobians(points, chunk, reference[:1] if kind.is_simplex and kind.order == 1 else reference)
        if kind.is_simplex or kind.is_pyramid:
            edges = np.diff(points[chunk.nodes[:, kind.shape.edges]], axis=2)
            regular = np.sqrt((kind.dim + 1) / 2**kind.dim)  # a pyramid with equal edges has a tetrahedron's
            scale = regular * (edges**2).sum(axis=-1).mean(axis=1) ** (kind.dim / 2)
        else:
            scale = np.linalg.norm(tangents, axis=-2).prod(axis=-1)
            if kind.is_wedge:  # its triangles are judged as simplices are
                third = np.linalg.norm(tangents[..., 0] - tangents[..., 1], axis=-1)
                squares = ((tangents[..., :2] ** 2).sum(axis=(-2, -1)) + third**2) / 3
                scale = np.sqrt(0.75) * squares * np.linalg.norm(tangents[..., 2], axis=-1)
        values.append((determinants(tangents) / np.maximum(scale, 1e-300)).min(axis=1))
    return np.concatenate(values)


def _of_tetrahedra(corners: Floats) -> Floats:
    """The same from (3, 4, cells), several times quicker: large meshes are of these."""
    a, b, c = (corners[:, each] - corners[:, 0] for each in (1, 2, 3))
    squares = sum((edge * edge).sum(axis=0) for edge in (a, b, c, a - b, b - c, c - a)) / 6
    volumes = sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
    return np.asarray(volumes / np.maximum(np.sqrt(0.5) * squares * np.sqrt(squares), 1e-300))


def straighten_folded(points: Floats, blocks: tuple[Block, ...]) -> tuple[Floats, int]:
    """Ease the curved sides of cells that their curvature folds over. Gives the new points and the count of cells."""
    points, eased = points.copy(), set[int]()
    for attempt in range(12):
        folded = [block[_is_folded(points, block)] for block in blocks]
        if not any(len(block) for block in folded):
            break
        for block in folded:
            straight = block.kind.from_corners @ points[block.corners]
            points[block.nodes] = straight + (0.5 if attempt < 4 else 0.0) * (points[block.nodes] - straight)
            eased.update(block.ids.tolist())
    return points, len(eased)


def _is_folded(points: Floats, block: Block) -> Mask:
    """A long, thin cell has a low quality with straight sides too, and easing would not help it."""
    straight = quality(points, Block(block.kind.linear, block.corners, block.ids))
    return np.asarray((quality(points, block) <= (straight / 2).clip(FLAT, 1e-3)) & is_curved(points, block))
