"""From a deck to a problem. All that can be refused before the first solve is refused here."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import cast

import numpy as np

from ...errors import InputError
from ...geometry.budget import require_memory
from ...model.output_fields import ALIASES, FIELDS
from ...model.problem import Problem
from ...model.procedures import Eigenproblem, Modal
from ...model.requests import OutputRequest, Reduction
from ...model.step import Step
from ...model.thermal import ThermalLoads, ThermalModel
from ..reading.actions import FORCES, HEAT_LOADS, ActionKind
from ..reading.steps import MODAL, DeckStep
from .differences import differences
from .heat import deck_thermal_model
from .procedures import deck_procedure, model_for
from .step_loads import DeckLoads
from .straining import DeckStrains
from .structure import DeckModel

_MOVING = ("FREQUENCY", "DYNAMIC", *MODAL)
_TYPES = {
    "STATIC": "static",
    "FREQUENCY": "modal",
    "BUCKLE": "buckling",
    "HEATTRANSFER": "heat",
    "DYNAMIC": "transient",
    "MODALDYNAMIC": "modal_dynamic",
    "STEADYSTATEDYNAMICS": "harmonic",
}
_MOST_CONTRAST = 1e11
_FRAMES, _MODAL_FRAMES = 40, 20
"""About this many increments of a step are stored."""


def deck_problem(structure: DeckModel, with_modes: bool = False) -> Problem:
    """`with_modes` makes outputs of the frequencies and the buckling factors."""
    deck, mesh, geometry = structure.deck, structure.mesh, structure.deck.geometry
    is_mechanical = any(step.is_mechanical for step in deck.steps)
    require_memory(mesh.points.size if is_mechanical else len(mesh.points), mesh.dim, "", "Use a coarser mesh.")
    strains, steps = DeckStrains(structure), list[Step]()
    first, thermal = structure.model(deck.steps[0].is_large), deck_thermal_model(structure)
    for scheduled in structure.steps:
        loads, step = DeckLoads(structure, strains, thermal, scheduled), scheduled.step
        with step.card.blamed():
            _check(loads, strains, steps)
            model = model_for(structure, step, steps)
            procedure = deck_procedure(structure, scheduled, model, steps)
        duration = None if step.is_steady or step.is_perturbation else step.timing.period
        frames = _MODAL_FRAMES if step.kind == "MODALDYNAMIC" else _FRAMES
        place = f"line {step.card.line}", step.card.file
        kind = _TYPES.get(step.kind, "thermal_stress")
        steps.append(
            Step(len(steps), step.name, kind, procedure, model, loads, *place, duration, step.timing.period, frames)
        )
    for message in differences(structure):
        structure.monitor.warn(message)
    return Problem(
        deck.name,
        first,
        steps,
        _extremes(steps, strains.is_felt and not with_modes) | (_eigenvalues(steps) if with_modes else {}),
        thermal,
        structure.initial_temperatures,
        strains.felt if strains.is_felt else None,
        has_units=False,
        judges_mesh=False,
        if_singular=_if_singular(structure),
        labels=(
            geometry.nodes.labels[structure.cells.node_rows],
            geometry.elements.labels[structure.cells.element_rows],
        ),
    )


def _extremes(steps: Sequence[Step], has_temperature: bool) -> dict[str, OutputRequest]:
    """The outputs of a deck are the extremes of its last state."""
    if not (states := [each for each in steps if not each.is_vibration]):
        return {}
    last, names = states[-1], []
    if any(each.is_mechanical for each in steps[: last.index + 1]):
        names += ["max_displacement", "max_von_mises"]
        if not last.is_perturbation:
            names += ["max_plastic_strain"] * last.model.is_plastic + ["max_contact_pressure"] * bool(
                last.model.contacts
            )
    if (has_temperature or any(each.is_thermal for each in steps)) and not last.is_perturbation:
        names += ["max_temperature", "min_temperature"]
    requests = {}
    for name in names:
        reduce, _, word = name.partition("_")
        word = ALIASES.get(word, word)
        requests[name] = OutputRequest(word, FIELDS[word], last.index, reduce=cast(Reduction, reduce), is_final=True)
    return requests


def _eigenvalues(steps: Sequence[Step]) -> dict[str, OutputRequest]:
    words = {each.index: "frequency" if isinstance(each.procedure, Modal) else "buckling_factor" for each in steps}
    found = [each for each in steps if isinstance(each.procedure, Eigenproblem)]
    return {
        words[each.index] + (f"_{each.index + 1}" if found[1:] else ""): OutputRequest(
            words[each.index], FIELDS[words[each.index]], each.index
        )
        for each in found
    }


def _if_singular(structure: DeckModel) -> str:
    for own in (each.type for each in structure.sections if each.type.form == "R" and each.type.kind.order == 2):
        return (
            f"the equations are singular. {own.name} elements, alone or in one row, can deform freely, "
            f"so use {own.name.replace('R', '')} or more elements; or look for a part that is barely held."
        )
    return ""


def _check(loads: DeckLoads, strains: DeckStrains, earlier: Sequence[Step]) -> None:
    step, structure = loads.step, loads.structure
    _check_entries(structure, step)
    if step.is_thermal:
        _check_heat(loads)
    if not step.is_mechanical:
        return
    model, supports, before = loads.loading.model, loads.supports, structure.deck.steps[: len(earlier)]
    loads.loading.check()
    _ = strains.prestrains  # it refuses what it can
    changed = [each for each in before if each.is_mechanical and not each.is_perturbation]
    if model.is_plastic and any(structure.model(each.is_large) is not model for each in changed):
        raise step.card.error("with *PLASTIC, all steps must have the same NLGEOM. Set it in the first.")
    for section in structure.sections if step.kind in _MOVING else ():
        section.cards.positive("DENSITY", step.procedure)
    if step.kind == "DYNAMIC" and not -1 / 3 <= step.procedure.number("ALPHA", 0.0) <= 0:
        raise step.procedure.error("ALPHA lies between -1/3 and 0. Correct it.")
    if step.kind in MODAL and not any(each.kind == "FREQUENCY" for each in before):
        raise step.procedure.error("this needs the modes of a *FREQUENCY step. Add one before it.")
    if step.kind == "DYNAMIC":
        held = loads.scheduled.schedules[ActionKind.DISPLACEMENT]
        for tool in (e for e in structure.tools.values() if np.isin(held.keys[held.values != 0], e.keys).any()):
            raise tool.card.error("an analytical surface that moves is not supported in *DYNAMIC. Move the solid.")
    if step.kind in MODAL and not structure.deck.is_abaqus:
        source = next(each for each in reversed(structure.steps[: len(earlier)]) if each.step.kind == "FREQUENCY")
        now, then = (each.schedules[ActionKind.DISPLACEMENT] for each in (loads.scheduled, source))
        if now.values.any() or len(np.setxor1d(now.keys, then.keys)):
            raise step.procedure.error("the supports move, or are not those of the modes. Use *DYNAMIC.")
    if step.is_perturbation:
        _check_perturbation(loads)
    last = earlier[-1].loads if before and before[-1].is_mechanical and before[-1].kind not in _MOVING else None
    is_held_as_before = isinstance(last, DeckLoads) and np.isin(last.supports.keys, supports.keys).all()
    if step.kind not in _MOVING and not is_held_as_before:
        try:
            model.refuse_loose(supports.constraints(np.zeros(len(supports.keys))), "a *BOUNDARY")
        except InputError as error:
            raise step.card.error(error.message) from None


def _check_heat(loads: DeckLoads) -> None:
    """In a steady state, heat must have a way out of every body."""
    step, structure, thermal = (
        loads.step,
        loads.structure,
        loads.thermal({"temperatures": loads.structure.initial_temperatures}),
    )
    assert loads.thermal_model
    if step.is_steady and len(nodes := loads.thermal_model.insulated_nodes(thermal, step.timing.period, None)):
        label = structure.deck.geometry.nodes.labels[structure.cells.node_rows[nodes[0]]]
        raise step.procedure.error(
            f"the body of node {label} has no heat sink, so it has no steady temperature. "
            "Give it a temperature, a film or radiation."
        )
    if step.is_steady:
        _check_contrast(loads, loads.thermal_model, thermal)


def _check_contrast(loads: DeckLoads, thermal: ThermalModel, own: ThermalLoads) -> None:
    """The round-off of a good conductor drowns the heat that a very poor one brings it."""
    conductors = thermal.conduction.conductors
    for limit in sorted({_MOST_CONTRAST * each.law.conductivity.greatest for each in conductors}):
        if not (good := [each for each in conductors if each.law.conductivity.greatest > limit]):
            return
        is_good = np.isin(np.arange(len(own.is_free)), np.concatenate([each.nodes for each in good]))
        alone = replace(thermal, conduction=replace(thermal.conduction, conductors=good))
        held = copy(own)
        held.is_free = own.is_free & is_good
        if len(nodes := alone.insulated_nodes(held, loads.step.timing.period, None)):
            label = loads.structure.deck.geometry.nodes.labels[loads.structure.cells.node_rows[nodes[0]]]
            raise loads.step.procedure.error(
                f"the body of node {label} is held only through material that conducts over {_MOST_CONTRAST:g} times "
                "worse, so round-off would set its temperature. Raise the lowest *CONDUCTIVITY."
            )


def _check_perturbation(loads: DeckLoads) -> None:
    step, model = loads.step, loads.loading.model
    if step.kind not in ("FREQUENCY", "BUCKLE", "STATIC", *MODAL):
        raise step.card.error(f"PERTURBATION is not supported with {step.procedure.title}. Take it out.")
    for entry in step.entries:
        if step.kind in MODAL and entry.family in (ActionKind.DISPLACEMENT, ActionKind.TEMPERATURE):
            raise entry.row.card.error(f"this is not supported in {step.procedure.title}. Use *DYNAMIC.")
        is_spin = entry.family is ActionKind.BODY and entry.row.word(1) == "CENTRIF"
        if is_spin and step.kind == "STEADYSTATEDYNAMICS" and not loads.scheduled.is_abaqus:
            raise entry.row.error("CENTRIF is no harmonic load. Put it in a *STATIC step before the modes.")
        if step.kind == "BUCKLE" and entry.family is ActionKind.TEMPERATURE:
            raise entry.row.card.error("buckling by temperature is not supported. Heat the model in an earlier step.")
        if step.kind == "STATIC" and entry.family is ActionKind.TEMPERATURE:
            raise entry.row.card.error("a temperature in a PERTURBATION step is not supported. Use a plain step.")
    if step.kind in MODAL and (model.traits.has_active_set or model.is_plastic):
        raise step.procedure.error("contact and plasticity are not supported in a sum of modes. Use *DYNAMIC.")
    if loads.supports.outer(loads.own_displacements).any():
        raise step.card.error("moving a node of no element is not supported in this step. Use a force.")


def _check_entries(structure: DeckModel, step: DeckStep) -> None:
    for entry in step.entries:
        is_idle = (
            not step.is_mechanical if entry.family in FORCES else entry.family in HEAT_LOADS and not step.is_thermal
        )
        if is_idle or (entry.family is ActionKind.TEMPERATURE and step.is_thermal):
            card = entry.row.card
            structure.monitor.warn(
                f"{card.file}, line {card.line}: {card.title} has no effect in {step.procedure.title}."
            )
        is_summed = entry.family in (ActionKind.FORCE, ActionKind.POWER) and not structure.deck.is_abaqus
        if is_summed and (name := entry.row.word(0)) in structure.deck.geometry.nodes.repeating:
            structure.monitor.warn(
                f"{entry.row.file}, line {entry.row.line}: the set {name} lists some nodes twice. "
                "Each is loaded once, though CalculiX 2.20 would load those twice."
            )
        if entry.is_imaginary and step.kind != "STEADYSTATEDYNAMICS":
            raise entry.row.card.error("LOAD CASE=2 belongs in *STEADY STATE DYNAMICS. Take it out.")
