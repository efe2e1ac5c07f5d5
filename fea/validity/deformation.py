"""The observer that judges the shape of each step: small strain, buckling, and bodies that overlap."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..assembly.state import State
from ..dofs.field import DISPLACEMENT
from ..errors import ConvergenceError, in_mm
from ..linalg.solver import Solver
from ..mesh.bodies import describe
from ..model.procedures import Harmonic, Transient
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer
from ..procedures.analysis import Analysis
from ..procedures.vibration.linearised import LinearisedSystem
from ..terms.discrete import DiscreteElement
from ..terms.multi_point import MultiPointConstraint
from .overlap import deepest_overlap
from .second_order import SecondOrder
from .slenderness import CLEAR, SLIGHT, load_over_least_buckling_load
from .small_strain import Kinematics, kinematics_of
from .wording import large_strain_fix, length, step_name

_ROTATION, _STRAIN, _STIFFENING = 0.2, 0.1, 0.1
"""Each of these puts an error of several per cent, or about a tenth, in a small-strain answer."""
_RATIOS = {"transmissibility", "force_transmissibility", "dynamic_stiffness", "loss_angle"}
_SMALL = 10_000
"""Degrees of freedom."""


class Deformation(Observer):
    """It judges the end of a step; or, in one of motion, the instant of the greatest displacement."""

    name = "deformation"

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._problem, self._monitor = analysis, analysis.problem, analysis.monitor
        self._peak: tuple[float, Floats] | None = None
        """The greatest displacement in this step, and the solution that has it."""
        self._borrows_solver = False

    def saved(self) -> Any:
        return self._peak

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._peak = saved

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._peak, self._borrows_solver = None, not (self._analysis.keeps_solver or step.is_perturbation)
        self._analysis.keeps_solver |= self._borrows_solver

    def observe(self, frame: OutputFrame) -> None:
        step, state = frame.increment.step, frame.structure.state
        is_judged = step.is_mechanical and not step.is_perturbation
        if is_judged and isinstance(step.procedure, Transient):
            size = float(np.abs(state[DISPLACEMENT]).max())
            self._peak = self._peak if self._peak and self._peak[0] >= size else (size, state.solution)
        if frame.increment.vibration:
            self._judge_amplitude(frame)
        if frame.increment.share < 1 - 1e-9:
            return
        if is_judged:
            with self._monitor.phase("outputs"):
                self._judge(frame, replace(state, solution=self._peak[1]) if self._peak else state)
        if self._borrows_solver:
            self._analysis.keeps_solver, self._analysis.solver, self._borrows_solver = False, None, False

    def _judge_amplitude(self, frame: OutputFrame) -> None:
        """A ratio of two amplitudes holds whatever their size, so a step that gives only those is passed over."""
        step, response = frame.increment.step, frame.oscillation.response
        sources = {each.definition.source for each in self._problem.outputs_of(step).values()}
        if not isinstance(step.procedure, Harmonic) or sources <= _RATIOS:
            return
        basis, own = frame.oscillation.moves.reshape(-1, response.basis.shape[1]), response.coordinates
        row = int(((own @ (basis.T @ basis)) * own.conj()).sum(axis=1).real.argmax())
        moves = frame.oscillation.moves @ own[row]
        moves = (moves * np.exp(-0.5j * np.angle((moves**2).sum()))).real
        if excess := _excess({each.material.name: kinematics_of(each, moves) for each in frame.split.model.solids}):
            self._monitor.warn(
                f"{step.key}: at {response.omegas[row] / 2 / np.pi:.5g} Hz {excess}. A harmonic step is one of small "
                "strain; lower its amplitude, or use a transient step with large_strain = true."
            )

    def _judge(self, frame: OutputFrame, state: State) -> None:
        step, model, moves = frame.increment.step, frame.split.model, state[DISPLACEMENT]
        name, fix = step_name(self._problem, step), large_strain_fix(self._problem)
        if overlap := deepest_overlap(model, moves):
            own, other = (describe(model.mesh, each) for each in overlap.cells)
            bodies = f"body {own} passes into " + ("itself" if own == other else f"body {other}")
            joint = "[contacts.NAME] between" if self._problem.has_units else "*CONTACT PAIR of"
            self._monitor.warn(
                f"{name}: {bodies} at {in_mm(overlap.position)}; they overlap by "
                f"{length(self._problem, overlap.depth)}. Add a {joint} the faces that meet there."
            )
        if model.is_large_strain:
            return
        found = {solid.material.name: kinematics_of(solid, moves) for solid in model.solids}
        if excess := _excess(found):
            self._monitor.warn(f"{name}: {excess}. {fix}.")
        elif state is frame.structure.state or not (model.traits.has_history or model.traits.has_active_set):
            first, second = (
                sum(getattr(each, key) for each in found.values()) for key in ("first_order", "second_order")
            )
            with suppress(ConvergenceError):  # an estimate that cannot be had is no fault of the step
                self._judge_second_order(frame, state, may_stiffen=4 * second > _STIFFENING * first)

    def _judge_second_order(self, frame: OutputFrame, state: State, may_stiffen: bool) -> None:
        step, model = frame.increment.step, frame.split.model
        if state is not frame.structure.state:
            frame = OutputFrame(frame.split, replace(frame.increment, structure=replace(frame.structure, state=state)))
        ratio = load_over_least_buckling_load(frame.split, frame.nodal["stress"], frame.nodal["volume"][:, 0])
        # The screen does not see a soft support. A spring may be one, and a small model is quickly asked.
        is_cheap = not self._problem.is_incremental and model.dofs.size < _SMALL
        may_buckle = ratio > (SLIGHT if is_cheap or model.of_kind(DiscreteElement) else CLEAR)
        may_stiffen &= not model.of_kind(MultiPointConstraint)  # an equation does not turn with its nodes
        if model.space.stretches or not (may_buckle or may_stiffen) or not (solver := self._solver(frame)):
            return
        name, fix = step_name(self._problem, step), large_strain_fix(self._problem)
        estimate = SecondOrder(model, state, solver)
        if may_buckle and (factor := estimate.buckling_factor(step.loads.pressures(step.period))) < 1:
            kind = 'a step of type = "buckling"' if self._problem.has_units else "a *BUCKLE step"
            self._monitor.warn(
                f"{name}: the load is past buckling, with a buckling factor of about {factor:.3g}, so this state is "
                f"unstable. See the mode in {kind}. {fix}, with a small side load, to follow it."
            )
        elif may_stiffen and (stiffening := estimate.stiffening(_STIFFENING)) > _STIFFENING:
            self._monitor.warn(
                f"{name}: the part stretches as it deflects, which a small-strain analysis leaves out. To hold this "
                f"shape would take about {1 + stiffening:.3g} times the load. {fix}."
            )

    def _solver(self, frame: OutputFrame) -> Solver | None:
        """That of the step, if it has left one. None for a model with a free body."""
        if self._analysis.solver and not self._problem.is_incremental:
            return self._analysis.solver
        assert frame.structure.applied
        linear = LinearisedSystem(frame.split.model, frame.structure, frame.structure.applied.constraints)
        return None if linear.loose else Solver(linear.system, Monitor())


def _excess(found: dict[str, Kinematics]) -> str:
    """Words for a strain or a rotation that is not small, in these materials; or none."""
    holds, name = "a small-strain analysis holds up to about", max(found, key=lambda each: found[each].strain)
    if (strain := found[name].strain) > _STRAIN:
        return f'the strain passes {strain:.0%} in a tenth of "{name}", and {holds} {_STRAIN:.0%}'
    if (rotation := max(each.rotation for each in found.values())) > _ROTATION:
        return f"the part turns by {rotation:.2g} rad, and {holds} {_ROTATION:g}"
    return ""
