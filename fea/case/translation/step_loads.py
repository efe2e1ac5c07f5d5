"""What the supports and loads of a step ask of the structure, at any time in it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...assembly.term import Load, Term
from ...dofs.constraints import Constraints
from ...dofs.supports import constraints_of
from ...elements.generalized_plane_strain import AxialLoad
from ...errors import InputError, blame
from ...mesh.mesh import Place
from ...mesh.selectors import Point
from ...model.converged import IncrementLoads
from ...model.marks import Mark, heat_mark, load_mark, support_mark
from ...model.model import Model
from ...model.step import BoundaryCondition, StepLoads
from ...model.thermal import ThermalLoads, ThermalModel
from ...monitor import Monitor
from ...terms.discrete import RigidMass
from ...terms.follower import FollowerPressure
from ...terms.loads import DeadLoad
from ...units.expressions import Timetable
from ...units.waveforms import Waveform
from ..schema import Case
from ..sequence import CaseStep
from .fluids import valves_of
from .heat import heated_place, thermal_loads_of
from .loads import load_of, weights_of
from .reference_points import warn_of_unused_levers
from .supports import supports_of
from .waveforms import waveforms_of

Loads = dict[str, tuple[Place, Floats, list[Load]]]
"""By name: where each acts, its nodal forces at rest, and its terms."""


@dataclass(frozen=True, eq=False)
class CaseLoads(StepLoads):
    case: Case
    step: CaseStep
    model: Model
    thermal_model: ThermalModel | None
    offsets: Sequence[Load]
    """The right-hand sides of the case's equations."""
    monitor: Monitor

    def check(self) -> None:
        """Refuse what can be seen to be wrong before a solve."""
        step = self.step
        if step.is_mechanical and (step.is_preloading or not step.has_inertia):
            with blame(step.key):
                self.model.refuse_loose(self.constraints)
        for key in (key for key, table in step.loads.values() if table.wetted_from and key in step.excited):
            raise InputError(
                f"a {step.table.type} step cannot find how far a fluid wets a face. "
                "Apply this load in a static step before it.",
                f"{key}.wetted_from",
            )
        if step.is_mechanical:
            self.mechanical(0.0, None)
        if step.is_mechanical and not self.model.space.is_ring:
            warn_of_unused_levers(step, self.model.mesh, self.loads, self.monitor)
        if step.is_thermal:
            self.thermal(None)

    def mechanical(self, time: float | None, start: None) -> IncrementLoads:
        step, timed = self.step, dict(self.step.timed_forces)
        if time is None:
            return IncrementLoads(self._constraints(0.0, ()))
        time = time if step.duration else 0.0
        moves = time and any(key in timed for key, _ in step.supports.values())
        changing = [name for name, (key, _) in step.loads.items() if time and key in timed]
        terms = [term for _, _, each in (self.loads | self._loads(changing, time)).values() for term in each]
        terms += [
            AxialLoad(table.axial_force * self.model.space.thickness)
            for _, table in step.loads.values()
            if table.axial_force
        ]
        conditions: dict[str, Any] = {
            f"contacts.{name}": motion.pose(shape)
            for name, (_, motion) in step.motions.items()
            if (shape := self.case.tables.contacts[name].rigid)
        }
        if circuit := self.model.circuit:
            conditions[circuit.name] = valves_of(self.case, step, time)
        if step.table.type == "transient" and step.table.base_motion:
            terms.append(DeadLoad(-self._carried * step.table.base_motion.at(time)))
        return IncrementLoads(
            self._constraints(time) if moves else self.constraints, [*terms, *self.offsets], conditions
        )

    def thermal(self, start: None) -> ThermalLoads:
        return self._thermal

    @property
    def breaks(self) -> list[float]:
        step, base = self.step, self.step.table.base_motion
        tables = [*step.magnetic_fields.values(), (step.key, base and base.acceleration)]
        knots = [(key, each.curve.knots) for key, each in tables if isinstance(each, Timetable)]
        knots += [(key, tuple(action.knots())) for key, action in step.timed_forces]
        return [time - step.age(key) for key, times in knots for time in times]

    def waveforms(self) -> list[tuple[str, Waveform]]:
        return list(waveforms_of(self.step, self.model.mesh))

    def amplitudes(self) -> Constraints:
        return self._constraints(0.0, self.step.excited)

    def forces(self, at: float = 1.0, is_imaginary: bool = False) -> Floats:
        return np.asarray(sum((each for _, each, _ in self._driving.values()), np.zeros_like(self.model.mesh.points)))

    def followers(self) -> list[Term]:
        return [
            FollowerPressure(self.model.mesh, self.model.space, place, table.pressure)
            for name, (place, _, _) in self._driving.items()
            if (table := self.step.loads[name][1]).pressure and table.follow
        ]

    def pressures(self, time: float) -> list[Load]:
        return [
            FollowerPressure(
                self.model.mesh,
                self.model.space,
                self.loads[name][0],
                table.pressure.at(self.step.age(key) + time * bool(self.step.duration)),
            )
            for name, (key, table) in self.step.loads.items()
            if table.pressure and table.follow
        ]

    def weights(self, are_driving: bool) -> dict[RigidMass, Floats]:
        found: dict[RigidMass, Floats] = {}
        for key, table in self.step.loads.values():
            if table.acts_on_mass and (key in self.step.excited) == are_driving:
                for mass, acceleration in weights_of(self.model, key, table.at(self.step.age(key))).items():
                    found[mass] = found.get(mass, 0.0) + acceleration
        return found

    def marks(self) -> list[Mark]:
        step, mesh = self.step, self.model.mesh
        marks = [
            support_mark(mesh, name, table.on)
            for name, (_, table) in step.supports.items()
            if (table.is_mechanical and step.is_mechanical) or (table.is_thermal and step.is_thermal)
        ]
        if step.is_mechanical:
            marks += [load_mark(mesh, name, place, forces) for name, (place, forces, _) in self.loads.items()]
        return marks + [heat_mark(mesh, name, place) for name, place in self._heated.items()]

    def boundary_conditions(self) -> list[BoundaryCondition]:
        return self._boundary_conditions

    @cached_property
    def constraints(self) -> Constraints:
        """The supports as the step begins."""
        return self._constraints(0.0)

    @cached_property
    def loads(self) -> Loads:
        """The loads as the step begins."""
        return self._loads(self.step.loads, 0.0)

    @cached_property
    def _boundary_conditions(self) -> list[BoundaryCondition]:
        step, mesh, found = self.step, self.model.mesh, []
        for name, (_, support) in step.supports.items():
            place, is_bond = (
                support_mark(mesh, name, support.on).place,
                support.rigid or len(support.given(mesh.dim)) == mesh.dim,
            )
            if support.is_mechanical and step.is_mechanical:
                found.append(BoundaryCondition(name, "bond" if is_bond else "slide", place))
            if support.is_thermal and step.is_thermal:
                found.append(BoundaryCondition(name, "temperature", place, is_thermal=True))
        for name, (_, load) in step.loads.items():
            points = [each for each in load.on or () if isinstance(each, Point)]
            if step.is_mechanical and name in self.loads:
                found.append(BoundaryCondition(name, "load", self.loads[name][0], points=points if load.force else ()))
            if name in self._heated:
                found.append(BoundaryCondition(name, "load", self._heated[name], True, points))
        return found

    @cached_property
    def _heated(self) -> dict[str, Place]:
        loads = self.step.loads.items() if self.step.is_thermal else ()
        return {name: heated_place(self.model.mesh, key, table) for name, (key, table) in loads if table.is_thermal}

    @cached_property
    def _thermal(self) -> ThermalLoads:
        assert self.thermal_model
        return thermal_loads_of(self.case, self.step, self.model, self.thermal_model, self.monitor)

    @property
    def _driving(self) -> Loads:
        return {name: each for name, each in self.loads.items() if self.step.loads[name][0] in self.step.excited}

    @cached_property
    def _carried(self) -> Floats:
        """The forces that give the model a unit of the base's acceleration."""
        assert self.step.table.base_motion
        return self.model.mass_times(np.tile(self.step.table.base_motion.direction, (len(self.model.mesh.points), 1)))

    def _constraints(self, time: float, moving: Collection[str] | None = None) -> Constraints:
        """With `moving`, only the supports with those keys leave zero."""
        step, model = self.step, self.model
        supports = [
            each
            for name, (key, table) in step.supports.items()
            for each in supports_of(
                model, name, key, table.at(step.age(key) + time) if moving is None or key in moving else table.still()
            )
        ]
        with blame(step.key):
            return constraints_of(model.mesh, model.space, supports)

    def _loads(self, names: Collection[str], time: float) -> Loads:
        return {
            name: load_of(self.model, key, table.at(self.step.age(key) + time), self.monitor)
            for name, (key, table) in self.step.loads.items()
            if name in names and table.is_mechanical and table.axial_force is None
        }
