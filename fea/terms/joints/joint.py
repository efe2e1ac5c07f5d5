"""What contacts and ties share."""

from dataclasses import dataclass
from functools import cached_property

from ...arrays import Floats
from ...assembly.equations import Layout
from ...mesh.space import Space
from .mortar import Face

GIVE = 1e-9
"""A joint yields by this share of what its cells do. That settles tractions which the supports make redundant."""


@dataclass(frozen=True, eq=False)
class Joint:
    slave: Face
    space: Space
    modulus: float
    """About that of the softer side."""
    first: int
    """Where its tractions start, among those of the model."""

    @property
    def width(self) -> int:
        """The components of each traction."""
        return self.space.dim

    @property
    def size(self) -> int:
        return len(self.slave.nodes) * self.width

    def tractions(self, layout: Layout, vector: Floats) -> Floats:
        """A view: (nodes, width)."""
        return layout.tractions(vector)[self.first : self.first + self.size].reshape(-1, self.width)

    @cached_property
    def stiffness(self) -> Floats:
        """Traction per unit of gap, at each node. It weighs one against the other, and does not change the answer."""
        return self.modulus / self.slave.sizes

    @cached_property
    def areas(self) -> Floats:
        """Each node's share of the slave face, at rest."""
        return self.slave.areas(self.slave.mesh.points, self.space)
