"""The tables [[steps]]."""

import math
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError
from ..model import procedures
from ..units import kinds
from ..units.curves import Curve
from ..units.expressions import Schedule
from .actions import LoadTable, SupportTable
from .curves import scheduled
from .cycle import CycleTable
from .excitation import Band, BaseMotionTable, Spectrum, VelocityTable, read_band, read_frequencies, read_spectrum
from .joints import MotionTable
from .values import Duration, Table, Text, choice, positive_quantity, quantity, reading, within

_REMOVABLE = BeforeValidator(lambda value: None if value is False else value)
_IN_TIME = ("duration", "time_step", "tolerance", "frames")
_OWN_KEYS = {
    "static": ("increments", "cycle", "motions", "fill"),
    "heat": (*_IN_TIME, "motions"),
    "thermal_stress": (*_IN_TIME, "increments", "cycle", "motions"),
    "transient": (*_IN_TIME, "base_motion", "initial_velocity", "inertia", "motions"),
    "modal": ("modes",),
    "buckling": ("modes",),
    "harmonic": ("frequencies", "base_motion", "method"),
    "random": ("band", "base_motion", "psd", "exposure"),
}


class StepTable(Table):
    name: Text | None = None
    type: Annotated[str, choice(*_OWN_KEYS)] = "static"
    increments: Annotated[int, Field(ge=1, le=100_000)] | None = None
    cycle: CycleTable | None = None
    duration: Duration | None = None
    time_step: Duration | None = None
    tolerance: Annotated[float, positive_quantity(kinds.NUMBER)] | None = None
    frames: Annotated[int, Field(ge=1, le=100_000)] = 40
    modes: Annotated[int, Field(ge=1, le=1000)] | None = None
    frequencies: Annotated[tuple[float, ...], reading(read_frequencies)] = ()
    method: Annotated[str, choice("reduced", "direct")] = "reduced"
    band: Annotated[tuple[float, float], reading(read_band)] | None = None
    psd: Annotated[Spectrum, reading(partial(read_spectrum, kinds.FACTOR_DENSITY))] | None = None
    exposure: Duration | None = None
    base_motion: BaseMotionTable | None = None
    initial_velocity: VelocityTable | None = None
    inertia: bool = True
    fill: dict[str, Annotated[float, quantity(kinds.PRESSURE)]] = Field(default_factory=dict)
    magnetic_field: dict[str, Annotated[Schedule, scheduled(kinds.MAGNETIC_FIELD)]] = Field(default_factory=dict)
    motions: dict[str, Annotated[MotionTable | None, _REMOVABLE]] = Field(default_factory=dict)
    supports: dict[str, Annotated[SupportTable | None, _REMOVABLE]] = Field(default_factory=dict)
    loads: dict[str, Annotated[LoadTable | None, _REMOVABLE]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_steady = self.type in ("heat", "thermal_stress") and not self.duration
        own = [key for key in _OWN_KEYS[self.type] if not (is_steady and key in _IN_TIME[1:])]
        needed = {"transient": ["duration"], "harmonic": ["frequencies"]}.get(self.type, [])
        shared = ["name", "type", "supports", "loads", "magnetic_field"]
        self.check_keys(f"a {self.type} step" + " with no duration" * is_steady, needed, [*shared, *own])
        if self.base_motion:
            within("base_motion", partial(self.base_motion.check_for, self.type))
        for key in (key for key in ("base_motion", "initial_velocity") if getattr(self, key) and not self.inertia):
            raise InputError("this acts through inertia, which is turned off. Take out inertia = false.", key)
        if self.type == "random":
            self._check_spectrum()
        if self.tolerance and not 1e-7 <= self.tolerance <= 0.1:
            raise InputError("a tolerance lies between 1e-7 and 0.1, such as 0.001.", "tolerance")
        if self.duration and self.time_step and self.duration > 1e7 * self.time_step:
            raise InputError("this would take over ten million steps. Make it longer.", "time_step")
        for group, actions in (("supports", self.supports), ("loads", self.loads)):
            for name, action in actions.items():
                if action and action.is_thermal and self.type not in ("heat", "thermal_stress"):
                    raise InputError(
                        f'a {self.type} step does not solve for heat. Use type = "thermal_stress".', f"{group}.{name}"
                    )
                for key in action.timed_keys() if action and not self.duration else ():
                    raise InputError(
                        "this changes with the time t, which a step with no duration does not have. "
                        "Give the step a duration, or this a value that stays.",
                        f"{group}.{name}.{key}",
                    )
        return self

    def _check_spectrum(self) -> None:
        if bool(self.psd) == bool(self.base_motion):
            raise InputError('give either a base_motion, or a psd for this step\'s loads, such as "0.01 1/Hz".')
        table = self.psd or (self.base_motion and self.base_motion.psd)
        knots = table.curve.knots if table and table.curve.is_table else ()
        if not (self.band or (knots and knots[0])):
            raise InputError('this key is missing. Add one, such as ["5 Hz", "200 Hz"].', "band")
        if self.band and knots and (self.band[0] >= knots[-1] or self.band[1] <= knots[0]):
            raise InputError(f"the spectrum lies outside this, at {knots[0]:g} to {knots[-1]:g} Hz. Move one.", "band")

    @property
    def spectrum(self) -> tuple[Spectrum, tuple[float, float]]:
        """Of a random step, with its band."""
        base = self.base_motion
        if base and base.rms and self.band:
            return Spectrum(Curve.constant(base.rms**2 / (self.band[1] - self.band[0]))), self.band
        table = self.psd or (base and base.psd)
        assert table
        return table, self.band or (table.curve.knots[0], table.curve.knots[-1])

    @property
    def mode_count(self) -> int:
        return self.modes or (1 if self.type == "buckling" else 6)

    def procedure(self) -> procedures.Procedure:
        """Its settings, apart from those that follow from the mesh or from earlier steps."""
        base, static = self.base_motion, procedures.Static(self.increments)
        shaking: dict[str, Any] = (
            {"base_direction": np.array(base.direction), "base_amplitudes": base.amplitudes} if base else {}
        )
        match self.type:
            case "heat" | "thermal_stress":
                tolerance = self.tolerance or procedures.HeatTransfer.TOLERANCE
                heat = procedures.HeatTransfer(not self.duration, tolerance, self.time_step or math.inf)
                return heat if self.type == "heat" else procedures.ThermalStress(heat, static)
            case "transient":
                ground = (lambda time: base.at(time) * np.array(base.direction)) if base else None
                tolerance = self.tolerance or procedures.Transient.TOLERANCE
                return procedures.Transient(np.zeros(0), self.time_step, tolerance, self.inertia, ground)
            case "modal":
                return procedures.Modal(self.mode_count)
            case "buckling":
                return procedures.Buckling(self.mode_count)
            case "harmonic":
                return procedures.Harmonic(
                    self.frequencies, self.method == "direct", is_band=isinstance(self.frequencies, Band), **shaking
                )
            case "random":
                spectrum, band = self.spectrum
                return procedures.RandomResponse(spectrum, spectrum.curve.knots, band, self.exposure, **shaking)
        return static
