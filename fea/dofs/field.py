"""Named fields, and where their degrees of freedom lie in a vector. No other module does arithmetic on positions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..mesh.mesh import Mesh

DISPLACEMENT, TEMPERATURE = "displacement", "temperature"


@dataclass(frozen=True, eq=False)
class Field:
    """Unknowns of one kind: a displacement, the pressure of one material, the tractions of one contact."""

    name: str
    shape: tuple[int, ...]
    """(entities,) or (entities, components)"""
    mesh: Mesh | None = None
    """The mesh whose nodes are its entities, if they are."""
    cells: Sequence[tuple[Ints, Ints]] = ()
    """For a field inside cells: batches of their nodes (cells, nodes), each with their entities (cells, entities)."""

    @classmethod
    def displacement(cls, mesh: Mesh) -> "Field":
        return cls(DISPLACEMENT, mesh.points.shape, mesh)

    @classmethod
    def temperature(cls, mesh: Mesh) -> "Field":
        return cls(TEMPERATURE, (len(mesh.points),), mesh)

    @property
    def components(self) -> int:
        return math.prod(self.shape[1:])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def indices(self, entities: Ints) -> Ints:
        """The numbers of their degrees of freedom within this field: (*the entities' shape, components)."""
        return np.asarray(entities[..., None] * self.components + np.arange(self.components))

    def entities(self, indices: Ints) -> Ints:
        return indices // self.components


class DofMap:
    """Fields that are solved for together, one after another in a vector.

    The first is the primary one: supports constrain it, and its stiffness has the fast storage in blocks.
    """

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = {each.name: each for each in fields}
        self.primary, *self.secondary = fields
        ends = np.cumsum([0, *(each.size for each in fields)]).tolist()
        self.size: int = ends[-1]
        self._spans = {each.name: slice(*span) for each, span in zip(fields, pairwise(ends), strict=True)}

    @property
    def mesh(self) -> Mesh:
        assert self.primary.mesh
        return self.primary.mesh

    def view(self, name: str, vector: Floats) -> Floats:
        """One field's part of a vector, or of the columns of a matrix, in the field's shape."""
        return vector[self._spans[name]].reshape(self.fields[name].shape + vector.shape[1:])

    def indices(self, name: str, entities: Ints | None = None) -> Ints:
        """The positions in the vector of the degrees of freedom of these entities; by default, of all."""
        span = self._spans[name]
        if entities is None:
            return np.arange(span.start, span.stop)
        return np.asarray(span.start + self.fields[name].indices(entities).ravel())

    def vector(self, values: Mapping[str, Floats] | None = None) -> Floats:
        """A vector with these fields' values, and zeros elsewhere."""
        vector = np.zeros(self.size)
        for name, each in (values or {}).items():
            vector[self._spans[name]] = np.ravel(each)
        return vector

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """Flat views of the primary field, and of all the others together."""
        return vector[: self.primary.size], vector[self.primary.size : self.size]

    def selector(self, name: str) -> Sparse:
        """The rows that pick one field out of a vector: (its size, the whole size)."""
        return sparse.eye_array(self.fields[name].size, self.size, k=self._spans[name].start, format="csr")


class DofVector:
    """A vector whose fields are reached by name."""

    def __init__(self, dofs: DofMap) -> None:
        self._dofs, self.flat = dofs, np.zeros(dofs.size)

    def __getitem__(self, name: str) -> Floats:
        return self._dofs.view(name, self.flat)

    def __setitem__(self, name: str, values: Floats) -> None:
        self[name][...] = values


@dataclass(frozen=True, eq=False)
class PredefinedField:
    """A field that is given and not solved for, on a mesh with the model's cells and perhaps more nodes."""

    mesh: Mesh
    values: Floats

    def towards(self, other: "PredefinedField", share: float) -> "PredefinedField":
        return other if share == 1 else PredefinedField(self.mesh, self.values + share * (other.values - self.values))

    def in_cells(self, cells: Ints, shapes: Floats) -> Floats:
        """Its values where the cells' shape functions (points, nodes) have these: (cells, points)."""
        return np.asarray(self.values[self.mesh.cell_nodes(cells)] @ shapes.T)
