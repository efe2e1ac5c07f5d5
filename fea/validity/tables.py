"""Temperatures beyond the tables of a material or a load, and beyond what its law describes."""

from typing import Any

from ..model.problem import Problem
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome

_SLACK = 0.5
"""Kelvins; 293 K and 20 °C mean the same."""
_BEYOND = {"level": "The value at its end is used there.", "slope": "Its least slope is used there."}


class TemperatureTables(Observer):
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
            elif tables[key].beyond == "transition" and high > last:
                self._monitor.warn(
                    f"{key}: the temperature passes {last:.0f} K, and a transition brings no strain of its own. A "
                    "steel that hardens swells, which can turn its residual stress from tension to compression. Put a "
                    "reversible change into thermal.expansion; give a hardened layer's stress as a residual_stress."
                )
            elif tables[key].beyond in _BEYOND and beyond:
                self._monitor.warn(
                    f"{key}: the temperature reaches {' and '.join(beyond)}, outside the "
                    f"table's {first:.0f} to {last:.0f} K. {_BEYOND[tables[key].beyond]}"
                )
