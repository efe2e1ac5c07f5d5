"""From *MPC to linear equations, and to constraints that follow the geometry."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ..reading.actions import DOFS
from ..reading.cards import Row
from ..reading.deck import Deck
from ..reading.multi_points import MultiPoint

GEOMETRIC = ("LINK", "SLIDER", "PLANE")


def linear_equations(deck: Deck, turning: Ints) -> Iterator[tuple[Row, Ints, Floats]]:
    """On global degrees of freedom. `turning` are the nodes that have rotations."""
    points = deck.geometry.points
    for each in deck.multi_points:
        if each.kind in ("TIE", "LINEAR", "QUADRATIC") and any(step.is_thermal for step in deck.steps):
            raise each.row.error(f"{each.kind} would also join temperatures, which is not supported. Use *TIE.")
        if each.kind == "MEANROT":
            if any(step.is_large for step in deck.steps):
                raise each.row.error("MEANROT is not supported with NLGEOM. Turn the nodes as a *RIGID BODY.")
            yield each.row, *_mean_rotation(each, points)
        for nodes in each.nodes if each.kind in ("PIN", "TIE", "LINEAR", "QUADRATIC") else ():
            weights = np.array([-1.0, *_interpolation(each.row, points[nodes])])
            count = DOFS if each.kind == "TIE" and np.isin(nodes, turning).all() else 3
            if nodes[0] != nodes[1]:
                yield from ((each.row, nodes * DOFS + dof, weights) for dof in range(count))


def _interpolation(row: Row, points: Floats) -> Floats:
    """The weights of the other points at the first, on the line or the parabola through them."""
    if len(points) == 2:
        return np.ones(1)
    if not (chord := points[-1] - points[1]).any():
        raise row.error("its end nodes lie at one place. Name others.")
    basis = np.linalg.inv(np.vander(np.linspace(0, 1, len(points) - 1)))
    curve, share = basis @ points[1:], float((points[0] - points[1]) @ chord / (chord @ chord))
    slope = curve[:-1] * np.arange(len(curve) - 1, 0, -1)[:, None]
    for _ in range(8):
        miss, tangent = (np.vander([share], len(each))[0] @ each for each in (curve, slope))
        share += float((points[0] - miss) @ tangent / (tangent @ tangent))
    return np.asarray(np.vander([share], len(curve))[0] @ basis)


def _mean_rotation(own: MultiPoint, points: Floats) -> tuple[Ints, Floats]:
    """The pilot's first degree of freedom is the mean of the nodes' small turns about their centre."""
    nodes, pilot = own.nodes[0, :-1], own.nodes[0, -1]
    arms, size = points[nodes] - points[nodes].mean(axis=0), np.linalg.norm(points[pilot])
    tangents = np.cross(points[pilot] / (size or 1.0), arms)
    squares = (tangents**2).sum(axis=1)
    if not (is_off_axis := squares > 1e-4 * (arms**2).sum(axis=1).mean()).any():
        raise own.row.error("the pilot's coordinates give the axis, and some nodes must lie off it. Check them.")
    weights = tangents / np.where(is_off_axis, squares, np.inf)[:, None] / is_off_axis.sum()
    keys = (nodes[:, None] * DOFS + np.arange(3)).ravel()
    return np.append(keys, pilot * DOFS), np.append(weights - weights.mean(axis=0), -1.0)


def geometric_vectors(own: MultiPoint, points: Floats, dim: int) -> tuple[Floats, Sparse]:
    """The vectors of a `GeometricConstraint`, and their change in terms of the global degrees of freedom."""
    nodes = own.nodes
    if own.kind == "SLIDER":
        nodes = np.repeat(nodes, dim - 1, axis=0)
    heads = nodes[:, {"LINK": [0], "SLIDER": [1, 2, 0], "PLANE": [2, 3, 0]}[own.kind]]
    tails = np.broadcast_to(nodes[:, [1]], heads.shape)
    vectors = points[heads] - points[tails]
    spanning = np.cross(vectors[:, 0], vectors[:, 1]) if own.kind == "PLANE" else vectors[:, 1 * (own.kind != "LINK")]
    if (np.linalg.norm(spanning, axis=1) <= 1e-9 * np.abs(vectors).max()).any():
        raise own.row.error("the nodes that define it lie together or in line. Name others.")
    if own.kind == "SLIDER":  # two directions across the line
        across = np.linalg.svd(vectors[:: dim - 1, [1]])[2][:, 1:].reshape(-1, 3)
        vectors[:, 0] = (across if dim == 3 else np.eye(3)[2]) * np.linalg.norm(spanning, axis=1, keepdims=True)
    keys = (np.stack([heads, tails], axis=-1)[:, :, None] * DOFS + np.arange(3)[:, None]).reshape(-1, 2)
    where, shape = (np.repeat(np.arange(len(keys)), 2), keys.ravel()), (len(keys), len(points) * DOFS)
    return vectors, sparse.csr_array((np.tile([1.0, -1.0], len(keys)), where), shape)
