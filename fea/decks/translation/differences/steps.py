"""The differences in procedures, and in what one step leaves to the next."""

from collections.abc import Iterator

import numpy as np

from ...reading.actions import FORCES, ActionKind
from ...reading.steps import MODAL
from ..schedules import ScheduledStep
from ..structure import DeckModel
from .difference import Difference

_QUICK = 1e-3
"""If a wave crosses the model in this share of an increment, even a slender part is at rest."""
_LISTS = (
    (ActionKind.PRESSURE, ActionKind.FLUX, ActionKind.SOURCE, ActionKind.FILM, ActionKind.EMISSIVITY),
    (ActionKind.BODY,),
)
"""The families that CalculiX keeps in one sorted list. It does not sort the values of the last step along."""


def from_abaqus(structure: DeckModel) -> Iterator[Difference]:
    steps = structure.deck.steps
    if any("DAMPING" in parts for parts in structure.deck.parts.values()) and any(e.kind in MODAL for e in steps):
        for card in (step.procedure for step in steps if step.kind == "FREQUENCY"):
            if "SIM" not in card and card.word("EIGENSOLVER", "") != "SUBSPACE":
                words = "*DAMPING acts in the sum of these modes, as in Abaqus with SIM. Add SIM or SIM=NO to choose."
                yield Difference.at("damping", card, words)


def from_calculix(structure: DeckModel) -> Iterator[Difference]:
    for index, scheduled in enumerate(structure.steps):
        earlier = structure.steps[:index]
        for find in (_of_linearity, _of_spin, _of_motion, _of_history):
            for topic, words in find(structure, scheduled, list(earlier)):
                yield Difference.at(topic, scheduled.step.procedure, words)


def _of_linearity(
    structure: DeckModel, scheduled: ScheduledStep, earlier: list[ScheduledStep]
) -> Iterator[tuple[str, str]]:
    deck, step = structure.deck, scheduled.step
    if not earlier and any(card.row().number(6) for card in deck.every("GAP")):
        yield "springs", "an open gap carries no force here. In CalculiX it pulls with the tension that *GAP gives."
    if step.kind == "BUCKLE" and deck.every("SPRING"):
        yield "springs", "the springs only resist buckling here. CalculiX 2.20 also scales them with the load."
    is_axial = any(group.type.name == "SPRINGA" for group in deck.geometry.groups)
    is_repeated = step.kind == "DYNAMIC" or earlier or not structure.model(step.is_large).is_linear
    if is_axial and not step.is_large and step.is_mechanical and is_repeated:
        yield "springs", "without NLGEOM, SPRINGA keeps its direction. CalculiX turns it with its ends."
    if not step.is_mechanical or step.is_perturbation:
        return
    plastics = [each.cards.cards["PLASTIC"] for each in structure.sections if "PLASTIC" in each.cards.cards]
    if not step.is_large and any(not each.word("HARDENING", "ISO").startswith("ISO") for each in plastics):
        yield "kinematic hardening", "without NLGEOM, CalculiX 2.20 hardens kinematically in the wrong direction."
    if step.kind != "STATIC" or step.nlgeom[1] or (model := structure.model(step.is_large)).is_linear:
        return
    iterates = structure.pairs or any(each.traits.is_nonlinear for each in model.solids)
    if not iterates or any(each.step.is_perturbation for each in earlier):
        yield "linear steps", "this step is solved as nonlinear. CalculiX makes it linear, unless it has NLGEOM."


def _of_spin(structure: DeckModel, scheduled: ScheduledStep, earlier: list[ScheduledStep]) -> Iterator[tuple[str, str]]:
    keys = np.concatenate([each.schedules[ActionKind.BODY].keys for each in (*earlier, scheduled)])
    loads = [structure.deck.bodies[key] for key in np.unique(keys).tolist()]
    elements = np.concatenate([[], *(each.elements for each in loads if each.through is not None)])
    if len(np.unique(elements)) < len(elements) and len(scheduled.schedules[ActionKind.BODY].keys):
        yield "spin", "some elements have had two CENTRIF loads. Each counts here; CalculiX may keep only one."


