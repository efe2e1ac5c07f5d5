"""Run a deck and leave its result folder."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

from ...analysis.summary import SUMMARY, finish, summary
from ...errors import ConvergenceError
from ...monitor import Monitor
from ...results import folder, history
from ...results.claim import claimed
from ...results.vtu import LAST_STATE, write_vtu
from ...results.xdmf import INDEX, write_index
from ..reading.deck import Deck
from .marching import March
from .moments import Moment
from .perturbations import Perturbations
from .plan import Plan, in_deck, plan_deck
from .printing import print_moment
from .schedules import Stage
from .storing import Store
from .superposition import Superposition

_TYPES = {
    "STATIC": "static",
    "FREQUENCY": "modal",
    "BUCKLE": "buckling",
    "HEATTRANSFER": "heat",
    "DYNAMIC": "transient",
    "MODALDYNAMIC": "modal_dynamic",
    "STEADYSTATEDYNAMICS": "harmonic",
}


def run_deck(deck: Deck, out: Path, monitor: Monitor, with_report: bool = True) -> dict[str, Any]:
    """Gives the summary. A step that stops short leaves its converged increments; if none converged, it raises."""
    with claimed(out):
        return _run(deck, out, monitor, with_report)


def _run(deck: Deck, out: Path, monitor: Monitor, with_report: bool) -> dict[str, Any]:
    printed = f"{deck.stem}.dat"
    folder.refuse_overwrite(out, {SUMMARY, LAST_STATE, INDEX, history.HISTORY, folder.REPORT, folder.MANIFEST, printed})
    plan = plan_deck(deck, monitor)
    with folder.replacing(out) as staging:
        with in_deck(deck), history.writing(staging) as writer, (staging / printed).open("w", encoding="utf-8") as file:
            store = Store(plan, writer, monitor)
            steps, extras = _solve(plan, store, file, monitor)
            writer.add_record(_record(plan, steps))
        with monitor.phase("write"):
            write_index(staging)
            cells = plan.structure.cells
            numbers = deck.geometry.elements.labels[cells.element_rows]
            materials = plan.structure.model(deck.steps[0].is_large).cell_materials
            write_vtu(
                staging / LAST_STATE, store.split.mesh, store.last, {"material": materials, "element_id": numbers}
            )
        return finish(staging, lambda: summary(store.outputs, plan.size, monitor) | extras, monitor, with_report)


def _solve(plan: Plan, store: Store, file: TextIO, monitor: Monitor) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Gives the account of each step, and the keys of the summary that only some runs have."""
    march, steps, extras = March(plan, monitor), list[dict[str, Any]](), dict[str, Any]()
    perturbations = Perturbations(march)
    superposition = Superposition(perturbations)
    for index, stage in enumerate(plan.stages):
        step, last, count, labels = stage.step, None, 0, []
        try:
            with step.card.blamed():
                for last in _moments(stage, superposition):
                    count += 1
                    with monitor.phase("write"):
                        print_moment(file, plan, last)
                    if last.is_stored:
                        store.add(index, last)
                        labels.append(last.label)
        except ConvergenceError as error:
            if not (steps or last):
                raise
            extras |= {"status": "not_converged", "message": str(error), "file": error.file, "key": error.key}
            if last and not last.is_stored:
                store.add(index, last)
        if last:
            duration = None if step.is_steady or step.is_perturbation else step.timing.period
            steps.append({"name": step.name, "type": _TYPES.get(step.kind, "thermal_stress"), "duration": duration})
            if step.is_perturbation:
                steps[-1]["vibration"] = perturbations.account.record | {"frames": labels}
                if modes := perturbations.account.modes:
                    extras.setdefault("modes", []).append(modes)
            else:
                steps[-1] |= store.account(last, count, march)
        if "status" in extras:
            store.outputs.clear()
            break
    return steps, extras


def _moments(stage: Stage, superposition: Superposition) -> Iterator[Moment]:
    perturbations = superposition.perturbations
    if not stage.step.is_perturbation:
        return perturbations.march.follow(stage)
    procedures = {
        "STATIC": perturbations.static,
        "FREQUENCY": perturbations.frequencies,
        "BUCKLE": perturbations.buckling,
        "MODALDYNAMIC": superposition.in_time,
        "STEADYSTATEDYNAMICS": superposition.harmonic,
    }
    return procedures[stage.step.kind](stage)


def _record(plan: Plan, steps: list[dict[str, Any]]) -> dict[str, Any]:
    structure, deck = plan.structure, plan.structure.deck
    model = structure.model(deck.steps[-1].is_large)
    return {
        "version": version("fea-parts"),
        "case": deck.name,
        "title": deck.title or deck.name,
        "document": {
            "deck": deck.name,
            "read as": "Abaqus" if deck.is_abaqus else "CalculiX",
            "units": "the deck's own",
        },
        "has_units": False,
        "space": structure.space.name,
        "is_large_strain": model.is_large_strain,
        "materials": [{"name": name, "is_mixed": each.is_mixed} for name, each in model.materials.items()],
        "sn_curves": {},
        "steps": steps,
    }
