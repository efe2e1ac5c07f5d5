"""Search a case for its best design, and write that as a case file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .. import plugins
from ..case.attachments import relocated
from ..errors import InputError, blame
from ..monitor import Monitor
from ..results.summary import JSON_FORMAT
from . import variables
from .aims import Aims
from .cluster import Resources
from .points import Family
from .search import Search
from .study import SOLVED, Study, studying
from .table import Column, as_csv
from .trials import Trials
from .variables import Values

INDEX, TABLE, BEST, PLOT = "optimize.json", "optimize.csv", "best.toml", "progress.png"


@dataclass(frozen=True)
class Wish:
    """Each part that is given takes the place of that in the case's own [optimize]."""

    vary: Sequence[str] = ()
    minimize: str | None = None
    maximize: str | None = None
    constraints: Sequence[str] = ()
    most_runs: int | None = None


def optimize(
    family: Family, wish: Wish, resources: Resources, out: Path, monitor: Monitor, resume: bool = False
) -> dict[str, Any]:
    own = family.tables.optimize
    with blame(file=family.path.name):
        varied = variables.from_flags(wish.vary) or variables.from_table(own.vary, "optimize.vary")
        if not varied:
            raise InputError('nothing is varied. Give --vary "path=LOW..HIGH", or add a table [optimize].')
        goal = wish if wish.minimize or wish.maximize else own
        aims = Aims.of(goal.minimize, goal.maximize, wish.constraints or own.constraints)
        trials = Trials(family, varied, aims, wish.most_runs, monitor)
    if out.resolve() / BEST == family.path.resolve():
        raise InputError("the best design would take the place of this case. Give --out another folder.", file=BEST)
    width = 2 * len(trials.ranges) + 2 if trials.needs_solve else 1
    with studying(family, out, resume, resources, width, (INDEX, TABLE, BEST, PLOT)) as study:
        with blame(file=family.path.name):
            searches = [(trials.search(study, choice), choice) for choice in trials.choices]
        study.warn_of_change(monitor)
        result, files = _outcome(study, trials, searches)
        result |= {"computed": study.solves, "warnings": monitor.warnings}
        study.publish(INDEX, result, files)
        return result


def _outcome(
    study: Study, trials: Trials, searches: list[tuple[Search, Values]]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    runs = list(trials.runs.values())
    result: dict[str, Any] = {"format": JSON_FORMAT, "status": "ok"}
    found = [(search, choice, own) for search, choice in searches if (own := search.best)]
    files = {TABLE: as_csv(runs, _columns(trials.aims, runs))}
    if not found:
        message = f"No design could be solved. The first failed so: {runs[0]['message']}"
        return result | {"status": "runs_failed", "message": message, "runs": runs}, files
    for search, choice in searches:
        for shares, values in ((shares, each) for shares, each in search.seen.items() if each is not None):
            run, misses = trials.runs[str(trials.values(np.array(shares), choice))], search.misses(values)
            run["constraints"] = [row | {"met": not miss} for row, miss in zip(run["constraints"], misses, strict=True)]
    search, choice, (design, values) = min(found, key=lambda each: (each[0].violation(each[2][1]), each[2][1][0]))
    best = dict(trials.runs[str(trials.values(design, choice))])
    best["objective"] = best["objective"] | {"noise": float(search.noise[0]) if trials.needs_solve else 0.0}
    if search.violation(values):
        missed = ", ".join(each["text"] for each in best["constraints"] if not each["met"])
        message = f"No design that was tried meets {missed}. The nearest is shown. Widen the ranges, or ease the limit."
        result |= {"status": "infeasible", "message": message}
    else:
        if not trials.needs_solve:
            trials.monitor.callback("Solving the best design", None)
            study.solve([point := trials.family.point(best["parameters"])])
            best |= study.run_of(point)
        files[BEST] = _case_file(trials, best["parameters"], study.out)
        if best["status"] not in SOLVED:
            result |= {"status": "runs_failed", "message": f"The best design could not be solved: {best['message']}"}
        elif not all(each.has_settled or (each.seen and not each.best) for each, _ in searches):
            message = f"The search had not settled after {len(runs)} designs. Raise --max-runs, and add --resume."
            result |= {"status": "not_converged", "message": message}
        for path in (path for path, share in zip(trials.ranges, design, strict=True) if not 1e-3 < share < 1 - 1e-3):
            trials.monitor.warn(f"The best {path} lies at an end of its range.")
    if failed := [each for each in runs if "objective" not in each]:
        trials.monitor.warn(f"{len(failed)} of {len(runs)} designs failed, the first so: {failed[0]['message']}")
    for warning in best["warnings"]:
        trials.monitor.warn(warning)
    files[PLOT] = plugins.load("postprocess", "progress_plot")(runs, trials.aims.is_greatest)
    return result | {"best": best, "runs": runs}, files


def _columns(aims: Aims, runs: Sequence[dict[str, Any]]) -> list[Column]:
    rows = [[run["objective"], *run["constraints"]] if "objective" in run else None for run in runs]
    first = next(filter(None, rows), [])
    names = ["objective", *(each.text for each in aims.constraints)]
    return [
        Column(names[index], entry["unit"], [row[index]["value"] if row else None for row in rows])
        for index, entry in enumerate(first)
    ]


def _case_file(trials: Trials, values: Values, out: Path) -> bytes:
    """Its paths start from its new folder. An `expect` was that of another design, and is left out."""
    files = trials.family.case_at(values).files
    names = {name: Path(os.path.relpath(path, out.resolve())).as_posix() for name, path in files.items()}
    document = relocated(trials.family.document_at(values), names)
    for table in document.get("outputs", {}).values():
        table.pop("expect", None)
    return ("# The best design that `fea optimize` found.\n" + tomli_w.dumps(document)).encode()
