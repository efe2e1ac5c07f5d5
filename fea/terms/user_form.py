"""A user's own scikit-fem form in the displacement. Central differences at each point give its tangent."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from skfem import DiscreteField

from ..arrays import Floats, Ints, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Term, Traits, tangent_of
from ..dofs.field import DISPLACEMENT, DofMap, Field
from ..mesh.cells import sides
from ..mesh.measure import Samples, jacobians, samples
from ..mesh.mesh import SLOTS, Mesh, Place
from ..mesh.space import Space

Integrand = Callable[[DiscreteField, DiscreteField, dict[str, DiscreteField]], Floats]
"""From the displacement, the test function and the fields `x` and `n`: (cells, points)."""


@dataclass(frozen=True, eq=False)
class UserForm(Term):
    """A jet holds each component of a field with its gradient: (dim, 1 + dim, cells, points)."""

    name: str
    mesh: Mesh
    space: Space
    place: Place
    integrand: Integrand

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=True)

    def add(self, state: State, assembler: Assembler) -> None:
        for nodes, basis, own in self._pieces():
            jet = np.einsum("cqam,cai->imcq", basis, state[DISPLACEMENT][nodes])
            forces = np.einsum("cqam,imcq->cai", basis, self._fluxes(jet, own))
            np.subtract.at(assembler.interaction[DISPLACEMENT], nodes, forces)
            if assembler.tangent:
                half = np.einsum("cqam,knimcq->caikqn", basis, self._slopes(jet, own), optimize=True)
                matrices = np.einsum("caikqn,cqbn->cabik", half, basis, optimize=True)
                assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(nodes, nodes, matrices)
                skew = np.abs(matrices - matrices.transpose(0, 2, 1, 4, 3)).max()
                assembler.tangent.is_symmetric &= bool(skew <= 1e-7 * np.abs(matrices).max())

    def restraint(self) -> Sparse:
        """Its stiffness at rest, scaled to about one."""
        dofs = DofMap([Field.displacement(self.mesh)])
        rows = tangent_of([self], State(dofs, dofs.vector())).matrix()
        rows.eliminate_zeros()
        return rows / (abs(rows).sum(axis=1).max() or 1.0)

    def _pieces(self) -> Iterator[tuple[Ints, Floats, Samples]]:
        """The cells' nodes; their shape functions and gradients (cells, points, nodes, 1 + dim); and the quadrature."""
        mesh, (cells, slots) = self.mesh, np.divmod(self.place.ids, SLOTS)
        for block in mesh.blocks:
            is_in = (block.cells[0] <= cells) & (cells <= block.cells[-1])
            for slot, (_, local) in enumerate(sides(block.kind, self.place.dim)):
                ids = self.place.ids[is_in & (slots == slot)]
                for start in range(0, len(ids), 256):
                    (own,) = samples(mesh, Place(self.place.dim, ids[start : start + 256]), self.space)
                    owners, reference = block[own.block.cells - block.cells[0]], own.shapes @ block.kind.nodes[local]
                    shapes, slopes = block.kind.basis(reference)
                    gradients = slopes @ np.linalg.inv(jacobians(mesh.points, owners, reference))
                    values = np.broadcast_to(shapes, gradients.shape[:-1])[..., None]
                    yield owners.nodes, np.concatenate([values, gradients], axis=-1), own

    def _fluxes(self, jet: Floats, own: Samples) -> Floats:
        """The form is linear in the test function: these are its weighted factors, as a jet."""
        fields = {"x": own.positions, "n": own.normals}
        extra = {name: DiscreteField(np.moveaxis(each, -1, 0)) for name, each in fields.items()}
        fluxes, moves = np.zeros(jet.shape), _field(jet)
        for index in np.ndindex(jet.shape[:2]):
            test = np.zeros(jet.shape)
            test[index] = 1.0
            fluxes[index] = self.integrand(moves, _field(test), extra) * own.weights
        return fluxes

    def _slopes(self, jet: Floats, own: Samples) -> Floats:
        """The derivative of the fluxes by each entry of the jet, which comes first."""
        slopes = np.zeros((*jet.shape[:2], *jet.shape))
        for index in np.ndindex(jet.shape[:2]):
            change = np.zeros(jet.shape)
            step = change[index] = 1e-6 * max(
                np.abs(jet[:, index[1]]).max(), 1e-5 * (1 if index[1] else self.mesh.extent)
            )
            slopes[index] = (self._fluxes(jet + change, own) - self._fluxes(jet - change, own)) / (2 * step)
        return slopes


def _field(jet: Floats) -> DiscreteField:
    return DiscreteField(jet[:, 0], jet[:, 1:])
