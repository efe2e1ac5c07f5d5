"""The tables `orthotropic` and `anisotropic` of a material."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from ..arrays import Floats
from ..errors import InputError
from ..materials.anisotropic import orthotropic
from ..units import kinds
from ..units.quantities import to_si
from .values import Context, Table, above_zero, reading, within


def _three(read: Callable[[object, Context], float], words: str) -> PlainValidator:
    def each(value: object, context: Context) -> tuple[float, ...]:
        if not isinstance(value, list) or len(value) != 3:
            raise InputError(f"expected a list of three: {words}.")
        return tuple(within(f"[{index}]", partial(read, own, context)) for index, own in enumerate(value))

    return reading(each, {"type": "array", "title": words, "minItems": 3, "maxItems": 3})


def _require_definite(stiffness: Floats, advice: str, key: str) -> None:
    sizes = np.linalg.eigvalsh(stiffness)
    if sizes[0] <= 1e-9 * sizes[-1]:
        raise InputError(f"these constants give a strain that takes no energy. {advice}", key)


class OrthotropicTable(Table):
    young: Annotated[tuple[float, ...], _three(above_zero(kinds.PRESSURE), "E1, E2 and E3")]
    poisson: Annotated[tuple[float, ...], _three(lambda value, _: to_si(value, kinds.NUMBER), "ν12, ν13 and ν23")]
    shear: Annotated[tuple[float, ...], _three(above_zero(kinds.PRESSURE), "G12, G13 and G23")]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_definite(
            self.matrix, "νij is −εj / εi under a stress along i, and is less than √(Ei / Ej).", "poisson"
        )
        return self

    @property
    def matrix(self) -> Floats:
        return orthotropic(np.array(self.young), np.array(self.poisson), np.array(self.shear))


def _matrix(value: object, context: Context) -> tuple[tuple[float, ...], ...]:
    """Six full rows, or their upper triangle."""
    lengths = [len(row) if isinstance(row, list) else 0 for row in value] if isinstance(value, list) else []
    if not isinstance(value, list) or lengths not in ([6] * 6, [6, 5, 4, 3, 2, 1]):
        raise InputError(
            "expected six rows of six moduli, or their upper triangle, in the order 11, 22, 33, 12, 13, 23."
        )
    matrix = np.zeros((6, 6))
    for row, entries in enumerate(value):
        for at, entry in enumerate(entries):
            modulus = (
                0.0 if entry == 0 else within(f"[{row}][{at}]", partial(to_si, entry, kinds.PRESSURE, context.system))
            )
            matrix[row, 6 - len(entries) + at] = modulus
    if lengths[-1] == 1:
        matrix += np.triu(matrix, 1).T
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > 1e-6 * np.abs(matrix).max())[:1]:
        raise InputError(
            f"this differs from [{column}][{row}], and a stiffness is symmetric. Correct one.", f"[{row}][{column}]"
        )
    return tuple(map(tuple, matrix.tolist()))


class AnisotropicTable(Table):
    stiffness: Annotated[
        tuple[tuple[float, ...], ...], reading(_matrix, {"type": "array", "title": "six rows of moduli"})
    ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_definite(self.matrix, "Check their order and signs.", "stiffness")
        return self

    @property
    def matrix(self) -> Floats:
        return np.array(self.stiffness)
