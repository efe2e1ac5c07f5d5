import json

import meshio
import numpy as np
import pytest

from brackets import BEAM, HOLE, holds, searched
from fea.accuracy.cells import cell_sizes, has_any_of
from fea.case.source import CaseSource
from fea.cases.studies.bars import development
from fea.cases.studies.bars.score import SCORED, drawn, scores
from fea.errors import InputError
from fea.geometry.export import write_msh
from fea.monitor import Monitor
from fea.run.loop import search_accuracy
from support import BAR, ROOT, case_of, fea, planned

LAME = (ROOT / "cases" / "lame.toml").read_text("utf-8")
HOOP = 500 / 3


def radii(mesh, name):
    return np.linalg.norm(mesh.points[mesh.nodes(mesh.sets[name])], axis=1)


def test_refinement_is_local_and_keeps_curves_and_names():
    answer, outputs, _ = searched(
        LAME, "accuracy=0.02%", 'outputs={ s = { field = "stress.yy", at = ["100 mm", "0 mm"] } }'
    )
    mesh = answer.attempt.problem.structure.mesh
    sizes, at_output = cell_sizes(mesh), has_any_of(mesh, np.linalg.norm(mesh.points - [0.1, 0], axis=1).argmin()[None])
    assert answer.attempt.number > 0 and holds(outputs["s"], 1e6 * HOOP, 2e-4)
    assert sizes[at_output].max() < sizes.max() / 4
    assert set(mesh.sets) == {"body", "inner", "outer", "x0", "y0"}
    assert radii(mesh, "inner") == pytest.approx(0.1, rel=1e-8)


def test_a_given_mesh_is_subdivided_and_keeps_its_shape(tmp_path):
    first = planned(LAME, "mesh.size=40 mm", "mesh.order=1", folder=ROOT / "cases").structure.mesh
    write_msh(tmp_path / "ring.msh", first)
    growth = 'outputs={ u = { field = "displacement.x", at = ["100 mm", "0 mm"] } }'
    answer, outputs, warnings = searched(LAME, 'geometry={ file = "ring.msh", unit = "m" }', growth, folder=tmp_path)
    mesh, facets = answer.attempt.problem.structure.mesh, len(first.sets["inner"].ids)
    assert "its shape stays as it was given" in warnings and mesh.cell_count > first.cell_count
    assert radii(mesh, "inner").min() == pytest.approx(0.1 * np.cos(np.pi / 4 / facets), rel=1e-6)
    assert outputs["u"]["error"] < 0.01 * outputs["u"]["value"]


@pytest.mark.parametrize(
    ("budget", "key"), [("unknowns=4000", "unknowns"), ("unknowns=10", "unknowns"), ("time=1e-3", "time")]
)
def test_a_spent_budget_gives_the_best_answer_with_its_bar(budget, key):
    answer, outputs, warnings = searched(HOLE, "accuracy=0.001%", f"budget.{budget}")
    counts = [each["unknowns"] for each in answer.account["meshes"]]
    assert not answer.account["met"] and answer.attempt.number == len(counts) - 1
    assert max(counts) <= 4000 and (len(counts) > 1) == (budget == "unknowns=4000")
    assert "was not met for peak" in warnings and f"raise budget.{key}" in warnings
    assert holds(outputs["peak"], 30, 1.0)


def test_a_solve_that_outruns_the_budget_is_given_up():
    solves = []

    def note(phase, fraction):
        solves.extend([phase] * (phase == "refine"))

    monitor = Monitor(note)
    monitor.elapsed = lambda: 1e6 * len(solves)
    answer = search_accuracy(CaseSource(case_of(HOLE, "accuracy=0.001%", folder=ROOT / "cases")), monitor)
    assert len(solves) == len(answer.account["meshes"]) == 1 and "budget.time" in monitor.warnings[-1]


def test_an_answer_that_the_cells_hold_exactly_ends_the_search_at_once():
    answer, outputs, _ = searched(BAR)
    assert holds(outputs["stretch"], 0.05, 1e-5) and len(answer.account["meshes"]) == 2


@pytest.mark.parametrize("family", [development.lagged_pipe, development.rectangle_modes, development.heated_slab])
def test_heat_modes_and_time_steps(family):
    found = list(scores([family], [0]))
    assert found and all(each.is_met and each.error <= each.bar for each in found)


def test_every_exact_problem_is_a_valid_case_and_none_is_both_developed_on_and_scored():
    assert not set(SCORED) & set(development.FAMILIES)
    for problem, case in (drawn(family, 0) for family in (*SCORED, *development.FAMILIES)):
        assert set(problem.exact) == set(case.tables.outputs)


@pytest.mark.parametrize(
    "setting", ["accuracy=1", "accuracy=0%", "accuracy=-1%", "accuracy=fine", "accuracy=1 mm", "budget.unknowns=many"]
)
def test_an_impossible_request_is_refused(setting):
    with pytest.raises(InputError, match="is not possible") as caught:
        case_of(BAR, setting)
    assert caught.value.key == setting.split("=")[0]


def test_the_bar_reaches_the_terminal_the_json_and_the_report(tmp_path):
    (tmp_path / "beam.toml").write_text(BEAM)
    done = fea("run", "beam.toml", "--accuracy", "1%", "--out", "out", cwd=tmp_path)
    summary, page = (
        json.loads((tmp_path / "out/summary.json").read_text()),
        (tmp_path / "out/report.html").read_text("utf-8"),
    )
    assert done.returncode == 0 and holds(summary["outputs"]["fibre"], 150) and summary["outputs"]["peak"]["singular"]
    for text in (done.stdout, page):
        assert " ± " in text and "singular" in text and "The accuracy of 1% is met" in text
    assert "Convergence of fibre" in page and "Error indicator" in page
    stored, account = meshio.read(tmp_path / "out/result.vtu"), summary["accuracy"]
    assert 2 * len(stored.points) == summary["size"]["unknowns"] == account["meshes"][account["answer"]]["unknowns"]
    assert stored.points[stored.point_data["stress_error"].argmax(), 0] < 1e-3
