"""One solved state as fields at the nodes. Stress is recovered inside each material, never across an interface."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, in_3d
from ..mesh.mesh import Mesh
from ..steps.model import Model
from ..steps.static import Equilibrium
from ..terms.solid import Points
from .contact import COLUMNS, contact_fields
from .fields import FIELDS
from .measures import measures

_RECOVERED = {"strain": 6, "stress": 6, "energy_density": 1, "plastic_strain": 1}


@dataclass(frozen=True, eq=False)
class SplitMesh:
    """The model's mesh with a node of its own for each material at an interface. Cells keep their numbers."""

    model: Model
    mesh: Mesh
    origin: Ints
    """The model's node behind each of these."""
    materials: Ints
    """The index of each node's material."""

    @classmethod
    def of(cls, model: Model) -> "SplitMesh":
        mesh, count = model.mesh, len(model.materials)
        keys = [count * block.nodes + model.cell_materials[block.cells, None] for block in mesh.blocks]
        used = np.zeros(count * len(mesh.points), bool)
        for each in keys:
            used[each] = True
        numbers = np.cumsum(used) - 1
        origin, materials = np.divmod(np.flatnonzero(used), count)
        split = Mesh.of(
            mesh.points[origin], [(b.kind, numbers[each]) for b, each in zip(mesh.blocks, keys, strict=True)]
        )
        return cls(model, split, origin, materials)

    def nodes_of(self, cells: Ints) -> Ints:
        """For cells of one kind: (cells, nodes)."""
        block = next(block for block in self.mesh.blocks if cells[0] <= block.cells[-1])
        return np.asarray(block.nodes[cells - block.cells[0]])


@dataclass(frozen=True, eq=False)
class Frame:
    split: SplitMesh
    equilibrium: Equilibrium

    @cached_property
    def shape(self) -> Mesh:
        """The split mesh in which forces balance: deformed at large strain, and otherwise at rest."""
        mesh, model = self.split.mesh, self.split.model
        if not model.is_large_strain:
            return mesh
        return Mesh(
            mesh.points + model.layout.displacements(self.equilibrium.state.solution)[self.split.origin], mesh.blocks
        )

    def at_points(self) -> Iterator[tuple[Points, dict[str, Floats]]]:
        """The measures where they are computed."""
        model = self.split.model
        for solid in model.solids:
            for points in solid.evaluate(self.equilibrium.state, model.layout):
                yield points, measures(solid, points)

    @cached_property
    def contact(self) -> Floats:
        """On the model's own nodes."""
        return contact_fields(self.split.model, self.equilibrium)

    @cached_property
    def nodal(self) -> dict[str, Floats]:
        """On the split mesh: (nodes, components). Each cell's linear fit is averaged at the nodes that it shares."""
        model, count = self.split.model, len(self.split.origin)
        sums = {name: np.zeros((count, width)) for name, width in _RECOVERED.items()}
        for points, values in self.at_points():
            nodes = self.split.nodes_of(points.chunk.block.cells)
            for name, total in sums.items():
                np.add.at(total, nodes, points.chunk.rule.to_nodes @ values[name])
        shares = sum(np.bincount(block.nodes.ravel(), minlength=count) for block in self.split.mesh.blocks)
        fields = {name: total / np.reshape(shares, (-1, 1)) for name, total in sums.items()}
        fields |= {name: fields[name].clip(min=0) for name in ("energy_density", "plastic_strain")}
        fields["displacement"] = in_3d(model.layout.displacements(self.equilibrium.state.solution))[self.split.origin]
        return fields | ({"contact": self.contact[self.split.origin]} if model.contacts else {})

    def stored(self) -> dict[str, Floats]:
        """The point fields of the result files."""
        model = self.split.model
        names = ["von_mises", *(["plastic_strain"] if model.flows else []), *(COLUMNS[:-1] if model.contacts else [])]
        fields = {name: self.nodal[name] for name in ("displacement", "strain", "stress")}
        return fields | {name: FIELDS[name].pick(self.nodal[FIELDS[name].source]) for name in names}
