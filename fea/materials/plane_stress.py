"""Any law with σzz = 0. Each point finds its own thinning and pressure, so even incompressible sheets do not lock."""

from dataclasses import dataclass, replace

import numpy as np

from .law import InadmissibleError, Law, MaterialInput, Response, Wrapper

_TOLERANCE = 1e-12


@dataclass(frozen=True)
class PlaneStress(Wrapper):
    def without_pressure(self) -> tuple[Law, float]:
        raise TypeError("plane stress needs no pressure field")

    def respond(self, inputs: MaterialInput) -> Response:
        """Newton's method on the zz gradient and the pressure, from the guess that the volume stays."""
        law, compliance = self.inner.without_pressure()
        gradient, pressure = inputs.gradient.copy(), np.zeros(len(inputs.gradient))
        growth = gradient[:, 0, 0] + gradient[:, 1, 1]
        if self.is_large_strain:
            growth = growth + np.linalg.det(gradient[:, :2, :2])
        gradient[:, 2, 2] = -growth / (1 + growth) if self.is_large_strain else -growth
        size = np.abs(gradient).max(axis=(1, 2)) + np.abs(inputs.state).max(axis=1, initial=0.0)
        size += 1e-2 if self.is_large_strain else 1e-300  # a stress from stretches carries the round-off of 1
        for _ in range(40):
            response = law.respond(
                replace(inputs, gradient=gradient, pressure=pressure, with_tangent=True, regularisation=0.0)
            )
            assert response.volumetric_strain is not None and response.volumetric_slope is not None
            tangent = np.broadcast_to(response.tangent, (len(gradient), 9, 9))
            a, b = tangent[:, 8, 8], -response.volumetric_slope[:, 8]
            c = -compliance - (0 * a if response.volumetric_by_pressure is None else response.volumetric_by_pressure)
            inverse = np.array([[c, -b], [-b, a]]) / (a * c - b * b)
            step = np.einsum(
                "ijp,jp->ip", inverse, [response.stress[:, 2, 2], -response.volumetric_strain - compliance * pressure]
            )
            misses = (np.abs(step[0]) + np.abs(step[1]) / self.shear_modulus) / size
            if misses.max() <= _TOLERANCE:
                break
            gradient[:, 2, 2] -= step[0]
            pressure = pressure - step[1]
        else:
            raise InadmissibleError(int(misses.argmax()))
        rows, columns = (np.array([each, -response.volumetric_slope]) for each in (tangent[:, 8], tangent[:, :, 8]))
        condensed = tangent - np.einsum("ipa,ipb->pab", columns, np.einsum("ijp,jpb->ipb", inverse, rows))
        energy = response.energy + compliance * pressure**2 / 2
        return Response(response.stress, condensed, response.state, energy, thinning=gradient[:, 2, 2])
