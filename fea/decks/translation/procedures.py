"""From the procedure card of a step to its settings, and to the model that it solves."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Floats
from ...model.increment_rules import IncrementRules
from ...model.model import Model
from ...model.procedures import (
    Buckling,
    HeatTransfer,
    Modal,
    ModalDynamic,
    ModalHarmonic,
    Perturbation,
    Procedure,
    Static,
    StaticPerturbation,
    ThermalStress,
    Transient,
)
from ...model.step import Step
from ...terms.discrete import DiscreteElement
from ..reading.steps import MODAL, DeckStep
from .schedules import ScheduledStep
from .structure import DeckModel

_GROWTH = 1.5
_MOST_MODES, _MOST_FREQUENCIES = 2000, 100_000


def model_for(structure: DeckModel, step: DeckStep, earlier: Sequence[Step]) -> Model:
    """CalculiX counts the stress of earlier steps only with PERTURBATION, and Abaqus only after NLGEOM."""
    general = [each.model for each in earlier if each.is_mechanical and not each.is_perturbation]
    present = structure.model(general[-1].is_large_strain if general else structure.deck.steps[0].is_large)
    if step.kind in MODAL:
        return next(each.model for each in reversed(earlier) if isinstance(each.procedure, Modal))
    if step.kind == "DYNAMIC":
        return structure.in_motion(structure.model(step.is_large), step)
    if not step.is_perturbation:
        return structure.model(step.is_large) if step.is_mechanical else present
    if structure.deck.is_abaqus:
        return present
    if "PERTURBATION" not in step.card:
        return structure.model(False)
    return structure.stiffened_twin if general and not (present.is_plastic or present.is_large_strain) else present


def deck_procedure(structure: DeckModel, scheduled: ScheduledStep, model: Model, earlier: Sequence[Step]) -> Procedure:
    step, rules = scheduled.step, _rules(scheduled)
    has_moved = any(isinstance(each.procedure, Static | ThermalStress | Transient | ModalDynamic) for each in earlier)
    starts_afresh = step.kind == "MODALDYNAMIC" and structure.deck.is_abaqus
    velocity = structure.initial_velocity * (starts_afresh or not has_moved)
    if step.is_perturbation:
        return _perturbation(structure, step, rules, velocity)
    if step.kind == "DYNAMIC":  # increments that the deck leaves open grow while their error is small
        rules = replace(rules, least=rules.first, floor=rules.first)
        return Transient(velocity, alpha=step.procedure.number("ALPHA", -0.05), rules=rules)
    if not step.is_thermal:  # a linear model goes to the end at once, or to each time point
        return Static(rules=replace(rules, first=math.inf, longest=math.inf) if model.is_linear else rules)
    if rules.growth > 1:
        rules = replace(rules, shortest=1e-5 * rules.first, least=1e-9 * step.timing.period, safety=0.85)
    most = step.procedure.number("DELTMX", math.inf)
    heat = HeatTransfer(step.is_steady, rules=rules, most_change=most, holds_at_start=not structure.deck.is_abaqus)
    if structure.iterates_heat(step):
        return ThermalStress(replace(heat, rules=None), Static(1))
    return ThermalStress(heat) if step.is_mechanical else heat


def _rules(scheduled: ScheduledStep) -> IncrementRules:
    """The increments end where CalculiX's would, as long as each comes easily."""
    step = scheduled.step
    is_fixed = step.procedure.is_on("DIRECT") or (step.kind == "MODALDYNAMIC" and "DIRECT" not in step.procedure)
    return IncrementRules(
        step.timing.first,
        step.timing.longest,
        shortest=math.inf,
        least=math.inf,
        growth=1.0 if is_fixed else _GROWTH,
        patience=2,
        stops=step.times.knots(scheduled.start).tolist() if step.times else (),
    )


