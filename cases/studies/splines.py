"""Torsion of a splined shaft, and the same method on a section that has a closed form. In N, mm and MPa."""

import math
from collections.abc import Iterator

from scipy.integrate import dblquad

from fea.verification.checks import Check, outputs_of

from .checks import near

_RADIUS, _GROOVE, _SHEAR_RATE = 10.0, 2.0, 80e3 * 1e-4
"""The last is the shear modulus times the twist for each unit of length."""


def study() -> Iterator[Check]:
    groove, source = outputs_of("grooved-shaft"), "Weber's stress function"
    shear, torque = _SHEAR_RATE * (2 * _RADIUS - _GROOVE), _grooved_torque() / 1e3
    yield near("grooved shaft: greatest shear", groove["groove_shear"], shear, "MPa", 0.005, source)
    yield near("grooved shaft: torque", 2 * groove["half_torque"], torque, "N*m", 0.001, source)
    factor = outputs_of("spline")["concentration_factor"]
    coarse = outputs_of("spline", ["geometry.refinement=0.5", "geometry.sector=1"])["concentration_factor"]
    yield near("concentration factor of one tooth", coarse, factor, "", 0.005, "two teeth, twice as fine")
    yield Check("concentration factor", factor, 1.54, "", 0.154, "Vakulyuk, for sizes that we lack", is_aim=True)


def _grooved_torque() -> float:
    """Twice the integral of φ = (G θ / 2)(r² − b²)(2 a cos ψ / r − 1), in polar form about the groove's centre."""

    def integrand(distance: float, angle: float) -> float:
        return _SHEAR_RATE * (distance**2 - _GROOVE**2) * (2 * _RADIUS * math.cos(angle) - distance)

    edge = math.acos(_GROOVE / (2 * _RADIUS))
    return float(dblquad(integrand, -edge, edge, _GROOVE, lambda angle: 2 * _RADIUS * math.cos(angle))[0])
