"""A checkpoint of format 1, read as one of today's. Its vectors have the fields in today's order."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from ..arrays import Sparse
from ..assembly.rates import RateCoefficients, TimeHistory
from ..assembly.state import State
from ..dofs.field import PredefinedField
from ..model.converged import ConvergedState, Origin
from ..model.problem import Problem
from ..model.thermal import ThermalState
from ..monitor import Effort
from ..outputs.durability import Durability
from ..outputs.recorder import Recorder, StepRecord
from ..procedures.analysis import RestartState, loads_of
from ..procedures.heat_in_time import HeatProgress
from ..procedures.load_increments import RampProgress
from ..procedures.thinning import Thinning
from ..procedures.transient import TransientProgress
from ..results import archive
from ..results.archive import StoredForm
from ..solvers.increments import IncrementState
from ..terms.contact.active_set import ActiveSet, ContactCondition, Pairing, SlipHistory
from ..terms.contact.mortar import Mortar
from ..terms.contact.obstacles import Pose
from ..terms.fluid.circuit import FluidHistory, Valves
from ..validity.tables import TemperatureTables
from .loop import Position
from .stored_forms import converged_state, thermal_state

_PLAIN = "position midway stride flight foothold footing equilibrium state warmth pace prestrain goal memory curve"
_SAME = {
    "effort": Effort,
    "valves": Valves,
    "filling": FluidHistory,
    "link": ActiveSet,
    "pairing": Pairing,
    "mortar": Mortar,
    "pose": Pose,
    "slip": SlipHistory,
    "trace": TimeHistory,
    "sieve": Thinning,
}
_FINEST = 2**10
"""The parts of an increment in which it counted."""


class _Names(dict[str, object]):
    """It kept the state of a term under the term itself, whose name now serves."""

    def __missing__(self, name: str) -> str:
        return name


def migrated(stored: archive.Archive, problem: Problem) -> dict[str, Any]:
    """What `StepLoop` restores."""
    heated = [step.index for step in problem.steps[: stored.head["steps_begun"]] if step.is_thermal]

    def heat(inflows: bool, bridges: Sparse | None, **rest: Any) -> ThermalState:
        origin = Origin(heated[-1], rest["time"]) if heated and inflows else None
        return thermal_state(problem, origin, gap_conductance=bridges, **rest)

    builders: dict[str, Any] = dict.fromkeys(_PLAIN.split(), SimpleNamespace) | _SAME | {"heat": heat}
    forms = [StoredForm(name, bool, vars, build) for name, build in builders.items()]
    saved = archive.Unpacker(stored, forms, _Names()).unpack(stored.head["state"])
    at, course = saved["position"], saved["course"]
    structure, progress = _structure(problem, course), dict[str, Any]()
    stride, flight, foothold, sieve = (
        getattr(course["midway"], name) for name in ("stride", "flight", "foothold", "sieve")
    )
    if stride:
        state = replace(
            structure.state, solution=stride.start.state.solution, predefined=_predefined(problem, stride.start.state)
        )
        start = replace(structure, state=state, reactions=stride.start.reactions)
        increments = IncrementState(stride.size / _FINEST, stride.done / _FINEST)
        progress["ramp"] = RampProgress(start, increments, stride.iterate, _FINEST * stride.rate, stride.stalls)
        structure = replace(structure, reference=stride.force)
    if flight:
        poses = {
            each.name: ContactCondition(flight.poses.get(each.name, Pose())) for each in problem.structure.contacts
        }
        state = replace(structure.state, conditions={**structure.state.conditions, **poses})
        progress["transient"] = TransientProgress(state, flight.origin, flight.ramp, flight.reach)
        progress["increments"] = IncrementState(flight.size, flight.time, forced=flight.forced)
    if foothold:
        progress["heat"] = HeatProgress(foothold.past, foothold.span, foothold.enthalpy)
        progress["increments"] = IncrementState(foothold.size, foothold.past[-1].time)
    if sieve:
        progress["thinning"] = sieve
    return {
        "position": Position(at.index, at.done, at.stored),
        "state": RestartState(structure, course["heat"], progress=progress),
        "matrices": course["matrices"],
        "observers": {
            Recorder.name: (StepRecord(at.first, at.iterations, at.extremes), saved["outcome"]),
            Durability.name: saved["service"],
            TemperatureTables.name: {key: (low, high) for key, (_, low, high) in (course["ranges"] or {}).items()},
        },
    }


def _structure(problem: Problem, course: dict[str, Any]) -> ConvergedState:
    """Its conditions are those at the end of the last whole ramp, from which the next one starts."""
    model, footing, found = problem.structure, course["footing"], course["equilibrium"]
    old, goal, pace = found.state, footing.goal, found.state.pace
    origin = goal and Origin(next(step.index for step in problem.steps if step.key == goal.step), goal.time)
    conditions = dict(model.at_rest().conditions) | ({model.circuit.name: old.valves} if model.circuit else {})
    if origin:
        poses = loads_of(problem, origin).conditions
        conditions |= {each.name: ContactCondition(poses.get(each.name, Pose())) for each in model.contacts}
    rates = RateCoefficients(pace.elapsed, pace.gain, pace.lag, pace.carry, bool(pace.gain), pace.has_inertia)
    state = State(
        model.dofs,
        old.solution,
        _history(old.memory),
        old.links,
        conditions,
        _predefined(problem, old),
        rates,
        0.0,
        old.caution,
    )
    return converged_state(
        problem,
        state,
        origin,
        history=_history(footing.state.memory),
        loads=found.loads,
        reactions=found.reactions,
        interaction=found.joining,
        residual=found.residual,
        effort=found.effort,
        reference=course["force"],
        motions=footing.motions,
    )


def _history(memory: Any) -> dict[str, Any]:
    points, others = (memory.points, memory.others) if isinstance(memory, SimpleNamespace) else ({}, memory)
    forces = {f"{name}.force" if name.startswith("materials.") else name: each for name, each in others.items()}
    return forces | {f"materials.{name}": rows for name, rows in points.items() if rows.size}


def _predefined(problem: Problem, state: Any) -> dict[str, PredefinedField]:
    return problem.predefined(state.warmth.temperatures if state.warmth else None)
