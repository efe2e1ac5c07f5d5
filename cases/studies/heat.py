"""Conduction against closed forms that take more than a line."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.special import k0e

from fea.verification.checks import Check, outcome_of, outputs_of

from .checks import near

_CONDUCTIVITY, _DIFFUSIVITY, _SPEED = 40.0, 1e-5, 0.02


def jaeger() -> Iterator[Check]:
    """The surface behind, under and ahead of a band that has moved far enough to be steady."""
    curve = outcome_of("moving-source").outputs["surface"]
    ahead, rises = 1e-3 * np.array(curve["distance"]["value"]) - 0.01, np.array(curve["value"]) - 20
    exact = np.array([_band(each, half_width=0.002, flux=1e7) for each in ahead])
    source, peak = "Jaeger's moving band", float(exact.max())
    yield near("peak rise", rises.max(), peak, "K", 0.01, source)
    yield near("rise 10 mm behind", rises[0], float(exact[0]), "K", 0.01, source)
    yield Check("mean misfit along the surface", float(np.abs(rises - exact).mean()), 0, "K", 0.005 * peak, source)


def _band(ahead: float, half_width: float, flux: float) -> float:
    """Rosenthal's line source, summed over the band."""

    def line(at: float) -> float:
        reduced = _SPEED * (ahead - at) / (2 * _DIFFUSIVITY)
        return math.exp(-reduced - abs(reduced)) * float(k0e(max(abs(reduced), 1e-300)))

    peaks = [ahead] if abs(ahead) < half_width * (1 - 1e-9) else None
    return flux / (math.pi * _CONDUCTIVITY) * float(quad(line, -half_width, half_width, points=peaks)[0])


def composite_conductivity(matrix: float, fillers: list[tuple[float, float, float]], resistance: float) -> float:
    """Lavrov and others (2020), from each filler's conductivity, volume fraction and radius."""
    contrasts = [(share, matrix / own + matrix * resistance / radius) for own, share, radius in fillers]
    total = sum(share * (1 - delta) / (1 + 2 * delta) for share, delta in contrasts)
    return matrix * (1 + 2 * total) / (1 - total)


def unit_cell() -> Iterator[Check]:
    """The formula leaves out the multipoles between neighbours, which at these fractions are worth under 1%."""
    for resistance in (0.0, 1e-8, 1e-6, 4e-5):
        formula = composite_conductivity(0.2, [(1.3, 0.30, 0.5e-6), (0.25, 0.05, 0.5e-6)], resistance)
        settings = [
            f'interfaces.{name}.resistance="{share * resistance:g} m^2*K/W"'
            for name, share in (("glass", 1.0), ("ptfe", 0.55032))
        ]
        found = outputs_of("unit-cell", settings if resistance else ["interfaces={}"])["flux"]
        name = f"conductivity at a resistance of {resistance:g} m²·K/W"
        yield near(name, found, formula, "W/(m·K)", 0.01, "Lavrov and others")
