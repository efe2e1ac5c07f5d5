"""Run a case or a deck, and leave its result folder."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import backend
from ..accuracy.coarseness import Coarseness
from ..accuracy.search import search
from ..arrays import Floats
from ..errors import InputError
from ..mesh.mesh import Mesh
from ..model.problem import Problem
from ..monitor import Monitor
from ..outputs.outcome import Observer, Outcome
from ..procedures.analysis import Analysis
from ..results import folder, history, tables
from ..results.claim import claimed
from ..results.summary import SUMMARY, finish, summary
from ..results.vtu import LAST_STATE, write_vtu
from ..results.xdmf import INDEX, write_index
from ..source import Source, speaking_of
from .checkpoint import Checkpoint
from .loop import StepLoop
from .storing import Store

_HISTORY = "history"


def run(source: Source, out: Path, monitor: Monitor, with_report: bool = True, resume: bool = False) -> dict[str, Any]:
    """Gives the summary. An earlier result in `out` stays until this one is whole.

    A step that stops short still leaves its converged increments; if none converged, it raises.
    """
    with claimed(out), speaking_of(source):
        checkpoint = Checkpoint(source, out, monitor, resume)
        result = _run(source, out, monitor, with_report, checkpoint)
        checkpoint.discard()
    return result


@dataclass(frozen=True)
class _Solved:
    problem: Problem
    outcome: Outcome
    mesh: Mesh
    last: dict[str, Floats]
    """The last fields that were stored, on that mesh."""


def _run(source: Source, out: Path, monitor: Monitor, with_report: bool, checkpoint: Checkpoint) -> dict[str, Any]:
    history_file, *files = tables.file_names([_HISTORY, *source.curves()])
    own = {SUMMARY, LAST_STATE, INDEX, history.HISTORY, folder.REPORT, folder.MANIFEST, history_file}
    folder.refuse_overwrite(out, {*own, *files, *source.files()})
    loop = None if source.accuracy else _loop(source.problem(monitor, checkpoint.mesh), monitor)
    with folder.replacing(out) as staging:
        if loop:
            solved, extras = _solve_into(staging, source, loop, checkpoint), dict[str, Any]()
        else:
            solved, extras = _search_into(staging, source, monitor)
        problem, outcome = solved.problem, solved.outcome
        if outcome.failure and not outcome.steps:
            raise outcome.failure
        with monitor.phase("write"):
            write_index(staging)
            numbers = {"element_id": problem.labels[1]} if problem.labels else {}
            write_vtu(
                staging / LAST_STATE, solved.mesh, solved.last, {"material": problem.structure.cell_materials} | numbers
            )
            for name, file in zip(source.curves(), files, strict=True):
                if columns := tables.columns_of(name, outcome.outputs.get(name, {})):
                    tables.write_columns(staging / file, columns)
            if outcome.histories:
                columns = [(name, problem.outputs[name].unit, values) for name, values in outcome.histories.items()]
                tables.write_columns(
                    staging / history_file, [("time", "s" * problem.is_timed, outcome.times), *columns]
                )
        extras = _extras(problem, outcome) | source.conclude(problem, outcome, monitor) | extras
        extras |= {"resumed": checkpoint.account} if checkpoint.account else {}
        return finish(staging, lambda: summary(outcome.outputs, problem.size, monitor) | extras, monitor, with_report)


def _loop(problem: Problem, monitor: Monitor) -> StepLoop:
    if backend.is_reference():
        for step in (each for each in problem.steps if each.is_perturbation):
            raise InputError(
                f"the reference back end has no {step.type} step. Take out --backend.", step.key, step.file
            )
    return StepLoop(problem, monitor)


def _search_into(staging: Path, source: Source, monitor: Monitor) -> tuple[_Solved, dict[str, Any]]:
    """Either of the last two meshes may give the answer, so each has a folder until that is known."""
    lasts: dict[int, _Solved] = {}
    with tempfile.TemporaryDirectory(dir=staging) as scratch:

        def solving(number: int, problem: Problem, own: Monitor, estimator: Callable[[Analysis], Observer]) -> Outcome:
            (home := Path(scratch, str(number % 2))).mkdir(exist_ok=True)
            loop = _loop(problem, own)
            lasts[number % 2] = _solve_into(home, source, loop, None, estimator(loop.analysis))
            return lasts[number % 2].outcome

        answer = search(source, monitor, solving)
        for path in Path(scratch, str(answer.attempt.number % 2)).iterdir():
            path.rename(staging / path.name)
    return lasts[answer.attempt.number % 2], {"accuracy": answer.account} if answer.account else {}


def _solve_into(
    home: Path, source: Source, loop: StepLoop, checkpoint: Checkpoint | None, estimator: Observer | None = None
) -> _Solved:
    problem, monitor = loop.analysis.problem, loop.analysis.monitor
    with history.writing(home) as writer:
        store = Store(problem, loop.split, writer, monitor)
        loop.observers += [store, *source.observers(home, monitor)]
        if estimator or problem.judges_mesh:
            loop.observers.append(estimator or Coarseness(problem, monitor))
        if checkpoint:
            store.last = checkpoint.begin(problem, writer, home)
        outcome = loop.run(checkpoint)
        model = problem.steps[-1].model
        writer.add_record(
            {"version": version("fea-parts"), "case": source.name}
            | source.record()
            | {
                "space": model.space.name,
                "is_large_strain": model.is_large_strain,
                "materials": [{"name": name, "is_mixed": each.is_mixed} for name, each in model.materials.items()],
                "steps": outcome.steps,
            }
        )
    return _Solved(problem, outcome, loop.split.mesh, store.last)


def _extras(problem: Problem, outcome: Outcome) -> dict[str, Any]:
    """The keys of the summary that only some runs have."""
    extras: dict[str, Any] = {}
    if outcome.histories:
        series = {
            name: {"value": values, "unit": problem.outputs[name].unit} for name, values in outcome.histories.items()
        }
        extras["history"] = {"time": outcome.times, "outputs": series}
    if outcome.modes:
        extras["modes"] = outcome.modes
    if damped := [{"step": each["name"], **each["damping"]} for each in outcome.steps if "damping" in each]:
        extras["damping"] = damped
    if outcome.energy:
        extras["energy_balance"] = outcome.energy
    if failure := outcome.failure:
        extras |= {"status": "not_converged", "message": str(failure), "file": failure.file, "key": failure.key}
    return extras
