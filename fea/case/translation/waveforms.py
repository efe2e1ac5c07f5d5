"""From the expressions in time that act in a step to their waveforms."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, in_3d
from ...mesh.mesh import Mesh
from ...mesh.selectors import EVERYTHING, Where, select_nodes
from ...units.expressions import Expression, Schedule, varies_in_space
from ...units.waveforms import Waveform
from ..sequence import CaseStep

_POINTS = 16
"""An expression in space and time is followed at so many nodes of its place."""


def waveforms_of(step: CaseStep, mesh: Mesh) -> Iterator[tuple[str, Waveform]]:
    acting: list[tuple[str, Where | None, Schedule | None]] = [
        (key, action.on, each)
        for key, action in step.actions
        if (action.is_thermal and step.is_thermal) or (action.is_mechanical and step.is_mechanical)
        for each in action.schedules()
    ]
    acting += [(f"{key}.magnetic_field.{name}", None, each) for name, (key, each) in step.magnetic_fields.items()]
    if base := step.table.base_motion:
        acting.append((f"{step.key}.base_motion", None, base.acceleration))
    for key, where, schedule in acting:
        if not (step.duration and isinstance(schedule, Expression) and schedule.is_timed):
            continue
        positions: Floats = np.zeros((1, 3))
        if varies_in_space(schedule):
            nodes = select_nodes(mesh, where or (EVERYTHING,))
            positions = in_3d(mesh.points[np.random.default_rng(0).permutation(nodes)[:_POINTS]])
        for waveform in Waveform.of(schedule, positions, step.age(key), step.duration):
            yield key, waveform
