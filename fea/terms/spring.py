"""Springs that follow a table, turn with their ends, or end on ground that moves."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import block_diagonal
from ..assembly.term import Traits
from ..dofs.field import DISPLACEMENT
from ..units.curves import Curve
from .discrete import DiscreteElement
from .ground import motions_of

_LEAST_SLOPE = 1e-7
"""Where a table is level, the tangent keeps this share of its steepest slope, so that a slack body stays solvable."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Spring(DiscreteElement):
    """The force is f(e), for the elongation e = |span + d| − |span|; with no `spans`, e = d.

    Its `rows` are those at rest, and with a table its `stiffnesses` are the steepest slope.
    """

    relative: Sparse
    """From the displacements to d: (springs * components, displacements)."""
    grounding: Sparse
    """The same from the ground's motion."""
    spans: Floats | None = None
    """From the first end to the second, at rest: (springs, 3)."""
    table: Curve | None = None
    """The force over the elongation."""

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=self.spans is not None or self.table is not None)

    def add(self, state: State, assembler: Assembler) -> None:
        elongations, directions = self._geometry(state)
        forces, slopes = self._law(elongations)
        rows, displacements = block_diagonal(directions[:, None]) @ self.relative, state[DISPLACEMENT]
        assembler.interaction[DISPLACEMENT] -= (rows.T @ forces).reshape(displacements.shape)
        sizes = abs(rows)
        assembler.cancelled += sizes.T @ (np.abs(slopes) * (sizes @ np.abs(displacements.ravel())))
        if not assembler.tangent:
            return
        assembler.tangent.add_low_rank(self.name, rows, slopes.clip(min=_LEAST_SLOPE * self.stiffnesses))
        along = directions[:, :, None] * directions[:, None]
        rest = slopes.clip(max=0)[:, None, None] * along
        if self.spans is not None:
            lengths = np.linalg.norm(self.spans, axis=1) + elongations
            rest += (forces / lengths)[:, None, None] * (np.eye(3) - along)
        if rest.any():
            assembler.tangent.add(DISPLACEMENT, DISPLACEMENT, self.relative.T @ block_diagonal(rest) @ self.relative)

    def force(self, state: State) -> Floats:
        return self._law(self._geometry(state)[0])[0]

    def on_ground(self, state: State) -> Floats:
        """The forces that hold its grounded ends."""
        elongations, directions = self._geometry(state)
        return np.asarray(self.grounding.T @ (self._law(elongations)[0][:, None] * directions).ravel())

    def _geometry(self, state: State) -> tuple[Floats, Floats]:
        """The elongations, and their derivatives by d."""
        moves = motions_of(self.relative, self.grounding, state)
        if self.spans is None:
            return moves, np.ones((len(moves), 1))
        moves = moves.reshape(-1, 3)
        before, now = (np.linalg.norm(each, axis=1) for each in (self.spans, self.spans + moves))
        # The difference of the squares loses no digits where the spring is long.
        return (moves * (2 * self.spans + moves)).sum(axis=1) / (before + now), (self.spans + moves) / now[:, None]

    def _law(self, elongations: Floats) -> tuple[Floats, Floats]:
        if self.table is None:
            return self.stiffnesses * elongations, self.stiffnesses
        # At a kink, such as that of a spring which only pushes, the steeper side counts.
        slopes = np.maximum(*(self.table.slope(at) for at in (elongations, np.nextafter(elongations, -np.inf))))
        return self.table(elongations), slopes
