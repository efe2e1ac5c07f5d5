"""The tables [contacts.NAME], [ties.NAME] and [interfaces.NAME], and the motions of rigid shapes."""

from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..arrays import in_3d
from ..errors import InputError
from ..mesh.selectors import Selector
from ..terms.contact.obstacles import Plane, Polyline, Pose, RigidShape, Round
from ..units import kinds
from ..units.curves import Curve
from ..units.quantities import to_si
from .curves import curve
from .values import (
    Context,
    Position,
    Size,
    Table,
    Where,
    choice,
    direction,
    from_zero,
    position,
    quantity,
    reading,
    selectors,
    vector,
    within,
    zero_or_more,
)

_KEYS = {
    "plane": (["point", "normal"], []),
    "sphere": (["center", "radius"], ["hollow"]),
    "cylinder": (["center", "radius"], ["axis", "hollow"]),
    "outline": (["points"], ["fillet"]),
}
"""For each shape, the keys that it needs and those that it may have."""


def _sides(value: object, context: Context) -> tuple[tuple[Selector, ...], ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError('expected two faces, such as ["shaft_seat", "hub_seat"]. A side may itself be a list.')
    return tuple(within(f"[{i}]", partial(selectors, each, context)) for i, each in enumerate(value))


def _friction(value: object, _: Context) -> float:
    coefficient = to_si(value, kinds.NUMBER)
    if coefficient < 0:
        raise InputError(f"{value} is not possible: a coefficient of friction is 0 or more, such as 0.15.")
    return coefficient


def _conductance(value: object, context: Context) -> Curve:
    return curve(value, context, from_zero(kinds.CONDUCTANCE), kinds.CONDUCTANCE, kinds.PRESSURE)


def _points(value: object, context: Context) -> tuple[tuple[float, ...], ...]:
    if context.dim != 2:
        raise InputError("an outline is for 2D models. In 3D, mesh the tool as a body and hold it.")
    if not isinstance(value, list) or len(value) < 2:
        raise InputError("expected two or more points, as [[...], [...]].")
    return tuple(within(f"[{i}]", partial(position, each, context)) for i, each in enumerate(value))


Sides = Annotated[tuple[tuple[Selector, ...], ...], reading(_sides)]
Direction = Annotated[tuple[float, ...], reading(lambda value, context: direction(value, context.dim))]


class ShapeTable(Table):
    shape: Annotated[str, choice(*_KEYS, circle="sphere")]
    point: Position = ()
    normal: Direction = ()
    center: Position = ()
    radius: Size = 0.0
    axis: Direction = ()
    hollow: bool = False
    points: Annotated[tuple[tuple[float, ...], ...], reading(_points)] = ()
    fillet: Size = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed, optional = _KEYS[self.shape]
        axis = ["axis"] if self.shape == "cylinder" and len(self.center) == 3 else []
        self.check_keys(f"a {self.shape}", [*needed, *axis], [*optional, "shape"])
        return self

    def built(self) -> RigidShape:
        if self.shape == "plane":
            return Plane(np.array(self.point), np.array(self.normal))
        if self.shape == "outline":
            return Polyline(np.array(self.points), self.fillet)
        return Round(np.array(self.center), self.radius, np.array(self.axis) if self.axis else None, self.hollow)


class _Conducting(Table):
    conductance: Annotated[Curve, reading(_conductance)] | None = None
    resistance: Annotated[float, zero_or_more(kinds.RESISTANCE)] | None = None

    @model_validator(mode="after")
    def _check_heat(self) -> Self:
        if self.conductance and self.resistance is not None:
            raise InputError("a resistance is one over a conductance. Give only one of them.", "resistance")
        if self.conductance and self.conductance.is_table and not isinstance(self, ContactTable):
            raise InputError("only a contact has a pressure to tabulate this over. Give one value.", "conductance")
        return self

    @property
    def passing(self) -> Curve | None:
        """The conductance over the pressure, if either key is given."""
        if self.resistance is None:
            return self.conductance
        return Curve.constant(1 / self.resistance if self.resistance else np.inf)


class InterfaceTable(_Conducting):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    """Two materials."""


class TieTable(_Conducting):
    between: Sides


class ContactTable(_Conducting):
    between: Sides = ()
    on: Where = ()
    rigid: ShapeTable | None = None
    friction: Annotated[float, reading(_friction)] = 0.0
    interference: Annotated[float, quantity(kinds.LENGTH)] = 0.0
    gap_conductance: Annotated[float, zero_or_more(kinds.CONDUCTANCE)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (bool(self.between), bool(self.on), bool(self.rigid)) not in ((True, False, False), (False, True, True)):
            raise InputError("give either between = [one face, another], or a face with `on` and a shape with `rigid`.")
        if self.rigid and (self.passing or self.gap_conductance):
            raise InputError("a rigid shape has no temperature. Cool or heat the face with a film instead.", "rigid")
        return self


class MotionTable(Table):
    displacement: Annotated[dict[int, float], vector(kinds.LENGTH)] = Field(default_factory=dict)
    rotation: Annotated[dict[int, float], vector(kinds.ANGLE, is_turn=True)] = Field(default_factory=dict)
    about: Position | None = None

    def pose(self, shape: ShapeTable) -> Pose:
        about = in_3d(np.array(self.about or shape.center or shape.point or shape.points[0]))
        shift, turn = (tuple(each.get(axis, 0.0) for axis in range(3)) for each in (self.displacement, self.rotation))
        return Pose(shift, turn, tuple(about))
