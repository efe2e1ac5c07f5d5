"""What an accuracy of 1% costs beside even meshes, and what the indicator adds to an ordinary run."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import gmsh

from fea.accuracy.search import Answer
from fea.case.load import load_case
from fea.case.schema import Case
from fea.case.source import CaseSource
from fea.case.translation.problem import problem_of
from fea.monitor import Monitor
from fea.run.loop import search_accuracy, solve

from .process import FEA, judged, median_of

_TARGET = 0.01
_ROOT = 'outputs={ value = { field = "stress.principal_1", on = "root", reduce = "max", unit = "MPa" } }'
SETTLEMENT = 'outputs={ value = { field = "displacement.z", on = "top", reduce = "mean", unit = "mm" } }'
_CONVERGED_SETTLEMENT = -7.167
"""In mm; docs/verification.md gives its source."""


def benchmark(_: Path) -> bool:
    """Prints the figures; gives whether each converged value lies inside its bar."""
    root = search_accuracy(
        CaseSource(load_case("gear-root", [_ROOT, "accuracy=0.0005"])), Monitor()
    ).attempt.outcome.outputs["value"]
    gear = _compare("gear-root", _ROOT, root["value"], {"triangle": (1.6, 1.0, 0.65, 0.42, 0.33, 0.26)})
    sizes = {"hexahedron": (26.0, 20.0, 16.0), "tetra": (14.0, 7.0)}
    return _compare("isolator", SETTLEMENT, _CONVERGED_SETTLEMENT, sizes) and gear


def _compare(name: str, output: str, converged: float, sizes: Mapping[str, Sequence[float]]) -> bool:
    """`sizes` are those of even meshes in mm, by their cells. Uniform refinement starts from the first."""
    case = load_case(name, [output, f"accuracy={_TARGET}"])
    search_accuracy(CaseSource(case), Monitor())  # loads the kernels
    monitor = Monitor()
    answer, seconds, meshing = search_accuracy(CaseSource(case), monitor), monitor.elapsed(), monitor.timings["mesh"]
    print(f"{name} to 1%; converged, it is {converged:.5g}")
    ours = _show("local", answer)
    last = answer.account["meshes"][-1]["seconds"] if answer.account else math.nan
    print(f"  {seconds:.2f} s, of which {meshing:.2f} s build and mesh the part, and {last:.2f} s are the last solve")
    print(f"    search over last solve, both with the meshing  {judged(seconds / (last + meshing), 3, False)}")
    print(f"    search with the meshing, over the bare solve   {judged(seconds / last, 3, False)}")
    cells = next(iter(sizes))
    even = _even(name, [output, f"accuracy={_TARGET}", "budget.time=1 h"], cells, sizes[cells][0])
    uniform = _show("uniform", search_accuracy(CaseSource(even), Monitor(), is_local=False))
    print(f"    greatest mesh, local over uniform  {judged(ours / uniform, 0.2, False)}")
    for cells, each in sizes.items():
        _with_hindsight((_even(name, [output], cells, size) for size in each), converged, ours, cells)
    entry = answer.attempt.outcome.outputs["value"]
    return bool(abs(entry["value"] - converged) <= entry["error"])


def _show(label: str, answer: Answer) -> int:
    """Gives the unknowns of the greatest mesh."""
    assert answer.account
    entry, counts = answer.attempt.outcome.outputs["value"], [each["unknowns"] for each in answer.account["meshes"]]
    verdict = "" if answer.account["met"] else "; the target is not met"
    print(f"  {label} refinement: {entry['value']:.5g} ± {entry['error']:.2g}, by meshes of {counts} unknowns{verdict}")
    return int(counts[-1])


def _with_hindsight(cases: Iterable[Case], converged: float, ours: int, cells: str) -> None:
    """One who knows the answer needs no bar: only the even mesh from which all finer ones are within the target."""
    rows = []
    for planned in (problem_of(case, Monitor()) for case in cases):
        rows.append((planned.size["unknowns"], solve(planned, Monitor()).outputs["value"]["value"] / converged - 1))
    print(f"  even meshes, {cells}: " + "; ".join(f"{count:,}: {error:+.2%}" for count, error in rows))
    first = 1 + max((index for index, (_, error) in enumerate(rows) if abs(error) > _TARGET), default=-1)
    bound = "under " if first == len(rows) else ""
    print(
        f"    local over that, with hindsight  {bound}{judged(ours / rows[min(first, len(rows) - 1)][0], 0.2, False)}"
    )


def _even(name: str, settings: Sequence[str], cells: str, size: float) -> Case:
    """Without the part's own grading."""
    case = load_case(name, [*settings, f"mesh.size={size} mm", f"mesh.cells={cells}"])

    def add() -> None:
        case.source.geometry.add()
        for tag in gmsh.model.mesh.field.list():
            gmsh.model.mesh.field.remove(tag)

    return replace(case, source=replace(case.source, geometry=replace(case.source.geometry, add=add)))


def indicator(folder: Path) -> bool:
    """The share of whole runs that goes on judging the mesh."""
    for name in ("isolator", "gear-root", "dental-root", "isolator-modes", "nafems-t4"):
        cost = median_of([*FEA, "run", name, "--no-report", "--json", "--out", name], folder)
        share = 100 * json.loads(cost.output)["timings"]["estimate"] / cost.seconds
        print(f"Indicator in {name}, of {cost.seconds:.1f} s, in percent: {judged(share, 3, at_least=False)}")
    return True
