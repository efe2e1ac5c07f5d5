"""What contacts and ties share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...arrays import Floats
from ...assembly.term import Term
from ...dofs.field import Field
from ...mesh.space import Space
from .mortar import Face

GIVE = 1e-9
"""A joint yields by this share of what its cells do. That settles tractions which the supports make redundant."""


@dataclass(frozen=True, eq=False)
class Joint(Term):
    """Its field holds the tractions at the nodes of the slave face."""

    name: str
    slave: Face
    space: Space
    modulus: float
    """About that of the softer side."""

    @property
    def width(self) -> int:
        """The components of each traction."""
        return self.space.dim

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(self.name, (len(self.slave.nodes), self.width))]

    @property
    def faces(self) -> list[Face]:
        """The slave, and the master if it is meshed."""
        return [self.slave]

    @cached_property
    def stiffness(self) -> Floats:
        """Traction per unit of gap, at each node. It weighs one against the other, and does not change the answer."""
        return self.modulus / self.slave.sizes

    @cached_property
    def areas(self) -> Floats:
        """Each node's share of the slave face, at rest."""
        return self.slave.areas(self.slave.mesh.points, self.space)
