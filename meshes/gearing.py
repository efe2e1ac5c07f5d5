"""Two involute gears in mesh, either of which may be a ring.

A place on the line of action is its distance from the pitch point, positive towards the tip of the first gear.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from .involute import Gear, involute


@dataclass(frozen=True)
class Pair:
    """At the centre distance that leaves no backlash but the thinning of the teeth."""

    gear: Gear
    mate: Gear

    @property
    def swapped(self) -> "Pair":
        return Pair(self.mate, self.gear)

    @property
    def sign(self) -> int:
        """1 for an external pair, and −1 for an internal one."""
        return self.gear.sign * self.mate.sign

    @property
    def working_involute(self) -> float:
        """inv αw = inv α + 2 tan αn (x₁ + x₂) / (z₁ + z₂), where a ring's teeth count as negative."""
        gear, mate = self.gear, self.mate
        spread = (gear.shift + mate.shift) / (gear.sign * gear.teeth + mate.sign * mate.teeth)
        return involute(gear.pressure_angle) + 2 * math.tan(gear.rack.pressure_angle) * spread

    @cached_property
    def working_angle(self) -> float:
        return float(scipy.optimize.brentq(lambda angle: involute(angle) - self.working_involute, 0, 1.57, xtol=1e-15))

    @property
    def offset(self) -> float:
        """From the gear's centre to the mate's, positive towards the pitch point."""
        return (self.gear.base_radius + self.sign * self.mate.base_radius) / math.cos(self.working_angle)

    @property
    def centre_distance(self) -> float:
        return abs(self.offset)

    def roll(self, place: float = 0.0) -> float:
        """Of the point of the gear's flank that touches at this place."""
        return self.gear.base_radius * math.tan(self.working_angle) + self.gear.sign * place

    def place(self, roll: float) -> float:
        return self.gear.sign * (roll - self.roll())

    @property
    def path(self) -> tuple[float, float]:
        """Of contact, from the mate's tip circle to the gear's."""
        return -self.swapped.place(self.mate.tip_roll), self.place(self.gear.tip_roll)

    @property
    def true_path(self) -> tuple[float, float]:
        """The part of it in which both flanks are involutes: an undercut shortens it."""
        start, end = self.path
        return max(start, self.place(self.gear.form_roll)), min(end, -self.swapped.place(self.mate.form_roll))

    @property
    def contact_ratio(self) -> float:
        return (self.path[1] - self.path[0]) / self.gear.base_pitch

    @property
    def true_contact_ratio(self) -> float:
        return (self.true_path[1] - self.true_path[0]) / self.gear.base_pitch

    @property
    def outer_single_roll(self) -> float:
        """The gear's outer point of single contact, as ISO takes it: a base pitch on from the mate's tip circle."""
        start, end = self.true_path[0], self.path[1]
        return self.roll(min(max(self.path[0] + self.gear.base_pitch, start), end))

    @property
    def clearance(self) -> float:
        """Between the gear's tip circle and the mate's root circle."""
        return self.mate.sign * (abs(self.offset - self.gear.tip_radius) - self.mate.root_radius)

    def intrusion(self) -> tuple[float, float]:
        """How deep the corner of the gear's tip cuts into the mate's teeth on its way past, and at what radius."""
        gear, mate, offset = replace(self.gear, thinning=0.0), replace(self.mate, thinning=0.0), self.offset
        crossing = (offset**2 + gear.tip_radius**2 - mate.tip_radius**2) / (2 * offset * gear.tip_radius)
        bearings = math.acos(min(max(crossing, -1.0), 1.0)) * np.linspace(-1, 1, 2001)
        # With a tooth of the gear on the line of centres, so is a space of the mate.
        turns = -self.sign * (bearings - gear.half_angle(gear.tip_roll)) * gear.teeth / mate.teeth
        corners = -self.sign * (gear.tip_radius * np.exp(1j * bearings) - offset) * np.exp(-1j * turns)
        from_tooth = np.abs(np.angle(corners) % mate.pitch_angle - mate.pitch_angle / 2)
        radii, half_angles = (each[:: mate.sign] for each in mate.side(400))
        depths = (np.interp(np.abs(corners), radii, half_angles) - from_tooth) * np.abs(corners)
        return float(depths.max()), float(np.abs(corners[depths.argmax()]))
