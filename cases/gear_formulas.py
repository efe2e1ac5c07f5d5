"""Handbook formulas for gears, in any consistent units."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from fea.meshes.gearing import Pair
from fea.meshes.involute import Gear, involute


@dataclass(frozen=True)
class RootSection:
    """The critical section of a tooth by ISO 6336-3, method B. Lengths are in modules."""

    chord: float
    fillet_radius: float
    lever: float
    """From the section to where the load's line crosses the tooth's centre line."""
    load_angle: float
    """Between that line and the section."""
    pressure_angle: float

    @property
    def form_factor(self) -> float:
        """YF = 6 hFe cos αFen / (sFn² cos α)."""
        return 6 * self.lever * math.cos(self.load_angle) / (self.chord**2 * math.cos(self.pressure_angle))

    @property
    def notch(self) -> float:
        """qs = sFn / (2 ρF)."""
        return self.chord / (2 * self.fillet_radius)

    @property
    def stress_correction(self) -> float:
        """YS = (1.2 + 0.13 L) qs^(1 / (1.21 + 2.3 / L)), with L = sFn / hFe. It is fitted for 1 ≤ qs < 8."""
        ratio = self.chord / self.lever
        return float((1.2 + 0.13 * ratio) * self.notch ** (1 / (1.21 + 2.3 / ratio)))

    def stress(self, tangential_force: float, width: float, module: float) -> float:
        """σF0 = Ft YF YS / (b m), with Ft at the reference circle."""
        return tangential_force * self.form_factor * self.stress_correction / (width * module)


def iso_section(gear: Gear, load_roll: float) -> RootSection:
    """In closed form, at the 30° tangents of an external gear. A helical gear is taken as its virtual spur gear."""
    rack, angle, shift = gear.rack, gear.rack.pressure_angle, gear.shift
    squeeze = 1 - (math.sin(gear.helix_angle) * math.cos(angle)) ** 2
    z = gear.teeth / (squeeze * math.cos(gear.helix_angle))
    thinning = gear.thinning * math.cos(gear.helix_angle) / gear.module
    g = rack.root_radius - rack.dedendum + shift
    h = 2 / z * (math.pi / 2 - rack.flat - thinning / 2) - math.pi / 3
    # Past this angle the equation has a second root, which is not on the fillet.
    last = math.acos(math.sqrt(2 * g / z)) if g > 0 else 1.57
    theta = brentq(lambda each: each - 2 * g / z * math.tan(each) + h, 0, last)
    offset = g / math.cos(theta) - rack.root_radius
    diameter = z + 2 * (math.hypot(load_roll, gear.base_radius) - gear.radius) / gear.module
    at_load = math.acos(min(z * math.cos(angle) / diameter, 1.0))
    half = (math.pi / 2 + 2 * shift * math.tan(angle) - thinning) / z + involute(angle) - involute(at_load)
    crossing = (math.cos(half) - math.sin(half) * math.tan(at_load - half)) * diameter
    return RootSection(
        chord=z * math.sin(math.pi / 3 - theta) + math.sqrt(3) * offset,
        fillet_radius=rack.root_radius + 2 * g**2 / (math.cos(theta) * (z * math.cos(theta) ** 2 - 2 * g)),
        lever=(crossing - z * math.cos(math.pi / 3 - theta) - offset) / 2,
        load_angle=at_load - half,
        pressure_angle=angle,
    )


def measured_section(gear: Gear, load_roll: float, tangent_angle: float) -> RootSection:
    """The same, read off the outline where the fillet makes this angle with the tooth's centre line."""
    radii, half_angles = gear.fillet(4001)
    points = radii * np.exp(1j * half_angles) / gear.module
    steps = np.gradient(points)
    slopes = np.unwrap(np.arctan2(-steps.imag, gear.sign * steps.real))
    curvatures = np.abs(np.gradient(slopes) / steps)
    height, half_chord, curvature = (
        float(np.interp(-tangent_angle, -slopes[2:-2], each[2:-2])) for each in (points.real, points.imag, curvatures)
    )
    load_angle = math.atan(load_roll / gear.base_radius) - gear.sign * gear.half_angle(load_roll)
    lever = gear.sign * (gear.base_radius / (gear.module * math.cos(load_angle)) - height)
    return RootSection(2 * half_chord, 1 / curvature, lever, load_angle, gear.rack.pressure_angle)


def pitch_pressure(pair: Pair, line_load: float, contact_modulus: float) -> float:
    """Hertz's peak pressure p = √(q E* / (π R)) with 1/R = 1/ρ₁ ± 1/ρ₂, for one pair of teeth at the pitch point."""
    curvature = pair.gear.sign / pair.roll() + pair.mate.sign / pair.swapped.roll()
    return math.sqrt(line_load * contact_modulus * curvature / math.pi)


def shaft_shear(torque: float, radius: float, bore_radius: float) -> float:
    """τ = T r / J at the surface of a plain round shaft."""
    return 2 * torque * radius / (math.pi * (radius**4 - bore_radius**4))
