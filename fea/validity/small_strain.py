"""How far a solution has left the range of small strains and rotations, from a sample of its cells."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..elements.solid import Solid
from ..mesh.measure import determinants, jacobians

_CELLS = 1000
"""About so many cells of each material are looked at."""
_ROTATED, _STRAINED = 0.03, 0.1
"""The shares of a material's volume that must pass a value for it to count. A singular corner has far less."""


@dataclass(frozen=True)
class Kinematics:
    """Of one material."""

    rotation: float
    """In radians."""
    strain: float
    """The greatest principal strain in size."""
    first_order: float
    """∫ μ ε : ε, for the linear strain."""
    second_order: float
    """The same for the part ½ HᵀH of Green's strain that a linear analysis leaves out."""


def kinematics_of(solid: Solid, displacements: Floats) -> Kinematics:
    mesh, found, volumes = solid.mesh, [], []
    blocks = mesh.pieces(solid.material.region)
    share = min(_CELLS / sum(map(len, blocks)), 1.0)
    for whole in blocks:
        block = whole[np.random.default_rng(0).permutation(len(whole))[: 1 + int(share * len(whole))]]
        reference, weights = block.kind.quadrature(2)
        tangents, shapes = jacobians(mesh.points, block, reference), block.kind.basis(reference)[0]
        positions, gradients = shapes @ mesh.points[block.nodes], np.zeros((*tangents.shape[:2], 3, 3))
        gradients[..., : mesh.dim, : mesh.dim] = jacobians(displacements, block, reference) @ np.linalg.inv(tangents)
        if solid.space.is_ring:
            gradients[..., 2, 2] = (shapes @ displacements[block.nodes])[..., 0] / positions[..., 0]
        found.append(gradients.reshape(-1, 3, 3))
        volumes.append((np.abs(determinants(tangents)) * weights * solid.space.depth(positions)).ravel() / share)
    gradient, volume = np.concatenate(found), np.concatenate(volumes)
    strain, square = (gradient + gradient.swapaxes(1, 2)) / 2, gradient.swapaxes(1, 2) @ gradient / 2
    first, second, spins = ((each**2).sum(axis=(1, 2)) for each in (strain, square, gradient - strain))
    sizes = np.abs(np.linalg.eigvalsh(strain)).max(axis=1) if first.max() > 1e-3 else np.sqrt(first)
    return Kinematics(
        _passed_by(np.sqrt(spins / 2), volume, _ROTATED),
        _passed_by(sizes, volume, _STRAINED),
        solid.law.shear_modulus * float(volume @ first),
        solid.law.shear_modulus * float(volume @ second),
    )


def _passed_by(values: Floats, volumes: Floats, share: float) -> float:
    """The value that this share of the volume reaches."""
    order = np.argsort(-values)
    return float(values[order[np.searchsorted(np.cumsum(volumes[order]), share * volumes.sum())]])
