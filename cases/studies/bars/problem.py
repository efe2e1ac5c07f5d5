"""A case with the exact value of each output, and the pieces that such cases are made of. Units are mm-N-s-K."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Table = dict[str, Any]
RADIUS = "sqrt(x^2 + y^2)"


@dataclass
class ExactProblem:
    document: Table
    exact: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, space: str, geometry: Table, materials: Sequence[Table], step: Table, **rest: Any) -> "ExactProblem":
        """Several materials go to the layers in turn."""
        named = {
            f"material_{number}": each | {"regions": f"layer_{number}" if len(materials) > 1 else "all"}
            for number, each in enumerate(materials, 1)
        }
        document = {"units": "mm-N-s-K", "space": space, "geometry": geometry, "materials": named, "steps": [step]}
        return cls(document | {"outputs": {}} | rest)

    def expect(self, name: str, exact: float, field: str, **keys: Any) -> None:
        self.document["outputs"][name], self.exact[name] = {"field": field, **keys}, float(exact)


@dataclass(frozen=True)
class Elastic:
    young: float
    poisson: float

    @property
    def shear(self) -> float:
        return self.young / (2 + 2 * self.poisson)

    @property
    def table(self) -> Table:
        return {"elastic": {"young": self.young, "poisson": self.poisson}}

    def wave_speeds(self, density: float) -> tuple[float, float]:
        """Of pressure and of shear."""
        slow = math.sqrt(self.shear / density)
        return slow * math.sqrt((2 - 2 * self.poisson) / (1 - 2 * self.poisson)), slow


class Draw:
    def __init__(self, *seed: int) -> None:
        self._random = np.random.default_rng(seed)

    def __call__(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return math.exp(self._random.uniform(math.log(low), math.log(high)))

    def among(self, *choices: Any) -> Any:
        return choices[self._random.integers(len(choices))]

    def metal(self) -> Elastic:
        return Elastic(self(40e3, 400e3), self(0.2, 0.38))

    def rubber(self) -> Elastic:
        return Elastic(self(1, 20), 0.5 - self(1e-5, 1e-2))

    def solid(self) -> Elastic:
        return self.rubber() if self.among(True, False) else self.metal()

    def polar(self, inner: float, outer: float) -> tuple[float, float, list[float]]:
        """A point in a quarter of a ring: its radius, its angle and its coordinates."""
        radius, angle = self(inner, outer), self(0.1, 1.4)
        return radius, angle, [radius * math.cos(angle), radius * math.sin(angle)]


Family = Callable[[Draw], ExactProblem]


def shells(*radii: float, **keys: Any) -> Table:
    return {"script": "shells.py", "unit": "mm", "radii": list(radii), **keys}


def block(*size: float) -> Table:
    return {"part": "block", "size": list(size)}


def polygon(*corners: Sequence[float]) -> Table:
    """Its sides are `body_1` and so on."""
    return {"script": "sections.py", "unit": "mm", "body": {"corners": [list(each) for each in corners]}}


def mirrors(*planes: str | Table) -> Table:
    """A letter stands for the plane in which that coordinate is zero."""
    on = [{each: 0} if each in ("x", "y", "z") else each for each in planes]
    return {"mirrors": {"on": on, "symmetry": True}}


def conductor(conductivity: float, **keys: float) -> Table:
    return {"thermal": {"conductivity": conductivity, **keys}}
