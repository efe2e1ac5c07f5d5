"""From the displacements that a step gives to their constraints."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...dofs.constraints import Constraints
from ...dofs.rigid_body import RigidBody
from ...dofs.supports import PrescribedDisplacement, RigidFace, rigid_body
from ...mesh.space import MOTIONS
from ..reading.actions import DOFS, ActionKind
from .rigid_sets import RigidSet
from .schedules import ScheduledStep
from .structure import DeckModel


@dataclass(frozen=True, eq=False)
class DeckSupports:
    structure: DeckModel
    scheduled: ScheduledStep
    keys: Ints
    """Sorted."""

    @classmethod
    def of(cls, structure: DeckModel, scheduled: ScheduledStep) -> "DeckSupports":
        schedule, constraints = scheduled.schedules[ActionKind.DISPLACEMENT], structure.constraints
        labels = structure.deck.geometry.nodes.labels
        for tool in (each for each in structure.tools.values() if not np.isin(each.keys, schedule.keys).all()):
            raise tool.card.error(
                f"an analytical surface is moved by *BOUNDARY alone. Hold the degrees of freedom "
                f"{', '.join(map(str, tool.dofs + 1))} of its REF NODE, also in line {scheduled.step.card.line}."
            )
        for key in np.setdiff1d(constraints.outer, schedule.keys)[:1]:
            raise scheduled.step.card.error(
                f"node {labels[key // DOFS]} is in no element, and is held in another step but not in this one. "
                "That is not supported; hold it in all steps or in none."
            )
        is_idle = constraints.moves_nothing(schedule.keys) & ~np.isin(schedule.keys, constraints.outer)
        for key in schedule.keys[is_idle & (np.abs(schedule.values) > 0)][:1]:
            raise schedule.entry(key).row.error(
                f"degree of freedom {key % DOFS + 1} of node {labels[key // DOFS]} moves no element. Take this out."
            )
        return cls(structure, scheduled, np.unique(schedule.keys))

    def outer(self, values: Floats) -> Floats:
        return values[np.searchsorted(self.keys, self.structure.constraints.outer)]

    def constraints(self, values: Floats) -> Constraints:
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
                PrescribedDisplacement(
                    f"*BOUNDARY, degree of freedom {dof + 1}", own[(directions[own, dof] == each).all(axis=1)], each
                )
                for dof in range(dim)
                for own in [body.nodes[is_held[body.nodes, dof]]]
                for each in np.unique(directions[own, dof], axis=0)
            ]
            holds = [
                PrescribedDisplacement(each.name, each.nodes, each.direction, offset[each.nodes] @ each.direction)
                for each in holds
            ]
            bodies.append(self._rigid(body, holds, values))
            is_held[body.nodes] = True
        directions[is_held] = 0
        return Constraints.of(mesh, offset, directions, bodies)

    def _rigid(self, body: RigidSet, holds: list[PrescribedDisplacement], values: Floats) -> RigidBody:
        is_given = np.isin(body.ports, self.keys) & np.isin(body.roles, body.kept)
        amounts = values[np.searchsorted(self.keys, body.ports[is_given])]
        given = {MOTIONS[role]: float(each) for role, each in zip(body.roles[is_given], amounts, strict=True)}
        with self.scheduled.step.card.blamed():
            face = RigidFace(body.name, body.nodes, body.centre, given)
            return rigid_body(self.structure.mesh, body.space, face, holds)
