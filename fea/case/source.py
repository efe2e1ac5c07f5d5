"""A case, as a run takes it."""

import json
from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Any

from .. import plugins
from ..geometry.outline import Outline
from ..mesh.mesh import Mesh
from ..model.problem import Problem
from ..monitor import Monitor
from ..outputs.outcome import Outcome
from ..source import AccuracyTarget, Source
from .attachments import fingerprint
from .schema import Case
from .scope import derived_entries
from .translation.fatigue import curves_of
from .translation.first_mesh import first_mesh
from .translation.problem import problem_of


class CaseSource(Source):
    def __init__(self, case: Case) -> None:
        self.case, self.name, tables = case, case.name, case.tables
        if tables.accuracy:
            self.accuracy = AccuracyTarget(tables.accuracy, tables.budget.time, tables.budget.unknowns)

    def problem(self, monitor: Monitor, mesh: Mesh | None = None) -> Problem:
        return problem_of(self.case, monitor, mesh)

    def first_mesh(self, monitor: Monitor) -> AbstractContextManager[Outline]:
        return first_mesh(self.case, monitor)

    def fingerprint(self) -> str:
        return fingerprint(self.case)

    def record(self) -> dict[str, Any]:
        document = json.loads(json.dumps(self.case.document, default=str))
        return {"title": self.case.tables.title or self.name, "document": document, "sn_curves": curves_of(self.case)}

    def curves(self) -> list[str]:
        outputs = self.case.tables.outputs.items()
        lines = [name for name, each in outputs if each.is_curve]
        return lines + [name for name, each in outputs if self.case.step_of(each).is_vibration and name not in lines]

    def conclude(self, problem: Problem, outcome: Outcome, monitor: Monitor) -> dict[str, Any]:
        outcome.outputs |= derived_entries(self.case, outcome.outputs, monitor.warn)
        if outcome.failure or not (formulas := self.case.tables.formulas):
            return {}
        return {"comparisons": [asdict(row) for row in plugins.load("formulas", formulas)(self.case, problem, outcome)]}
