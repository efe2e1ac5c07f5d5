"""Linear hexahedra and quadrilaterals with one mean strain and a stiffness against hourglassing.

After Flanagan and Belytschko (1981). The hourglass vectors are blind to every linear field, so also to finite turns.
"""

from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..assembly import kernels
from ..assembly.assembler import Assembler
from ..assembly.basis import shape_gradients
from ..assembly.rules import rule
from ..assembly.state import State
from ..dofs.field import DISPLACEMENT
from ..materials.law import young_modulus
from .points import Chunk, Points
from .solid import Solid

_SHARE = {3: 0.0005, 2: 0.0015}
"""Of Young's modulus times the volume times the squares of the mean gradients. In 3D this is CalculiX's."""


class MeanStrainSolid(Solid):
    """Its cells have a rule of one point."""

    def _gradients(self, chunk: Chunk) -> tuple[Floats, Floats]:
        full = rule(chunk.block.kind.linear, 2)
        gradients, weights = shape_gradients(self.mesh.points, chunk.block, full, self.space)
        volumes = weights.sum(axis=1, keepdims=True)
        return np.einsum("cqin,cq->cin", gradients, weights / volumes)[:, None].copy(), volumes

    def _add_own(self, points: Points, state: State, assembler: Assembler) -> None:
        block, dim = points.chunk.block, self.mesh.dim
        gradients, volumes = self._gradients(points.chunk)
        means, signs = gradients[:, 0, :dim], 2 * block.kind.nodes - 1
        patterns = np.array(
            [signs[:, axes].prod(axis=1) for size in range(2, dim + 1) for axes in combinations(range(dim), size)]
        )
        vectors = patterns - patterns @ self.mesh.points[block.nodes] @ means
        stiffness = _SHARE[dim] * young_modulus(self.law) * volumes[:, 0] * (means**2).sum(axis=(1, 2))
        matrices = stiffness[:, None, None] * vectors.swapaxes(1, 2) @ vectors
        forces = matrices @ state[DISPLACEMENT][block.nodes]
        kernels.add_rows(assembler.internal[DISPLACEMENT], block.nodes.ravel(), forces.reshape(-1, dim))
        if assembler.tangent:
            assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(
                block.nodes, block.nodes, matrices[..., None] * np.eye(dim).ravel()
            )
