"""The linearisation of a step's model, restricted to what its supports leave free."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.matrices import MASS, STIFFNESS, Factor
from ...assembly.rates import MOTION, TimeHistory
from ...dofs.field import DISPLACEMENT
from ...linalg.inverse import Inverse
from ...linalg.sweep import Pencil
from ...linalg.system import System
from ...model.converged import ConvergedState
from ...model.increment import Increment
from ...model.linearisation import Linearisation
from ...model.procedures import Perturbation
from ...model.step import Step
from ...terms.contact.active_set import Status
from ...terms.fluid.circuit import CHANNEL_VOLUME
from ..analysis import Analysis
from ..ramp import Ramp
from .valves import valves_of


class LinearisedSystem(Linearisation):
    @cached_property
    def system(self) -> System:
        """The system of the long-term stiffness. Under large strain, `turning` adds to that."""
        assert self.assembled.tangent
        return System(self.assembled.tangent, self.constraints, is_linear=not self.model.is_large_strain)

    @cached_property
    def scale(self) -> Floats:
        system, dofs = self.system, self.model.dofs
        whole = np.concatenate([np.zeros(dofs.primary.size), system.scale[system.split :]])
        if circuit := self.model.circuit:
            dofs.view(CHANNEL_VOLUME, whole)[:] = np.sqrt(circuit.give)
        return np.concatenate([system.scale[: system.split], dofs.split(whole)[1][self.is_free]])

    @cached_property
    def sizes(self) -> Floats:
        """They make each unknown the displacement that would store as much energy in the softest material."""
        split = self.system.split
        return np.concatenate([np.ones(split), (self.scale[:split].max() if split else 1.0) / self.scale[split:]])

    @cached_property
    def pencil(self) -> Pencil:
        """Its first two matrices are the long-term stiffness and the mass."""
        matrices: dict[Factor, Sparse] = dict.fromkeys((STIFFNESS, MASS))
        for part in self.parts:
            own, so_far = part.restricted(self.basis), matrices.get(part.factor)
            matrices[part.factor] = own if so_far is None else so_far + own
        factors = list(matrices)
        return Pencil(list(matrices.values()), lambda at: np.column_stack([f(at) for f in factors]), self.scale)

    @cached_property
    def inverse(self) -> Inverse:
        """The inverse of the long-term stiffness."""
        return Inverse(self.pencil.matrices[0], self.scale)

    def static_residual(self, motion: Floats, forces: Floats) -> Floats:
        return np.asarray(sum(part.times(motion) for part in self.parts if part.factor is STIFFNESS) - forces)

    def static_response(self, forces: Floats) -> Floats:
        """The small motion under these forces and the supports' amplitudes."""
        lack = self.basis.T @ self.static_residual(self.imposed, forces)
        return np.asarray(self.imposed - self.basis @ self.inverse(lack[:, None])[:, 0])


def base_state(analysis: Analysis, step: Step, settings: Perturbation) -> ConvergedState:
    """The state about which a step is linearised."""
    state, model, problem = analysis.state, step.model, analysis.problem
    if settings.preload:
        loads = analysis.loads(step, 0.0 if settings.preload == "own" else None)
        state.structure = Ramp(analysis, model, loads, analysis.predefined(), None).finished(state.structure)
    base = state.structure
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


def linearised(
    analysis: Analysis,
    step: Step,
    settings: Perturbation,
    held: Callable[[ConvergedState], Sequence[int]] | None = None,
) -> LinearisedSystem:
    """By default, every channel that a yield stress or a stop acts in is shut, as modes have no amplitude."""
    base = base_state(analysis, step, settings)
    shut = held(base) if held else [each.index for each in valves_of(analysis, step)]
    linear = LinearisedSystem(step.model, base, step.loads.amplitudes(), step.loads.weights(are_driving=False), shut)
    with analysis.monitor.phase("assemble"):
        assert linear.pencil
    return linear


def driving_forces(step: Step, at: float = 1.0, is_imaginary: bool = False) -> Floats:
    """The forces of a step's loads on all the degrees of freedom."""
    return step.model.dofs.vector({DISPLACEMENT: step.loads.forces(at, is_imaginary)})


def small_motion(
    analysis: Analysis,
    step: Step,
    share: float,
    motion: Floats,
    label: str,
    velocity: Floats | None = None,
    **more: Any,
) -> Increment:
    """An increment that shows a small motion as a state."""
    assert isinstance(step.procedure, Perturbation) and step.procedure.stress_model
    model = step.procedure.stress_model
    history = {} if velocity is None else {MOTION: TimeHistory(motion, velocity, motion)}
    state = replace(model.at_rest(analysis.predefined()), solution=motion, history=history)
    return Increment(step, share, model, ConvergedState.unloaded(state), analysis.state.heat, label=label, **more)
