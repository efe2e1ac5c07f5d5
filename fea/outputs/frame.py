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
from .fields import FROM_MATRIX, von_mises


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

    def at_points(self) -> Iterator[tuple[Points, dict[str, Floats]]]:
        """Strain, stress and energy density where they are computed: (cells, points, components)."""
        model = self.split.model
        for solid in model.solids:
            for points in solid.evaluate(self.equilibrium.state, model.layout):
                yield (
                    points,
                    {
                        "strain": solid.strain(points)[..., FROM_MATRIX],
                        "stress": points.stress[..., FROM_MATRIX],
                        "energy_density": solid.energy(points)[..., None],
                    },
                )

    @cached_property
    def nodal(self) -> dict[str, Floats]:
        """On the split mesh: (nodes, components). Each cell's linear fit is averaged at the nodes that it shares."""
        count = len(self.split.origin)
        sums: dict[str, Floats] = {}
        for points, values in self.at_points():
            nodes = self.split.nodes_of(points.chunk.block.cells)
            for name, each in values.items():
                if name not in sums:
                    sums[name] = np.zeros((count, each.shape[-1]))
                np.add.at(sums[name], nodes, points.chunk.rule.to_nodes @ each)
        shares = sum(np.bincount(block.nodes.ravel(), minlength=count) for block in self.split.mesh.blocks)
        fields = {name: total / np.reshape(shares, (-1, 1)) for name, total in sums.items()}
        fields["energy_density"] = fields["energy_density"].clip(min=0)
        displacements = self.split.model.layout.displacements(self.equilibrium.state.solution)
        return {"displacement": in_3d(displacements)[self.split.origin], **fields}

    def stored(self) -> dict[str, Floats]:
        """The point fields of the result files."""
        fields = {name: self.nodal[name] for name in ("displacement", "strain", "stress")}
        return fields | {"von_mises": von_mises(fields["stress"])}
