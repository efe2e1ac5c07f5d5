"""What every term is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..arrays import Floats
from ..assembly.equations import Equations
from ..mesh.mesh import Mesh
from .pace import Pace
from .prestrain import Prestrain
from .valves import Valves


@dataclass(frozen=True, eq=False)
class Warmth:
    """A field of temperature, on a mesh with the model's cells and perhaps more nodes."""

    mesh: Mesh
    temperatures: Floats

    def towards(self, other: "Warmth", share: float) -> "Warmth":
        if share == 1:
            return other
        return Warmth(self.mesh, self.temperatures + share * (other.temperatures - self.temperatures))


@dataclass(frozen=True)
class State:
    """Where the terms are evaluated."""

    solution: Floats
    """Displacements, pressures and multipliers, as the layout orders them."""
    memory: Mapping[object, Any] = field(default_factory=dict)
    """What each term left at the last converged increment, under a key of its own."""
    links: Mapping[Any, Any] = field(default_factory=dict)
    """For each contact, which points face each other and how they are held, in this iteration."""
    caution: float = 0.0
    """See `Stimulus.caution`."""
    warmth: Warmth | None = None
    prestrains: tuple[Prestrain, ...] = ()
    pace: Pace = field(default_factory=Pace)
    valves: Valves = field(default_factory=Valves)


class Term(Protocol):
    def add(self, state: State, equations: Equations) -> None:
        """Add its forces, its trial memory, and its derivative where `equations` has a tangent."""
