"""The residual, the tangent and the trial history that terms add to."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..dofs.constraints import Constraints
from ..dofs.field import DofMap, DofVector
from .tangent import Tangent


class Assembler:
    def __init__(self, dofs: DofMap, with_tangent: bool) -> None:
        self.dofs, self.tangent = dofs, Tangent(dofs) if with_tangent else None
        self.internal, self.external = DofVector(dofs), DofVector(dofs)
        self.interaction = DofVector(dofs)
        """What contacts, ties and springs put on the bodies."""
        self.history: dict[str, Any] = {}
        """What the terms will remember if this state is accepted, under their names."""
        self.totals: dict[str, float] = {}
        """The sum of what each named load supplies."""
        self.turnover = 0.0
        """The sum of the sizes of a conserved quantity's fluxes, against which its balance is judged."""
        self.suppressed_energy = 0.0
        """About what it would take to suppress the strains that need no load, such as thermal expansion."""
        self.cancelled: Floats | float = 0.0
        """The size of forces on the primary field that cancel, and that the stiffness's diagonal does not show."""

    @property
    def residual(self) -> Floats:
        """Zero at equilibrium, except at the supports, where it is their reaction."""
        return self.internal.flat - self.external.flat - self.interaction.flat

    def reactions(self, constraints: Constraints) -> Floats:
        """What the supports put on the primary field, in its shape."""
        residual = self.dofs.view(self.dofs.primary.name, self.residual)
        return np.asarray(residual * constraints.is_held.reshape(residual.shape))
