"""What shakes a step: frequencies, spectra and the motion of the base."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..arrays import Floats
from ..errors import InputError
from ..units import kinds
from ..units.curves import Curve
from ..units.expressions import Schedule, varies_in_space
from ..units.quantities import to_si
from .curves import in_si, is_table, scheduled, sheet_of, tabulated
from .values import Context, Table, Where, choice, direction, positive, positive_quantity, quantity, reading, within

Frequency = Annotated[float, positive_quantity(kinds.FREQUENCY)]


def read_band(value: object, context: Context) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError('expected the lowest and the highest frequency, as in ["5 Hz", "200 Hz"].')
    low, high = (within(f"[{i}]", partial(positive, each, kinds.FREQUENCY, context)) for i, each in enumerate(value))
    if low >= high:
        raise InputError("the first frequency must be below the second. Swap them.")
    return low, high


class _RangeTable(Table):
    band: Annotated[tuple[float, float], reading(read_band)]
    count: Annotated[int, Field(ge=2, le=100_000)] = 200
    spacing: Annotated[str, choice("log", "linear")] = "log"


class Band(tuple[float, ...]):
    """Frequencies that stand for the whole band from the first to the last."""


def read_frequencies(value: object, context: Context) -> tuple[float, ...]:
    """One, a list, the first column of a file, or { band, count, spacing }. They come back sorted."""
    if isinstance(value, dict) and "file" not in value:
        table = _RangeTable.model_validate(value, context=context)
        return Band((np.geomspace if table.spacing == "log" else np.linspace)(*table.band, table.count).tolist())
    if not isinstance(value, list) and is_table(value):
        sheet, column = sheet_of(value, context)
        value = [f"{each!r} Hz" for each in in_si(sheet, column or sheet.columns[0], kinds.FREQUENCY, context)]
    values = value if isinstance(value, list) else [value]
    if not values:
        raise InputError('this is empty. Add one, such as "50 Hz".')
    return tuple(
        sorted({within(f"[{i}]", partial(positive, v, kinds.FREQUENCY, context)) for i, v in enumerate(values)})
    )


@dataclass(frozen=True)
class Spectrum:
    """A one-sided density per hertz. A table is straight on logarithmic axes, and zero outside."""

    curve: Curve

    def __call__(self, frequencies: Floats) -> Floats:
        knots, values = np.array(self.curve.knots), np.array(self.curve.values)
        if not self.curve.is_table:
            return np.full(len(frequencies), values[0])
        logs = np.log(knots.clip(min=1e-300)), np.log(values.clip(min=1e-300))
        has_zero = np.interp(frequencies, knots, (values == 0) | (knots == 0)) > 0
        found = np.where(has_zero, self.curve(frequencies), np.exp(np.interp(np.log(frequencies), *logs)))
        return np.asarray(found * (knots[0] <= frequencies) * (frequencies <= knots[-1]))


def read_spectrum(kind: kinds.Kind, value: object, context: Context) -> Spectrum:
    if is_table(value):
        found = tabulated(value, kinds.FREQUENCY, kind, context)
    else:
        found = Curve.constant(to_si(value, kind, context.system))
    if (least := min(found.values)) < 0:
        place = f" at {found.knots[found.values.index(least)]:g} Hz" * found.is_table
        raise InputError(f"the spectrum is negative{place}, and a spectral density is a mean square. Correct it.")
    if not found.greatest or found.knots[0] < 0:
        raise InputError("a spectrum needs frequencies from zero up, and some value above zero. Correct it.")
    return Spectrum(found)


class BaseMotionTable(Table):
    direction: Annotated[tuple[float, ...], reading(lambda value, context: direction(value, context.dim))]
    acceleration: Annotated[Schedule, scheduled(kinds.ACCELERATION)] | None = None
    velocity: Annotated[float, positive_quantity(kinds.VELOCITY)] | None = None
    displacement: Annotated[float, positive_quantity(kinds.LENGTH)] | None = None
    psd: Annotated[Spectrum, reading(partial(read_spectrum, kinds.ACCELERATION_DENSITY))] | None = None
    rms: Annotated[float, positive_quantity(kinds.ACCELERATION)] | None = None

    def check_for(self, kind: str) -> None:
        own = {"harmonic": ["acceleration", "velocity", "displacement"], "random": ["psd", "rms"]}.get(
            kind, ["acceleration"]
        )
        self.check_keys(f"the base of a {kind} step", [], ["direction", *own])
        if len(self.model_fields_set) != 2:
            raise InputError(f"this needs exactly one of: {', '.join(own)}.")
        if self.acceleration and (
            varies_in_space(self.acceleration) or (self.acceleration.is_timed and kind == "harmonic")
        ):
            raise InputError(
                "the base moves as a whole, and in a harmonic step by a constant amplitude.", "acceleration"
            )

    def at(self, time: float) -> float:
        return float(self.acceleration.at(time)(np.zeros(3))) if self.acceleration else 0.0

    def amplitudes(self, omegas: Floats) -> Floats:
        """Of its acceleration. In a random step the spectrum carries the size."""
        if self.velocity or self.displacement:
            return omegas * self.velocity if self.velocity else omegas**2 * (self.displacement or 0.0)
        return np.full(len(omegas), self.at(0.0) if self.acceleration else 1.0)


Speed = Annotated[float, quantity(kinds.VELOCITY)]


class VelocityTable(Table):
    on: Where | None = None
    x: Speed = 0.0
    y: Speed = 0.0
    z: Speed = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set - {"on"}:
            raise InputError('this is empty. Add a component, such as y = "-2 m/s".')
        return self
