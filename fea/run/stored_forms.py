"""What a checkpoint of format 2 calls each kind of state.

Released checkpoints hold these names and those of the fields. A new field needs a default; one that is renamed or
dropped needs a `StoredForm` that still reads the old one.
"""

from functools import partial
from typing import Any

from ..assembly.rates import RateCoefficients, TimeHistory
from ..assembly.state import State
from ..dofs.field import PredefinedField
from ..elements.prestrain import PRESTRAINS
from ..mesh.cells import KINDS
from ..mesh.mesh import Block, Mesh, Place
from ..model.converged import ConvergedState, Origin, Work
from ..model.problem import Problem
from ..model.thermal import ThermalState
from ..model.vibration import Modes
from ..monitor import Effort
from ..outputs.recorder import StepRecord
from ..procedures.analysis import RestartState, loads_of
from ..procedures.heat_in_time import HeatProgress
from ..procedures.load_increments import RampProgress
from ..procedures.thinning import Thinning
from ..procedures.transient import TransientProgress
from ..procedures.vibration.superposition import KeptModes
from ..results.archive import StoredForm, fields_of, record
from ..solvers.hht import NewmarkCoefficients
from ..solvers.increments import IncrementState
from ..terms.contact.active_set import ActiveSet, ContactCondition, Pairing, SlipHistory
from ..terms.contact.mortar import Mortar
from ..terms.contact.obstacles import Pose
from ..terms.fluid.circuit import FluidHistory, Valves
from .loop import Position

MESH = [
    record("mesh", Mesh),
    record("place", Place),
    StoredForm(
        "block",
        lambda value: isinstance(value, Block),
        lambda block: fields_of(block) | {"kind": block.kind.name},
        lambda kind, **rest: Block(KINDS[kind], **rest),
    ),
]
_RECORDS = {
    "position": Position,
    "restart state": RestartState,
    "step record": StepRecord,
    "increments": IncrementState,
    "ramp": RampProgress,
    "transient": TransientProgress,
    "heat progress": HeatProgress,
    "thinning": Thinning,
    "kept modes": KeptModes,
    "modes": Modes,
    "origin": Origin,
    "work": Work,
    "effort": Effort,
    "predefined": PredefinedField,
    "rates": RateCoefficients,
    "newmark": NewmarkCoefficients,
    "valves": Valves,
    "fluid": FluidHistory,
    "contact condition": ContactCondition,
    "active set": ActiveSet,
    "mortar": Mortar,
    "pose": Pose,
    "slip": SlipHistory,
}


def layout_of(problem: Problem) -> dict[str, Any]:
    """The names of the parts of a stored vector, and of the columns of each solid's history, in order."""
    model = problem.structure
    return {
        "fields": [[each.name, list(each.shape)] for each in model.dofs.fields.values()],
        "variables": {each.name: [[own.name, list(own.shape)] for own in each.law.variables] for each in model.solids},
    }


def fixtures_of(problem: Problem) -> dict[str, object]:
    """What a state refers to, and the problem has too."""
    return {f"{name} mesh": each.mesh for name, each in problem.predefined(problem.initial_temperatures).items()}


def converged_state(problem: Problem, state: State, applied: Origin | None, **rest: Any) -> ConvergedState:
    """With the loads, and the conditions that come with them, made again from their origin."""
    loads = loads_of(problem, applied) if applied else None
    for load in loads.terms if loads else ():
        state = load.prescribe(state)
    return ConvergedState(state, applied=loads, **rest)


def thermal_state(problem: Problem, origin: Origin | None, **rest: Any) -> ThermalState:
    """With its inflows made again from their origin."""
    inflows = problem.steps[origin.step].loads.thermal(origin.start).inflows(origin.time or 0.0) if origin else ()
    return ThermalState(**rest, inflows=inflows, origin=origin)


def forms_of(problem: Problem) -> list[StoredForm]:
    def of_state(state: State) -> dict[str, Any]:
        conditions = {name: each for name, each in state.conditions.items() if name != PRESTRAINS}
        return _without(state, "dofs") | {"conditions": conditions}

    def of_converged(state: ConvergedState) -> dict[str, Any]:
        return fields_of(state) | {"applied": state.applied and state.applied.origin}

    return [
        *(record(name, kind) for name, kind in _RECORDS.items()),
        StoredForm("pairing", lambda value: isinstance(value, Pairing), partial(_without, name="curvatures"), Pairing),
        StoredForm("time history", lambda value: isinstance(value, TimeHistory), TimeHistory._asdict, TimeHistory),
        StoredForm("state", lambda value: isinstance(value, State), of_state, partial(State, problem.structure.dofs)),
        StoredForm(
            "converged",
            lambda value: isinstance(value, ConvergedState),
            of_converged,
            partial(converged_state, problem),
        ),
        StoredForm(
            "thermal",
            lambda value: isinstance(value, ThermalState),
            partial(_without, name="inflows"),
            partial(thermal_state, problem),
        ),
    ]


def _without(value: Any, name: str) -> dict[str, Any]:
    return {key: each for key, each in fields_of(value).items() if key != name}
