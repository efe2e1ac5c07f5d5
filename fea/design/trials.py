"""The designs that a search tries, each with its run and what the aims make of it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.overrides import value_at
from ..case.scope import Scope
from ..errors import InputError, WholeNumberError, require_some
from ..monitor import Monitor
from ..units.formulas import in_unit, quantity_in
from . import variables
from .aims import Aims
from .points import Family
from .search import Search, SpentError, first_designs
from .study import SOLVED, Study
from .variables import Range, Values, Variables

_FINEST = {True: 1e-3, False: 1e-5}
"""As a share of each range, by whether the aims need a solve."""


class Trials:
    def __init__(self, family: Family, varied: Variables, aims: Aims, most: int | None, monitor: Monitor) -> None:
        self.family, self.varied, self.aims, self.monitor = family, varied, aims, monitor
        self.ranges = {path: each for path, each in varied.items() if isinstance(each, Range)}
        self.choices = variables.grid({path: each for path, each in varied.items() if path not in self.ranges})
        self.start = np.array([self._start(path, each) for path, each in self.ranges.items()])
        self.runs: dict[str, dict[str, Any]] = {}
        self._scales: Floats | None = None
        firsts = [self.values(each, own) for own in self.choices for each in first_designs(self.start)]
        error = family.point(firsts[-1]).error
        if isinstance(error, WholeNumberError) and any(error.key in family.full_path(p) for p in self.ranges):
            raise InputError("this key takes whole numbers. List them, as in 1,2,3.", error.key)
        scope = Scope(family.case_at(next(each for each in family.points(firsts) if not each.error).values))
        aims.check(scope)
        self.needs_solve = scope.needs_solve
        require_some(most, "--max-runs")
        self.most = most or len(self.choices) * (1 + len(self.ranges)) * (40 if self.needs_solve else 500)

    def _start(self, path: str, bounds: Range) -> float:
        """The case's own value, if it lies within the bounds."""
        own = quantity_in(value_at(self.family.document, self.family.full_path(path)))
        try:
            share = 0.5 if own is None else bounds.share_of(float(in_unit(own, bounds.unit, path)))
        except InputError:
            return 0.5
        return share if 0 <= share <= 1 else 0.5

    def values(self, design: Floats, choice: Values) -> Values:
        own = choice | {
            path: each.at(share) for (path, each), share in zip(self.ranges.items(), design.tolist(), strict=True)
        }
        return {path: own[path] for path in self.varied}

    def search(self, study: Study, choice: Values) -> Search:
        def measure(designs: Sequence[Floats]) -> list[Floats | None]:
            wanted = {str(values): values for values in (self.values(each, choice) for each in designs)}
            new = [values for name, values in wanted.items() if name not in self.runs]
            if new and len(self.runs) >= self.most:
                raise SpentError
            self._try(study, new[: self.most - len(self.runs)])
            return self._scaled([self.runs.get(str(self.values(each, choice)), {}) for each in designs])

        is_equality = np.array([each.is_equality for each in self.aims.constraints], bool)
        search = Search(measure, is_equality, _FINEST[self.needs_solve])
        search.run(self.start)
        return search

    def _try(self, study: Study, designs: Sequence[Values]) -> None:
        self.monitor.callback(f"Searching: {len(self.runs)} of at most {self.most} designs", len(self.runs) / self.most)
        points = [self.family.point(each) for each in designs]
        study.solve(points if self.needs_solve else [])
        for point in points:
            run = study.run_of(point)
            if not (self.needs_solve or point.error):
                run = {"parameters": point.values, "status": "ok", "outputs": {}, "warnings": []}
            if run["status"] in SOLVED:
                objective, constraints = self.aims.read(Scope(self.family.case_at(point.values), run["outputs"]))
                numbers = [objective["value"], *(each[key] for each in constraints for key in ("value", "limit"))]
                if all(map(math.isfinite, numbers)):
                    run |= {"objective": objective, "constraints": constraints}
                else:
                    run |= {"status": "bad_input", "message": "the objective or a constraint has no finite value."}
            self.runs[str(point.values)] = run

    def _scaled(self, runs: Sequence[dict[str, Any]]) -> list[Floats | None]:
        """A constraint is measured against its fixed side; with none, against its usual size at the first designs."""
        sides = [
            np.reshape([(each["value"], each["limit"]) for each in run["constraints"]], (-1, 2))
            if "objective" in run
            else None
            for run in runs
        ]
        solved = [each for each in sides if each is not None]
        if self._scales is None and solved:
            sizes = np.median(np.abs(solved), axis=0)
            is_fixed = (np.ptp(solved, axis=0) == 0) & (sizes > 0)
            self._scales = np.where(
                is_fixed.any(axis=1), (sizes * is_fixed).max(axis=1, initial=0), sizes.max(axis=1, initial=0)
            )
            self._scales[self._scales == 0] = 1.0
        signs = np.array([-1.0 if each.sign in ("<", "<=", "≤") else 1.0 for each in self.aims.constraints])
        sense = -1.0 if self.aims.is_greatest else 1.0
        return [
            None
            if own is None
            else np.array([sense * run["objective"]["value"], *(signs * (own @ [1, -1]) / self._scales)])
            for run, own in zip(runs, sides, strict=True)
        ]
