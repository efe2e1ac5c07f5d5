"""The greatest principal stress, close up. A crack starts at its peak, which need not be that of von Mises stress."""

from collections.abc import Mapping

import numpy as np

from fea.arrays import Floats
from fea.model.output_fields import FIELDS

from .close_ups import Window
from .grids import surface_of
from .scales import PRESSURES, Scale
from .scene import Scene

_FIELD = "stress.principal_1"


def draw_tension(scene: Scene, step: int, fields: Mapping[str, Floats]) -> None:
    """Only if an output asks for that field."""
    if all(table.get("field") != _FIELD for table in scene.history.record["document"].get("outputs", {}).values()):
        return
    values, points = FIELDS[_FIELD].pick(fields["stress"]), scene.rest
    seen = np.unique(np.concatenate([block.nodes.ravel() for block in scene.every]))
    peak = seen[values[seen].argmax()]
    if values[peak] <= 0:
        return
    distances = np.linalg.norm(points[seen] - points[peak], axis=1)
    reach = max(10 * float(np.median(distances[values[seen] >= values[peak] / 2])), 0.02 * scene.mesh.extent)
    window = Window(points[peak], reach).clipped(surface_of(points, scene.every, values))
    scale = Scale("Greatest principal stress", PRESSURES, "coolwarm", is_signed=True)
    facing = points[peak] - (points.min(axis=0) + points.max(axis=0)) / 2
    with scene.canvas.picture(step, "Greatest principal stress around its peak; red is tension.", facing=facing):
        scene.canvas.colour(window, np.maximum(window["values"], -values[peak]), scale)
