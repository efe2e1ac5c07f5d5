"""Run a case at many designs, and leave one table with its plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import plugins
from ..errors import InputError, blame, suggest
from ..monitor import Monitor
from ..results.summary import JSON_FORMAT
from . import variables
from .cluster import Resources
from .designs import read_designs
from .points import DesignPoint, Family
from .study import SOLVED, Study, studying
from .table import as_csv
from .variables import Values

INDEX, TABLE = "sweep.json", "sweep.csv"


@dataclass(frozen=True)
class Sampling:
    vary: Sequence[str] = ()
    designs: Path | None = None
    samples: int | None = None
    seed: int = 0


def sweep(
    family: Family,
    sampling: Sampling,
    resources: Resources,
    out: Path,
    monitor: Monitor,
    resume: bool = False,
    with_plots: bool = True,
) -> dict[str, Any]:
    labels, designs = zip(*_designs(family, sampling), strict=True)
    with monitor.phase("check"):
        points = family.points(designs)
        _check_plots(family, next(each for each in points if not each.error))
    with studying(family, out, resume, resources, len(points), (INDEX, TABLE)) as study:

        def show() -> None:
            left = total - study.solves
            monitor.callback(f"{len(points) - left} of {len(points)} runs", 1 - left / len(points))

        total = len(study.missing(points))
        show()
        try:
            study.solve(points, show)
        except (KeyboardInterrupt, SystemExit, InputError):
            if study.solves:
                _publish(study, points, labels, monitor, False)
            raise
        study.warn_of_change(monitor)
        return _publish(study, points, labels, monitor, with_plots)


def _designs(family: Family, sampling: Sampling) -> list[tuple[str, Values]]:
    """Each with its label, if it has one. Flags take the place of the case's own [sweep]."""
    varied, samples = variables.from_flags(sampling.vary), sampling.samples
    if not (varied or sampling.designs):
        with blame(file=family.path.name):
            varied = variables.from_table(family.tables.sweep.vary, "sweep.vary")
        samples = family.tables.sweep.samples if samples is None else samples
    if samples is not None and (samples < 1 or not varied):
        raise InputError(
            'give 1 or more, and ranges to draw them from, as in --vary "mesh.size=5..10 mm".', "--samples"
        )
    if sampling.seed < 0:
        raise InputError(f"{sampling.seed} is too small. Give 0 or more.", "--seed")
    if not (varied or sampling.designs):
        raise InputError(
            'nothing is varied. Give --vary "path=a,b,c" or --designs FILE, or add a table [sweep].',
            file=family.path.name,
        )
    own = variables.latin_hypercube(varied, samples, sampling.seed) if samples else variables.grid(varied)
    rows = read_designs(sampling.designs) if sampling.designs else [("", {})]
    for path in (each for each in varied if any(each in row for _, row in rows)):
        raise InputError("the file of designs has this path too. Vary it in one place.", f"--vary {path}")
    variables.require_few(len(rows) * len(own))
    return [(label, row | each) for label, row in rows for each in own]


def _check_plots(family: Family, point: DesignPoint) -> None:
    tables = family.case_at(point.values).tables
    known = [*tables.outputs, *tables.derived]
    for name in (name for group in tables.sweep.plots or () for name in group if name not in known):
        raise InputError(f'there is no output "{name}". {suggest(name, known)}', "sweep.plots", family.path.name)


def _publish(
    study: Study, points: Sequence[DesignPoint], labels: Sequence[str], monitor: Monitor, with_plots: bool
) -> dict[str, Any]:
    runs = [
        study.run_of(each) | ({"label": label} if label else {}) for each, label in zip(points, labels, strict=True)
    ]
    files = {TABLE: as_csv(runs)}
    result = {
        "format": JSON_FORMAT,
        "status": "ok" if all(each["status"] in SOLVED for each in runs) else "runs_failed",
        "runs": runs,
        "computed": study.solves,
        "warnings": monitor.warnings,
    }
    if with_plots:
        with monitor.phase("plots"):
            files |= plugins.load("postprocess", "sweep_plots")(runs, study.family.tables.sweep.plots)
    study.publish(INDEX, result, files)
    return result
