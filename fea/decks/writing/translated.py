"""A case beside its problem. The first gives the values as they were written, and the second their places."""

from dataclasses import dataclass

from ...case.schema import Case
from ...case.translation.step_loads import CaseLoads
from ...model.model import Model
from ...model.problem import Problem


@dataclass(frozen=True, eq=False)
class Translated:
    case: Case
    problem: Problem

    @property
    def model(self) -> Model:
        return self.problem.structure

    @property
    def steps(self) -> list[CaseLoads]:
        return [each.loads for each in self.problem.steps if isinstance(each.loads, CaseLoads)]
