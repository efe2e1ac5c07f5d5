"""Heat that enters through a face or inside a region. Each law gives an intensity and its slope by temperature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.assembler import Assembler
from ...assembly.state import State
from ...assembly.term import Term
from ...dofs.field import TEMPERATURE
from ...elements.patch import Patch
from ...errors import InputError, blame, in_mm
from ...units.curves import Curve
from ...units.expressions import Schedule, Timetable
from .spot import Spot

STEFAN_BOLTZMANN = 5.670374419e-8


@dataclass(frozen=True, eq=False)
class Inflow(Term):
    """The heat that a load supplies at one time."""

    patch: Patch
    intensity: Callable[[Floats], tuple[Floats, Floats | None]]
    """From the temperatures of the patch's points. No slope means that it does not depend on them."""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """It cannot cool anything below the first of these, nor heat it above the second."""
    name: str = ""

    def add(self, state: State, assembler: Assembler) -> None:
        power = self.patch.add_inflow(assembler, *self.intensity(self.patch.shapes @ state[TEMPERATURE]))
        assembler.totals[self.name] = assembler.totals.get(self.name, 0.0) + power

    def at_points(self, temperatures: Floats) -> Floats:
        return self.patch.weights * self.intensity(self.patch.shapes @ temperatures)[0]

    def slope(self, temperatures: Floats) -> Sparse | None:
        """The derivative of the power that each node loses."""
        slopes = self.intensity(self.patch.shapes @ temperatures)[1]
        return None if slopes is None else self.patch.exchange(slopes)


@dataclass(frozen=True)
class Supply:
    """A flux, a source, or with `is_total` a power that is shared out over its patch."""

    value: Schedule
    is_total: bool = False
    share: float = 1.0

    def at(self, patch: Patch, time: float) -> Inflow:
        values = self.share * self.value.at(time)(patch.positions)
        bounds = -np.inf if values.min() < 0 else np.inf, np.inf if values.max() > 0 else -np.inf
        return Inflow(patch, lambda _: (values, None), bounds)


@dataclass(frozen=True)
class Film:
    """q = h (T∞ − T)"""

    coefficient: Schedule | Curve
    """A curve is over the temperature of the face."""
    ambient: Schedule

    def at(self, patch: Patch, time: float) -> Inflow:
        ambient, curve = temperatures_of(self.ambient, patch.positions, time), self.coefficient
        bounds = float(ambient.min()), float(ambient.max())
        if isinstance(curve, Curve):
            return Inflow(
                patch, lambda t: (curve(t) * (ambient - t), curve.slope(t) * (ambient - t) - curve(t)), bounds
            )
        coefficients = curve.at(time)(patch.positions)
        if coefficients.min() < 0:
            raise InputError("a film's coefficient cannot be negative. Check its sign.")
        return Inflow(patch, lambda t: (coefficients * (ambient - t), -coefficients), bounds)


@dataclass(frozen=True)
class Radiation:
    """q = ε σ (T∞⁴ − T⁴), to surroundings that enclose the face."""

    emissivity: Curve
    ambient: Schedule

    def at(self, patch: Patch, time: float) -> Inflow:
        ambient = temperatures_of(self.ambient, patch.positions, time)

        def intensity(own: Floats) -> tuple[Floats, Floats]:
            cubes, emissivity = STEFAN_BOLTZMANN * np.abs(own) ** 3, self.emissivity(own)
            black = STEFAN_BOLTZMANN * ambient**4 - cubes * own
            return emissivity * black, self.emissivity.slope(own) * black - 4 * emissivity * cubes

        return Inflow(patch, intensity, (float(ambient.min()), float(ambient.max())))


ExchangeLaw: TypeAlias = Supply | Film | Radiation


@dataclass(frozen=True, eq=False)
class Exchange:
    name: str
    key: str
    law: ExchangeLaw
    where: Patch | Spot
    age: float = 0.0
    """The time on its own clock when the step starts."""

    def at(self, time: float) -> Inflow | None:
        """None while a spot is off, or beside its face."""
        time, where, law = time + self.age, self.where, self.law
        found = where.patch(time) if isinstance(where, Spot) else (where, float(where.weights.sum()))
        if found is None:
            return None
        patch, whole = found
        if isinstance(law, Supply) and law.is_total:
            patch = patch.scaled(1 / whole)
        elif isinstance(law, Supply) and isinstance(where, Spot) and not where.space.is_ring:
            patch = patch.scaled(where.area(patch.positions[0]) / whole)
        with blame(self.key):
            return replace(law.at(patch, time), name=self.name)

    @property
    def breaks(self) -> list[float]:
        """The times of the step at which it changes abruptly."""
        tables = [each.curve.knots for each in vars(self.law).values() if isinstance(each, Timetable)]
        moves = self.where.route.breaks if isinstance(self.where, Spot) else []
        return [time - self.age for times in (*tables, moves) for time in times]

    def longest_increment(self, time: float) -> float:
        """A spot must not jump over any part of its track."""
        if isinstance(spot := self.where, Spot) and spot.route.speed and spot.route.centre(time + self.age) is not None:
            return spot.diameter / spot.route.speed / 4
        return np.inf


def temperatures_of(schedule: Schedule, positions: Floats, time: float) -> Floats:
    values = schedule.at(time)(positions)
    if values.min() < -1e-9:
        raise InputError(
            f"this gives {values.min():.4g} K at {in_mm(positions[values.argmin()])}, which is below absolute zero. "
            'For degrees Celsius, name them, as in "20 degC + 5 K * x / 1 mm".'
        )
    return values
