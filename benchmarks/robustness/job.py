"""One problem: the tables of its case, and the checks on its result. Both use only what every release has."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fea

Array = NDArray[np.float64]
Tables = dict[str, Any]
Draw = Callable[[float, float], float]
"""Gives a random number between two."""


@dataclass(frozen=True)
class Bound:
    name: str
    value: float
    least: float
    most: float

    @property
    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        return f"{self.name} is {self.value:.4g}, outside {self.least:.4g} to {self.most:.4g}"


def near(name: str, value: float, reference: float, share: float) -> Bound:
    return Bound(name, value, reference - share * abs(reference), reference + share * abs(reference))


class Answer:
    """A result, in mm and N."""

    def __init__(self, result: fea.Result) -> None:
        self._result = result

    def __getitem__(self, output: str) -> float:
        return float(self._result.outputs[output].magnitude)

    def nodes(self, frame: int = -1) -> Array:
        """Where they are: (nodes, 3)."""
        return np.asarray(1e3 * (self._result.points.m_as("m") + self._result.array("displacement", frame)))

    @property
    def rest(self) -> Array:
        return np.asarray(self._result.points.m_as("mm"))


@dataclass(frozen=True)
class Job:
    tables: Tables
    checks: Callable[[Answer], Iterator[Bound]]


def case(space: str, geometry: Tables, material: Tables, steps: list[Tables], outputs: Tables, **more: Any) -> Tables:
    thickness = {"thickness": 1} if space.startswith("plane") and "width" not in geometry else {}
    tables = {
        "units": "mm-N-s",
        "space": space,
        "geometry": geometry,
        "materials": {"a": {"regions": "all", **material}},
    }
    return thickness | tables | {"steps": steps, "outputs": outputs, **more}


def shape(kind: str, *sizes: float) -> Tables:
    return {"script": "shapes.py", "unit": "mm", "kind": kind, **dict(zip("abcde", sizes, strict=False))}


def block(*size: float) -> Tables:
    return {"part": "block", "size": list(size)}


def rubber(shear: float) -> Tables:
    return {"hyperelastic": {"model": "neo_hookean", "shear_modulus": shear, "bulk_modulus": 2000}}


def solid(young: float, poisson: float = 0.3, **plastic: Any) -> Tables:
    return {"elastic": {"young": young, "poisson": poisson}} | ({"plastic": plastic} if plastic else {})


def plane(on: Any, point: list[float], normal: list[float], friction: float) -> Tables:
    return {"on": on, "friction": friction, "rigid": {"shape": "plane", "point": point, "normal": normal}}


def held(on: Any, **displacement: float) -> Tables:
    return {"on": on, "fix": "all"} | ({"displacement": displacement} if displacement else {})


def moved(**displacement: float) -> Tables:
    return {"displacement": displacement}


def total(field: str, on: Any, **more: Any) -> Mapping[str, Any]:
    return {"field": field, "on": on, **more}
