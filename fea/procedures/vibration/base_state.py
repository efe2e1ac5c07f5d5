"""The state about which a step of small motion is linearised."""

from dataclasses import replace

import numpy as np
from scipy.linalg import qr

from ...dofs.constraints import Constraints
from ...dofs.rigid_motions import RigidMotions
from ...model.converged import ConvergedState
from ...model.model import Model
from ...model.procedures import Perturbation
from ...model.step import Step
from ...terms.contact.active_set import Status
from ..analysis import Analysis
from ..ramp import Ramp


def base_state(analysis: Analysis, step: Step, settings: Perturbation) -> ConvergedState:
    state, model, problem = analysis.state, step.model, analysis.problem
    if settings.preload:
        loads = analysis.loads(step, 0.0 if settings.preload == "own" else None)
        state.structure = Ramp(analysis, model, loads, analysis.predefined(), None).finished(state.structure)
    base = _heated(analysis, step) if settings.follows_heat and not settings.preload else state.structure
    if settings.if_preloaded and base.reactions.any():
        analysis.monitor.warn(settings.if_preloaded)
    if settings.is_unstressed:
        at_rest = model.at_rest(problem.predefined(problem.initial_temperatures))
        conditions = {each.name: base.state.conditions[each.name] for each in model.contacts}
        base = ConvergedState.unloaded(replace(at_rest, active_sets=base.state.active_sets, conditions=conditions))
    if not state.structure.applied:
        sets = {}
        for contact in model.contacts:
            own = contact.update_active_set(base.state, 0)
            is_closed = settings.closes_touching | (contact.initial.allowance > 1e-9 * contact.slave.sizes)
            sets[contact.name] = replace(own, status=np.where(is_closed, own.status, Status.OPEN))
        base = replace(base, state=replace(base.state, active_sets=sets))
    return base


def _heated(analysis: Analysis, step: Step) -> ConvergedState:
    """The structure at the temperature that a heat step has left, under the loads that it last had."""
    start, model, predefined = analysis.state.structure, step.model, analysis.predefined()
    loads = start.applied or analysis.loads(step, None)
    pinned = _pinned(model, loads.constraints)
    expands = any(each.expansion for each in model.materials.values())
    is_unstrained = not (expands or start.applied)
    if is_unstrained or (pinned is not loads.constraints and model.is_linear):  # only the moduli change
        return replace(start, state=replace(start.state, predefined=predefined))
    return Ramp(analysis, model, replace(loads, constraints=pinned), predefined, None).finished(start)


def _pinned(model: Model, constraints: Constraints) -> Constraints:
    """With just enough more held to stop each free body, so that it still expands freely."""
    motions = RigidMotions(model.mesh, model.space, constraints)
    loose = motions.loose([*model.restraints, *(each.holding_if_closed() for each in model.contacts)])
    if not loose.size:
        return constraints
    reach = (constraints.basis.T @ (motions.at_nodes @ loose)) * (constraints.nodes >= 0)[:, None]
    pins = qr(reach.T, mode="r", pivoting=True)[1][: loose.shape[1]]
    kept = np.setdiff1d(np.arange(len(constraints.nodes)), pins)
    return replace(constraints, basis=constraints.basis[:, kept], nodes=constraints.nodes[kept])