def _of_motion(
    structure: DeckModel, scheduled: ScheduledStep, earlier: list[ScheduledStep]
) -> Iterator[tuple[str, str]]:
    step = scheduled.step
    if step.kind == "MODALDYNAMIC":
        if structure.initial_velocity.any():
            yield "sums of modes", "the initial velocities act in this step. CalculiX would start from rest."
        if earlier[-1].step.kind == "MODALDYNAMIC" and "PERTURBATION" in step.card:
            yield "sums of modes", "this step goes on from the motion before it. With PERTURBATION, CalculiX's may not."
        if earlier[-1].step.kind not in ("FREQUENCY", "MODALDYNAMIC"):
            yield "sums of modes", "this step takes no displacement from the one before it. CalculiX would."
    is_preloaded = step.kind in ("FREQUENCY", "BUCKLE") and "PERTURBATION" in step.card
    pressed = [scheduled] * (step.kind == "BUCKLE") + earlier[-1:] * is_preloaded
    if any(each.schedules[ActionKind.PRESSURE].values.any() for each in pressed):
        yield "pressure", "a pressure follows its face here, which changes the stiffness. CalculiX may leave that out."
    if structure.bodies and (step.kind == "BUCKLE" or (is_preloaded and earlier)):
        yield "turning", "the loads on a rigid body resist its turning here. CalculiX leaves that stiffness out."
    was_rayleigh = any("RAYLEIGH" in card for each in earlier for card in each.step.damping)
    if step.kind in MODAL and was_rayleigh and any("RAYLEIGH" not in card for card in step.damping):
        yield "damping", "this *MODAL DAMPING replaces the earlier one. CalculiX 2.20 may keep Rayleigh's."
    if step.is_thermal and step.is_mechanical and not step.is_steady:
        solids = structure.model(step.is_large).solids
        slowness = max((each.material.density or 0.0) / each.law.shear_modulus for each in solids) ** 0.5
        is_kicked = any(each.family in (*FORCES, ActionKind.DISPLACEMENT) for each in step.entries) or bool(earlier)
        if is_kicked or slowness * structure.mesh.extent > _QUICK * step.timing.first:
            yield "inertia", "this step has no inertia. CalculiX's has, and overshoots after a sudden load."
    if step.is_thermal and step.is_mechanical and scheduled.schedules[ActionKind.POWER].values.any():
        yield "point heat", "*CFLUX heats the model in this step. CalculiX 2.20 may leave it out of a coupled one."
    if step.kind != "DYNAMIC":
        return
    if not step.procedure.is_on("DIRECT") and step.timing.longest > step.timing.first:
        yield "increments", "the increments grow otherwise than CalculiX's, and so does their error. Limit their size."
    is_warm = bool(earlier) or structure.initial_temperatures.any()
    is_sudden = not step.is_ramped and "TEMPERATURE" in step.renewed
    is_sudden |= any(
        (each.amplitude(0.0, scheduled.start) or is_warm) if each.amplitude else not step.is_ramped
        for each in step.entries
        if each.family is ActionKind.TEMPERATURE
    )
    is_moved = any(each.schedules[ActionKind.DISPLACEMENT].values.any() for each in [*earlier[-1:], scheduled])
    is_joined = structure.bodies or any(map(structure.deck.every, ("EQUATION", "MPC", "COUPLING", "TIE")))
    if is_sudden or is_moved or is_joined:
        causes = "moved supports, constraints or sudden temperatures"
        yield "accelerations", f"with {causes}, CalculiX finds other accelerations. Shorter increments bring it nearer."


def _of_history(
    structure: DeckModel, scheduled: ScheduledStep, earlier: list[ScheduledStep]
) -> Iterator[tuple[str, str]]:
    step, has_increments = scheduled.step, scheduled.step.timing.first < scheduled.step.timing.period
    if step.kind.startswith("UNCOUPLED") and has_increments:
        yield "increments", "within this step, the strain of CalculiX 2.20 lags behind its temperatures."
    if not earlier:
        return
    last = earlier[-1].step
    timed = {each.family for each in last.entries if each.amplitude and not each.amplitude.is_total}
    if ActionKind.TEMPERATURE in timed and not last.is_thermal:
        yield "amplitudes", "temperatures keep the last value of their amplitude. CalculiX 2.20 goes through it again."
    given = (each for before in earlier for each in before.step.entries if each.family is ActionKind.TEMPERATURE)
    if last.is_thermal and not step.is_thermal and any(each.amplitude for each in given):
        yield (
            "amplitudes",
            "the temperatures are those of the heat step. CalculiX 2.20 scales them by an old amplitude.",
        )
    if "TEMPERATURE" in step.renewed and any(e.amplitude for e in scheduled.earlier[ActionKind.TEMPERATURE].entries):
        yield "amplitudes", "OP=NEW also ends the amplitudes of the temperatures. CalculiX 2.20 keeps them."
    is_overwritten = not last.is_thermal and len(earlier[-1].schedules[ActionKind.TEMPERATURE].keys)
    if step.is_thermal and is_overwritten and len(scheduled.earlier[ActionKind.HELD_TEMPERATURE].keys):
        yield "increments", "held nodes start from their last *TEMPERATURE. CalculiX's start from their last *BOUNDARY."
    is_moved = any(each.schedules[ActionKind.DISPLACEMENT].values.any() for each in earlier)
    if is_moved and "BUCKLE" in (last.kind, step.kind):
        yield "moved supports", "an earlier step has moved supports, which CalculiX 2.20 may take otherwise in *BUCKLE."
    if last.kind in MODAL and timed & set(FORCES):
        yield "amplitudes", "loads keep the last value of their amplitude. After a sum of modes, CalculiX drops them."
    is_mixed = any(
        any(len(before.schedules[each].keys) for each in own for before in earlier)
        and any(len(np.setdiff1d(scheduled.schedules[each].keys, scheduled.earlier[each].keys)) for each in own)
        for own in _LISTS
    )
    is_mixed |= last.is_perturbation and any(len(scheduled.earlier[each].keys) for each in FORCES)
    is_mixed |= not last.is_mechanical and not step.is_thermal and any(each.step.is_mechanical for each in earlier)
    is_stepped = step.is_thermal or step.kind == "DYNAMIC" or not structure.model(step.is_large).is_linear
    if is_mixed and has_increments and is_stepped and (step.is_ramped or step.is_steady) and not step.is_perturbation:
        yield "increments", "within this step, CalculiX 2.20 may ramp from other values than those that acted last."
