"""What the supports, loads and temperatures of a step ask of the model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...assembly.state import State
from ...assembly.term import Load, Term
from ...dofs.constraints import Constraints
from ...dofs.field import DISPLACEMENT
from ...dofs.kinematics import PrescribedMotion
from ...mesh.mesh import Place
from ...model.converged import ConvergedState, IncrementLoads
from ...model.marks import Mark, heat_mark, load_mark
from ...model.step import BoundaryCondition, Role, StepLoads
from ...model.thermal import ThermalLoads, ThermalModel, ThermalState
from ...terms.ground import GroundMotion
from ...terms.loads import DeadLoad
from ...terms.multi_point import MultiPointConstraint, Offsets
from ...units.waveforms import Waveform
from ..reading.actions import DOFS, FORCES, ActionKind
from .heat import DeckThermalLoads
from .loading import DeckForces, faces_of
from .schedules import ScheduledStep
from .straining import DeckStrains
from .structure import DeckModel
from .supports import DeckSupports

OUTER = "held degrees of freedom of no cell"
"""The condition that holds their values."""
_HEATING = {ActionKind.FLUX: "*DFLUX", ActionKind.FILM: "*FILM", ActionKind.EMISSIVITY: "*RADIATE"}


class DeckLoads(StepLoads):
    """At the start it notes the `temperatures`, the values that are `given` and the reactions that are `released`."""

    def __init__(
        self, structure: DeckModel, strains: DeckStrains, thermal: ThermalModel | None, scheduled: ScheduledStep
    ) -> None:
        self.structure, self.thermal_model, self.scheduled, self.step = structure, thermal, scheduled, scheduled.step
        self._strains = strains

    @cached_property
    def supports(self) -> DeckSupports:
        return DeckSupports.of(self.structure, self.scheduled)

    @cached_property
    def loading(self) -> DeckForces:
        return DeckForces(self.structure, self.scheduled, self.structure.model(self.step.is_large))

    def begin(self, structure: ConvergedState, heat: ThermalState | None) -> dict[str, Floats] | None:
        assert heat
        if self.step.is_perturbation:
            return None
        if not self.step.is_mechanical:
            return {"temperatures": heat.temperatures}
        model, state = self.loading.model, structure.state
        present = self.structure.freedoms_at(
            state[DISPLACEMENT], outer_of(self.structure, state), model.is_large_strain
        )
        for body in self.structure.bodies:  # a turn of over half a circle cannot be told from the displacements
            if (motion := structure.motions.get(body.name)) is not None:
                whole = np.zeros(DOFS)
                whole[body.kept] = motion
                whole[3:] /= np.linalg.norm(body.arms, axis=1).max()
                present[body.ports] = whole[body.roles]
        given, released = present[self.supports.keys], 0 * structure.reactions
        if self.step.is_ramped and self.scheduled.is_abaqus and structure.reactions.any():  # CalculiX lets go at once
            constraints = self.supports.constraints(self.scheduled.given(ActionKind.DISPLACEMENT, given)(0.0))
            kinematics = PrescribedMotion(
                model.dofs, constraints, state.solution, structure.motions, model.is_large_strain
            )
            released = kinematics.released(structure.reactions)
        return {"temperatures": heat.temperatures, "given": given, "released": released}

    def mechanical(self, time: float | None, start: dict[str, Floats]) -> IncrementLoads:
        assert time is not None
        given = self.scheduled.given(ActionKind.DISPLACEMENT, start["given"])(time)
        outer, loads = self.supports.outer(given), [*self.loading.at(time), *self._strains.prestrains]
        for equations in self.loading.model.of_kind(MultiPointConstraint):
            loads.append(Offsets(equations.name, -(self.structure.constraints.pulls @ outer)))
        loads += [GroundMotion(outer)] if outer.any() else []
        keys, tools = self.supports.keys, self.structure.tools
        poses = {name: each.pose(given[np.searchsorted(keys, each.keys)]) for name, each in tools.items()}
        if self.step.is_ramped and time < self.step.timing.period:
            loads.append(DeadLoad((1 - time / self.step.timing.period) * start["released"]))
        return IncrementLoads(self.supports.constraints(given), loads, {OUTER: outer, **poses})

    def thermal(self, start: dict[str, Floats]) -> ThermalLoads:
        assert self.thermal_model
        return DeckThermalLoads(self.structure, self.thermal_model.mesh, self.scheduled, start["temperatures"])

    def temperatures(self, time: float, start: dict[str, Floats]) -> Floats:
        """CalculiX's first step after heat alone ramps from the initial temperatures to those of the heat."""
        step, structure, cells, now = self.step, self.structure, self.structure.cells, start["temperatures"]
        before = structure.deck.steps[: structure.deck.steps.index(step)]
        is_first = not self.scheduled.is_abaqus and not any(each.is_mechanical for each in before)
        first = structure.initial_temperatures if is_first else now
        last = structure.initial_temperatures if self.scheduled.is_cooled else now
        is_ramped = step.is_ramped if self.scheduled.is_abaqus else step.is_steady
        keys = np.unique(self.scheduled.schedules[ActionKind.TEMPERATURE].keys)
        whole = cells.spread(first + (time / step.timing.period if is_ramped else 1) * (last - first))
        whole[keys] = self.scheduled.given(ActionKind.TEMPERATURE, cells.spread(first)[keys])(time)
        return whole[cells.node_rows]

    @property
    def breaks(self) -> list[float]:
        return [time for family in FORCES for time in self.loading.courses[family].knots]

    def waveforms(self) -> list[tuple[str, Waveform]]:
        scheduled, found = self.scheduled, []
        used = {entry.amplitude: entry.row for each in scheduled.schedules.values() for entry in each.entries}
        for amplitude, row in used.items():
            if amplitude:
                times = np.union1d(
                    amplitude.knots(scheduled.start).clip(0, self.step.timing.period), [0, self.step.timing.period]
                )
                values = np.array([amplitude(each, scheduled.start) for each in times])
                found.append((f"the amplitude of line {row.line}", Waveform.through(times, values)))
        return found

    def amplitudes(self) -> Constraints:
        return self.supports.constraints(self.own_displacements)

    @property
    def own_displacements(self) -> Floats:
        """Those that the step itself gives, with zeros for the other supports."""
        step, schedule, keys = self.step, self.scheduled.schedules[ActionKind.DISPLACEMENT], self.supports.keys
        own = [
            each.keys for each in step.entries if each.family is ActionKind.DISPLACEMENT and step.kind != "FREQUENCY"
        ]
        if step.kind == "BUCKLE" and not (self.scheduled.is_abaqus or "PERTURBATION" in step.card):
            # With no preload, CalculiX takes the earlier ones for loads too.
            own = [schedule.keys]
        is_own, values = np.isin(schedule.keys, np.concatenate([[], *own])), np.zeros(len(keys))
        values[np.searchsorted(keys, schedule.keys[is_own])] = np.nan_to_num(schedule.values[is_own])
        return values

    def forces(self, at: float = 1.0, is_imaginary: bool = False) -> Floats:
        loading = self._imaginary if is_imaginary else self.loading
        return loading.at_rest(loading.at(at))

    def followers(self) -> Sequence[Term]:
        return self.loading.pressures(1.0)

    def pressures(self, time: float) -> Sequence[Load]:
        return self.loading.pressures(time)

    def marks(self) -> list[Mark]:
        mesh, marks = self.structure.mesh, []
        nodes = np.union1d(self._held_nodes(ActionKind.DISPLACEMENT), self._held_nodes(ActionKind.HELD_TEMPERATURE))
        if len(nodes):
            place = self._covered(nodes)
            points = in_3d(mesh.points[nodes[:0] if place.dim else nodes[:: 1 + len(nodes) // 200]])
            marks.append(Mark("*BOUNDARY", "support", place, points, np.zeros((0, 3))))
        forces = self.forces(self.step.timing.period) if self.step.is_mechanical else 0 * mesh.points
        if len(nodes := np.flatnonzero(forces.any(axis=1))):
            place = self._pressed or (mesh.region() if len(nodes) > 0.9 * len(forces) else self._covered(nodes))
            marks.append(load_mark(mesh, "loads", place, forces))
        return marks + [heat_mark(mesh, name, place) for name, place in self._heated.items()]

    def boundary_conditions(self) -> list[BoundaryCondition]:
        mesh, found = self.structure.mesh, []
        keys = self.supports.keys if self.step.is_mechanical else np.zeros(0, int)
        nodes = self.structure.cells.node_of[keys[keys % DOFS < mesh.dim] // DOFS]
        counts = np.bincount(nodes[nodes >= 0], minlength=len(mesh.points))
        for body in self.structure.bodies:
            counts[body.nodes] = mesh.dim
        held: dict[Role, Ints] = {
            "bond": np.flatnonzero(counts == mesh.dim),
            "slide": np.flatnonzero(counts),
            "temperature": self._held_nodes(ActionKind.HELD_TEMPERATURE),
        }
        for role, own in held.items():
            if len(own) and not (role == "slide" and len(own) == len(held["bond"])):
                found.append(BoundaryCondition("*BOUNDARY", role, Place(0, own), role == "temperature"))
        if self.step.is_mechanical and self._pressed:
            found.append(BoundaryCondition("*DLOAD", "load", self._pressed))
        return found + [BoundaryCondition(name, "load", place, True) for name, place in self._heated.items()]

    @cached_property
    def _imaginary(self) -> DeckForces:
        return replace(self.loading, is_imaginary=True)

    @property
    def _pressed(self) -> Place | None:
        ids = [each.place.ids for each in self.loading.pressures(self.step.timing.period)]
        return Place(self.structure.mesh.dim - 1, np.concatenate(ids)) if ids else None

    @property
    def _heated(self) -> dict[str, Place]:
        found = {}
        for family, name in _HEATING.items() if self.step.is_thermal else ():
            keys = np.unique(self.scheduled.schedules[family].keys)
            if ids := [each.place.ids for each in faces_of(self.structure, self.scheduled, family, keys)]:
                found[name] = Place(self.structure.mesh.dim - 1, np.concatenate(ids))
        return found

    def _held_nodes(self, family: ActionKind) -> Ints:
        """None in a step that does not solve for what the family holds."""
        is_mechanical, keys = family is ActionKind.DISPLACEMENT, self.scheduled.schedules[family].keys
        if not (self.step.is_mechanical if is_mechanical else self.step.is_thermal):
            return keys[:0]
        nodes = np.unique(self.structure.cells.node_of[keys // DOFS if is_mechanical else keys])
        return nodes[nodes >= 0]

    def _covered(self, nodes: Ints) -> Place:
        """The outer faces that these nodes make up, or else the nodes."""
        mesh = self.structure.mesh
        is_in = np.zeros(len(mesh.points), bool)
        is_in[nodes] = True
        ids = np.concatenate([each.ids[is_in[each.nodes].all(axis=1)] for each in mesh.pieces(mesh.boundary)])
        faces = Place(mesh.dim - 1, ids)
        return faces if len(mesh.nodes(faces)) == len(nodes) else Place(0, nodes)


def outer_of(structure: DeckModel, state: State) -> Floats:
    outer: Floats = state.conditions.get(OUTER, np.zeros(len(structure.constraints.outer)))
    return outer
