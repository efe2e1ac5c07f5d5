"""Newton's method for one increment, with a line search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .. import machine
from ..arrays import Floats
from ..assembly.equations import Equations
from ..errors import ConvergenceError, in_mm
from ..linalg import direct
from ..linalg.solver import Effort, Method, Solver
from ..linalg.system import System
from ..linalg.two_level import TwoLevel
from ..monitor import Monitor
from ..terms.joints.contact import Contact
from ..terms.joints.link import Link
from ..terms.joints.obstacles import Pose
from ..terms.pace import Pace
from ..terms.prestrain import prestrains_in
from ..terms.solid import InvertedCellError
from ..terms.term import State, Term, Warmth
from ..terms.valves import Valves
from .drive import Drive
from .model import Model
from .restraint import RigidMotions, refuse_trapped_pressure
from .settling import AdriftError, settle
from .static import Imbalance, assemble

TOLERANCE = 1e-7
"""The force left out of balance, as a share of the greatest loads and reactions so far."""
_PATIENCE = 12
"""Iterations, not counting those in which contact opens or closes."""
_MOST_ITERATIONS, _MOST_WITH_SPRINGS = 40, 100
_CAUTION = 0.03
_SLACK = 1e-6
"""A layer that flows with no hardening can have a singular tangent well below a limit load. This caution mends it."""
_SHARES = (1.0, 0.5, 0.25, 0.125)
_TETHER = 1e-8
"""A body with no load that nothing holds gets this share of its nodes' stiffness, in the tangent alone."""


class IncrementError(ArithmeticError):
    """An increment failed. It says why, and what to try if smaller ones fail too."""

    def __init__(self, cause: str, advice: str) -> None:
        self.cause, self.advice = cause, advice


@dataclass(frozen=True)
class Target:
    """What holds at the end of an increment."""

    time: float
    loads: Sequence[Term]
    poses: Mapping[Contact, Pose]
    allowances: Mapping[Contact, Floats]
    warmth: Warmth | None = None
    tolerance: float = TOLERANCE
    pace: Pace = field(default_factory=Pace)
    valves: Valves = field(default_factory=Valves)


@dataclass(frozen=True)
class Trial:
    iterate: Floats
    state: State
    equations: Equations
    system: System
    imbalance: Imbalance


