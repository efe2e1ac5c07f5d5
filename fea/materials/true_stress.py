"""Plasticity whose flow curve gives Cauchy's stress, as CalculiX reads *PLASTIC, and not Kirchhoff's."""

from dataclasses import dataclass, replace

import numpy as np

from ..mesh.measure import determinants
from .law import Law, MaterialInput, Response, Scales, Wrapper


@dataclass(frozen=True)
class TrueStress(Wrapper):
    """The two differ by the elastic change of volume. The tangent leaves that out, as it is of the order σ / K."""

    def respond(self, inputs: MaterialInput) -> Response:
        volumes = determinants(np.eye(3) + inputs.gradient).clip(0.9, 1.1)
        ones = np.ones_like(volumes)
        scales = inputs.scales or Scales(ones, ones, ones, ones, ones < 0)
        scales = replace(scales, strength=volumes * scales.strength, hardening=volumes * scales.hardening)
        return self.inner.respond(replace(inputs, scales=scales))

    def without_pressure(self) -> tuple[Law, float]:
        """At the points of a mixed element, the change of volume is not the elastic one."""
        return self.inner.without_pressure()
