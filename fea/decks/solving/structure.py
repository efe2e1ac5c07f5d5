"""The model of a deck: the same as that of a case, with the deck's own numbers beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...materials.green_strain import GreenStrain
from ...materials.linear_elastic import LinearElastic
from ...mesh.mesh import Mesh
from ...mesh.space import Space
from ...monitor import Monitor
from ...steps.model import Model
from ...terms.linkage import Linkage
from ..reading.actions import DOFS, Family
from ..reading.blocks import columns_of
from ..reading.deck import Deck
from .adjusting import adjusted
from .cells import Cells
from .constraints import Constraints, constraints_of, node_axes
from .discrete import lumps_of
from .joints import joints_of
from .rigid_sets import RigidSet, rigid_sets_of
from .schedules import Stage
from .sections import Section, sections_of


@dataclass(frozen=True, eq=False)
class Structure:
    deck: Deck
    stages: Sequence[Stage]
    cells: Cells
    sections: Sequence[Section]
    monitor: Monitor
    _models: dict[bool, Model] = field(default_factory=dict)

    @classmethod
    def of(cls, deck: Deck, stages: Sequence[Stage], monitor: Monitor) -> "Structure":
        cells, sections = sections_of(deck, monitor.warn)
        return cls(deck, stages, adjusted(deck, cells), sections, monitor)

    @property
    def mesh(self) -> Mesh:
        return self.cells.mesh

    @cached_property
    def space(self) -> Space:
        """Plane elements may fill the gaps of a ring."""
        return next((each.space for each in self.sections if each.space.is_ring), self.sections[0].space)

    @cached_property
    def axes(self) -> tuple[Ints, Floats]:
        return node_axes(self.deck)

    @cached_property
    def bodies(self) -> list[RigidSet]:
        return rigid_sets_of(self.deck, self.cells, self.space, self.axes[0])

    @cached_property
    def constraints(self) -> Constraints:
        held = np.concatenate([stage.schedules[Family.DISPLACEMENT].keys for stage in self.stages])
        return constraints_of(self.deck, self.cells, self.space, self.axes, self.bodies, held)

    @cached_property
    def initial_temperatures(self) -> Floats:
        """At our nodes; zero where none is given."""
        nodes, values = self.deck.geometry.nodes, np.zeros(len(self.cells.node_of))
        for card in (each for each in self.deck.every("INITIALCONDITIONS") if each.word("TYPE") == "TEMPERATURE"):
            if (block := columns_of(card, 0, 1)) and block.values.size:
                values[nodes.of_lines(block)] = block.values[:, 0]
                continue
            for row in card.filled_rows():
                values[nodes.named(row.word(0), row)] = row.number(1)
        return values[self.cells.node_rows]

    def model(self, is_large: bool) -> Model:
        """Rubber makes every model one of large strain."""
        is_large |= any("HYPERELASTIC" in each.cards.cards for each in self.sections)
        if is_large not in self._models:
            self._models[is_large] = self._built(is_large)
        return self._models[is_large]

    @cached_property
    def stiffened_twin(self) -> Model:
        """The linear model with the stiffness that its stress and its change of shape add."""
        model = self.model(False)
        materials = {n: replace(m, law=GreenStrain(m.law, is_linear_state=True)) for n, m in model.materials.items()}
        return replace(model, materials=materials)

    @cached_property
    def elastic_twin(self) -> Model:
        """With the same unknowns, but linear and without thermal strain. It gives the stress of a small motion."""
        model, materials = self.model(False), {}
        for name, each in model.materials.items():
            law = each.law
            if law.flows or law.is_large_strain:
                law = LinearElastic(law.shear_modulus, law.bulk_modulus)
            materials[name] = replace(each, law=law, expansion=None)
        is_same = all(
            a.law is b.law and not a.expansion
            for a, b in zip(model.materials.values(), materials.values(), strict=True)
        )
        return model if is_same else replace(model, materials=materials)

    def _built(self, is_large: bool) -> Model:
        deck, mesh, start, warn = self.deck, self.mesh, self.initial_temperatures, self.monitor.warn
        materials = {s.name: s.material(deck, is_large, float(start[0]), not np.ptp(start)) for s in self.sections}
        model = Model(mesh, self.space, materials)
        joints, constraints = joints_of(deck, self.cells, model, warn), self.constraints
        edges = np.concatenate([np.diff(mesh.points[block.nodes[:1000, :2]], axis=1)[:, 0] for block in mesh.blocks])
        across = float(np.linalg.norm(edges, axis=1).mean() if mesh.dim == 3 else self.space.depth(mesh.points).mean())
        stiffness = across * max(each.law.shear_modulus for each in materials.values())
        linkage = Linkage(constraints.rows, stiffness, sum(each.size for each in joints.values()))
        lumps = lumps_of(deck, constraints, self.axes[0], self._grounded, warn)
        return replace(model, joints=joints, linkages=[linkage] if linkage.size else [], lumps=lumps)

    @property
    def _grounded(self) -> Ints:
        every = [stage.schedules[Family.DISPLACEMENT] for stage in self.stages]
        keys, counts = np.unique(np.concatenate([each.keys[each.values == 0] for each in every]), return_counts=True)
        return np.asarray(keys[counts == len(every)])

    def freedoms_at(self, displacements: Floats, outer: Floats, is_large: bool) -> Floats:
        """The values of the deck's degrees of freedom, in their local axes: (the deck's nodes * DOFS,)."""
        values = self.constraints.motions @ displacements.ravel() + self.constraints.steering @ outer
        for body in self.bodies if is_large else ():
            values[body.ports] = body.pose(displacements, True)[0][body.roles]
        return np.asarray(values)

    def in_local(self, vectors: Floats) -> Floats:
        """From vectors at our nodes to values at the deck's degrees of freedom."""
        values, (turned, frames) = np.zeros((len(self.cells.node_of), DOFS)), self.axes
        values[self.cells.node_rows, :3] = in_3d(vectors)
        values[turned, :3] = np.einsum("nij,nj->ni", frames, values[turned, :3])
        return values.ravel()