def _perturbation(structure: DeckModel, step: DeckStep, rules: IncrementRules, velocity: Floats) -> Perturbation:
    deck = structure.deck
    common: dict[str, Any] = {
        "is_unstressed": not deck.is_abaqus and "PERTURBATION" not in step.card,
        "closes_touching": deck.is_abaqus,
        "stress_model": structure.elastic_twin,
    }
    if step.kind == "STATIC":
        return StaticPerturbation(**common)
    if step.kind in MODAL:
        before = deck.steps[: deck.steps.index(step)]
        source = next(each.procedure for each in reversed(before) if each.kind == "FREQUENCY")
        if source.word("SIM", "YES") == "NO" or source.word("EIGENSOLVER", "") == "SUBSPACE":
            common["damped_terms"] = (DiscreteElement,)
        damping = partial(_damping, step, deck.is_abaqus)
        if step.kind == "STEADYSTATEDYNAMICS":
            return ModalHarmonic(damping, partial(_frequencies, step, deck.is_abaqus), **common)
        continues = step.procedure.is_on("CONTINUE")
        if continues and before[-1].kind == "STATIC":
            raise step.procedure.error("CONTINUE=YES after a static step is not supported. Use *DYNAMIC.")
        return ModalDynamic(damping, rules, velocity, continues or not deck.is_abaqus, **common)
    row, solver = step.procedure.row(), step.procedure.word("EIGENSOLVER", "") * deck.is_abaqus
    if not 1 <= row.whole(0, 0) <= _MOST_MODES:
        raise row.error(f"give the number of modes first, from 1 to {_MOST_MODES}.")
    if step.kind == "BUCKLE":
        if solver == "LANCZOS" and row.number(1) > 0:
            raise row.error("a least buckling factor is not supported. Take it out, and ask for more modes.")
        return Buckling(row.whole(0), "largest", **common)
    is_mass = step.procedure.word("NORMALIZATION", "MASS") != "DISPLACEMENT"
    band, is_kept = (row.number(1), row.number(2) or math.inf), any(each.kind in MODAL for each in deck.steps)
    band = (0.0, row.number(1) or math.inf) if solver == "SUBSPACE" else band
    return Modal(row.whole(0), "mass" if is_mass else "largest", band, deck.is_abaqus, is_kept, **common)


def _damping(step: DeckStep, is_abaqus: bool, omegas: Floats) -> Floats:
    own = np.zeros(len(omegas))
    for card in step.damping:
        for row in card.filled_rows():
            first = row.whole(0, 1) or 1
            chosen = slice(first - 1, row.whole(1, first if row.word(0) else len(own)))
            if "RAYLEIGH" in card:
                chosen = chosen if is_abaqus else slice(None)
                own[chosen] = row.number(2) + row.number(3) * omegas[chosen] ** 2
            else:
                own[chosen] = 2 * row.number(2) * omegas[chosen]
    return own


def _frequencies(step: DeckStep, is_abaqus: bool, natural: Floats) -> Floats:
    """The range is split at the natural frequencies, and the bias draws the points towards them."""
    found, is_split = list[Floats](), step.procedure.word("INTERVAL", "") != "RANGE"
    is_logarithmic = is_abaqus and step.procedure.word("FREQUENCYSCALE", "") != "LINEAR"
    for row in step.procedure.filled_rows():
        low, high, count, bias = row.number(0), row.number(1) or row.number(0), row.whole(2, 20), row.number(3)
        count, bias = count if count > 1 else 20 if is_abaqus else 2, bias if bias >= 1 else 3.0 if is_split else 1.0
        if not 0 <= low <= high or count * (len(natural) + 1) > _MOST_FREQUENCIES:
            raise row.error(f"give a rising range, and up to {_MOST_FREQUENCIES:,} points in all.")
        inner = natural[(natural > low) & (natural < high) & is_split]
        even = np.linspace(-1, 1, count)
        shares = (1 + np.sign(even) * np.abs(even) ** (1 / bias)) / 2
        found += [
            a * (b / a) ** shares if is_logarithmic and a else a + (b - a) * shares
            for a, b in pairwise([low, *inner, high])
        ]
    if not found:
        raise step.procedure.error("its data line is missing. Add the range of frequencies.")
    every = np.sort(np.concatenate(found))
    return every[np.diff(every, prepend=-1.0) > 1e-9 * every]
