"""What *NODE PRINT asks for, at the nodes of a deck."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...assembly.term import assemble
from ...dofs.field import DISPLACEMENT
from ...terms.discrete import DiscreteElement
from ...terms.gap import Gap
from ...terms.geometric_constraint import GeometricConstraint
from ...terms.multi_point import MultiPointConstraint
from ...terms.spring import Spring
from ..reading.actions import DOFS
from ..translation.step_loads import outer_of
from .states import PrintedState


@dataclass(frozen=True, eq=False)
class NodeValues:
    printed: PrintedState

    def of(self, variable: str, is_global: bool) -> Floats:
        """(the deck's nodes, components)"""
        structure, printed = self.printed.loads.structure, self.printed
        if variable in ("NT", "RFL"):
            return structure.cells.spread(printed.heat.temperatures if variable == "NT" else self._powers())[:, None]
        if variable == "RF":
            values = self._forces
        elif variable == "U":
            state = printed.structure.state
            values = structure.freedoms_at(
                state[DISPLACEMENT], outer_of(structure, state), printed.model.is_large_strain
            )
        else:
            values = structure.freedoms_at(
                printed.structure.rate(DISPLACEMENT), np.zeros(len(structure.constraints.outer)), False
            )
        vectors, (turned, frames) = values.reshape(-1, DOFS)[:, :3].copy(), structure.axes
        if is_global:
            vectors[turned] = np.einsum("nij,ni->nj", frames, vectors[turned])
        return vectors

    def _powers(self) -> Floats:
        """CalculiX gives all the heat that enters at a node; Abaqus only that which holds its temperature."""
        heat, thermal = self.printed.heat, self.printed.loads.thermal_model
        if self.printed.loads.structure.deck.is_abaqus or not thermal:
            return heat.reactions
        return thermal.conduction.outflow(heat.temperatures)

    @cached_property
    def _forces(self) -> Floats:
        """CalculiX gives all the force that acts on a node from outside; Abaqus only that of the supports."""
        structure, printed = self.printed.loads.structure, self.printed
        model, found, constraints = printed.model, printed.structure, structure.constraints
        held = printed.loads.supports.keys
        assembler = assemble([*model.solids, *model.of_kind(DiscreteElement), *model.of_kind(Gap)], found.state, False)
        nodal, is_abaqus = np.broadcast_to(printed.nodal, constraints.motions.shape[:1]), structure.deck.is_abaqus
        total = model.dofs.view(DISPLACEMENT, assembler.residual)
        if printed.is_small_motion:
            reactions = total - (constraints.motions.T @ nodal).reshape(total.shape)
        else:
            reactions = found.reactions
            total = total - assemble(model.contacts, found.state, with_tangent=False).interaction[DISPLACEMENT]
        values = structure.in_local(reactions if is_abaqus else total)
        is_apart = np.repeat(structure.cells.node_of < 0, DOFS)
        values[is_apart] = nodal[is_apart] * (not is_abaqus)
        for body in structure.bodies:
            arms = body.pose(found.state[DISPLACEMENT], model.is_large_strain)[1]
            is_held = np.isin(body.ports, held)
            values[body.ports] = body.resultant(reactions, arms)[body.roles] * is_held + nodal[body.ports] * (
                not is_abaqus
            )
        values[constraints.outer] = self._on_ground() - nodal[constraints.outer] * is_abaqus
        return values * np.isin(np.arange(len(values)), held) if is_abaqus else values

    def _on_ground(self) -> Floats:
        """The forces at the held nodes that are in no cell."""
        structure, model, state = self.printed.loads.structure, self.printed.model, self.printed.structure.state
        outer = structure.constraints.outer
        forces = np.zeros(len(outer))
        for term in model.terms:
            if isinstance(term, MultiPointConstraint):
                forces += structure.constraints.pulls.T @ state[term.name]
            elif isinstance(term, Spring | Gap | GeometricConstraint):
                forces += term.on_ground(state)
            elif (tool := structure.tools.get(term.name)) and not self.printed.is_small_motion:
                pushes = assemble([term], state, with_tangent=False).interaction[DISPLACEMENT]
                forces[np.searchsorted(outer, tool.keys[tool.dofs < model.mesh.dim])] += pushes.sum(axis=0)[
                    tool.dofs[tool.dofs < model.mesh.dim]
                ]
        return forces
