"""Large rotations by way of Green's strain E = ½ (FᵀF − I); for Hooke's law, that is Saint Venant and Kirchhoff's."""

from dataclasses import dataclass, replace

import numpy as np

from ..mesh.measure import determinants
from .law import InadmissibleError, MaterialInput, Response, Wrapper


@dataclass(frozen=True)
class GreenStrain(Wrapper):
    """The inner law gives the second Piola-Kirchhoff stress. It softens in strong compression."""

    is_linear_state: bool = False
    """Whether the state comes from a linear solve, whose stress has no squares of the gradient. For its tangent."""
    is_large_strain = True

    def respond(self, inputs: MaterialInput) -> Response:
        gradient, count = inputs.gradient, len(inputs.gradient)
        shape, transposed = np.eye(3) + gradient, gradient.swapaxes(1, 2)
        if not (volumes := determinants(shape)).min() > 0:
            raise InadmissibleError(int(volumes.argmin()))
        squares = 0.0 if self.is_linear_state else transposed @ gradient
        inner = self.inner.respond(replace(inputs, gradient=(gradient + transposed + squares) / 2))
        tangent = inner.tangent[:1]
        if inputs.with_tangent:
            half = (shape @ inner.tangent.reshape(-1, 3, 27)).reshape(count, 9, 3, 3)
            whole = (shape[:, None] @ half).reshape(count, 3, 3, 3, 3)
            for axis in range(3):
                whole[:, axis, :, axis] += inner.stress
            tangent = whole.reshape(count, 9, 9)
        slope = None if inner.volumetric_strain is None else shape.reshape(count, 9)
        return replace(inner, stress=shape @ inner.stress, tangent=tangent, volumetric_slope=slope)
