"""The linearisation of a step's model, restricted to what its supports leave free."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.matrices import MASS, STIFFNESS, Factor
from ...assembly.rates import MOTION, TimeHistory
from ...assembly.state import State
from ...assembly.term import Term, assemble
from ...dofs.field import DISPLACEMENT
from ...linalg.inverse import Inverse
from ...linalg.sweep import Pencil
from ...linalg.system import System
from ...model.converged import ConvergedState
from ...model.increment import Increment
from ...model.linearisation import Linearisation
from ...model.procedures import Modal, Perturbation
from ...model.step import Step
from ...terms.fluid.circuit import CHANNEL_VOLUME
from ...terms.follower import FollowerPressure
from ...terms.loads import DeadLoad
from ..analysis import Analysis
from .base_state import base_state
from .load_stiffness import NEGLIGIBLE, LoadStiffness, fixed_direction_warning
from .valves import valves_of


@dataclass(frozen=True, eq=False)
class LinearisedSystem(Linearisation):
    left_out: LoadStiffness | None = None
    """The stiffness of the pressures that keep their direction in it, since they are not conservative."""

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


def linearised(
    analysis: Analysis,
    step: Step,
    settings: Perturbation,
    held: Callable[[ConvergedState], Sequence[int]] | None = None,
) -> LinearisedSystem:
    """By default, every channel that a yield stress or a stop acts in is shut, as modes have no amplitude."""
    base = _with_following_pressures(analysis, step, base_state(analysis, step, settings))
    shut = held(base) if held else [each.index for each in valves_of(analysis, step)]
    linear = LinearisedSystem(step.model, base, step.loads.amplitudes(), step.loads.weights(are_driving=False), shut)
    with analysis.monitor.phase("assemble"):
        linear = _conservative(linear)
        assert linear.pencil
    if linear.left_out and not isinstance(settings, Modal):
        analysis.monitor.warn(fixed_direction_warning(analysis.problem, step))
    return linear


def _with_following_pressures(analysis: Analysis, step: Step, base: ConvergedState) -> ConvergedState:
    """Where the stress of a linear step stiffens the model, so do its pressures, which it took as fixed forces."""
    if not (step.model.is_large_strain and base.applied and (origin := base.applied.origin)):
        return base
    source = analysis.problem.steps[origin.step]
    if source.model.is_large_strain or origin.time is None:
        return base
    pressures = source.loads.pressures(origin.time)
    terms = [*base.applied.terms, *pressures, _frozen(pressures, base.state).scaled(-1)]
    return replace(base, applied=replace(base.applied, terms=terms))


def _conservative(linear: LinearisedSystem) -> LinearisedSystem:
    """With any pressure whose stiffness is not symmetric held to its present direction."""
    applied = linear.base.applied
    pressures = [each for each in applied.terms if isinstance(each, FollowerPressure)] if applied else []
    if not (applied and pressures and (skew := LoadStiffness.unsymmetric(pressures, linear.state, linear.basis))):
        return linear
    if not linear.loose:
        shapes = np.random.default_rng(0).standard_normal((len(linear.scale), 4))
        for _ in range(3):  # towards the softest
            shapes[linear.system.split :] = 0
            shapes = linear.inverse(shapes / np.abs(shapes).max())
        if skew.skewness(shapes, linear.inverse) < NEGLIGIBLE:
            return linear
    terms = [*(each for each in applied.terms if each not in skew.pressures), _frozen(skew.pressures, linear.state)]
    return replace(linear, base=replace(linear.base, applied=replace(applied, terms=terms)), left_out=skew)


def _frozen(loads: Sequence[Term], state: State) -> DeadLoad:
    return DeadLoad(assemble(loads, state, with_tangent=False).external[DISPLACEMENT])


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
