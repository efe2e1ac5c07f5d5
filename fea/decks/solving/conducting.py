"""Heat in a deck: its terms at one time, and a step of backward Euler between two."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints, Sparse
from ...errors import ConvergenceError, in_mm
from ...heat.body import Body, Conductor
from ...heat.bridges import PERFECT, across_joint
from ...heat.exchange import Inflow
from ...heat.newton import Instant, UnbalancedError
from ...heat.patch import Patch
from ...heat.problem import HeatState, Held, Problem
from ...linalg.sequence import SequenceSolver
from ...materials.thermal import Thermal
from ...mesh.mesh import SLOTS, Block, Mesh, Place
from ...units.curves import Curve
from ...units.expressions import Constant
from ..reading.actions import HEAT_LOADS, Family
from .loading import faces_of
from .schedules import Course, Stage
from .structure import Structure

_UNBOUNDED = -np.inf, np.inf
_SINKS = {Family.FILM: Family.FILM_SINK, Family.EMISSIVITY: Family.RADIATION_SINK}


@dataclass(frozen=True, eq=False)
class Conduction:
    structure: Structure

    @cached_property
    def mesh(self) -> Mesh:
        """One point would leave a linear cell with patterns of temperature that conduct no heat."""
        mesh = self.structure.mesh
        kinds = [b.kind.linear if b.kind.order == 1 else b.kind for b in mesh.blocks]
        return Mesh(mesh.points, tuple(Block(k, b.nodes, b.ids) for k, b in zip(kinds, mesh.blocks, strict=True)))

    @cached_property
    def body(self) -> Body:
        user = next(step.procedure for step in self.structure.deck.steps if step.is_thermal)
        conductors = [
            Conductor.of(self.mesh, each.space, each.region, Thermal(each.cards.positive("CONDUCTIVITY", user)))
            for each in self.structure.sections
        ]
        return Body(self.mesh, self.structure.space, conductors)

    @cached_property
    def stores(self) -> list[tuple[Patch, Curve]]:
        """Each section's points, with the heat that a unit of volume takes up per degree."""
        user, found = next(s.procedure for s in self.structure.deck.steps if s.is_thermal and not s.is_steady), []
        for section in self.structure.sections:
            density, heat = (section.cards.positive(title, user) for title in ("DENSITY", "SPECIFIC HEAT"))
            knots = np.union1d(density.knots, heat.knots)
            capacity = Curve(tuple(knots.tolist()), tuple((density(knots) * heat(knots)).tolist()))
            found.append((Patch.over(self.mesh, section.space, section.region), capacity))
        return found

    @cached_property
    def bridges(self) -> Sparse | None:
        structure, parts = self.structure, []
        if not structure.deck.every("TIE"):
            return None
        conductivity = max(each.law.conductivity.greatest for each in self.body.conductors)
        for tie in structure.model(structure.deck.steps[0].is_large).ties:
            linear = replace(
                tie, slave=replace(tie.slave, on_corners=True), master=replace(tie.master, on_corners=True)
            )
            same = sparse.eye_array(len(self.mesh.points), format="csr")
            parts.append(across_joint(linear.mortar, same, PERFECT * conductivity / linear.slave.sizes))
        return reduce(operator.add, parts).tocsr()


