"""Computed values against references from outside the code."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from .. import plugins
from ..case.files import bundled, read_document
from ..case.load import load_case
from ..case.schema import Case
from ..case.translation.problem import problem_of
from ..monitor import Monitor
from ..outputs.outcome import Outcome
from ..run.loop import solve
from .regression import regression_records


@dataclass(frozen=True)
class Check:
    """One row. A function in the entry-point group `fea.studies` yields them."""

    name: str
    computed: float
    reference: float
    unit: str
    tolerance: float
    """The greatest difference allowed, in `unit`."""
    source: str
    is_floor: bool = False
    """Whether any value above the reference passes too."""
    is_aim: bool = False
    """Whether the reference is a measurement, or a figure known to be rough.

    A miss is then shown and fails nothing, and the check is held to its regression record instead.
    """
    is_calibration: bool = False
    """Whether an input was set to meet the reference, so that meeting it is no evidence."""
    recorded: float | None = None
    """The value in an aim's regression record, which `with_record` fills in."""
    band: float | None = None
    """The greatest difference from `recorded` that is allowed, in `unit`."""

    @property
    def label(self) -> str:
        """The name without the bracket at its end, which may hold computed figures."""
        return self.name.partition(" (")[0]

    @property
    def difference(self) -> float:
        return self.computed - self.reference

    @property
    def passed(self) -> bool:
        return bool(abs(self.difference) <= self.tolerance or (self.is_floor and self.difference > 0))

    @property
    def failed(self) -> bool:
        """Whether it fails `fea verify`. An aim does if it has no record or lies outside its band."""
        if not self.is_aim:
            return not self.passed
        if self.recorded is None or self.band is None:
            return True
        return not abs(self.computed - self.recorded) <= self.band

    def as_json(self) -> dict[str, Any]:
        return {**asdict(self), "difference": self.difference, "passed": self.passed, "failed": self.failed}


def with_record(study: str, check: Check) -> Check:
    """The check of this study, with its regression record if it is an aim that has one."""
    record = regression_records().get((study, check.label)) if check.is_aim else None
    return replace(check, recorded=record.value, band=record.band) if record else check


def studies(with_long: bool = False) -> dict[str, Callable[[], Iterator[Check]]]:
    """The registered studies, and each other bundled case that expects something."""
    groups = ["studies", "long_studies"][: 1 + with_long]
    found = {name: plugins.load(group, name) for group in groups for name in plugins.names(group)}
    for name, path in bundled().items():
        if name not in found and any("expect" in output for output in read_document(path).get("outputs", {}).values()):
            found[name] = partial(expectations, str(path))
    return found


def expectations(path: str) -> Iterator[Check]:
    """Solve a case, and give a row for each of its outputs that has an `expect`."""
    case = load_case(path)
    outputs = _solved(case).outputs
    for name, table in case.tables.outputs.items():
        if expect := table.expect:
            tolerance = expect.atol + expect.rtol * abs(expect.value)
            yield Check(name, outputs[name]["value"], expect.value, table.unit, tolerance, expect.source)


def outputs_of(name: str, settings: Sequence[str] = ()) -> dict[str, Any]:
    """The value of each output of a bundled case, in its unit."""
    return {key: entry["value"] for key, entry in outcome_of(name, settings).outputs.items()}


def outcome_of(name: str, settings: Sequence[str] = ()) -> Outcome:
    """Of a bundled case, by its name."""
    return _solved(load_case(str(bundled()[name]), settings))


def _solved(case: Case) -> Outcome:
    monitor = Monitor()
    outcome = solve(problem_of(case, monitor), monitor)
    outcome.required()
    return outcome
