"""The tables of local axes: `axes` of a support, and `orientation` of a material."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ..arrays import Floats, in_3d
from ..dofs.axes import Axes, right_handed
from ..errors import InputError
from ..mesh.space import Space, rotated
from ..units import kinds
from .values import Position, Table, choice, direction, quantity, reading

_Direction = Annotated[tuple[float, ...], reading(lambda value, context: _in_space(value, context.dim))]


def _in_space(value: object, dim: int) -> tuple[float, ...]:
    """A 2D case may give two components, or three."""
    is_flat = dim == 2 and isinstance(value, list) and len(value) == 2
    return (*direction(value, 2), 0.0) if is_flat else direction(value, 3)


class AxesTable(Table):
    x: _Direction | None = None
    y: _Direction | None = None
    axis: _Direction | None = None
    through: Position | None = None
    angle: Annotated[float, quantity(kinds.ANGLE)] = 0.0
    about: Annotated[str, choice("x", "y", "z")] = "z"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.axis:
            self.check_keys("a cylindrical system", ["axis"], ["through", "angle", "about"])
        else:
            self.check_keys("a rectangular system", ["x"] if self.y else [], ["x", "y", "angle", "about"])
        if not self.model_fields_set - {"about"}:
            raise InputError("this gives no axes. Add an angle, the directions x and y, or the axis of a cylinder.")
        if self.x and np.linalg.norm(np.cross(self.x, self._beside)) < 1e-6:
            raise InputError("x and y lie in line, or x lies along z. Give a y that lies across x.", "y")
        if self.x and not self.y and self.x[2]:
            raise InputError("this key is missing. Add a direction that lies across x, towards the local y.", "y")
        return self

    @property
    def _beside(self) -> Floats:
        return np.array(self.y) if self.y else np.cross([0.0, 0.0, 1.0], self.x or (1.0, 0.0, 0.0))

    def built(self) -> Axes:
        extra = rotated(np.eye(3), self.angle * np.eye(3)["xyz".index(self.about)])
        if self.axis:
            rows = right_handed(np.array(self.axis), np.eye(3)[np.abs(self.axis).argmin()])[[1, 2, 0]]
            return Axes(rows, in_3d(np.array(self.through or (0.0, 0.0))), extra)
        return Axes(right_handed(np.array(self.x or (1.0, 0.0, 0.0)), self._beside), None, extra)

    def check_in(self, space: Space, is_support: bool) -> None:
        """In 2D one of its axes must lie along z: the third for a support, and any for a material."""
        if space.dim == 3:
            return
        if self.axis and (space.is_ring or self.axis[2] < 1 - 1e-9):
            fix = "Its x is radial already, so use a rectangular one." if space.is_ring else 'Give axis = "z".'
            raise InputError(f"this cylindrical system does not lie in the section. {fix}", "axis")
        along_z = np.abs(self.built().at(np.zeros((1, 3)))[0, :, 2]) > 1 - 1e-9
        if not (along_z[2] if is_support else along_z.any()):
            raise InputError("these axes tilt out of the section, which a 2D model cannot follow. Turn them about z.")
