"""From the displacements that a step gives to the freedoms that they leave."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...mesh.space import MOTIONS
from ...steps.rigid_body import RigidBody
from ...steps.supports import Hold, Restraints, RigidFace, restraints_of, rigid_body
from ..reading.actions import DOFS, Family
from .rigid_sets import RigidSet
from .schedules import Stage
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Holding:
    structure: Structure
    stage: Stage
    keys: Ints
    """Sorted."""

    @classmethod
    def of(cls, structure: Structure, stage: Stage) -> "Holding":
        schedule, constraints = stage.schedules[Family.DISPLACEMENT], structure.constraints
        labels = structure.deck.geometry.nodes.labels
        for key in np.setdiff1d(constraints.outer, schedule.keys)[:1]:
            raise stage.step.card.error(
                f"node {labels[key // DOFS]} is in no element, and is held in another step but not in this one. "
                "That is not supported; hold it in all steps or in none."
            )
        is_idle = constraints.moves_nothing(schedule.keys) & ~np.isin(schedule.keys, constraints.outer)
        for key in schedule.keys[is_idle & (np.abs(schedule.values) > 0)][:1]:
            raise schedule.entry(key).row.error(
                f"degree of freedom {key % DOFS + 1} of node {labels[key // DOFS]} moves no element. Take this out."
            )
        return cls(structure, stage, np.unique(schedule.keys))

    def outer(self, values: Floats) -> Floats:
        return values[np.searchsorted(self.keys, self.structure.constraints.outer)]

    def restraints(self, values: Floats) -> Restraints:
        structure, mesh = self.structure, self.structure.mesh
        (count, dim), (turned, frames), node_of = mesh.points.shape, structure.axes, structure.cells.node_of
        directions, is_used = np.tile(np.eye(dim), (count, 1, 1)), node_of[turned] >= 0
        directions[node_of[turned[is_used]]] = frames[is_used, :dim, :dim]
        nodes, dofs = node_of[self.keys // DOFS], self.keys % DOFS
        is_own = (nodes >= 0) & (dofs < dim)
        is_held, amounts = np.zeros((count, dim), bool), np.zeros((count, dim))
        is_held[nodes[is_own], dofs[is_own]], amounts[nodes[is_own], dofs[is_own]] = True, values[is_own]
        offset, bodies = np.einsum("ni,nij->nj", amounts, directions), []
        for body in structure.bodies:
            holds = [
                Hold(f"*BOUNDARY, degree of freedom {dof + 1}", own[(directions[own, dof] == each).all(axis=1)], each)
                for dof in range(dim)
                for own in [body.nodes[is_held[body.nodes, dof]]]
                for each in np.unique(directions[own, dof], axis=0)
            ]
            holds = [Hold(each.name, each.nodes, each.direction, offset[each.nodes] @ each.direction) for each in holds]
            bodies.append(self._rigid(body, holds, values))
            is_held[body.nodes] = True
        directions[is_held] = 0
        return restraints_of(mesh, offset, directions, bodies)

    def _rigid(self, body: RigidSet, holds: list[Hold], values: Floats) -> RigidBody:
        is_given = np.isin(body.ports, self.keys) & np.isin(body.roles, body.kept)
        amounts = values[np.searchsorted(self.keys, body.ports[is_given])]
        given = {MOTIONS[role]: float(each) for role, each in zip(body.roles[is_given], amounts, strict=True)}
        with self.stage.step.card.blamed():
            face = RigidFace(body.name, body.nodes, body.centre, given)
            return rigid_body(self.structure.mesh, body.space, face, holds)
