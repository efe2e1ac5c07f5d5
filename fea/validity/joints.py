"""Contacts that never close or are not resolved, and ties that contradict the supports."""

from typing import Any

import numpy as np

from ..dofs.field import DISPLACEMENT
from ..errors import InputError, in_mm
from ..mesh.bodies import bodies
from ..mesh.mesh import SLOTS
from ..model.problem import Problem
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome
from ..terms.contact.active_set import Status
from ..terms.contact.collision import dense_points, thinnest
from ..terms.contact.mortar import Face
from ..terms.contact.tie import Tie
from ..terms.elastic_tie import ElasticTie

_RESOLVED = {2: 4, 3: 10}
"""A patch of contact needs about this many nodes before its pressure means anything."""
_SUNK = 0.05
"""A tool may sink in by this share of its size or of the motion; a plane, by this share of the body's thickness."""
_TORN = 1e-3
"""A tie yields a million times less than this share of the greatest displacement, unless the supports part it."""


class Joints(Observer):
    name = "joints"

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._open: list[str] = []
        """The contacts that have not yet closed."""

    def saved(self) -> Any:
        return self._open

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._open = saved

    def begin(self, step: Step, frame: OutputFrame) -> None:
        if not step.index:
            steps = (each for each in self._problem.steps if each.is_mechanical)
            self._open = list(dict.fromkeys(contact.name for each in steps for contact in each.model.contacts))

    def observe(self, frame: OutputFrame) -> None:
        step, vibration = frame.increment.step, frame.increment.vibration
        sets = (vibration.linear.state if vibration else frame.structure.state).active_sets
        self._open = [name for name in self._open if name not in sets or (sets[name].status == Status.OPEN).all()]
        if step.is_mechanical and not vibration:
            for tie in frame.split.model.of_kind(Tie):
                _refuse_torn(tie, frame)

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        step = frame.increment.step
        if step.is_mechanical and self._problem.judges_mesh and not (step.is_perturbation or outcome.failure):
            self._judge_patches(frame)
        if step.is_mechanical and not (step.is_perturbation or outcome.failure):
            self._judge_tools(frame)

    def close(self, outcome: Outcome) -> None:
        if outcome.failure or not self._open:
            return
        contacts = {each.name: each for step in self._problem.steps for each in step.model.contacts}
        labels = bodies(self._problem.structure.mesh)
        pairs = {
            name: frozenset(labels[np.concatenate([face.place.ids for face in each.faces]) // SLOTS].tolist())
            for name, each in contacts.items()
        }
        # Two bodies may have several, such as the teeth of gears, of which only some are meant to close.
        touching = {pair for name, pair in pairs.items() if name not in self._open and len(pair) > 1}
        for name in (each for each in self._open if pairs[each] not in touching):
            fix = f"the faces in {name}.between or .on" if self._problem.has_units else "its surfaces in *CONTACT PAIR"
            self._monitor.warn(f"{name} never closes, so it carries no load. If it should, check {fix}.")

    def _judge_tools(self, frame: OutputFrame) -> None:
        """A contact closes the mean gap of a facet, so a tool that is smaller than the facet can lie inside it."""
        state, rest = frame.structure.state, frame.split.model.mesh.points
        for contact in frame.split.model.contacts:
            if isinstance(shape := contact.opponent, Face) or not contact.traits.has_hard_constraints:
                continue
            pose = state.conditions[contact.name].pose
            size = shape.size if shape.size < np.inf else thinnest(contact.slave)
            points = dense_points(contact.slave, rest + state[DISPLACEMENT], size)
            distances, _, reaches = shape.distance(pose.undo(points))
            depths = np.where(reaches, -distances, 0.0) + np.min(contact.interference)
            travel = max(float(np.abs(state[DISPLACEMENT]).max()), float(np.linalg.norm(pose.shift)))
            if depths.max() > max(_SUNK * (min(size, travel) if shape.size < np.inf else size), 1e-6 * size):
                self._monitor.warn(
                    f"{contact.name}: the tool sinks into the face near {in_mm(points[depths.argmax()])}, by "
                    f"{100 * depths.max() / max(travel, depths.max()):.2g}% of the motion, since the cells "
                    "there are too large for it. Refine there with [mesh.local.NAME], or take out mesh.size."
                )

    def _judge_patches(self, frame: OutputFrame) -> None:
        model, state = frame.split.model, frame.structure.state
        for contact in model.contacts:
            pressures = state[contact.name][:, 0] * (state.active_sets[contact.name].status != Status.OPEN)
            count = int((pressures > 1e-6 * contact.modulus).sum())
            if 0 < count < min(_RESOLVED[model.mesh.dim], len(pressures) / 2):
                self._monitor.warn(
                    f"{contact.name} presses at only {count} of its nodes, so its pressure is not resolved. "
                    "Refine there with [mesh.local.NAME]."
                )


def _refuse_torn(tie: Tie, frame: OutputFrame) -> None:
    if isinstance(tie, ElasticTie):  # its faces may part
        return
    moves = frame.structure.state[DISPLACEMENT]
    gaps = np.abs(tie.restraint() @ moves.ravel())
    if gaps.max(initial=0.0) > _TORN * np.abs(moves).max():
        position = tie.slave.mesh.points[tie.slave.nodes[gaps.argmax() // tie.width]]
        raise InputError(
            f"the supports move the two faces of {tie.name} apart, at {in_mm(position)}. "
            "Hold only one of the faces, or make the supports agree."
        )
