"""Manufactured solutions: the error in displacement must fall as the cell size to the power of the order plus one.

Every solution here keeps its volume, so the body force is ∇p − G ∇²u whatever the bulk modulus. Displacement
elements run at a Poisson's ratio of 0.3, and mixed ones at 0.4999999, where locking would show as a lost rate.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fea.arrays import Floats
from fea.materials.linear_elastic import LinearElastic
from fea.mesh.cells import CellKind
from fea.mesh.measure import samples
from fea.mesh.space import Space
from fea.terms.loads import DeadLoad, spread
from fea.verification.checks import Check

from .specimens import elements, filled, grid, held_at, warped

_WAVES = np.array([[1.0, 2.0, 2.0], [2.0, -1.0, 1.0]])
_SWINGS = {2: np.array([[2.0, -1.0], [1.0, 2.0]]), 3: np.array([[2.0, -2.0, 1.0], [1.0, 1.0, -1.0]])}
"""Each is at right angles to its wave."""


def study() -> Iterator[Check]:
    for kind, space in elements():
        for is_mixed in (False,) if space.name == "plane_stress" else (False, True):
            name = f"{kind.name}, {space.name}, {'mixed' if is_mixed else 'displacement'}: rate"
            yield Check(
                name, rate(kind, space, is_mixed), kind.order + 1, "", 0.2, "theory, in the L2 norm", is_floor=True
            )


def rate(kind: CellKind, space: Space, is_mixed: bool) -> float:
    coarse, fine = {(2, 1): (16, 32), (2, 2): (8, 16), (3, 1): (8, 12), (3, 2): (4, 6)}[kind.dim, kind.order]
    errors = [_error(kind, space, is_mixed, divisions) for divisions in (coarse, fine)]
    return float(np.log(errors[0] / errors[1]) / np.log(fine / coarse))


def _solution(space: Space, at: Floats) -> tuple[Floats, Floats]:
    """The displacement and its vector Laplacian."""
    if space.is_ring:  # from the stream function r⁴ sin 2z
        r, sine, cosine = at[..., 0], np.sin(2 * at[..., 1]), np.cos(2 * at[..., 1])
        displacement = np.stack([-2 * r**3 * cosine, 4 * r**2 * sine], axis=-1)
        return displacement, np.stack([-16 * r * cosine, 16 * sine], axis=-1) - 4 * displacement
    waves, swings = _WAVES[:, : space.dim], _SWINGS[space.dim]
    sines = np.sin(at @ waves.T)
    return sines @ swings, -(sines * (waves**2).sum(axis=1)) @ swings


def _pressure_gradient(at: Floats) -> Floats:
    """Of cos 2πx, which the mixed elements must find too."""
    return np.asarray(-2 * np.pi * np.sin(2 * np.pi * at[..., :1]) * np.eye(at.shape[-1])[0])


def _error(kind: CellKind, space: Space, is_mixed: bool, divisions: int) -> float:
    law = LinearElastic.of(3.0, 0.4999999 if is_mixed else 0.3)
    mesh = warped(grid(kind, divisions))
    exact = partial(_solution, space)

    def body_force(at: Floats) -> Floats:
        return -law.shear_modulus * exact(at)[1] + is_mixed * _pressure_gradient(at)

    load = DeadLoad(spread(mesh, space, mesh.region(), body_force))
    found = held_at(filled(mesh, space, law, is_mixed), lambda at: exact(at)[0], [load]).nodal["displacement"][
        :, : mesh.dim
    ]
    squares = (
        each.weights * ((each.shapes @ found[each.block.nodes] - exact(each.positions)[0]) ** 2).sum(axis=-1)
        for each in samples(mesh, mesh.region(), space)
    )
    return float(np.sqrt(sum(each.sum() for each in squares)))
