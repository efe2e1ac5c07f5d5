"""The teeth of one involute gear, in its transverse section. Lengths are in any one unit.

A side of a tooth is given in polar form: a radius, and the angle from the tooth's centre line. A point of the flank is
known by its roll, the length of its tangent to the base circle, which is also its radius of curvature.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fea.arrays import Floats


def involute(angle: float) -> float:
    return math.tan(angle) - angle


@dataclass(frozen=True)
class Rack:
    """The basic rack, in modules. The tool's addendum is the gear's `dedendum`, and its tip has `root_radius`."""

    pressure_angle: float
    addendum: float
    dedendum: float
    root_radius: float

    @property
    def fullest_radius(self) -> float:
        """The root radius that leaves the tool no flat at its tip."""
        angle = self.pressure_angle
        return (math.pi / 4 - self.dedendum * math.tan(angle)) * math.cos(angle) / (1 - math.sin(angle))

    @property
    def flat(self) -> float:
        """Half the width of that flat."""
        angle = self.pressure_angle
        return (self.fullest_radius - self.root_radius) * (1 - math.sin(angle)) / math.cos(angle)


@dataclass(frozen=True)
class Gear:
    """`module` and the rack are those of the normal section. A positive shift thickens the teeth, of a ring too."""

    teeth: int
    module: float
    rack: Rack
    shift: float = 0.0
    helix_angle: float = 0.0
    thinning: float = 0.0
    """Taken off the tooth's thickness on the reference circle, for backlash."""
    is_internal: bool = False
    tip_diameter: float | None = None
    root_diameter: float | None = None
    """Of a ring only; that of an external gear follows from the rack."""

    @property
    def sign(self) -> int:
        """1 if the teeth point outwards, and −1 if inwards."""
        return -1 if self.is_internal else 1

    @property
    def radius(self) -> float:
        """Of the reference circle."""
        return self.teeth * self.module / (2 * math.cos(self.helix_angle))

    @property
    def pressure_angle(self) -> float:
        return math.atan(math.tan(self.rack.pressure_angle) / math.cos(self.helix_angle))

    @property
    def pitch_angle(self) -> float:
        return 2 * math.pi / self.teeth

    @property
    def base_radius(self) -> float:
        return self.radius * math.cos(self.pressure_angle)

    @property
    def base_pitch(self) -> float:
        return self.base_radius * self.pitch_angle

    @property
    def tip_radius(self) -> float:
        if self.tip_diameter:
            return self.tip_diameter / 2
        return self.radius + self.sign * self.module * (self.rack.addendum + self.shift)

    @property
    def root_radius(self) -> float:
        if self.root_diameter:
            return self.root_diameter / 2
        return self.radius - self.sign * self.module * (self.rack.dedendum - self.shift)

    @property
    def tip_roll(self) -> float:
        return self.roll_at(self.tip_radius)

    @property
    def tip_thickness(self) -> float:
        return 2 * self.tip_radius * self.half_angle(self.tip_roll)

    @property
    def form_roll(self) -> float:
        """Where the fillet meets the involute."""
        return self.roll_at(float(self.fillet(2)[0][-1]))

    @property
    def is_undercut(self) -> bool:
        """Whether the rack's straight flank reaches past the point where the line of action touches the base circle."""
        rack = self.rack
        depth = rack.dedendum - rack.root_radius * (1 - math.sin(rack.pressure_angle)) - self.shift
        return not self.is_internal and depth * self.module > self.radius * math.sin(self.pressure_angle) ** 2

    @property
    def least_fillet_radius(self) -> float:
        """About the least radius of curvature of the fillet, which is at the root circle."""
        if self.is_internal:
            return self.arc_radius
        depth = self.module * (self.rack.dedendum - self.rack.root_radius - self.shift)
        return self.module * self.rack.root_radius + depth**2 / (self.radius + abs(depth))

    def roll_at(self, radius: float) -> float:
        return math.sqrt(max(radius**2 - self.base_radius**2, 0.0))

    def half_angle(self, roll: float) -> float:
        """Half the angle that the tooth fills at a point of its involute."""
        at_reference = (math.pi / 2 + 2 * self.shift * math.tan(self.rack.pressure_angle)) / self.teeth
        unwound = involute(self.pressure_angle) - involute(math.atan(roll / self.base_radius))
        return at_reference - self.thinning / (2 * self.radius) + self.sign * unwound

    def flank(self, start: float, end: float, count: int) -> tuple[Floats, Floats]:
        """Radii and half angles between two rolls."""
        rolls = np.linspace(start, end, count)
        return np.hypot(rolls, self.base_radius), np.array([self.half_angle(roll) for roll in rolls])

    def fillet(self, count: int) -> tuple[Floats, Floats]:
        """Radii and half angles from the root circle to the involute: the rack's trochoid, or in a ring an arc."""
        if self.is_internal:
            return self._arc(count)
        return self._trochoid(np.linspace(0, self._last_cut, count))

    def side(self, count: int) -> tuple[Floats, Floats]:
        """The fillet and then the flank, with `count` points on each."""
        fillet, flank = self.fillet(count), self.flank(self.form_roll, self.tip_roll, count + 1)
        return np.concatenate([fillet[0], flank[0][1:]]), np.concatenate([fillet[1], flank[1][1:]])

    def _trochoid(self, normals: Floats) -> tuple[Floats, Floats]:
        """What the tool's round cuts with the points whose normals have these angles to its centre line.

        A point cuts when its normal passes through the pitch point. A helix stretches the round into an ellipse.
        """
        rack, cosine = self.rack, math.cos(self.helix_angle)
        along = self.module * (rack.flat + rack.root_radius * np.sin(normals)) / cosine + self.thinning / 2
        height = self.module * (self.shift - rack.dedendum + rack.root_radius * (1 - np.cos(normals)))
        aside = -height * np.tan(normals) * cosine
        from_space = np.arctan2(aside, self.radius + height) - (aside - along) / self.radius
        return np.hypot(aside, self.radius + height), self.pitch_angle / 2 - from_space

    @cached_property
    def _last_cut(self) -> float:
        """The normal at which the trochoid touches the involute, or crosses it if the tooth is undercut."""

        def radius(normal: float) -> float:
            return float(self._trochoid(np.array(normal))[0])

        def excess(normal: float) -> float:
            return float(self._trochoid(np.array(normal))[1]) - self.half_angle(self.roll_at(radius(normal)))

        last = math.pi / 2 - self.rack.pressure_angle
        if not self.is_undercut or radius(last) <= self.base_radius:
            return last
        at_base = scipy.optimize.brentq(lambda normal: radius(normal) - self.base_radius, 0, last)
        return float(scipy.optimize.brentq(excess, at_base, last) if excess(at_base) < 0 < excess(last) else at_base)

    @cached_property
    def arc_radius(self) -> float:
        """Of a ring's fillet: the rack's, or the largest that the space holds; zero if the space closes first."""
        wanted = self.rack.root_radius * self.module
        if self._arc_centre(wanted) >= 0:
            return wanted
        return float(scipy.optimize.brentq(self._arc_centre, 0, wanted)) if self._arc_centre(0) > 0 else 0.0

    def _arc_centre(self, radius: float) -> float:
        """Its angle from the middle of the space. A curve parallel to an involute is that involute, turned."""
        on_flank = self.half_angle(self.roll_at(self.root_radius - radius))
        return self.pitch_angle / 2 - on_flank - radius / self.base_radius

    def _arc(self, count: int) -> tuple[Floats, Floats]:
        centre = self.root_radius - self.arc_radius
        turns = np.linspace(0, math.asin(min(self.base_radius / centre, 1.0)), count)
        points = centre + self.arc_radius * np.exp(1j * turns)
        return np.abs(points), self.pitch_angle / 2 - self._arc_centre(self.arc_radius) - np.angle(points)
