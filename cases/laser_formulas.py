"""The time that a laser takes over a piece, and the figures of Nosov, Gusev and Nyrtsov (2013) beside ours."""

import numpy as np

from fea.case.comparison import Comparison
from fea.case.formula import Formula
from fea.case.heat_loads import SpotTable
from fea.case.outputs import OutputTable
from fea.case.schema import Case
from fea.errors import InputError
from fea.model.problem import Problem
from fea.monitor import Monitor
from fea.outputs.frame import SplitMesh
from fea.outputs.outcome import Outcome
from fea.outputs.probes import Probe
from fea.units import kinds

_REGIMES = {
    (52, 5): {"residual": -1000.0, "cooling_gradient": -600.0},
    (160, 4): {},
}
"""What the paper prints, in MPa and K/mm, by the speed in mm/min and the spot in mm. For the second, only "tension"."""
_ROWS = {
    "residual": ("Residual stress along the track, near the surface", "MPa", 1e6),
    "cooling_gradient": ("Steepest gradient while cooling", "K/mm", 1e3),
}


def time_per_piece(area: float, speed: float, spot: float, overlap: float, setup: float, batch: float) -> float:
    """t = L B / (V d kn) + Tpz / N, where the tracks lie kn spots apart."""
    return area / (speed * spot * overlap) + setup / batch


def _beam(case: Case) -> SpotTable | None:
    loads = (load for step in case.steps for _, load in step.loads.values())
    return next((load.spot for load in loads if load.spot and load.spot.speed and (load.flux or load.power)), None)


def _prepare(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    if not (beam := _beam(case)):
        raise InputError("this needs a moving spot with a flux or a power. Add one.")
    given = table.given
    if given["overlap"] > 1:
        monitor.warn("An overlap above 1 sets the tracks further apart than the spot is wide, and leaves gaps.")
    area = given["length"] * given["width"]
    time = time_per_piece(area, beam.speed, beam.diameter, given["overlap"], given["setup"], given["batch"])
    return lambda _: np.asarray(time)


_GIVEN = {
    "length": kinds.LENGTH,
    "width": kinds.LENGTH,
    "setup": kinds.TIME,
    "batch": kinds.NUMBER,
    "overlap": kinds.NUMBER,
}
FIELDS = {"time_per_piece": Formula(kinds.TIME, _prepare, _GIVEN)}


def compare(case: Case, problem: Problem, outcome: Outcome) -> list[Comparison]:
    beam, tables = _beam(case), case.tables.outputs
    regime = (round(6e4 * beam.speed), round(1e3 * beam.diameter)) if beam else (0, 0)
    printed = _REGIMES.get(regime)
    notes = {
        "residual": "It rests on the inputs that the case file marks as assumed."
        + " The paper prints tension." * (printed == {}),
        "cooling_gradient": "",
    }
    return [
        Comparison(
            label,
            unit,
            printed=(printed or {}).get(name),
            finite_element=outcome.outputs[name]["value"] * tables[name].unit_size / size,
            note=notes[name],
        )
        for name, (label, unit, size) in _ROWS.items()
        if name in outcome.outputs and not tables[name].is_curve
    ]
