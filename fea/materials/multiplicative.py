"""Plasticity at large strain, with F = Fe Fp and Hencky's elasticity.

A small-strain law returns the logarithmic elastic strain, and Fp follows by the exponential map, which keeps its volume
(Simo 1992; for kinematic hardening, Eterovic and Bathe 1990).
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..compiled import kernel, prange
from .heated import Heated
from .law import Law, MaterialInput, Response, StateVariable
from .log_strain import LogStrain, Stretches, log_volume, mapped
from .viscoelastic import Viscoelastic
from .von_mises import VonMises


def at_large_strain(law: Law) -> Law:
    if law.is_large_strain:
        return law
    if isinstance(law, Heated | Viscoelastic):
        return replace(law, inner=at_large_strain(law.inner))
    return Multiplicative(law) if isinstance(law, VonMises) else LogStrain(law)


@dataclass(frozen=True)
class Multiplicative(LogStrain):
    """Its state is that of the small-strain law, whose entries 1 to 9 are the plastic strain; and then Fp⁻¹ − I."""

    inner: VonMises

    @property
    def variables(self) -> tuple[StateVariable, ...]:
        return (*self.inner.variables, StateVariable("inverse_plastic_gradient", (3, 3)))

    def without_pressure(self) -> tuple["Multiplicative", float]:
        """A few times the flow stress stays. With less, cells in tension swell between the nodes of the pressure."""
        law, compliance = self.inner.without_pressure(kept=4 * self.inner.flow_stress(0.5))
        return Multiplicative(law), compliance

    def respond(self, inputs: MaterialInput) -> Response:
        own, back = inputs.state[:, :-9], inputs.state[:, -9:].reshape(-1, 3, 3)
        elastic = replace(inputs, gradient=inputs.gradient + back + inputs.gradient @ back)
        stretches, plastic = Stretches.of(elastic.gradient), own[:, 1:10].reshape(-1, 3, 3)
        small = self.inner.respond(replace(inputs, gradient=stretches.strain + plastic, state=own, pressure=None))
        response = mapped(elastic, stretches, small, log_volume, 0.0)
        assert response.volumetric_slope is not None
        inverse, flow = back + np.eye(3), small.state[:, 1:10].reshape(-1, 3, 3) - plastic
        if inputs.with_tangent:
            _pull_back(inverse, response.tangent)
        return replace(
            response,
            stress=response.stress @ inverse.swapaxes(1, 2),
            volumetric_slope=(response.volumetric_slope.reshape(-1, 3, 3) @ inverse.swapaxes(1, 2)).reshape(-1, 9),
            state=np.hstack([small.state, (back + inverse @ _exp_less_one(-flow)).reshape(-1, 9)]),
        )


def _exp_less_one(matrices: Floats) -> Floats:
    """exp(A) − I, by a series on A / 2ⁿ that is then squared n times."""
    halvings = int(np.ceil(np.log2(max(np.abs(matrices).max() / 0.004, 1.0))))
    small = matrices / 2**halvings
    result = small / 5
    for order in (4, 3, 2, 1):
        result = (small + small @ result) / order
    for _ in range(halvings):
        result = 2 * result + result @ result
    return np.asarray(result)


@kernel
def _pull_back(inverse: Floats, tangent: Floats) -> None:
    """From derivatives by Fe to derivatives by F, in place."""
    for p in prange(len(inverse)):
        q, a = inverse[p], tangent[p]
        for k in range(9):
            for i in range(0, 9, 3):
                x, y, z = a[k, i], a[k, i + 1], a[k, i + 2]
                for j in range(3):
                    a[k, i + j] = q[j, 0] * x + q[j, 1] * y + q[j, 2] * z
        for k in range(9):
            for i in range(0, 9, 3):
                x, y, z = a[i, k], a[i + 1, k], a[i + 2, k]
                for j in range(3):
                    a[i + j, k] = q[j, 0] * x + q[j, 1] * y + q[j, 2] * z
