"""Patch tests: distorted and curved cells must carry an even stress exactly."""

from collections.abc import Iterator

import numpy as np

from fea.arrays import Floats
from fea.materials.linear_elastic import LinearElastic
from fea.mesh.cells import CellKind
from fea.mesh.space import Space
from fea.verification.checks import Check

from .specimens import elements, filled, grid, held_at, warped

_YOUNG, _POISSON = 200e9, 0.3
_GRADIENT = 1e-4 * np.array([[3.0, 1.0, -2.0], [2.0, -1.0, 4.0], [1.0, -3.0, 2.0]])


def study() -> Iterator[Check]:
    for kind, space in elements():
        formulations = (False,) if space.name == "plane_stress" else (False, True)
        error = max(stress_error(kind, space, is_mixed) for is_mixed in formulations)
        yield Check(f"{kind.name}, {space.name}: relative error in stress", error, 0.0, "", 1e-8, "Hooke's law")


def stress_error(kind: CellKind, space: Space, is_mixed: bool) -> float:
    gradient = np.diag([3e-4, -1e-4]) if space.is_ring else _GRADIENT[: space.dim, : space.dim]
    model = filled(warped(grid(kind, 3)), space, LinearElastic.of(_YOUNG, _POISSON), is_mixed)
    frame, exact = held_at(model, lambda at: at @ gradient.T), _hooke(gradient, space)
    return float(np.abs(frame.nodal["stress"] - exact).max() / np.abs(exact).max())


def _hooke(gradient: Floats, space: Space) -> Floats:
    """Written apart from the law under test."""
    strain = np.zeros((3, 3))
    strain[: space.dim, : space.dim] = (gradient + gradient.T) / 2
    if space.is_ring:
        strain[2, 2] = strain[0, 0]
    if space.name == "plane_stress":
        strain[2, 2] = -_POISSON / (1 - _POISSON) * np.trace(strain)
    stress = _YOUNG / (1 + _POISSON) * (strain + _POISSON / (1 - 2 * _POISSON) * np.trace(strain) * np.eye(3))
    return np.asarray(stress[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])
