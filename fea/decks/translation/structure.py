"""The model of a deck: the same as that of a case, with the deck's own numbers beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...assembly.term import Term
from ...dofs.field import Field
from ...materials.green_strain import GreenStrain
from ...materials.linear_elastic import LinearElastic
from ...materials.mean_dilatation import MeanDilatation
from ...mesh.cells import KINDS
from ...mesh.mesh import Mesh
from ...mesh.space import Space
from ...model.model import Model
from ...monitor import Monitor
from ...terms.contact.joint import Joint
from ...terms.discrete import DiscreteElement
from ...terms.inertia import Inertia
from ...terms.multi_point import MultiPointConstraint
from ...terms.spring import Spring
from ..reading.actions import DOFS, ActionKind
from ..reading.blocks import columns_of
from ..reading.deck import Deck
from ..reading.steps import DeckStep
from .adjusting import adjusted
from .cells import Cells
from .constraints import DeckDofs, deck_dofs, node_axes
from .discrete import DiscreteTerms
from .joints import Pair, joints_of, pairs_of
from .rigid_sets import RigidSet, rigid_sets_of
from .rigid_surfaces import RigidSurface, rigid_surfaces_of
from .schedules import ScheduledStep, scheduled_steps
from .sections import Section, sections_of


@dataclass(frozen=True, eq=False)
class DeckModel:
    deck: Deck
    steps: Sequence[ScheduledStep]
    cells: Cells
    sections: Sequence[Section]
    monitor: Monitor
    space: Space
    pairs: Sequence[Pair]
    _models: dict[bool, tuple[Model, dict[Joint, Pair]]] = field(default_factory=dict)

    @classmethod
    def of(cls, deck: Deck, monitor: Monitor, cells: Cells | None = None) -> "DeckModel":
        cells, sections = sections_of(deck, monitor.warn, cells)
        # Plane elements may fill the gaps of a ring.
        space = next((each.space for each in sections if each.space.is_ring), sections[0].space)
        pairs = list(pairs_of(deck, cells, rigid_surfaces_of(deck, space)))
        return cls(deck, scheduled_steps(deck), adjusted(deck, cells, pairs), sections, monitor, space, pairs)

    @property
    def mesh(self) -> Mesh:
        return self.cells.mesh

    @cached_property
    def tools(self) -> dict[str, RigidSurface]:
        """The analytical surfaces, by the names of their contacts."""
        joints = self.joints(self.deck.steps[0].is_large) if self.pairs else {}
        return {joint.name: pair.master for joint, pair in joints.items() if isinstance(pair.master, RigidSurface)}

    @cached_property
    def axes(self) -> tuple[Ints, Floats]:
        return node_axes(self.deck)

    @cached_property
    def bodies(self) -> list[RigidSet]:
        return rigid_sets_of(self.deck, self.cells, self.space, self.axes[0])

    @cached_property
    def constraints(self) -> DeckDofs:
        held = np.concatenate([scheduled.schedules[ActionKind.DISPLACEMENT].keys for scheduled in self.steps])
        return deck_dofs(self.deck, self.cells, self.space, self.axes, self.bodies, held, self.sections)

    @cached_property
    def initial_temperatures(self) -> Floats:
        """At our nodes; zero where none is given."""
        if self.deck.initial_values:
            return self.deck.initial_values[0][self.cells.node_rows]
        nodes, values = self.deck.geometry.nodes, np.zeros(len(self.cells.node_of))
        for card in (each for each in self.deck.every("INITIALCONDITIONS") if each.word("TYPE") == "TEMPERATURE"):
            if (block := columns_of(card, 0, 1)) and block.values.size:
                values[nodes.of_lines(block)] = block.values[:, 0]
                continue
            for row in card.filled_rows():
                values[nodes.named(row.word(0), row)] = row.number(1)
        return values[self.cells.node_rows]

    @cached_property
    def initial_velocity(self) -> Floats:
        """At our nodes: (nodes, dim)."""
        if self.deck.initial_values:
            return self.deck.initial_values[1][self.cells.node_rows]
        nodes, values = self.deck.geometry.nodes, np.zeros((len(self.cells.node_of), DOFS))
        for card in self.deck.every("INITIALCONDITIONS"):
            for row in card.filled_rows() if card.word("TYPE") == "VELOCITY" else ():
                rows = nodes.named(row.word(0), row)
                if not 1 <= row.at_most(3).whole(1) <= 3 or np.isin(rows, self.axes[0]).any():
                    raise row.error("give a degree of freedom from 1 to 3, of nodes with no *TRANSFORM.")
                values[rows, row.whole(1) - 1] = row.number(2)
        velocity = values[self.cells.node_rows, : self.mesh.dim]
        for body in self.bodies:
            if (shift := values.ravel()[body.ports[body.roles < self.mesh.dim]]).any():
                velocity[body.nodes] = shift
        return velocity

    def model(self, is_large: bool) -> Model:
        return self._cached(is_large)[0]

    def joints(self, is_large: bool) -> dict[Joint, Pair]:
        return self._cached(is_large)[1]

    def iterates_heat(self, step: DeckStep) -> bool:
        """Whether the heat and the contacts of a steady step are solved for in turn, at its end, until they agree."""
        conducts = any("GAPCONDUCTANCE" in each.behaviours and not each.is_tied for each in self.pairs)
        return conducts and step.is_thermal and step.is_mechanical and step.is_steady

    def rayleigh(self, step: DeckStep) -> tuple[float, float]:
        """CalculiX has one pair of factors for the whole model: the last that any *DAMPING gives."""
        cards = [parts["DAMPING"] for parts in self.deck.parts.values() if "DAMPING" in parts]
        alpha, beta = ([0.0, *(each.number(name) for each in cards if name in each)][-1] for name in ("ALPHA", "BETA"))
        for card in (each for each in step.damping if "RAYLEIGH" in each):
            alpha, beta = card.row().numbers(2, 2) if not self.deck.is_abaqus else (0.0, 0.0)
        return (0.0, 0.0) if self.deck.is_abaqus else (alpha, beta)

    def _cached(self, is_large: bool) -> tuple[Model, dict[Joint, Pair]]:
        """Rubber makes every model one of large strain."""
        is_large |= any({"HYPERELASTIC", "HYPERFOAM"} & each.cards.cards.keys() for each in self.sections)
        if is_large not in self._models:
            self._models[is_large] = self._built(is_large)
        return self._models[is_large]

    @cached_property
    def stiffened_twin(self) -> Model:
        """The linear model with the stiffness that its stress and its change of shape add."""
        model = self.model(False)
        laws = (GreenStrain(each.material.law, is_linear_state=True) for each in model.solids)
        pairs = zip(model.solids, laws, strict=True)
        return model.with_terms(solid.of_material(replace(solid.material, law=law)) for solid, law in pairs)

    def in_motion(self, model: Model, step: DeckStep) -> Model:
        """With the step's damping, and the full mass: reduced integration would leave it singular."""
        alpha, beta = rayleigh = self.rayleigh(step)
        if any(rayleigh):
            solids = (each.of_material(replace(each.material, rayleigh=rayleigh)) for each in model.solids)
            discrete = (
                replace(each, viscosities=each.viscosities + alpha * each.masses + beta * each.stiffnesses)
                for each in model.of_kind(DiscreteElement)
            )
            model = model.with_terms([*solids, *discrete])
        blocks = tuple(replace(each, kind=KINDS[each.kind.name]) for each in self.mesh.blocks)
        return model.with_terms([Inertia(replace(self.mesh, blocks=blocks), model.solids)])

    @cached_property
    def elastic_twin(self) -> Model:
        """With the same unknowns, but linear and without thermal strain. It gives the stress of a small motion."""
        model, changed = self.model(False), list[Term]()
        for solid in model.solids:
            law = solid.material.law
            if law.is_plastic or law.is_large_strain:
                kind = LinearElastic if solid.law.bulk_modulus else MeanDilatation
                law = kind(law.shear_modulus, law.bulk_modulus)
            if law is not solid.material.law or solid.material.expansion:
                changed.append(solid.of_material(replace(solid.material, law=law, expansion=None)))
        for each in model.of_kind(Spring):
            if each.table:
                changed.append(
                    replace(each, table=None, stiffnesses=each.table.slope(0 * each.stiffnesses).clip(min=0))
                )
        return model.with_terms(changed) if changed else model

    def _built(self, is_large: bool) -> tuple[Model, dict[Joint, Pair]]:
        deck, mesh, start, rows = self.deck, self.mesh, self.initial_temperatures, self.constraints.rows
        solids = [each.solid(deck, mesh, is_large, float(start[0]), not np.ptp(start)) for each in self.sections]
        model = Model(Field.displacement(mesh), solids, self.space)
        joints = joints_of(deck, self.pairs, self.sections, model)
        equations = MultiPointConstraint.among(rows, mesh, self.space, max(each.law.shear_modulus for each in solids))
        terms: list[Term] = [*joints, equations] if rows.shape[0] else [*joints]
        terms += DiscreteTerms(deck, self.constraints, self.space, equations.stiffness, is_large)
        return model.with_terms([*terms, Inertia(mesh, solids)]), joints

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
