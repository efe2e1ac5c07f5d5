"""From the outputs of a case to probes, and from their readings to the summary's entries."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.outputs import OutputTable
from ..errors import blame
from ..mesh.measure import centroid
from ..mesh.mesh import SLOTS
from ..mesh.selectors import EVERYTHING, select, select_cells, select_nodes
from ..monitor import Monitor
from ..outputs import probes
from ..outputs.frame import SplitMesh


def probe_of(split: SplitMesh, name: str, table: OutputTable, monitor: Monitor) -> probes.Probe:
    mesh, field, key = split.model.mesh, table.definition, f"outputs.{name}"
    where = table.on or (EVERYTHING,)
    within = np.zeros(mesh.cell_count, bool)
    with blame(f"{key}.region"):
        within[(select_cells(mesh, table.region) if table.region else mesh.region()).ids // SLOTS] = True

    def warn(message: str) -> None:
        monitor.warn(f"{key} {message}")

    with blame(f"{key}.{'at' if table.at else 'along' if table.along else 'on'}"):
        if table.position:
            at = probes.at_points(split, field, np.array([table.position]), within, warn)
            return lambda frame: np.asarray(at(frame)[0])
        if table.along:
            line = probes.at_points(
                split, field, np.linspace(table.along[0], table.along[1], table.points), within, warn
            )
            return probes.along_line(line, table.reduce) if table.reduce else line
        if field.source == "energy":
            return probes.energy(field, select_cells(mesh, where))
        if field.is_total:
            about = np.array(table.about or (0.0,) * mesh.dim)
            if field.source == "reaction_moment" and not table.about:
                about = centroid(mesh, select(mesh, where, surface=True))
            return probes.reaction(split, field, select_nodes(mesh, where), about)
        if table.reduce in ("max", "min"):
            return probes.extreme(split, field, select(mesh, where), table.reduce, within)
        return probes.mean(split, field, select(mesh, where), within, warn)


def entry_of(table: OutputTable, reading: Floats) -> dict[str, Any]:
    """As the JSON holds it."""
    entry: dict[str, Any] = {"value": (reading / table.unit_size + 0.0).tolist(), "unit": table.unit}
    if table.along and not table.reduce:
        entry["distance"] = {
            "value": np.linspace(0, 1e3 * math.dist(*table.along), table.points).tolist(),
            "unit": "mm",
        }
    if expect := table.expect:
        entry["expect"] = {
            "value": expect.value,
            "rtol": expect.rtol,
            "atol": expect.atol,
            "met": expect.is_met(entry["value"]),
        }
    return entry
