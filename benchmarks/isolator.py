"""The isolator as a deck of C3D10 elements, which both CalculiX and we run, as whole processes.

Each reads the deck, solves, recovers stress and writes displacement and stress at every node.
"""

import json
from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import KDTree

from fea.arrays import Floats
from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.mesh.measure import nodal_weights
from fea.mesh.mesh import Mesh
from fea.monitor import Monitor

from . import calculix
from .process import FEA, NO_PARDISO, Cost, judged, measure, median_of, phases

CASE = """
[geometry]
{geometry}

[mesh]
formulation = "displacement"

[materials.rubber]
regions = "rubber"
elastic = {{ young = "6.2 MPa", poisson = 0.49 }}

[materials.steel]
regions = ["bottom_plate", "top_plate"]
elastic = {{ young = "210 GPa", poisson = 0.3 }}

[[steps]]
supports.base = {{ on = "base", fix = "all" }}
loads.weight = {{ on = "top", force.z = "-25 kN" }}
"""
PART = 'part = "isolator"\nlength = "200 mm"\nwidth = "100 mm"\nrubber_height = "61 mm"\nplate_thickness = "12 mm"'
SIZES = {45_000: "10 mm", 100_000: "7.3 mm", 285_000: "5 mm", 1_000_000: "3.1 mm", 3_000_000: "2.1 mm"}
"""The size of cell that gives about so many unknowns."""
_SOLVERS = "SPOOLES", "ITERATIVE CHOLESKY"
"""The direct one of CalculiX, and the quicker of its two iterative ones."""
RUN = [*FEA, "run", "--out", "result", "--no-report", "--json"]


def write_case(folder: Path, unknowns: int) -> str:
    """Gives the name of a case that reads its mesh from a file."""
    (folder / "part.toml").write_text(CASE.format(geometry=PART))
    (folder / f"{unknowns}.toml").write_text(CASE.format(geometry=f'file = "{unknowns}.msh"\nunit = "mm"'))
    if not (folder / f"{unknowns}.msh").exists():
        measure(
            [*FEA, "mesh", "part.toml", "--set", f"mesh.size={SIZES[unknowns]}", "--out", f"{unknowns}.msh"], folder
        )
    return f"{unknowns}.toml"


def write_deck(folder: Path, unknowns: int) -> Mesh:
    model = problem_of(load_case(str(folder / write_case(folder, unknowns))), Monitor()).structure
    mesh = model.mesh
    shares = nodal_weights(mesh, mesh.sets["top"])
    deck = [
        *calculix.model_cards(model),
        *calculix.node_set("BASE", mesh.nodes(mesh.sets["base"])),
        "*STEP\n*STATIC\n*BOUNDARY\nBASE, 1, 3\n*CLOAD",
        *(f"{node + 1}, 3, {-25e3 * shares[node] / shares.sum():.10e}" for node in np.flatnonzero(shares)),
        "*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
    ]
    (folder / "deck.inp").write_text("\n".join(deck))
    return mesh


def benchmark(folder: Path) -> bool:
    """Prints the figures; gives whether the answers agree."""
    return all([_beside_calculix(folder, 45_000, 2, None), _beside_calculix(folder, 285_000, 10, 0.2)])


def _beside_calculix(folder: Path, unknowns: int, speed: float, memory: float | None) -> bool:
    mesh = write_deck(folder, unknowns)
    print(f"Isolator deck, {mesh.points.size:,} unknowns")
    peers = {solver: _calculix(folder, mesh, solver) for solver in _SOLVERS}
    exact, agrees = peers[_SOLVERS[0]][1], True
    for solver, (peer, theirs) in peers.items():
        print(f"  CalculiX, {solver}: {peer}; differs from the first by {_difference(theirs, exact):.1e}")
    for name, settings in ("fea", {}), ("fea without PARDISO", NO_PARDISO):
        cost = median_of([*RUN, "deck.inp"], folder, settings)
        ours = meshio.read(folder / "result" / "result.vtu")
        matched = 1e3 * exact[KDTree(1e3 * mesh.points).query(ours.points)[1]]
        difference = _difference(ours.point_data["displacement"], matched)
        print(f"  {name}: {cost}; {phases(json.loads(cost.output)['timings'])}")
        for solver, (peer, theirs) in peers.items():
            ratio, share = peer.seconds / cost.seconds, cost.gigabytes / peer.gigabytes
            is_accurate = _difference(theirs, exact) <= 1e-4
            print(f"    beside {solver}: speed ratio {judged(ratio, speed)}")
            print(f"      memory ratio {judged(share, memory, False) if memory and is_accurate else f'{share:.3g}'}")
        print(f"    displacements differ by {judged(difference, 1e-4, at_least=False)}")
        agrees &= difference <= 1e-4
    return agrees


def _calculix(folder: Path, mesh: Mesh, solver: str) -> tuple[Cost, Floats]:
    (folder / "peer.inp").write_text((folder / "deck.inp").read_text().replace("*STATIC", f"*STATIC, SOLVER={solver}"))
    command = ["ccx", "peer"]
    cost = (median_of if mesh.points.size < 100_000 else measure)(command, folder)
    return cost, calculix.displacements(folder / "peer.frd", mesh)


def _difference(found: Floats, exact: Floats) -> float:
    return float(np.abs(found - exact).max() / np.abs(exact).max())
