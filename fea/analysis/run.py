"""Run a case and leave its result folder."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import plugins
from ..case.schema import Case
from ..monitor import Monitor
from ..outputs.frame import Frame
from ..results import folder, history, tables
from ..results.vtu import LAST_STATE, write_vtu
from ..results.xdmf import INDEX, write_index
from .plan import Plan, plan
from .solve import Outcome, solve
from .summary import SUMMARY, summary


def run(case: Case, out: Path, monitor: Monitor, with_report: bool = True) -> dict[str, Any]:
    """Gives the summary. An earlier result in `out` stays until this one is whole."""
    curves = tables.file_names(name for name, each in case.tables.outputs.items() if each.along and not each.reduce)
    folder.refuse_overwrite(
        out, {SUMMARY, LAST_STATE, INDEX, history.HISTORY, folder.REPORT, folder.MANIFEST, *curves.values()}
    )
    planned = plan(case, monitor)
    with folder.replacing(out) as staging:
        outcome = _solve_into(staging, planned, monitor)
        with monitor.phase("write"):
            write_index(staging)
            write_vtu(
                staging / LAST_STATE,
                planned.split.mesh,
                outcome.last.stored(),
                {"material": planned.model.cell_materials},
            )
            for name, file_name in curves.items():
                _write_curve(staging / file_name, name, outcome.outputs[name])

        def write_summary() -> dict[str, Any]:
            result = summary(outcome.outputs, planned.size, monitor)
            if case.tables.formulas:
                result["comparisons"] = comparisons
            (staging / SUMMARY).write_text(json.dumps(result, indent=1, allow_nan=False) + "\n", "utf-8")
            return result

        formulas = case.tables.formulas
        comparisons = [asdict(row) for row in plugins.load("formulas", formulas)(planned, outcome)] if formulas else []
        write_summary()
        if with_report:
            _report(staging, monitor)
        return write_summary()


def _solve_into(staging: Path, planned: Plan, monitor: Monitor) -> Outcome:
    with history.writing(staging) as writer:
        writer.add_mesh(planned.split.mesh, planned.model.cell_materials)
        for index, stage in enumerate(planned.stages):
            writer.add_marks(index, stage.marks)

        def store(step: int, frame: Frame) -> None:
            with monitor.phase("write"):
                writer.add_frame(step, step + 1.0, frame.stored())

        outcome = solve(planned, monitor, store)
        writer.add_record(_record(planned, outcome))
    return outcome


def _record(planned: Plan, outcome: Outcome) -> dict[str, Any]:
    case, model = planned.case, planned.model
    return {
        "version": version("fea-parts"),
        "case": case.name,
        "title": case.tables.title or case.name,
        "document": json.loads(json.dumps(case.document, default=str)),
        "space": case.space.name,
        "materials": [{"name": name, "is_mixed": each.is_mixed} for name, each in model.materials.items()],
        "steps": outcome.steps,
    }


def _write_curve(path: Path, name: str, entry: Mapping[str, Any]) -> None:
    distance = entry["distance"]
    heading = f"{name} ({entry['unit']})" if entry["unit"] else name
    tables.write_columns(path, [(f"distance ({distance['unit']})", distance["value"]), (heading, entry["value"])])


def _report(staging: Path, monitor: Monitor) -> None:
    """The numbers are worth more than the pictures: an interruption here still leaves the result."""
    with monitor.phase("report"):
        try:
            plugins.load("postprocess", "report")(staging, monitor)
        except KeyboardInterrupt:
            monitor.warn("The report was interrupted. `fea report` builds it from the result folder.")
