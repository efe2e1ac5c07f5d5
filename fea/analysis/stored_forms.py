"""What a checkpoint calls each kind of state.

Released checkpoints hold these names and those of the fields. A new field needs a default; one that is renamed or
dropped needs a `Form` that still reads the old one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..heat.march import Foothold
from ..heat.problem import HeatState, Problem
from ..heat.thinning import Sieve
from ..linalg.solver import Effort
from ..mesh.cells import KINDS
from ..mesh.mesh import Block, Mesh, Place
from ..results.archive import Form, fields_of, record
from ..steps.incremental import Footing, Goal, Stride
from ..steps.static import Equilibrium
from ..steps.transient import Flight
from ..terms.circuit import Filling
from ..terms.joints.link import Link, Pairing, Record
from ..terms.joints.mortar import Mortar
from ..terms.joints.obstacles import Pose
from ..terms.pace import Pace, Trace
from ..terms.prestrain import Prestrain
from ..terms.solid import Chunk
from ..terms.term import State, Warmth
from ..terms.valves import Valves
from ..units.curves import Curve
from .course import Midway
from .plan import Plan
from .solve import Position

MESH = [
    record("mesh", Mesh),
    record("place", Place),
    Form(
        "block",
        lambda value: isinstance(value, Block),
        lambda block: fields_of(block) | {"kind": block.kind.name},
        lambda kind, **rest: Block(KINDS[kind], **rest),
    ),
]
_RECORDS = {
    "position": Position,
    "midway": Midway,
    "stride": Stride,
    "flight": Flight,
    "foothold": Foothold,
    "sieve": Sieve,
    "footing": Footing,
    "equilibrium": Equilibrium,
    "effort": Effort,
    "state": State,
    "warmth": Warmth,
    "pace": Pace,
    "valves": Valves,
    "prestrain": Prestrain,
    "filling": Filling,
    "curve": Curve,
    "link": Link,
    "pairing": Pairing,
    "mortar": Mortar,
    "pose": Pose,
    "slip": Record,
}


def fixtures_of(plan: Plan) -> dict[str, object]:
    """What a state refers to, and the plan makes again."""
    model = plan.model
    found: dict[str, object] = dict(model.joints)
    found |= {f"materials.{name}": solid for name, solid in zip(model.materials, model.solids, strict=True)}
    found |= {"circuit": model.circuit} if model.circuit else {}
    found |= {"heat mesh": plan.conduction.body.mesh} if plan.conduction else {}
    for stage in (each for each in plan.stages if each.step.is_mechanical):
        for name, (_, _, terms) in stage.goals.loads.items():
            found |= {f"{stage.step.key}.loads.{name}": each.strains for each in terms if isinstance(each, Prestrain)}
    return found


def forms_of(plan: Plan, problem: Problem | None) -> list[Form]:
    """`problem` is that of the last step that has solved for heat."""
    solids = dict(zip(plan.model.materials, plan.model.solids, strict=True))

    def goal(step: str, time: float | None) -> Goal:
        goals = next(each.goals for each in plan.stages if each.step.key == step)
        return goals.rest if time is None else goals.at(time)

    def heat(inflows: bool, **rest: Any) -> HeatState:
        return HeatState(**rest, inflows=problem.inflows(rest["time"]) if problem and inflows else ())

    def by_material(memory: Mapping[object, Any]) -> dict[str, Any]:
        """The size of a chunk is a matter of speed, and may change between releases."""
        own = {name: [memory[each] for each in solid.chunks if each in memory] for name, solid in solids.items()}
        return {
            "points": {name: np.concatenate(parts) for name, parts in own.items() if parts},
            "others": {key: each for key, each in memory.items() if not isinstance(key, Chunk)},
        }

    def by_chunk(points: Mapping[str, Any], others: dict[object, Any]) -> dict[object, Any]:
        for name, rows in points.items():
            ends = np.cumsum([len(each.block) * len(each.rule.shapes) for each in solids[name].chunks])
            if ends[-1] != len(rows):
                raise ValueError(f"materials.{name} has other quadrature points")
            others |= dict(zip(solids[name].chunks, np.split(rows, ends[:-1]), strict=True))
        return others

    return [
        *(record(name, kind) for name, kind in _RECORDS.items()),
        Form("trace", lambda value: isinstance(value, Trace), Trace._asdict, Trace),
        Form("goal", lambda value: isinstance(value, Goal), lambda g: {"step": g.origin[0], "time": g.origin[1]}, goal),
        Form("heat", lambda v: isinstance(v, HeatState), lambda s: fields_of(s) | {"inflows": bool(s.inflows)}, heat),
        Form("memory", lambda v: isinstance(v, dict) and any(isinstance(k, Chunk) for k in v), by_material, by_chunk),
    ]
