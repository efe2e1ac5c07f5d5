"""From the heat of a deck to a thermal model, and to what acts on it in each step."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...assembly.term import Term
from ...elements.conduction import Conduction, Conductor
from ...elements.heat_capacity import ConsistentCapacity, LumpedCapacity
from ...elements.patch import Patch
from ...materials.thermal import Thermal
from ...mesh.mesh import SLOTS, Mesh, Place
from ...mesh.split import split_by
from ...model.thermal import ThermalLoads, ThermalModel
from ...terms.heat.exchange import Inflow
from ...units.curves import Curve
from ..reading.actions import HEAT_LOADS, ActionKind
from ..reading.cards import Card
from ..reading.materials import MaterialCards
from .conductances import conductances
from .loading import faces_of
from .schedules import ScheduledStep, ValuesInTime
from .structure import DeckModel

_SINKS = {ActionKind.FILM: ActionKind.FILM_SINK, ActionKind.EMISSIVITY: ActionKind.RADIATION_SINK}


def deck_thermal_model(structure: DeckModel) -> ThermalModel | None:
    if not (heated := [step for step in structure.deck.steps if step.is_thermal]):
        return None
    # One point would leave a linear cell with patterns of temperature that conduct no heat.
    blocks = (replace(each, kind=each.kind.linear) if each.kind.order == 1 else each for each in structure.mesh.blocks)
    mesh, model = Mesh(structure.mesh.points, tuple(blocks)), structure.model(structure.deck.steps[0].is_large)
    user = next((step.procedure for step in heated if not step.is_steady), None)
    pairs = [(each, _law(each.cards, heated[0].procedure, user)) for each in structure.sections]
    conduction = Conduction(
        mesh, structure.space, [Conductor.of(mesh, own.space, own.region, law) for own, law in pairs]
    )
    # Abaqus lumps the capacity of its linear elements, and a front of latent heat needs that in any.
    is_lumped = structure.deck.is_abaqus and all(block.kind.order == 1 for block in mesh.blocks)
    capacities: list[Term] = []
    if user and (is_lumped or any(law.transitions for _, law in pairs)):
        capacities = [LumpedCapacity(conduction)]
    elif user:
        capacities = [
            ConsistentCapacity(f"capacity of {own.name}", Patch.over(mesh, own.space, own.region), law.capacity)
            for own, law in pairs
        ]
    joints = conductances(structure, max(law.conductivity.greatest for _, law in pairs))
    return ThermalModel(conduction, capacities, split_by(model.mesh, model.cell_materials)[1], *joints)


def _law(cards: MaterialCards, first: Card, transient: Card | None) -> Thermal:
    conductivity = cards.positive("CONDUCTIVITY", first)
    if not transient:
        return Thermal(conductivity)
    density, heat = (cards.positive(title, transient) for title in ("DENSITY", "SPECIFIC HEAT"))
    knots = np.union1d(density.knots, heat.knots)
    capacity = Curve(tuple(knots.tolist()), tuple((density(knots) * heat(knots)).tolist()))
    return Thermal(conductivity, capacity, cards.transitions(density))


class DeckThermalLoads(ThermalLoads):
    def __init__(self, structure: DeckModel, mesh: Mesh, scheduled: ScheduledStep, temperatures: Floats) -> None:
        """`temperatures` are those as the step begins."""
        self._structure, self._mesh, self._scheduled, cells = structure, mesh, scheduled, structure.cells
        keys = np.unique(scheduled.schedules[ActionKind.HELD_TEMPERATURE].keys)
        self._given, self._held = (
            scheduled.given(ActionKind.HELD_TEMPERATURE, cells.spread(temperatures)[keys]),
            cells.node_of[keys],
        )
        self._earliest = scheduled.step.timing.period * structure.iterates_heat(scheduled.step)
        self.is_free = ~np.isin(np.arange(len(mesh.points)), self._held)
        self._courses = {family: scheduled.load(family) for family in (*HEAT_LOADS, *_SINKS.values())}
        self._patches = {family: list(self._patches_of(family, self._courses[family])) for family in HEAT_LOADS}
        self.is_absolute = bool(self._patches[ActionKind.EMISSIVITY])
        self.absolute_zero = self._constant("ABSOLUTEZERO") if self.is_absolute else 0.0

    def held(self, temperatures: Floats, time: float) -> Floats:
        temperatures, time = temperatures.copy(), max(time, self._earliest)
        temperatures[self._held[self._held >= 0]] = self._given(time)[self._held >= 0]
        return temperatures

    def inflows(self, time: float) -> list[Inflow]:
        return list(self._inflows(max(time, self._earliest)))

    def _constant(self, option: str) -> float:
        for card in (each for each in self._structure.deck.every("PHYSICALCONSTANTS") if option in each):
            return card.number(option)
        raise self._scheduled.entry(ActionKind.EMISSIVITY, self._courses[ActionKind.EMISSIVITY].keys[0]).row.error(
            "radiation needs *PHYSICAL CONSTANTS, with ABSOLUTE ZERO and STEFAN BOLTZMANN. Add them."
        )

    def _patches_of(self, family: ActionKind, course: ValuesInTime) -> Iterator[tuple[Patch, Ints]]:
        """With the place among the keys of each of their points."""
        structure, mesh, keys = self._structure, self._mesh, course.keys
        if family is ActionKind.POWER and len(keys):
            nodes = structure.cells.node_of[keys]
            for key in keys[nodes < 0][:1]:
                raise self._scheduled.entry(family, key).row.error("this node is in no element. Heat one that is.")
            yield Patch.at_nodes(mesh, np.bincount(nodes, minlength=len(mesh.points)).astype(float)), np.argsort(nodes)
        elif family is ActionKind.SOURCE:
            ids = SLOTS * structure.cells.cell_of[keys]
            for section in structure.sections:
                if len(places := np.flatnonzero(np.isin(ids, section.region.ids))):
                    patch = Patch.over(mesh, section.space, Place(mesh.dim, ids[places]))
                    yield patch, np.repeat(places, len(patch.weights) // len(places))
        elif family is not ActionKind.POWER:
            is_coarse = family is not ActionKind.FLUX and not structure.deck.is_abaqus
            for faces in faces_of(structure, self._scheduled, family, keys):
                patch = Patch.over(mesh, faces.space, faces.place, faces.type.face_rule if is_coarse else None)
                yield patch, np.repeat(faces.places, len(patch.weights) // len(faces.places))

    def _inflows(self, time: float) -> Iterator[Inflow]:
        for family, patches in self._patches.items():
            values, sinks = self._courses[family](time), self._courses[_SINKS.get(family, family)](time)
            for patch, places in patches:
                if family is ActionKind.EMISSIVITY:
                    factors = self._constant("STEFANBOLTZMANN") * values[places]
                    yield Inflow(patch, partial(_radiating, factors, sinks[places], self.absolute_zero))
                elif family is ActionKind.FILM:
                    yield Inflow(patch, partial(_convecting, values[places], sinks[places]))
                else:
                    yield Inflow(patch, partial(_supplying, values[places]))


def _supplying(values: Floats, _: Floats) -> tuple[Floats, None]:
    return values, None


def _convecting(coefficients: Floats, sinks: Floats, own: Floats) -> tuple[Floats, Floats]:
    return coefficients * (sinks - own), -coefficients


def _radiating(factors: Floats, sinks: Floats, zero: float, own: Floats) -> tuple[Floats, Floats]:
    cubes = np.abs(own - zero) ** 3
    return factors * ((sinks - zero) ** 4 - cubes * (own - zero)), -4 * factors * cubes
