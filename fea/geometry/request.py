"""What the mesher is asked for. Lengths are in metres."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..mesh.mesh import Mesh
from ..mesh.selectors import Where


@dataclass(frozen=True)
class Grading:
    """What a part returns if its own size field takes the place of the default sizes. Lengths are in gmsh's unit."""

    largest: float
    twist: float = 0.0
    """The finished mesh is turned about the z axis by this angle for each unit of z, which gives exact helices."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Geometry:
    add: Callable[[], object]
    """Adds the shape, or a finished mesh, to the open gmsh model. It may return a `Grading`, or as a `Reader` does."""
    unit: float
    """The length of one of gmsh's units."""
    dim: int | None
    """The dimension that the case expects; None takes what is there."""


@dataclass(frozen=True)
class LocalSize:
    key: str
    where: Where
    size: float


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to the mesher."""

    size: float | None = None
    order: int | None = None
    simplices: bool | None = None
    local: Sequence[LocalSize] = ()
    coarsening: float = 1.0
    """A factor on the sizes that the mesher or the part chooses."""
    easing: float = 1.0
    """A factor on the default sizes of a free mesh, and not on the local ones."""


@dataclass(frozen=True)
class Physics:
    """What the default mesh needs to know of the problem, to find where stress concentrates."""

    materials: Sequence[Where] = ()
    rubbers: Sequence[Where] = ()
    bonded: Sequence[Where] = ()
    """Faces that cannot stretch."""
    mirrors: Sequence[Where] = ()
    """Planes of symmetry: an edge on one is not a real edge."""
    is_large_strain: bool = False
    """Very small cells at a bonded edge would then turn inside out."""
    travel: tuple[float, ...] = ()
    """The greatest displacement that a support gives. Rubber that is strained further needs larger cells there."""
    has_contact: bool = False
    folds: bool = False
    """Whether a face may touch itself. Very small cells in the root of a groove would then be crushed."""
    touching: Callable[[Mesh], Sequence[LocalSize]] = lambda mesh: ()
    """From a default mesh, to the places where it is too coarse for faces that will touch."""

    @property
    def easing(self) -> float:
        """A factor on the default sizes of a free mesh. Rubber that is pressed far would crush smaller cells."""
        return 2.0 if self.is_large_strain and self.has_contact and self.rubbers else 1.0
