"""The stiffness of pressures that follow their faces.

It is symmetric where the pressure is conservative: on a closed surface, or on one whose rim is held (Hibbitt, 1979).
Where it is not, its symmetric part alone belongs to no physical load.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.state import State
from ...assembly.term import Term, tangent_of
from ...linalg.krylov import Operator
from ...model.problem import Problem
from ...model.step import Step

NEGLIGIBLE, COLUMN_LIKE = 0.02, 0.1
"""Values of `LoadStiffness.skewness`. The skew part changes an eigenvalue only by its square."""


@dataclass(frozen=True, eq=False)
class LoadStiffness:
    """The part of it that is not symmetric, on the free degrees of freedom."""

    pressures: Sequence[Term]
    """Those that it belongs to."""
    matrix: Sparse

    @classmethod
    def unsymmetric(cls, pressures: Sequence[Term], state: State, basis: Sparse) -> "LoadStiffness | None":
        """None if the pressures are conservative together. Any that is so by itself is left out."""
        matrices = [(basis.T @ tangent_of([each], state).matrix() @ basis).tocsr() for each in pressures]
        if not matrices or _is_symmetric(sum(matrices[1:], matrices[0])):
            return None
        rows = [row for row, each in enumerate(matrices) if not _is_symmetric(each)] or range(len(matrices))
        return cls([pressures[row] for row in rows], sum((matrices[row] for row in rows[1:]), matrices[rows[0]]))

    def skewness(self, shapes: Floats, inverse: Operator) -> float:
        """The motion that its skew part causes as the model takes these shapes, over that of its symmetric part.

        It is about 0.3 for the end of a column, and slight where only the rim of a ring is free, or ties hold that.
        """
        own, transposed = self.matrix @ shapes, self.matrix.T @ shapes
        skew, symmetric = (abs(float((each * inverse(each)).sum())) for each in (own - transposed, own + transposed))
        return float(np.sqrt(skew / max(symmetric, 1e-300)))


def _is_symmetric(matrix: Sparse) -> bool:
    return bool(np.abs((matrix - matrix.T).data).max(initial=0.0) <= 1e-6 * np.abs(matrix.data).max(initial=0.0))


def fixed_direction_warning(problem: Problem, step: Step) -> str:
    fix = "Set follow = false on that load to say so" if problem.has_units else "Use *CLOAD there to say so"
    return (
        f"{step.key}: a pressure acts on a face whose rim is free, so it is not conservative. In this step it keeps "
        f"its direction, as a weight does. If it truly follows the face, the part may flutter instead. {fix}."
    )
