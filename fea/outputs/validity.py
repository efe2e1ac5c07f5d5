"""The observer that warns where an analysis leaves the range in which it holds."""

from typing import Any

from ..model.problem import Problem
from ..monitor import Monitor
from ..terms.contact.active_set import Status
from ..terms.fluid.circuit import CAVITY_PRESSURE
from .frame import OutputFrame
from .outcome import Observer, Outcome

_SLACK = 0.5
"""Kelvins; 293 K and 20 °C mean the same."""
_RESOLVED = {2: 4, 3: 10}
"""A patch of contact needs about this many nodes before its pressure means anything."""
_BEYOND = {"level": "The value at its end is used there.", "slope": "Its least slope is used there."}


class Validity(Observer):
    name = "validity"

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._reached: dict[str, tuple[float, float]] = {}
        """The lowest and the highest temperature at which each table has been read."""

    def saved(self) -> Any:
        return self._reached

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._reached = saved

    def observe(self, frame: OutputFrame) -> None:
        if not frame.increment.step.is_perturbation:
            self.observe_partial(frame)
            self._judge_vacuum(frame)

    def observe_partial(self, frame: OutputFrame) -> None:
        thermal, heat = self._problem.thermal, frame.heat
        for table in frame.increment.step.tables:
            assert thermal and heat
            if table.material is not None:
                parts = [heat.temperatures[thermal.conduction.conductors[table.material].nodes]]
            else:
                parts = [each.patch.shapes @ heat.temperatures for each in heat.inflows if each.name == table.load]
            for own in parts:
                low, high = float(own.min()), min(float(own.max()), table.ceiling)
                lowest, highest = self._reached.get(table.key, (low, high))
                self._reached[table.key] = min(low, lowest), max(high, highest)

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        step = frame.increment.step
        if step.is_mechanical and self._problem.judges_mesh and not (step.is_perturbation or outcome.failure):
            self._judge_contacts(frame)

    def close(self, outcome: Outcome) -> None:
        tables = {each.key: each for step in self._problem.steps for each in step.tables}
        for key, (low, high) in self._reached.items():
            first, last = tables[key].curve.knots[0], tables[key].curve.knots[-1]
            beyond = [f"{each:.0f} K" for each in (low, high) if not first - _SLACK <= each <= last + _SLACK]
            if tables[key].beyond == "boiling" and high > last:
                self._monitor.warn(
                    f"{key}: the temperature reaches {high:.0f} K, past the boiling point of {last:.0f} K. "
                    "Evaporation is not modelled, so the answer there is not to be trusted."
                )
            elif tables[key].beyond in _BEYOND and beyond:
                self._monitor.warn(
                    f"{key}: the temperature reaches {' and '.join(beyond)}, outside the "
                    f"table's {first:.0f} to {last:.0f} K. {_BEYOND[tables[key].beyond]}"
                )

    def _judge_vacuum(self, frame: OutputFrame) -> None:
        if circuit := frame.split.model.circuit:
            for (name, cavity), pressure in zip(
                circuit.cavities.items(), frame.structure.state[CAVITY_PRESSURE], strict=True
            ):
                if pressure < -cavity.ambient:
                    self._monitor.warn(
                        f"cavities.{name}: the pressure falls below a vacuum. A real liquid would cavitate there."
                    )

    def _judge_contacts(self, frame: OutputFrame) -> None:
        model, state = frame.split.model, frame.structure.state
        for contact in model.contacts:
            pressures = state[contact.name][:, 0] * (state.active_sets[contact.name].status != Status.OPEN)
            count = int((pressures > 1e-6 * contact.modulus).sum())
            if 0 < count < min(_RESOLVED[model.mesh.dim], len(pressures) / 2):
                self._monitor.warn(
                    f"{contact.name} presses at only {count} of its nodes, so its pressure is not resolved. "
                    "Refine there with [mesh.local.NAME]."
                )
