"""Run a case and leave its result folder."""

import json
import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import plugins
from ..arrays import Floats
from ..case.schema import Case
from ..case.scope import derived_entries
from ..monitor import Monitor
from ..outputs.frame import Frame
from ..outputs.snapshots import Snapshot
from ..results import folder, history, tables
from ..results.claim import claimed
from ..results.vtu import LAST_STATE, write_vtu
from ..results.xdmf import INDEX, write_index
from .checkpoint import Checkpoint
from .coarseness import Coarseness
from .estimates import Estimator
from .fatigue import curves_of
from .outcome import Outcome
from .plan import Plan, plan
from .search import Answer, search
from .solve import Watcher, solve
from .summary import SUMMARY, finish, summary

_HISTORY = "history"


def run(case: Case, out: Path, monitor: Monitor, with_report: bool = True, resume: bool = False) -> dict[str, Any]:
    """Gives the summary. An earlier result in `out` stays until this one is whole.

    A nonlinear step that stops short still leaves its converged increments; if none converged, it raises.
    """
    with claimed(out):
        checkpoint = Checkpoint(case, out, monitor, resume)
        result = _run(case, out, monitor, with_report, checkpoint)
        checkpoint.discard()
    return result


def _run(case: Case, out: Path, monitor: Monitor, with_report: bool, checkpoint: Checkpoint) -> dict[str, Any]:
    outputs = case.tables.outputs
    curves = [name for name, each in outputs.items() if each.is_curve]
    curves += [name for name, each in outputs.items() if case.step_of(each).is_vibration and name not in curves]
    history_file, *files = tables.file_names([_HISTORY, *curves])
    folder.refuse_overwrite(
        out, {SUMMARY, LAST_STATE, INDEX, history.HISTORY, folder.REPORT, folder.MANIFEST, history_file, *files}
    )
    planned = None if case.tables.accuracy else plan(case, monitor, checkpoint.mesh)
    with folder.replacing(out) as staging:
        if planned:
            outcome, last = _solve_into(staging, planned, monitor, Coarseness(planned, monitor), checkpoint)
            accuracy = None
        else:
            answer, last = _search_into(staging, case, monitor)
            planned, outcome, accuracy = answer.attempt.plan, answer.attempt.outcome, answer.account
        if outcome.failure and not outcome.steps:
            raise outcome.failure
        with monitor.phase("write"):
            write_index(staging)
            write_vtu(
                staging / LAST_STATE,
                planned.split.mesh,
                last,
                {"material": planned.model.cell_materials},
            )
            for name, file in zip(curves, files, strict=True):
                if columns := tables.columns_of(name, outcome.outputs.get(name, {})):
                    tables.write_columns(staging / file, columns)
            if outcome.histories:
                columns = [(name, outputs[name].unit, values) for name, values in outcome.histories.items()]
                tables.write_columns(
                    staging / history_file, [("time", "s" if _is_timed(case) else "", outcome.times), *columns]
                )
        outcome.outputs |= derived_entries(case, outcome.outputs, monitor.warn)
        extras = _extras(planned, outcome) | ({"accuracy": accuracy} if accuracy else {})
        extras |= {"resumed": checkpoint.account} if checkpoint.account else {}
        return finish(staging, lambda: summary(outcome.outputs, planned.size, monitor) | extras, monitor, with_report)


def _search_into(staging: Path, case: Case, monitor: Monitor) -> tuple[Answer, dict[str, Floats]]:
    """Either of the last two meshes may give the answer, so each has a folder until that is known."""
    lasts: dict[int, dict[str, Floats]] = {}
    with tempfile.TemporaryDirectory(dir=staging) as scratch:

        def solving(number: int, planned: Plan, own: Monitor, estimator: Estimator) -> Outcome:
            (home := Path(scratch, str(number % 2))).mkdir(exist_ok=True)
            outcome, lasts[number % 2] = _solve_into(home, planned, own, estimator)
            return outcome

        answer = search(case, monitor, solving)
        slot = answer.attempt.number % 2
        Path(scratch, str(slot), history.HISTORY).rename(staging / history.HISTORY)
    return answer, lasts[slot]


def _solve_into(
    staging: Path, planned: Plan, monitor: Monitor, watcher: Watcher, checkpoint: Checkpoint | None = None
) -> tuple[Outcome, dict[str, Floats]]:
    """Also gives the last fields that were stored."""
    with history.writing(staging) as writer:
        writer.add_mesh(planned.split.mesh, planned.model.cell_materials)
        writer.add_regions(planned.model.mesh)
        for index, stage in enumerate(planned.stages):
            writer.add_marks(index, stage.marks)
        last = checkpoint.begin(planned, writer) if checkpoint else {}

        def store(step: int, time: float, frame: Frame | Snapshot) -> None:
            nonlocal last
            with monitor.phase("outputs"):
                last = frame.stored()
            with monitor.phase("write"):
                writer.add_frame(step, time, last)

        outcome = solve(planned, monitor, store, watcher, keeper=checkpoint)
        writer.add_record(_record(planned, outcome))
    return outcome, last


def _record(planned: Plan, outcome: Outcome) -> dict[str, Any]:
    case, model = planned.case, planned.model
    return {
        "version": version("fea-parts"),
        "case": case.name,
        "title": case.tables.title or case.name,
        "document": json.loads(json.dumps(case.document, default=str)),
        "space": case.space.name,
        "is_large_strain": model.is_large_strain,
        "materials": [{"name": name, "is_mixed": each.is_mixed} for name, each in model.materials.items()],
        "sn_curves": curves_of(case),
        "steps": outcome.steps,
    }


def _extras(planned: Plan, outcome: Outcome) -> dict[str, Any]:
    """The keys of the summary that only some runs have."""
    tables, extras = planned.case.tables, dict[str, Any]()
    if outcome.histories:
        series = {
            name: {"value": values, "unit": tables.outputs[name].unit} for name, values in outcome.histories.items()
        }
        extras["history"] = {"time": outcome.times, "outputs": series}
    if outcome.modes:
        extras["modes"] = outcome.modes
    if outcome.energy:
        extras["energy_balance"] = outcome.energy
    if failure := outcome.failure:
        extras |= {"status": "not_converged", "message": str(failure), "file": failure.file, "key": failure.key}
    elif tables.formulas:
        extras["comparisons"] = [asdict(row) for row in plugins.load("formulas", tables.formulas)(planned, outcome)]
    return extras


def _is_timed(case: Case) -> bool:
    return any(step.duration for step in case.steps)
