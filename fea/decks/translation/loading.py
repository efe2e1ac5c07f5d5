"""From the loads of a step to terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...assembly.state import State
from ...assembly.term import Load, Term, assemble
from ...dofs.field import DISPLACEMENT, DofMap
from ...mesh.mesh import SLOTS, Place
from ...mesh.space import Space
from ...model.model import Model
from ...terms.follower import FollowerPressure
from ...terms.inertia import products_over
from ...terms.loads import DeadLoad
from ...terms.spin import Spin
from ..reading.actions import DOFS, FORCES, ActionKind, BodyLoad
from ..reading.cards import Row
from ..reading.element_types import ElementType
from .rigid_sets import RigidLoad
from .schedules import ScheduledStep, ValuesInTime
from .structure import DeckModel


@dataclass(frozen=True, eq=False)
class Faces:
    """Some of the faces of a family, all of one kind and thickness."""

    place: Place
    space: Space
    type: ElementType
    places: Ints
    """Among the family's keys, in the order in which the mesh gives the pieces."""


def faces_of(structure: DeckModel, scheduled: ScheduledStep, family: ActionKind, keys: Ints) -> Iterator[Faces]:
    if not len(keys):
        return
    mesh, ids = structure.mesh, structure.cells.face_ids(keys, scheduled.entry(family, keys[0]).row)
    order = np.argsort(ids)
    for section in structure.sections:
        for block in mesh.pieces(Place(mesh.dim - 1, ids[np.isin(ids - ids % SLOTS, section.region.ids)])):
            place = Place(mesh.dim - 1, block.ids)
            yield Faces(
                place, section.space, section.type, order[np.searchsorted(ids[order], mesh.pieces(place)[0].ids)]
            )


@dataclass(frozen=True, eq=False)
class DeckForces:
    structure: DeckModel
    scheduled: ScheduledStep
    model: Model
    is_imaginary: bool = False

    @cached_property
    def courses(self) -> dict[ActionKind, ValuesInTime]:
        return {family: self.scheduled.load(family, self.is_imaginary) for family in FORCES}

    def check(self) -> None:
        structure, keys = self.structure, self.courses[ActionKind.FORCE].keys
        constraints, values = structure.constraints, self.scheduled.schedules[ActionKind.FORCE]
        is_idle = constraints.moves_nothing(keys) & ~np.isin(keys, constraints.outer)
        for key in np.intersect1d(keys[is_idle], values.keys[values.values != 0])[:1]:
            raise values.entry(key).row.error(
                f"degree of freedom {key % DOFS + 1} of node {structure.deck.geometry.nodes.labels[key // DOFS]} "
                "moves no element, so it can carry no load. Load a node of a solid, or couple this one to a surface."
            )
        _ = self._faces, self._bodies  # these refuse what they can

    def nodal(self, time: float) -> Floats:
        """On all of the deck's degrees of freedom."""
        course, forces = self.courses[ActionKind.FORCE], np.zeros(len(self.structure.cells.node_of) * DOFS)
        forces[course.keys] = course(time)
        return forces

    def at(self, time: float) -> list[Load]:
        structure, mesh, is_large = self.structure, self.model.mesh, self.model.is_large_strain
        nodal, moving = self.nodal(time), list[Load]()
        for body in structure.bodies if is_large else ():
            values = np.bincount(body.roles, nodal[body.ports], 6).astype(float)
            moving += [RigidLoad(body, values)] if values.any() else []
            nodal[body.ports] = 0
        dead = (structure.constraints.motions.T @ nodal).reshape(mesh.points.shape)
        # No speed has a negative square, and in its general steps CalculiX takes one for zero.
        is_clipped = not (self.scheduled.is_abaqus or self.scheduled.step.is_perturbation)
        for value, (forces, spin) in zip(self.courses[ActionKind.BODY](time), self._bodies, strict=True):
            if spin and value < 0 and is_clipped:
                continue
            dead += value * forces
            moving += [spin.scaled(value)] if spin and value and is_large else []
        followers = self.pressures(time)
        return [DeadLoad(dead), *moving, *followers] if is_large else [DeadLoad(dead + self.at_rest(followers))]

    def pressures(self, time: float) -> list[FollowerPressure]:
        values = self.courses[ActionKind.PRESSURE](time)
        return [
            FollowerPressure(self.model.mesh, each.space, each.place, _ByFace(values[each.places]))
            for each in self._faces
            if values[each.places].any()
        ]

    def at_rest(self, loads: Sequence[Term]) -> Floats:
        """Their forces on the undeformed model: (nodes, dim)."""
        dofs = DofMap([self.model.primary])
        return assemble(loads, State(dofs, dofs.vector()), with_tangent=False).external[DISPLACEMENT]

    @cached_property
    def _faces(self) -> list[Faces]:
        return list(
            faces_of(self.structure, self.scheduled, ActionKind.PRESSURE, self.courses[ActionKind.PRESSURE].keys)
        )

    @cached_property
    def _bodies(self) -> list[tuple[Floats, Spin | None]]:
        every = self.structure.deck.bodies
        return [
            self._body(every[k], self.scheduled.entry(ActionKind.BODY, k).row)
            for k in self.courses[ActionKind.BODY].keys
        ]

    def _body(self, load: BodyLoad, row: Row) -> tuple[Floats, Spin | None]:
        """Its forces at rest, and how they change as the model moves."""
        structure, mesh, dim = self.structure, self.model.mesh, self.model.mesh.dim
        ids, products = SLOTS * structure.cells.cell_of[load.elements], list[tuple[Ints, Floats]]()
        for section, material in zip(structure.sections, self.model.materials.values(), strict=True):
            if len(own := np.intersect1d(ids, section.region.ids)):
                density = (section.cards.need("DENSITY", row.card) and material.density) if load.is_per_mass else 1.0
                products += products_over(mesh, section.space, Place(dim, own), density or 0.0)
        across = np.eye(3) - np.outer(load.direction, load.direction)
        if load.through is None:
            field = np.tile(load.direction, (len(mesh.points), 1))
        else:
            field = (in_3d(mesh.points) - load.through) @ across
        if np.abs(field[:, dim:]).max(initial=0.0) > 1e-6 * np.abs(field).max():
            raise row.error("this acts out of the plane of the model. Turn it into the plane.")
        forces, field = np.zeros_like(mesh.points), field[:, :dim]
        for nodes, masses in products:
            np.add.at(forces, nodes, masses @ field[nodes])
        geometry = structure.deck.geometry
        for card in structure.deck.every("MASS") if load.is_per_mass else ():
            own = np.intersect1d(geometry.elements.named(card.word("ELSET"), card), load.elements)
            for group in (each for each in geometry.groups if each.type.name == "MASS"):
                rows = group.nodes[np.isin(group.rows, own), 0]
                pulls = load.direction if load.through is None else (geometry.points[rows] - load.through) @ across
                weights = np.zeros((len(geometry.points), DOFS))
                np.add.at(weights[:, :3], rows, card.row().number(0) * pulls)
                turned, frames = structure.axes
                weights[turned, :3] = np.einsum("nij,nj->ni", frames, weights[turned, :3])
                forces += (structure.constraints.motions.T @ weights.ravel()).reshape(forces.shape)
        return forces, None if load.through is None else Spin(products, across[:dim, :dim])


@dataclass(frozen=True, eq=False)
class _ByFace:
    values: Floats

    def __call__(self, positions: Floats) -> Floats:
        return self.values[:, None]
