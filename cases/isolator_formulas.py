"""Handbook formulas for a rectangular rubber-metal isolator. Any consistent units.

Source: Balakin, Krasotina and Krivtsov, "Statics of a rubber-metal vibration isolator", Omsk Scientific Bulletin, 2016.
"""

import math

from scipy.optimize import brentq


def free_settlement(load: float, height: float, area: float, young_modulus: float) -> float:
    """Δ = P h / (E F), for a block whose ends slide freely. Holds to a strain of 10 to 15%."""
    return load * height / (young_modulus * area)


def large_strain_load(
    settlement: float, height: float, area: float, young_modulus: float, stiffening: float = 1.0
) -> float:
    """P = Kg (E F / 3)(1/λ² − λ), with λ = 1 − Δ/h, for incompressible rubber and Δ < h.

    The stiffening Kg is 1 for free ends, and 1.9 to 2.1 for bonded ends at a shape factor of about 0.6.
    """
    stretch = 1 - settlement / height
    return stiffening * young_modulus * area / 3 * (stretch**-2 - stretch)


def large_strain_settlement(
    load: float, height: float, area: float, young_modulus: float, stiffening: float = 1.0
) -> float:
    """The inverse of `large_strain_load`."""
    ratio = 3 * load / (stiffening * young_modulus * area)
    stretch = brentq(lambda each: 1 - each**3 - ratio * each**2, 0.0, 2 + abs(ratio), xtol=1e-15)
    return height * (1 - float(stretch))


def shape_factor(length: float, width: float, height: float) -> float:
    """S = a b / (2 h (a + b)): one loaded face over the faces that can bulge."""
    return length * width / (2 * height * (length + width))


def lavendel_stiffness(length: float, width: float, height: float, shear_modulus: float) -> float:
    """c = G α β h (π²/2) [36 + π²(α² + β²) + (π⁴/48) α²β²] / [48 + π²(α² + β²)], with α = a/h and β = b/h.

    For bonded, incompressible rubber with α > 1, β > 1 and Δ/h up to 0.1. The paper misprints the bracket.
    """
    alpha, beta = length / height, width / height
    squares = math.pi**2 * (alpha**2 + beta**2)
    bracket = (36 + squares + math.pi**4 / 48 * alpha**2 * beta**2) / (48 + squares)
    return shear_modulus * alpha * beta * height * math.pi**2 / 2 * bracket


def natural_frequency(stiffness: float, mass: float) -> float:
    """f = √(c / m) / 2π, in cycles per unit of time, for a rigid mass on a massless spring."""
    return math.sqrt(stiffness / mass) / (2 * math.pi)


def transmissibility(driving: float, natural: float, decay_rate: float) -> float:
    """√(k⁴ + 4n²p²) / √((k² − p²)² + 4n²p²), for one degree of freedom with viscous damping.

    The frequencies p and k are circular, and the decay rate n is the damping over twice the mass.
    """
    damping = 2 * decay_rate * driving
    return math.hypot(natural**2, damping) / math.hypot(natural**2 - driving**2, damping)
