"""How far one increment of plastic flow is from the limit of many small ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..assembly.state import State
from .solid import Solid


def flow_error(solids: Sequence[Solid], before: State, after: State) -> tuple[float, float]:
    """The angle by which the stress turns where the metal flows, and the plastic strain that it gains there.

    A return mapping lets the flow keep its last direction and shape for the whole increment, so its error goes with
    both. Each is a mean that is weighted by the work, so a little flow beside much elastic work counts for little.
    """
    totals = np.zeros(3)
    for solid in (each for each in solids if each.law.is_plastic):
        for (_, old, _), (weights, new, flow) in zip(_stresses(solid, before), _stresses(solid, after), strict=True):
            old_size, size = (np.linalg.norm(each, axis=1).clip(min=1e-300) for each in (old, new))
            turn = np.linalg.norm(new / size[:, None] - old / old_size[:, None], axis=1) * np.minimum(
                old_size / size, 1
            )
            work = weights * size * flow
            elastic = weights * size * np.linalg.norm(new - old, axis=1) / (2 * solid.law.shear_modulus)
            totals += work @ turn, work @ flow, work.sum() + elastic[flow == 0].sum()
    return (float(totals[0] / totals[2]), float(totals[1] / totals[2])) if totals[2] else (0.0, 0.0)


def _stresses(solid: Solid, state: State) -> Iterator[tuple[Floats, Floats, Floats]]:
    """At each point: its weight, the deviator of a stress that does not turn with the body, and the flow."""
    for points in solid.evaluate(state):
        stress, inputs = points.response.stress, points.inputs
        if solid.law.is_large_strain:
            stress = stress + inputs.gradient.swapaxes(1, 2) @ stress
        deviator = stress - np.trace(stress, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
        yield points.weights.ravel(), deviator.reshape(-1, 9), (points.response.state - inputs.state)[:, 0].clip(min=0)
