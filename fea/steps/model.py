"""A mesh filled with materials."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Ints
from ..assembly.equations import Layout
from ..materials.law import Law
from ..mesh.mesh import SLOTS, Mesh, Place
from ..mesh.space import Space
from ..terms.solid import Solid


@dataclass(frozen=True)
class Material:
    region: Place
    law: Law
    is_mixed: bool
    density: float | None = None


@dataclass(frozen=True, eq=False)
class Model:
    mesh: Mesh
    space: Space
    materials: Mapping[str, Material]

    @cached_property
    def solids(self) -> list[Solid]:
        """One for each material, in order."""
        solids: list[Solid] = []
        for material in self.materials.values():
            first = sum(len(solid.pressure_nodes) for solid in solids) if material.is_mixed else None
            solids.append(Solid(self.mesh, self.space, material.region, material.law, first))
        return solids

    @cached_property
    def layout(self) -> Layout:
        chunks = [chunk for solid in self.solids for chunk in solid.chunks]
        mixed = [(chunk.block.nodes, chunk.pressures) for chunk in chunks if chunk.pressures is not None]
        return Layout(self.mesh, sum(len(solid.pressure_nodes) for solid in self.solids), mixed)

    @cached_property
    def cell_materials(self) -> Ints:
        """The index of each cell's material."""
        indices = np.zeros(self.mesh.cell_count, int)
        for index, material in enumerate(self.materials.values()):
            indices[material.region.ids // SLOTS] = index
        return indices
