"""The steps that change the state: static, dynamic, heat and coupled."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import ConvergenceError, InputError
from ...heat.problem import HeatState
from ...linalg.solver import Effort
from ...mesh.cells import KINDS
from ...monitor import Monitor
from ...steps.incremental import Footing, Goal, Path
from ...steps.model import Model
from ...steps.newmark import Motion, Newmark
from ...steps.newton import IncrementError
from ...steps.restraint import allowed_part
from ...steps.static import Equilibrium, solve_static
from ...terms.loads import Load
from ...terms.prestrain import Prestrain
from ...terms.term import State
from .conducting import Heating
from .goals import Goals
from .increments import Increments
from .moments import Moment
from .plan import Plan
from .schedules import Stage

_EASY = 6
"""Iterations."""
_TOLERANCE = 1e-4
"""The error of a dynamic increment, as a share of the greatest displacement so far."""
_FRAMES = 40
"""About this many increments of a step are stored."""


class March:
    """The model on its way through the steps."""

    def __init__(self, plan: Plan, monitor: Monitor) -> None:
        self.plan, self.monitor, self.structure = plan, monitor, plan.structure
        start, zeros = self.structure.initial_temperatures, np.zeros(len(self.structure.mesh.points))
        self.heat = HeatState(start, start, zeros, zeros, zeros > 0)
        self.model = self.structure.model(plan.stages[0].step.is_large)
        self.outer: Floats = np.zeros(len(self.structure.constraints.outer))
        self.velocity = plan.initial_velocity
        self.iterations, self.heat_method = 0, ""
        self._path: Path | None = None
        self.equilibrium = at_rest(self.model, State(np.zeros(self.structure.mesh.points.size)))

    @property
    def path(self) -> Path:
        if not self._path:
            self._path = Path(self.model, self.plan.straining.warmth(self.structure.initial_temperatures))
            self.equilibrium = self._path.at_rest()
        return self._path

    def footing_in(self, model: Model) -> Footing:
        """The present state, for this model or its twin at the other size of strain."""
        old, footing = self.model, self.path.footing
        if model is old:
            return footing
        twins = dict(zip(old.joints.values(), model.joints.values(), strict=True))
        links = {twins[each]: link for each, link in footing.state.links.items()}
        memory: dict[object, object] = {
            twins[each]: value for each, value in footing.state.memory.items() if each in twins
        }
        goal = footing.goal and replace(footing.goal, loads=self._retied(list(footing.goal.loads), model))
        state = replace(
            footing.state, links=links, memory=memory, prestrains=tuple(self.plan.straining.prestrains(model))
        )
        return replace(footing, state=state, goal=goal)

    def _retied(self, loads: list[Load], model: Model) -> list[Load]:
        return [each for each in loads if not isinstance(each, Prestrain)] + list(self.plan.straining.prestrains(model))

    def follow(self, stage: Stage) -> Iterator[Moment]:
        step, increments, self.iterations = stage.step, Increments(stage), 0
        if step.is_mechanical and (model := self.structure.model(step.is_large)) is not self.model:
            footing, self.model, self._path = self.footing_in(model), model, None
            self.path.footing = footing
        goals = Goals(self.plan, stage, self.heat, self.path.footing if step.is_mechanical else None, self.outer)
        if step.kind == "DYNAMIC":
            states = self._move(goals, increments)
        else:
            states = self._settle(goals, increments)
            self.velocity = 0 * self.velocity if step.is_mechanical else self.velocity
        stored = 0.0
        for _ in states:
            time, share = increments.time, increments.time / step.timing.period
            is_stored = increments.is_done or int(share * _FRAMES + 1e-9) > int(stored * _FRAMES + 1e-9)
            stored = share if is_stored else stored
            self.monitor.advance(share)
            yield Moment(
                stage,
                stage.start + time,
                share,
                self.model,
                self.equilibrium,
                self.heat,
                self.outer,
                goals.loading.nodal(time) if step.is_mechanical else 0.0,
                self.velocity,
                increments.is_printed,
                is_stored,
            )

    def _settle(self, goals: Goals, increments: Increments) -> Iterator[None]:
        stage, step = goals.stage, goals.stage.step
        heating = Heating(self.plan.conduction, stage, self.heat.temperatures) if step.is_thermal else None
        limit, self.heat = step.procedure.number("DELTMX", np.inf), replace(self.heat, steps=0)
        if not heating and self.model.is_linear:
            increments.finish()
        while not increments.is_done:
            time, is_easy = increments.target, True
            if heating:
                with self.monitor.phase("heat"):
                    heat = heating.advance(self.heat, time, time - increments.time)
                change = np.abs(heat.temperatures - self.heat.temperatures)[~heat.is_held].max(initial=0.0)
                if 0 < limit < change and not increments.is_fixed and increments.size > 1e-9 * step.timing.period:
                    increments.shorten(0.85 * limit / change)
                    continue
                is_easy, self.heat_method = 1.5 * change < limit, heating.solver.name
            else:
                heat = goals.heat(time)
            if step.is_mechanical:
                span = increments.time / step.timing.period, time / step.timing.period
                is_easy &= self._balance(goals.at(time, heat.temperatures), span) <= _EASY + 4 * bool(
                    self.model.contacts
                )
                self.outer = goals.outer(time)
            self.heat = heat
            increments.accept(is_easy)
            yield

    def _balance(self, goal: Goal, span: tuple[float, float]) -> int:
        """Gives the count of iterations. An increment that does not converge is split."""
        path, before = self.path, self.iterations
        if self.model.is_linear:
            try:
                found = solve_static(self.model, goal.restraints, goal.loads, self.monitor, warmth=goal.warmth)
            except ConvergenceError as error:
                self._blame_reduced(error)
                raise
            path.footing = Footing(found.state, found.reactions, goal=goal)
        else:
            with self.monitor.phase("solve"):
                for found in path.follow(replace(goal, increments=1), span):
                    self.iterations += found.iterations
        self.equilibrium = found
        return self.iterations - before

    def _blame_reduced(self, error: ConvergenceError) -> None:
        for own in (each.type for each in self.structure.sections if "singular" in error.message):
            if own.form == "R" and own.kind.order == 2:
                raise InputError(
                    f"the equations are singular. {own.name} elements, alone or in one row, can deform freely, "
                    f"so use {own.name.replace('R', '')} or more elements; or look for a part that is barely held."
                ) from None

    def _move(self, goals: Goals, increments: Increments) -> Iterator[None]:
        """Increments that the deck leaves open grow while their error is small, and are never below its first."""
        step, path, model = goals.stage.step, self.path, self.model
        rest = State(np.zeros(model.layout.size), warmth=path.footing.state.warmth)
        blocks = tuple(replace(each, kind=KINDS[each.kind.name]) for each in model.mesh.blocks)
        massive = replace(model, mesh=replace(model.mesh, blocks=blocks))
        method, reach = Newmark(model, step.procedure.number("ALPHA", -0.05), rest, massive), 0.0
        with self.monitor.phase("solve"):
            goal = goals.at(0.0, goals.heat(0.0).temperatures)
            kick = allowed_part(goal.restraints, self.velocity.ravel())
            motion = method.start(path.footing, goal, kick, step.timing.first)
        while not increments.is_done:
            time, heat = increments.target, goals.heat(increments.target)
            with self.monitor.phase("solve"):
                footing, after, found = self._leap(method, goals, path.footing, motion, increments.time, time)
            now = max(reach, float(np.abs(model.layout.displacements(found.state.solution)).max()))
            excess = method.error(motion, after, time - increments.time) / (_TOLERANCE * now + 1e-300)
            if excess > 1 and time - increments.time > 1.001 * step.timing.first:
                increments.shorten(max(0.5, step.timing.first / (time - increments.time)))
                continue
            path.footing, motion, reach, self.equilibrium, self.heat = footing, after, now, found, heat
            self.velocity, self.outer = after.velocity.reshape(self.velocity.shape), goals.outer(time)
            increments.accept(excess < 0.25)
            yield

    def _leap(
        self, method: Newmark, goals: Goals, footing: Footing, motion: Motion, start: float, end: float
    ) -> tuple[Footing, Motion, Equilibrium]:
        try:
            found = method.advance(footing, motion, goals.at(end, goals.heat(end).temperatures), end - start)
        except IncrementError as error:
            if end - start < 1e-3 * goals.stage.step.timing.first:
                raise ConvergenceError(
                    f"stopped at the time {start:g}, because {error.cause}. {error.advice}"
                ) from None
            footing, motion, _ = self._leap(method, goals, footing, motion, start, (start + end) / 2)
            return self._leap(method, goals, footing, motion, (start + end) / 2, end)
        self.iterations += found[2].iterations
        return found


def at_rest(model: Model, state: State) -> Equilibrium:
    zeros = np.zeros_like(model.mesh.points)
    return Equilibrium(state, zeros, zeros, zeros, 0.0, Effort())
