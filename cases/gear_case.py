"""What the fields of gears read from a case and from its frames."""

from typing import Any

import numpy as np

from fea.arrays import Floats, Ints
from fea.case.schema import Case
from fea.errors import InputError
from fea.meshes.gear_keys import GearKeys, PairKeys, SplineKeys
from fea.outputs.frame import OutputFrame, SplitMesh

_KEYS = {"gear": GearKeys, "gear-pair": PairKeys, "spline": SplineKeys}


def keys_of(case: Case, *parts: str) -> Any:
    """Those of the case's part, which must be one of these."""
    part = case.document["geometry"].get("part")
    if part not in parts:
        wanted = " or ".join(f'"{each}"' for each in parts)
        raise InputError(f"this field is for the part {wanted}. Use that part, or take this output out.")
    return _KEYS[part](**case.source.parameters)


def nodes_of(split: SplitMesh, name: str) -> Ints:
    mesh = split.model.mesh
    return mesh.nodes(mesh.sets[name])


def torque(frame: OutputFrame, forces: Floats, nodes: Ints) -> float:
    """About the z axis, of the forces on these nodes."""
    x, y = frame.shape.points[np.searchsorted(frame.split.origin, nodes), :2].T
    return float(x @ forces[nodes, 1] - y @ forces[nodes, 0])


def driving_torque(frame: OutputFrame) -> float:
    """The size of the torque that loads and contacts put on the teeth of a gear, or of a pair's pinion."""
    split, structure = frame.split, frame.structure
    if "pinion" in split.model.mesh.sets:
        return abs(torque(frame, structure.interaction, nodes_of(split, "pinion")))
    nodes = np.union1d(nodes_of(split, "flanks"), nodes_of(split, "tips"))
    return abs(torque(frame, structure.loads + structure.interaction + structure.reactions, nodes))
