"""The keys of the toothed parts, and the gears that they describe. Both the parts and their formulas read them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from fea.errors import InputError
from fea.geometry.parameters import Gap, OptionalSize, Parameter, Width
from fea.units import kinds

from .gear_checks import check_centres, check_gear, check_pair, check_rack
from .gearing import Pair
from .involute import Gear, Rack

_TEETH, _SHIFT = Parameter(None, 4, 1000), Parameter(kinds.NUMBER, -50, 50)
_PressureAngle = Annotated[float, Parameter(kinds.ANGLE, math.radians(10), math.radians(45))]
_Height = Annotated[float, Parameter(kinds.NUMBER, 0.1, 3)]


@dataclass(frozen=True, kw_only=True)
class ToothKeys:
    """What every toothed part takes. `addendum`, `dedendum` and `root_radius` are in modules."""

    teeth: Annotated[int, _TEETH]
    module: Annotated[float, Parameter(kinds.LENGTH, 0.01, 1000)]
    shift: Annotated[float, _SHIFT] = 0.0
    width: Width = None
    pressure_angle: _PressureAngle = math.pi / 9
    addendum: _Height = 1.0
    dedendum: _Height = 1.25
    root_radius: Annotated[float | None, Parameter(kinds.NUMBER, 0.01, 1)] = None
    tip_diameter: OptionalSize = None
    backlash: Gap = 0.0
    rim: OptionalSize = None
    sector: Annotated[int | None, Parameter(None, 1, 1000)] = None
    refinement: Annotated[float, Parameter(kinds.NUMBER, 0.25, 8)] = 1.0

    @cached_property
    def rack(self) -> Rack:
        rack = Rack(self.pressure_angle, self.addendum, self.dedendum, self.root_radius or 0.38)
        if self.root_radius is None:
            rack = replace(rack, root_radius=min(rack.root_radius, rack.fullest_radius))
        check_rack(rack)
        return rack

    @property
    def _plain(self) -> Gear:
        """An external spur gear, which takes half of the backlash."""
        return Gear(self.teeth, self.module, self.rack, self.shift, 0.0, self.backlash / 2, False, self.tip_diameter)


@dataclass(frozen=True, kw_only=True)
class SplineKeys(ToothKeys):
    pressure_angle: _PressureAngle = math.pi / 6
    addendum: _Height = 0.5
    dedendum: _Height = 0.9
    skin: OptionalSize = None

    @cached_property
    def gear(self) -> Gear:
        check_gear(self._plain)
        return self._plain


@dataclass(frozen=True, kw_only=True)
class MatedKeys(ToothKeys):
    mate_shift: Annotated[float | None, _SHIFT] = None
    mate_tip_diameter: OptionalSize = None
    internal: bool = False
    root_diameter: OptionalSize = None

    def _ring(self, gear: Gear) -> Gear:
        """The same gear turned inside out, if the keys ask for that."""
        if self.root_diameter and not self.internal:
            raise InputError(
                "only a ring takes this key; the rack cuts the roots of other gears. Set dedendum in its place.",
                "geometry.root_diameter",
            )
        return replace(gear, is_internal=self.internal, root_diameter=self.root_diameter)

    def _mate(self, gear: Gear, teeth: int) -> Gear:
        shift = -self.shift if self.mate_shift is None else self.mate_shift
        return replace(gear, teeth=teeth, shift=shift, tip_diameter=self.mate_tip_diameter)

    def _running(self, pair: Pair, overlap_ratio: float = 0.0) -> Pair:
        try:
            for gear, prefix in ((pair.gear, ""), (pair.mate, "mate_")):
                if not gear.is_internal:
                    check_gear(gear, prefix)
            check_centres(pair)
            pair = Pair(_cleared(pair, ""), _cleared(pair.swapped, "mate_"))
            check_pair(pair, overlap_ratio)
        except InputError as error:
            if error.key == "geometry.mate_shift" and self.mate_shift is None:
                error.message += " Unless it is given, mate_shift is the opposite of geometry.shift."
            raise
        return pair


@dataclass(frozen=True, kw_only=True)
class GearKeys(MatedKeys):
    """`internal` makes the gear itself a ring. The mate only places the load."""

    mate_teeth: Annotated[int | None, _TEETH] = None
    helix_angle: Annotated[float, Parameter(kinds.ANGLE, -math.pi / 4, math.pi / 4)] = 0.0
    load_diameter: OptionalSize = None

    @cached_property
    def pair(self) -> Pair | None:
        if self.mate_teeth is None:
            for key in (key for key in ("mate_shift", "mate_tip_diameter") if getattr(self, key) is not None):
                raise InputError(f"this key is missing, and {key} needs it. Add it.", "geometry.mate_teeth")
            return None
        gear = replace(self._plain, helix_angle=self.helix_angle)
        overlap_ratio = (self.width or 0.0) * abs(math.sin(self.helix_angle)) / (math.pi * self.module)
        return self._running(Pair(self._ring(gear), self._mate(gear, self.mate_teeth)), overlap_ratio)

    @cached_property
    def gear(self) -> Gear:
        if self.pair:
            return self.pair.gear
        gear = self._ring(replace(self._plain, helix_angle=self.helix_angle))
        check_gear(gear)
        return gear

    @cached_property
    def load_roll(self) -> float | None:
        """At `load_diameter`, or else at the outer point of single contact."""
        gear = self.gear
        if self.load_diameter:
            low, high = sorted((gear.form_roll, gear.tip_roll))
            least, most = (2 * math.hypot(roll, gear.base_radius) for roll in (low, high))
            if not least <= self.load_diameter <= most * (1 + 1e-9):
                raise InputError(
                    f"this is not on the flank. Give a diameter from {least:.6g} to {most:.6g} mm.",
                    "geometry.load_diameter",
                )
            return min(gear.roll_at(self.load_diameter / 2), high)
        return self.pair.outer_single_roll if self.pair else None


@dataclass(frozen=True, kw_only=True)
class PairKeys(MatedKeys):
    """`internal` makes the mate a ring."""

    mate_teeth: Annotated[int, _TEETH]
    mate_rim: OptionalSize = None
    sector: Annotated[int | None, Parameter(None, 4, 1000)] = None

    @cached_property
    def pair(self) -> Pair:
        return self._running(Pair(self._plain, self._ring(self._mate(self._plain, self.mate_teeth))))

    @property
    def gear(self) -> Gear:
        return self.pair.gear

    @property
    def load_roll(self) -> float:
        return self.pair.outer_single_roll


def _cleared(pair: Pair, prefix: str) -> Gear:
    """The first gear. If it is a ring, its tips by default stop where its pinion's involute does."""
    gear = pair.gear
    if gear.is_internal:
        shortest = math.hypot(gear.base_radius, pair.roll(-pair.swapped.place(pair.mate.form_roll)))
        if gear.tip_diameter is None and shortest > gear.tip_radius:
            gear = replace(gear, tip_diameter=2 * shortest)
        check_gear(gear, prefix)
    return gear
