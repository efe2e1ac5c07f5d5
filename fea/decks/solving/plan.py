"""Everything in a deck that can be settled, and so refused, before the first solve."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...errors import InputError, blame, without_units
from ...geometry.budget import require_memory
from ...monitor import Monitor
from ...steps.model import Model
from ...steps.restraint import RigidMotions
from ...terms.joints.link import Status
from ..reading.actions import DOFS, FORCES, HEAT_LOADS, Family
from ..reading.deck import Deck
from ..reading.steps import MODAL
from .conducting import Conduction, Heating
from .holding import Holding
from .loading import Loading
from .schedules import Stage, stages_of
from .straining import Straining
from .structure import Structure

_MOVING = ("FREQUENCY", "DYNAMIC", *MODAL)


@dataclass(frozen=True, eq=False)
class Plan:
    structure: Structure
    holdings: Mapping[Stage, Holding]
    loadings: Mapping[Stage, Loading]
    """Both are there for the mechanical steps."""
    straining: Straining
    conduction: Conduction

    @property
    def stages(self) -> Sequence[Stage]:
        return self.structure.stages

    @property
    def is_thermal(self) -> bool:
        return any(stage.step.is_thermal for stage in self.stages)

    @property
    def size(self) -> dict[str, int]:
        mesh = self.structure.mesh
        unknowns = next((each.model.layout.size for each in self.loadings.values()), 0)
        return {
            "nodes": len(mesh.points),
            "cells": mesh.cell_count,
            "unknowns": unknowns + len(mesh.points) * self.is_thermal,
        }

    @cached_property
    def initial_velocity(self) -> Floats:
        structure = self.structure
        nodes, values = structure.deck.geometry.nodes, np.zeros((len(structure.cells.node_of), DOFS))
        for card in structure.deck.every("INITIALCONDITIONS"):
            for row in card.filled_rows() if card.word("TYPE") == "VELOCITY" else ():
                rows = nodes.named(row.word(0), row)
                if not 1 <= row.at_most(3).whole(1) <= 3 or np.isin(rows, structure.axes[0]).any():
                    raise row.error("give a degree of freedom from 1 to 3, of nodes with no *TRANSFORM.")
                values[rows, row.whole(1) - 1] = row.number(2)
        velocity = values[structure.cells.node_rows, : structure.mesh.dim]
        for body in structure.bodies:
            if (shift := values.ravel()[body.ports[body.roles < structure.mesh.dim]]).any():
                velocity[body.nodes] = shift
        return velocity


@contextmanager
def in_deck(deck: Deck) -> Iterator[None]:
    with blame(file=deck.name), without_units():
        yield


def plan_deck(deck: Deck, monitor: Monitor) -> Plan:
    with in_deck(deck), monitor.phase("check"):
        structure = Structure.of(deck, stages_of(deck), monitor)
        mesh, mechanical = structure.mesh, [stage for stage in structure.stages if stage.step.is_mechanical]
        require_memory(mesh.points.size if mechanical else len(mesh.points), mesh.dim, "", "Use a coarser mesh.")
        holdings = {stage: Holding.of(structure, stage) for stage in mechanical}
        loadings = {stage: Loading(structure, stage, structure.model(stage.step.is_large)) for stage in mechanical}
        plan = Plan(structure, holdings, loadings, Straining(structure), Conduction(structure))
        _ = plan.initial_velocity  # it refuses what it can
        for index, stage in enumerate(plan.stages):
            with stage.step.card.blamed():
                _check(plan, stage, plan.stages[:index])
        return plan


def _check(plan: Plan, stage: Stage, before: Sequence[Stage]) -> None:
    step, structure = stage.step, plan.structure
    for entry in step.entries:
        is_idle = (
            not step.is_mechanical if entry.family in FORCES else entry.family in HEAT_LOADS and not step.is_thermal
        )
        if is_idle or (entry.family is Family.TEMPERATURE and step.is_thermal):
            card = entry.row.card
            structure.monitor.warn(
                f"{card.file}, line {card.line}: {card.title} has no effect in {step.procedure.title}."
            )
        is_summed = entry.family in (Family.FORCE, Family.POWER) and not structure.deck.is_abaqus
        if is_summed and (name := entry.row.word(0)) in structure.deck.geometry.nodes.repeating:
            structure.monitor.warn(
                f"{entry.row.file}, line {entry.row.line}: the set {name} lists some nodes twice. "
                "Each is loaded once, though CalculiX 2.20 would load those twice."
            )
        if entry.is_imaginary and step.kind != "STEADYSTATEDYNAMICS":
            raise entry.row.card.error("LOAD CASE=2 belongs in *STEADY STATE DYNAMICS. Take it out.")
    if step.is_thermal:
        Heating(plan.conduction, stage, structure.initial_temperatures).check()
    if not step.is_mechanical:
        return
    model, holding = plan.loadings[stage].model, plan.holdings[stage]
    plan.loadings[stage].check()
    plan.straining.prestrains(model)
    changed = [each.step for each in before if each.step.is_mechanical and not each.step.is_perturbation]
    if model.flows and any(structure.model(each.is_large) is not model for each in changed):
        raise step.card.error("with *PLASTIC, all steps must have the same NLGEOM. Set it in the first.")
    for section in structure.sections if step.kind in _MOVING else ():
        section.cards.positive("DENSITY", step.procedure)
    if step.kind == "DYNAMIC" and not -1 / 3 <= step.procedure.number("ALPHA", 0.0) <= 0:
        raise step.procedure.error("ALPHA lies between -1/3 and 0. Correct it.")
    if step.kind in MODAL and not any(each.step.kind == "FREQUENCY" for each in before):
        raise step.procedure.error("this needs the modes of a *FREQUENCY step. Add one before it.")
    if step.is_perturbation and step.kind not in ("FREQUENCY", "BUCKLE", "STATIC", *MODAL):
        raise step.card.error(f"PERTURBATION is not supported with {step.procedure.title}. Take it out.")
    earlier = [plan.holdings[each] for each in before[-1:] if each in plan.holdings and each.step.kind not in _MOVING]
    if step.kind not in _MOVING and not any(np.isin(each.keys, holding.keys).all() for each in earlier):
        _refuse_loose(model, holding)


def _refuse_loose(model: Model, holding: Holding) -> None:
    rows = list(model.tie_rows)
    for contact, link in model.links_at_rest.items():
        closed = Status.STICK if contact.friction else Status.SLIP
        rows.append(contact.holding(replace(link, status=np.where(link.pairing.is_paired, closed, Status.OPEN))))
    try:
        RigidMotions(model.mesh, model.space, holding.restraints(np.zeros(len(holding.keys)))).refuse_loose(rows)
    except InputError as error:
        raise holding.stage.step.card.error(error.message.replace("a support", "a *BOUNDARY")) from None
