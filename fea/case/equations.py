"""The tables [equations.NAME]."""

from typing import Annotated, Self

from pydantic import Field, ValidationInfo, model_validator

from ..errors import InputError
from ..units import kinds
from .values import Table, Where, context_of, quantity

_Factor = Annotated[float, quantity(kinds.NUMBER)]


class TermTable(Table):
    on: Where
    x: _Factor = 0.0
    y: _Factor = 0.0
    z: _Factor = 0.0
    each: bool = False

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if self.z and context_of(info).dim == 2:
            raise InputError("a 2D model has no z. Take this key out.", "z")
        if not any(self.factors):
            raise InputError("this term has no factor. Add one for a direction, as in x = 1.")
        return self

    @property
    def factors(self) -> tuple[float, float, float]:
        return self.x, self.y, self.z


class EquationTable(Table):
    terms: Annotated[list[TermTable], Field(min_length=1, max_length=1000)]
    value: Annotated[float, quantity(kinds.LENGTH)] = 0.0
