"""A force on a rigid face acts on the face, and not at the point that the face turns about."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Floats, in_3d
from ...errors import in_mm
from ...mesh.measure import centroid
from ...mesh.mesh import Mesh, Place
from ...mesh.selectors import select_nodes
from ...monitor import Monitor
from ..sequence import CaseStep


def warn_of_unused_levers(
    step: CaseStep, mesh: Mesh, loads: Mapping[str, tuple[Place, Floats, Any]], monitor: Monitor
) -> None:
    """Other programs put such a force on the reference point, which gives another moment."""
    for support_key, support in step.supports.values():
        if not (support.rigid and support.about):
            continue
        nodes = select_nodes(mesh, support.on)
        for name, (place, _, _) in loads.items():
            key, load = step.loads[name]
            if not load.force or load.moment or not place.dim or not np.isin(mesh.nodes(place), nodes).all():
                continue
            centre, force = centroid(mesh, place), np.zeros(3)
            for axis, each in load.force.items():
                force[axis] = 1.0 if each.is_timed else each(centre)
            lever = np.cross(in_3d(np.array(support.about) - centre), force)
            if np.linalg.norm(lever) > 1e-3 * mesh.extent * np.linalg.norm(force):
                monitor.warn(
                    f"{key}.force acts at the centre of its face, {in_mm(centre)}, and not at {support_key}.about, "
                    f"{in_mm(support.about)}. To put it there, add the moment of that lever as {key}.moment."
                )
