"""Strain and stress as they are reported. At large strain these are the logarithmic strain and the true stress."""

import numpy as np

from ..arrays import FROM_MATRIX, Floats
from ..elements.points import Points
from ..elements.solid import Solid
from ..materials.law import by_name
from ..materials.log_strain import Stretches
from ..model.output_fields import STATE


def measures(solid: Solid, points: Points) -> dict[str, Floats]:
    """At the quadrature points: (cells, points, components). `volume` is each point's share, in the present shape."""
    inputs, response = points.inputs, points.response
    gradient, stress = inputs.gradient.copy(), response.stress
    dilatation: Floats = np.ones(len(gradient))
    if response.thinning is not None:
        gradient[:, 2, 2] = response.thinning
    strain: Floats = (gradient + gradient.swapaxes(1, 2)) / 2
    if solid.law.is_large_strain:
        stretches = Stretches.of(gradient.swapaxes(1, 2))  # those of Fᵀ lie along the axes of the present shape
        strain, dilatation = stretches.strain, np.exp(stretches.logs.sum(axis=1))
        stress = (stress + stress @ gradient.swapaxes(1, 2)) / dilatation[:, None, None]
    if points.expansion is not None:
        growth = np.log1p(points.expansion) if solid.law.is_large_strain else points.expansion
        strain = strain + growth.reshape(-1, 1, 1) * np.eye(3)
    energy = response.energy + (0.0 if inputs.pressure is None else solid.compliance * inputs.pressure**2 / 2)
    variables = by_name(solid.law.variables, response.state)
    return {f"{STATE}{name}": points.by_cell(each) for name, each in variables.items()} | {
        "strain": points.by_cell(strain)[..., FROM_MATRIX],
        "stress": points.by_cell(stress)[..., FROM_MATRIX],
        "energy_density": points.by_cell(energy / dilatation),
        "plastic_strain": points.by_cell(response.state[:, 0] if solid.law.is_plastic else 0 * dilatation),
        "volume": points.weights[..., None] * points.by_cell(dilatation),
    }


def scatter(means: Floats, mean_squares: Floats) -> Floats:
    """The root mean square distance of some vectors from their mean: (nodes, components), (nodes,) -> (nodes, 1)."""
    left = mean_squares - np.einsum("nk,nk->n", means, means)
    return np.sqrt(np.where(left > 1e-14 * mean_squares, left, 0.0))[:, None]
