"""Stresses that keep a limit beside a sharp corner: the mean over a length, and the linear part through a section."""

from collections.abc import Callable

import numpy as np
import scipy

from ..arrays import Floats, Ints, Mask
from ..errors import InputError, in_mm
from ..mesh.locate import Locator, PointInCell
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import Mesh, Place
from ..model.output_fields import OutputField
from .frame import OutputFrame, SplitMesh
from .probes import Probe

Start = Callable[[OutputFrame], tuple[Floats, int]]
"""Gives a point, and a node of the split mesh that is near it and in its material."""

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_STATIONS = np.sin(np.pi * (_ROOTS + 1) / 4) ** 2
_SHARES = _WEIGHTS * np.pi / 4 * np.cos(np.pi * _ROOTS / 2)
"""A rule on (0, 1) that crowds towards both ends, so that it integrates a singular one."""


def linearised(split: SplitMesh, field: OutputField, ends: Floats, reduce: str, within: Mask) -> Probe:
    """Each component is fitted with a straight line. The field of the fit is taken at the end where it is greater."""
    read = _reader(split.mesh, field, ends, within)

    def probe(frame: OutputFrame) -> Floats:
        values = read(frame)
        mean, bending = _SHARES @ values, 6 * (_SHARES * (0.5 - _STATIONS)) @ values
        if reduce == "membrane":
            return field.pick(mean)
        both = field.pick(mean * (reduce == "linearised") + np.array([bending, -bending]))
        return np.asarray(both[int(abs(both[1]) > abs(both[0]) * (1 + 1e-9))])

    return probe


def averaged(split: SplitMesh, field: OutputField, start: Start, length: float, within: Mask) -> Probe:
    """The field of the mean of each component, from a point of the surface straight into its material."""

    def probe(frame: OutputFrame) -> Floats:
        ends, own = line_inwards(split, *start(frame), length, within)
        try:
            return field.pick(_SHARES @ _reader(split.mesh, field, ends, own)(frame))
        except InputError:
            raise InputError(
                f"the line from {in_mm(ends[0])} to {in_mm(ends[1])} leaves the material. Make this length less."
            ) from None

    return probe


def line_inwards(split: SplitMesh, start: Floats, node: int, length: float, within: Mask) -> tuple[Floats, Mask]:
    """Its ends, and the cells of its material. At an edge or a corner it runs midway between the faces."""
    mesh, own = split.mesh, within & (split.model.cell_materials == split.materials[node])
    cells = np.concatenate([block.cells[(block.nodes == node).any(axis=1)] for block in mesh.blocks])
    keys, every = mesh.keyed(mesh.every(mesh.dim - 1, cells))
    normals: list[Floats] = []
    for block in mesh.pieces(Place(mesh.dim - 1, every[(keys[:, None] == keys).sum(axis=1) == 1])):
        vectors = area_vectors(jacobians(mesh.points, block, block.kind.nodes))[block.nodes == node]
        for each in vectors / np.linalg.norm(vectors, axis=1, keepdims=True):
            normals += [each] * all(each @ other < 0.97 for other in normals)
    if np.linalg.norm(outwards := np.sum(normals, axis=0)) < 1e-3:
        raise InputError(
            f"{in_mm(start)} is on no surface that gives a direction into the material. "
            'Give the line with `along`, and reduce = "membrane".'
        )
    return np.array([start, start - length * outwards / np.linalg.norm(outwards)]), own


def nodes_near(mesh: Mesh, positions: Floats, within: Mask) -> Ints:
    """The nearest to each point, among those of some cells."""
    nodes = mesh.nodes(mesh.region(_cells_by(mesh, positions[[0, -1]], within)))
    return np.asarray(nodes[scipy.spatial.KDTree(mesh.points[nodes]).query(positions)[1]])


def _cells_by(mesh: Mesh, ends: Floats, within: Mask) -> Ints:
    """Those that a line may pass through; failing any, all."""
    span, found = ends[1] - ends[0], []
    for block in mesh.blocks:
        corners = mesh.points[block.corners] - ends[0]
        centres = corners.mean(axis=1)
        feet = np.outer((centres @ span / max(float(span @ span), 1e-300)).clip(0, 1), span)
        radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        found.append(block.cells[(np.linalg.norm(centres - feet, axis=1) <= 1.3 * radii) & within[block.cells]])
    return cells if len(cells := np.concatenate(found)) else np.flatnonzero(within)


def weights_along(mesh: Mesh, ends: Floats, within: Mask, has_bending: bool) -> Floats:
    """How much each node counts, whatever its sign, in the mean along a line, or in the ends of a straight fit."""
    weights, shares = np.zeros(len(mesh.points)), _SHARES * (1 + has_bending * 6 * np.abs(0.5 - _STATIONS))
    for spot, share in zip(_spots(mesh, ends, within), shares, strict=True):
        weights[spot.nodes] += share * spot.shapes
    return np.abs(weights)


def _spots(mesh: Mesh, ends: Floats, within: Mask) -> list[PointInCell]:
    locator = Locator(mesh, _cells_by(mesh, ends, within))
    return [locator.find(each)[0] for each in ends[0] + np.outer(_STATIONS, ends[1] - ends[0])]


def _reader(mesh: Mesh, field: OutputField, ends: Floats, within: Mask) -> Callable[[OutputFrame], Floats]:
    """Gives (stations, components)."""
    spots = _spots(mesh, ends, within)
    return lambda frame: np.array([spot.shapes @ frame.nodal[field.source][spot.nodes] for spot in spots])
