"""What every term is."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Floats
from ..assembly.equations import Equations


@dataclass(frozen=True)
class State:
    """Where the terms are evaluated."""

    solution: Floats
    """Displacements and pressures, as the layout orders them."""


class Term(Protocol):
    def add(self, state: State, equations: Equations) -> None:
        """Add its forces, and their derivative where `equations` has a tangent."""
