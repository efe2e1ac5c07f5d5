"""The parts of a load that bring heat: films, radiation and spots."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ..errors import InputError
from ..terms.heat.route import Route
from ..units import kinds
from ..units.curves import Curve
from ..units.expressions import Constant, Schedule
from ..units.quantities import to_si
from .curves import curve, is_table, over_temperature, schedule, scheduled, starts_with
from .values import (
    Context,
    Position,
    Size,
    Table,
    choice,
    from_zero,
    position,
    positive_quantity,
    quantity,
    reading,
    within,
    zero_or_more,
)

Track = tuple[tuple[float, ...], ...]


def share(value: object, _: Context) -> float:
    number = to_si(value, kinds.NUMBER)
    if not 0 < number <= 1:
        raise InputError(f"{value} is not possible: it lies above 0, and is at most 1.")
    return number


def _coefficient(value: object, context: Context) -> Schedule | Curve:
    read = from_zero(kinds.CONDUCTANCE)
    if is_table(value) and starts_with(value, kinds.TEMPERATURE, context):
        return curve(value, context, read, kinds.CONDUCTANCE, kinds.TEMPERATURE)
    found = schedule(value, kinds.CONDUCTANCE, context)
    return Constant(read(value, context)) if isinstance(found, Constant) else found


def _track(value: object, context: Context) -> Track:
    if not isinstance(value, list) or len(value) < 2:
        raise InputError("expected two or more points, as [[...], [...]].")
    points = tuple(within(f"[{i}]", partial(position, each, context)) for i, each in enumerate(value))
    for index in (index for index, (a, b) in enumerate(pairwise(points), 1) if a == b):
        raise InputError("this is the same point as the one before. Take it out.", f"[{index}]")
    return points


def _tracks(value: object, context: Context) -> tuple[Track, ...]:
    """One line of points, or a list of such lines."""
    first = value[0] if isinstance(value, list) and value else None
    if isinstance(value, list) and isinstance(first, list) and first and isinstance(first[0], list):
        return tuple(within(f"[{i}]", partial(_track, each, context)) for i, each in enumerate(value))
    return (_track(value, context),)


Ambient = Annotated[Schedule, scheduled(kinds.TEMPERATURE)]


class FilmTable(Table):
    coefficient: Annotated[Schedule | Curve, reading(_coefficient)]
    ambient: Ambient


class RadiationTable(Table):
    emissivity: Annotated[Curve, over_temperature(kinds.NUMBER, share)]
    ambient: Ambient


class SpotTable(Table):
    diameter: Size
    shape: Annotated[str, choice("uniform", "gaussian", Gaussian="gaussian")] = "uniform"
    at: Position = ()
    path: Annotated[tuple[Track, ...], reading(_tracks)] = ()
    speed: Annotated[float, positive_quantity(kinds.VELOCITY)] = 0.0
    pause: Annotated[float, zero_or_more(kinds.TIME)] = 0.0
    lag: Annotated[float, quantity(kinds.LENGTH)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at:
            self.check_keys("a spot that stands `at` a point", ["at"], ["diameter", "shape"])
        else:
            self.check_keys("a moving spot", ["path", "speed"], ["diameter", "shape", "pause", "lag"])
        return self

    @property
    def route(self) -> Route:
        return Route([np.array(track) for track in self.path or [(self.at,)]], self.speed, self.pause, self.lag)