@dataclass
class Newton:
    model: Model
    drive: Drive
    motions: RigidMotions | None
    """Given where only contact holds some body."""
    force: float = 0.0
    """The greatest scaled norm of loads and reactions at any converged increment."""
    ordering: direct.Ordering = field(default_factory=direct.Ordering)
    effort: Effort = field(default_factory=Effort)
    stalls: int = 0
    _preconditioner: TwoLevel | None = None

    def solve(self, guess: Floats, start: State, target: Target) -> tuple[Trial, int]:
        """From `guess`, with the memory and links of `start`. Also gives the count of iterations."""
        try:
            return self._iterate(guess, start, target)
        except InvertedCellError as error:
            raise IncrementError(
                f"cells turn inside out near {in_mm(error.position)}",
                "Use larger or better shaped cells there, round off a sharp edge, "
                "give bulging rubber a contact to fold on to, or lower the load.",
            ) from None
        except AdriftError as error:
            raise IncrementError(
                f"the loads move body {error.body}, and no contact holds it back",
                "Check the direction of the loads, add a support, or move the body by a displacement.",
            ) from None

    def _iterate(self, guess: Floats, start: State, target: Target) -> tuple[Trial, int]:
        trial = self._evaluate(guess, self._cautious(start, 0.3), target, 0)
        if not guess[-1]:  # the step is just starting
            refuse_trapped_pressure(self.model, trial.system)
        norms: list[float] = []
        steady, changing = 0, None
        for iteration in range(1, (_MOST_WITH_SPRINGS if self._has_springs else _MOST_ITERATIONS) + 1):
            imbalance, is_there = trial.imbalance, abs(trial.iterate[-1] - target.time) < 1e-12
            wanted = max(target.tolerance * max(imbalance.forces, self.force), imbalance.noise)
            if (
                is_there
                and imbalance.left <= wanted
                and all(each.is_lawful(trial.state, self.model.layout) for each in self.model.contacts)
            ):
                self.force = max(self.force, imbalance.forces)
                return trial, iteration - 1
            norms += [imbalance.left] if is_there else []
            # Elastic contact may wander while its set settles; anything else that stalls needs a smaller increment.
            has_stalled = len(norms) > 5 and min(norms[-4:]) > 0.8 * min(norms[1:-4])
            if steady >= _PATIENCE or (has_stalled and (steady >= 4 or not self._may_wander)):
                break
            try:
                step = self._step(trial, target, wanted)
            except ConvergenceError:
                if trial.state.caution or not self.model.flows:
                    break
                trial = self._evaluate(trial.iterate, replace(trial.state, caution=_SLACK), target, steady)
                continue
            before = trial
            bound = max(norms[-2:]) if len(norms) >= 2 else np.inf
            trial = self._search(before, step, target, steady, bound)
            changing = _changing(before, trial)
            steady += changing is None
        raise self._diagnosis(trial, changing)

    @property
    def _may_wander(self) -> bool:
        """Whether a wrong guess at what touches does no harm: the bodies are elastic, or meet through springs."""
        return not self.model.flows or self._has_springs

    @property
    def _has_springs(self) -> bool:
        return bool(self.model.contacts) and all(each.softness for each in self.model.contacts)

    def _cautious(self, state: State, imbalance: float) -> State:
        """Far from equilibrium, the true tangent of metal under a contact is so soft that steps overshoot wildly."""
        return replace(state, caution=_CAUTION * min(imbalance, 1.0)) if self.model.contacts else state

    def _evaluate(self, iterate: Floats, old: State, target: Target, steady: int) -> Trial:
        model, layout = self.model, self.model.layout
        state = replace(
            old, solution=self.drive.solution(iterate), warmth=target.warmth, pace=target.pace, valves=target.valves
        )
        # Pairing afresh can itself keep an iteration from settling, so a slow one is paired less often.
        looseness = 3.0 ** min(max(steady - 3, 0), 4)
        links: dict[Contact, Link] = {
            each: each.link(state, layout, old.links[each], target.poses[each], target.allowances[each], looseness)
            for each in model.contacts
        }
        is_floating = False
        if self.motions:
            loads = assemble(model, target.loads, state, with_tangent=False).external
            ties = model.tie_rows
            links, is_floating = settle(
                self.motions, ties, links, layout.displacements(state.solution), layout.displacements(loads)
            )
        state = replace(state, links=links, prestrains=prestrains_in(target.loads))
        terms = model.moving_terms if target.pace.gain else model.terms
        equations = assemble(model, [*terms, *target.loads], state, with_tangent=True)
        assert equations.tangent
        if is_floating:
            nodes = np.arange(len(model.mesh.points))[:, None]
            equations.tangent.stiffness.add(nodes, nodes, _TETHER * equations.tangent.stiffness.diagonal_blocks())
        system = System(equations.tangent, self.drive.freedoms(iterate), is_linear=False)
        return Trial(iterate, state, equations, system, Imbalance.of(system, state, equations))

    def _step(self, trial: Trial, target: Target, wanted: float) -> Floats:
        """The supports' motion goes through the tangent, so that it spreads into the body at once."""
        system, jump = trial.system, self.drive.jump(trial.iterate, target.time)
        residual = trial.equations.residual
        if jump.any():
            residual = residual + system.tangent @ jump[: len(residual)]
        rhs = -system.restrict(residual)
        left = system.norm(rhs) or wanted or 1.0
        rtol = (
            1e-7
            if abs(jump[-1]) > 1e-12
            else max(min(1e-3, 0.1 * left / (trial.imbalance.forces or left)), 0.3 * wanted / left)
        )
        method = self._method(system)
        # Near the solution the tangent hardly changes, unless a contact does.
        is_near = not self.model.contacts and left < 0.02 * trial.imbalance.forces and abs(jump[-1]) < 1e-12
        solver = Solver(system, Monitor(), method, self._preconditioner if is_near else None, self.ordering)
        self._preconditioner = None
        try:
            freedoms = solver.solve(rhs, min(rtol, 0.1))
        finally:
            self.stalls += method == "iterative" and not solver.effort.iterations
        self._preconditioner = solver.preconditioner if solver.effort.iterations <= 20 else None
        self.effort = Effort(solver.effort.method, self.effort.iterations + solver.effort.iterations)
        return jump + self.drive.lifted(system.expand(freedoms), freedoms[: system.split])

    def _method(self, system: System) -> Method:
        """A loose tolerance makes iteration pay sooner than in a linear step, unless metal flows or cells lock."""
        mesh = self.model.mesh
        is_hard = self.stalls >= 3 or self.model.flows or mesh.blocks[0].kind.order == 1
        materials = self.model.materials.values()
        is_hard |= any(not each.is_mixed and each.law.bulk_modulus > 300 * each.law.shear_modulus for each in materials)
        if is_hard or mesh.dim == 2:
            return "direct" if direct.memory_needed(system.size + 1, mesh.dim) < machine.memory() else "iterative"
        return "iterative" if system.size > 6000 else "direct"

    def _search(self, before: Trial, step: Floats, target: Target, steady: int, bound: float) -> Trial:
        """The longest step that inverts no cell and ends below `bound`, or else the best.

        Between elastic bodies a change of contact is taken as it is: the next solve puts the residual right.
        """
        tried: list[Trial] = []
        state = self._cautious(before.state, before.imbalance.left / (before.imbalance.forces or np.inf))
        for share in _SHARES:
            try:
                trial = self._evaluate(before.iterate + share * step, state, target, steady)
            except InvertedCellError:
                if share == _SHARES[-1] and not tried:
                    raise
                continue
            if trial.imbalance.left < bound or (share == 1 and self._may_wander and _changing(before, trial)):
                return trial
            tried = [min([*tried, trial], key=lambda each: each.imbalance.left)]
        return tried[0]

    def _diagnosis(self, trial: Trial, changing: tuple[Contact, int] | None) -> IncrementError:
        model = self.model
        if changing:
            contact, node = changing
            key = next(key for key, joint in model.joints.items() if joint is contact)
            return IncrementError(
                f"{key} chatters: it keeps opening, closing or slipping near {in_mm(model.mesh.points[node])}",
                "Refine the mesh there, round off a sharp edge, or lower the friction.",
            )
        freedoms = trial.system.freedoms
        worst = freedoms.nodes[
            np.abs(trial.system.scale * trial.system.restrict(trial.equations.residual))[: len(freedoms.nodes)].argmax()
        ]
        place = f"near {in_mm(model.mesh.points[worst])}" if worst >= 0 else "on a rigid face"
        return IncrementError(
            f"no equilibrium is found, and the forces are furthest from it {place}. "
            "This looks like a limit load: the part yields through, buckles, folds or slides",
            "Lower the load, or apply a displacement in its place to follow the curve past its peak.",
        )


def _changing(before: Trial, after: Trial) -> tuple[Contact, int] | None:
    """A contact and a node of it whose status differs."""
    for contact, link in after.state.links.items():
        if len(changed := np.flatnonzero(link.status != before.state.links[contact].status)):
            return contact, int(contact.slave.nodes[changed[0]])
    return None
