"""Consistent mass, and the forces of all mass and damping in time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from skfem import BilinearForm

from .. import backend
from ..arrays import Floats, Ints
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis
from ..assembly.matrices import Matrix, NodalMatrix
from ..assembly.rates import ACCELERATION, MOTION
from ..assembly.state import State
from ..assembly.tangent import nodal_pattern
from ..assembly.term import Term
from ..elements.material import Material
from ..elements.solid import Solid
from ..mesh.measure import samples
from ..mesh.mesh import Mesh, Place
from ..mesh.space import Space

Products = Sequence[tuple[Ints, Floats]]
"""Batches of nodes (pieces, nodes), each with the mass between them (pieces, nodes, nodes)."""


@BilinearForm
def consistent_mass(u: Any, v: Any, w: Any) -> Any:
    """∫ ρ u v, for each component."""
    return w.density * u * v


def products_over(mesh: Mesh, space: Space, place: Place, density: float) -> Iterable[tuple[Ints, Floats]]:
    """The matrices of `consistent_mass`. `density` is per unit of the place's volume, area or length."""
    for each in samples(mesh, place, space):
        if backend.is_reference():
            basis = BatchBasis.scalar(each.block.nodes, each.shapes, each.weights, len(mesh.points))
            yield each.block.nodes, consistent_mass.elemental(basis, density=density).tolocal()
        else:
            pairs = each.shapes[:, :, None] * each.shapes[:, None, :]
            yield each.block.nodes, density * np.tensordot(each.weights, pairs, axes=1)


@dataclass(frozen=True, eq=False)
class Inertia(Term):
    """The mass of the solids and of what is spread over them, and Rayleigh's damping in proportion to it."""

    mesh: Mesh
    """Its cells' rules integrate the mass."""
    solids: Sequence[Solid]
    added: Products = ()
    name: str = "inertia"

    def add(self, state: State, assembler: Assembler) -> None:
        """It has no force at rest."""

    def mass(self) -> list[Matrix]:
        return [self._mass]

    def damping(self, state: State) -> list[Matrix]:
        return [self._damping] if any(each.material.rayleigh[0] for each in self.solids) else []

    @cached_property
    def _mass(self) -> Matrix:
        return self._matrix(lambda _: 1.0, self.added)

    @cached_property
    def _damping(self) -> Matrix:
        return self._matrix(lambda material: material.rayleigh[0], ())

    def _matrix(self, factor: Callable[[Material], float], more: Products) -> Matrix:
        pattern = nodal_pattern(self.mesh, self.mesh.dim)
        matrix = replace(pattern, data=np.zeros((len(pattern.data), 1, 1)))
        for solid in self.solids:
            density = factor(solid.material) * (solid.material.density or 0.0)
            for nodes, masses in products_over(self.mesh, solid.space, solid.material.region, density):
                matrix.add(nodes, nodes, masses)
        for nodes, masses in more:
            matrix.add(nodes, nodes, masses)
        return NodalMatrix(matrix)


@dataclass(frozen=True, eq=False)
class RateForces(Term):
    """M a + C v, with the matrices that the other terms state. It keeps the time history of the motion."""

    masses: Sequence[Matrix]
    dampers: Sequence[Matrix]

    @classmethod
    def of(cls, terms: Sequence[Term], start: State) -> "RateForces":
        return cls(
            [each for term in terms for each in term.mass()], [each for term in terms for each in term.damping(start)]
        )

    def add(self, state: State, assembler: Assembler) -> None:
        name, rates = state.dofs.primary.name, state.rates
        assembler.history[MOTION], assembler.history[ACCELERATION] = state.motion
        for each in self.masses:
            each.add(
                assembler,
                rates.mass_weight * state.acceleration(name),
                rates.mass_weight * rates.inertial_gain,
                state[name],
            )
        for each in self.dampers:
            each.add(assembler, state.velocity(name), rates.gain, state[name])
