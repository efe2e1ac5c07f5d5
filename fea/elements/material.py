"""A material, and the cells that it fills."""

from dataclasses import dataclass

from ..dofs.axes import Axes
from ..life.sn_curve import SNCurve
from ..life.wear import Archard
from ..materials.expansion import Expansion
from ..materials.law import Law
from ..materials.viscoelastic import Maxwell, Viscoelastic
from ..mesh.mesh import Place


@dataclass(frozen=True, eq=False)
class Material:
    name: str
    region: Place
    law: Law
    is_mixed: bool
    """Whether its cells have a field of pressure."""
    density: float | None = None
    expansion: Expansion | None = None
    loss_factor: float = 0.0
    rayleigh: tuple[float, float] = (0.0, 0.0)
    """The damping per unit of mass, and per unit of stiffness."""
    is_damped_as_at_rest: bool = False
    """Whether the second goes with the stiffness at rest, as in CalculiX, and not with the rate of the force."""
    axes: Axes | None = None
    """The axes of an anisotropic law, where they turn from point to point."""
    wear: Archard | None = None
    sn_curve: SNCurve | None = None
    failure_sum: float = 1.0
    """The sum of Miner's damage at which it fails."""
    yield_strength: float | None = None
    ultimate_strength: float | None = None
    """The law knows nothing of these two. A stress past them draws a warning."""

    @property
    def branches(self) -> Maxwell | None:
        return self.law.branches if isinstance(self.law, Viscoelastic) else None