class Heating:
    """One step."""

    def __init__(self, conduction: Conduction, stage: Stage, temperatures: Floats) -> None:
        self._conduction, self._stage, self._structure = conduction, stage, conduction.structure
        cells = self._structure.cells
        self._given = stage.given(Family.HELD_TEMPERATURE, cells.spread(temperatures))
        self._held = cells.node_of[self._given.keys]
        self.problem = Problem(conduction.body, [Held("", "", self._held[self._held >= 0], Constant(0.0))], [])
        self._courses = {family: stage.load(family) for family in (*HEAT_LOADS, *_SINKS.values())}
        self._patches = {family: list(self._patches_of(family, self._courses[family])) for family in HEAT_LOADS}
        self.solver = SequenceSolver(cells.mesh.dim)

    def check(self) -> None:
        """In a steady state, heat must have a way out of every body."""
        step, bridges, mesh = self._stage.step, self._conduction.bridges, self._conduction.mesh
        if not step.is_steady:
            _ = self._conduction.stores  # it refuses a material that lacks the data
            return
        even, has_sink = np.full(len(mesh.points), self._zero + 300.0), ~self.problem.is_free
        for inflow in self._inflows(step.timing.period):
            if (slope := inflow.slope(even)) is not None:
                has_sink = has_sink | (slope.diagonal() != 0)
        links = abs(self.problem.body.outflow_slope(even)) + (0 if bridges is None else abs(bridges))
        labels = connected_components(links, directed=False)[1]
        for node in np.flatnonzero(~np.isin(labels, labels[has_sink]))[:1]:
            label = self._structure.deck.geometry.nodes.labels[self._structure.cells.node_rows[node]]
            raise step.procedure.error(
                f"the body of node {label} has no heat sink, so it has no steady temperature. "
                "Give it a temperature, a film or radiation."
            )

    def advance(self, before: HeatState, time: float, span: float) -> HeatState:
        inflows, guess = list(self._inflows(time)), before.temperatures.copy()
        if not self._stage.step.is_steady:
            start = guess.copy()
            if not (before.steps or self._structure.deck.is_abaqus):  # CalculiX sets held nodes as the step begins
                start[self._held[self._held >= 0]] = self._given(0.0)[self._held >= 0]
            for patch, capacity in self._conduction.stores:
                stored = capacity.integral(patch.shapes @ start)
                inflows.append(Inflow(patch, partial(_storing, capacity, stored, span), _UNBOUNDED))
        elif self._patches[Family.EMISSIVITY]:  # radiation has no slope at absolute zero
            guess = guess.clip(min=self._zero + 200)
        guess[self._held[self._held >= 0]] = self._given(time)[self._held >= 0]
        named, bridges = [("", each) for each in inflows], self._conduction.bridges
        try:
            found = Instant(self.problem, self.solver, named, bridges).solve(guess, 1e-9, patience=60)
        except UnbalancedError as error:
            raise ConvergenceError(
                f"at the time {time:g} the heat does not balance near {in_mm(error.position)}. "
                "Check the properties and the loads there, or use shorter increments."
            ) from None
        now, is_held = found.temperatures, ~self.problem.is_free
        rates, peaks = (now - before.temperatures) / span, np.maximum(before.peaks, now)
        state = HeatState(now, peaks, rates, found.surplus * is_held, is_held, named, bridges, time)
        return replace(state, residual=found.residual, steps=before.steps + 1)

    @cached_property
    def _zero(self) -> float:
        return self._constant("ABSOLUTEZERO") if self._patches[Family.EMISSIVITY] else 0.0

    def _constant(self, option: str) -> float:
        for card in (each for each in self._structure.deck.every("PHYSICALCONSTANTS") if option in each):
            return card.number(option)
        raise self._stage.entry(Family.EMISSIVITY, self._courses[Family.EMISSIVITY].keys[0]).row.error(
            "radiation needs *PHYSICAL CONSTANTS, with ABSOLUTE ZERO and STEFAN BOLTZMANN. Add them."
        )

    def _patches_of(self, family: Family, course: Course) -> Iterator[tuple[Patch, Ints]]:
        """With the place among the keys of each of their points."""
        structure, mesh, keys = self._structure, self._conduction.mesh, course.keys
        if family is Family.POWER and len(keys):
            nodes = structure.cells.node_of[keys]
            for key in keys[nodes < 0][:1]:
                raise self._stage.entry(family, key).row.error("this node is in no element. Heat one that is.")
            yield Patch.at_nodes(mesh, np.bincount(nodes, minlength=len(mesh.points)).astype(float)), np.argsort(nodes)
        elif family is Family.SOURCE:
            ids = SLOTS * structure.cells.cell_of[keys]
            for section in structure.sections:
                if len(places := np.flatnonzero(np.isin(ids, section.region.ids))):
                    patch = Patch.over(mesh, section.space, Place(mesh.dim, ids[places]))
                    yield patch, np.repeat(places, len(patch.weights) // len(places))
        elif family is not Family.POWER:
            for faces in faces_of(structure, self._stage, family, keys):
                patch = Patch.over(mesh, faces.space, faces.place)
                yield patch, np.repeat(faces.places, len(patch.weights) // len(faces.places))

    def _inflows(self, time: float) -> Iterator[Inflow]:
        for family, patches in self._patches.items():
            values, sinks = self._courses[family](time), self._courses[_SINKS.get(family, family)](time)
            for patch, places in patches:
                if family is Family.EMISSIVITY:
                    factors = self._constant("STEFANBOLTZMANN") * values[places]
                    yield Inflow(patch, partial(_radiating, factors, sinks[places], self._zero), _UNBOUNDED)
                elif family is Family.FILM:
                    yield Inflow(patch, partial(_convecting, values[places], sinks[places]), _UNBOUNDED)
                else:
                    yield Inflow(patch, partial(_supplying, values[places]), _UNBOUNDED)


def _supplying(values: Floats, _: Floats) -> tuple[Floats, None]:
    return values, None


def _convecting(coefficients: Floats, sinks: Floats, own: Floats) -> tuple[Floats, Floats]:
    return coefficients * (sinks - own), -coefficients


def _radiating(factors: Floats, sinks: Floats, zero: float, own: Floats) -> tuple[Floats, Floats]:
    cubes = np.abs(own - zero) ** 3
    return factors * ((sinks - zero) ** 4 - cubes * (own - zero)), -4 * factors * cubes


def _storing(capacity: Curve, stored: Floats, span: float, own: Floats) -> tuple[Floats, Floats]:
    return (stored - capacity.integral(own)) / span, -capacity(own) / span
