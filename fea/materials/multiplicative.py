"""Plasticity at large strain, with F = Fe Fp and Hencky's elasticity.

A small-strain law returns the logarithmic elastic strain, and Fp follows by the exponential map, which keeps its volume
(Simo 1992; for kinematic hardening, Eterovic and Bathe 1990).
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..compiled import inner, kernel, prange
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
        moved_on = np.empty(flow.shape)
        _flow_on(np.ascontiguousarray(back), flow, moved_on)
        return replace(
            response,
            stress=response.stress @ inverse.swapaxes(1, 2),
            volumetric_slope=(response.volumetric_slope.reshape(-1, 3, 3) @ inverse.swapaxes(1, 2)).reshape(-1, 9),
            state=np.hstack([small.state, moved_on.reshape(-1, 9)]),
        )


@kernel
def _flow_on(back: Floats, flow: Floats, out: Floats) -> None:
    """out = (I + back) exp(−flow) − I, by a series on flow / 2ⁿ that is then squared n times."""
    for batch in prange((len(back) + 63) // 64):
        small, result, scratch = np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
        for p in range(64 * batch, min(64 * batch + 64, len(back))):
            size, factor = 0.0, -1.0
            for k in range(9):
                size, out[p, k // 3, k % 3] = max(size, abs(flow[p, k // 3, k % 3])), back[p, k // 3, k % 3]
            if not 0 < size < 1e3:
                continue
            while -factor * size > 0.004:
                factor /= 2
            for k in range(9):
                small[k // 3, k % 3], result[k // 3, k % 3] = factor * flow[p, k // 3, k % 3], 0.0
            for order in (5, 4, 3, 2, 1):
                _combine(small, small, result, 1.0, 1.0 / order, scratch, result)
            while factor > -1:
                _combine(result, result, result, 2.0, 1.0, scratch, result)
                factor *= 2
            _combine(result, back[p], result, 1.0, 1.0, scratch, result)
            for k in range(9):
                out[p, k // 3, k % 3] += result[k // 3, k % 3]


@inner
def _combine(a: Floats, b: Floats, c: Floats, weight: float, scale: float, scratch: Floats, out: Floats) -> None:
    """out = scale · (weight · a + b c), all 3 x 3."""
    for i in range(3):
        for j in range(3):
            scratch[i, j] = scale * (weight * a[i, j] + b[i, 0] * c[0, j] + b[i, 1] * c[1, j] + b[i, 2] * c[2, j])
    for i in range(3):
        for j in range(3):
            out[i, j] = scratch[i, j]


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
