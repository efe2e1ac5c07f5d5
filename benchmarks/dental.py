"""The whole dental root beside CalculiX, on one mesh of quadratic displacement tetrahedra, as whole processes.

Its moduli run from 0.069 MPa to 206 GPa, in layers a tenth of a millimetre thick. Each program reads the mesh from a
text file, solves one load and writes displacement and stress at every node.

The cells have straight edges, so that both programs integrate them exactly. CalculiX gives a curved cell only the four
points of a straight one, which moves the ligament by a thousandth of the greatest displacement.
"""

import json
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from scipy.spatial import KDTree

from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.mesh.measure import nodal_weights
from fea.monitor import Monitor
from fea.results import history

from . import calculix
from .process import FEA, judged, measure, median_of

_FORCE = 360.6245
"""Along x and down z, for 510 N at 45 degrees."""
_STEP = f"""steps=[{{ supports.jaw = {{ on = "jaw", fix = "all" }}, \
loads.bite = {{ on = "head", force = ["{_FORCE} N", "0 N", "-{_FORCE} N"] }} }}]"""


def write_mesh(folder: Path) -> list[str]:
    """Gives the settings with which the case `dental-root` reads that mesh and takes one load."""
    whole, path = [_STEP, "outputs={}"], folder / "root.msh"
    meshing = [*whole, "geometry.half=false", "mesh.size=0.7 mm", "mesh.order=1"]
    settings = [*whole, f'geometry={{ file = {json.dumps(str(path))}, unit = "mm" }}', "mesh={}"]
    for stage in (meshing, [*settings, "mesh.order=2"]):
        measure([*FEA, "mesh", "dental-root", "--out", str(path), *(f"--set={each}" for each in stage)], folder)
    return settings


def benchmark(folder: Path) -> bool:
    """Prints the figures; gives whether the answers agree and ours came by iteration."""
    settings = write_mesh(folder)
    model = problem_of(load_case("dental-root", settings), Monitor()).structure
    mesh = model.mesh
    shares = nodal_weights(mesh, mesh.sets["head"])
    forces = _FORCE * shares / shares.sum()
    deck = [
        *calculix.model_cards(model),
        *calculix.node_set("JAW", mesh.nodes(mesh.sets["jaw"])),
        "*STEP\n*STATIC\n*BOUNDARY\nJAW, 1, 3\n*CLOAD",
        *(f"{i + 1}, 1, {forces[i]:.10e}\n{i + 1}, 3, {-forces[i]:.10e}" for i in np.flatnonzero(forces)),
        "*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
    ]
    (folder / "deck.inp").write_text("\n".join(deck))

    run = [*FEA, "run", "dental-root", "--no-report", "--json", *(f"--set={each}" for each in settings)]
    cost = median_of([*run, "--set=mesh.formulation=displacement", "--out", "same"], folder)
    mixed = measure([*run, "--out", "mixed"], folder)
    peer = measure(["ccx", "deck"], folder)

    ours = meshio.read(folder / "same" / "result.vtu")
    theirs = calculix.displacements(folder / "deck.frd", mesh)[KDTree(mesh.points).query(ours.points)[1]]
    difference = float(np.abs(ours.point_data["displacement"] - theirs).max() / np.abs(theirs).max())
    steps = [_step_of(folder / name) for name in ("same", "mixed")]
    print(f"Dental root, {mesh.points.size:,} unknowns")
    for label, each, step in zip(("fea", "fea, mixed"), (cost, mixed), steps, strict=True):
        print(f"  {label:10} {each.seconds:6.1f} s  {each.gigabytes:5.2f} GB")
        print(f"    {step['method']}; {step['iterations']} iterations; residual {step['residual']:.0e}")
    print(f"  CalculiX   {peer.seconds:6.1f} s  {peer.gigabytes:5.2f} GB")
    print(f"  phases: {json.loads(cost.output)['timings']}")
    print(f"  speed ratio   {judged(peer.seconds / cost.seconds, 5)}")
    print(f"  with mixed cells in the ligament and filling, as by default  {judged(peer.seconds / mixed.seconds, 5)}")
    print(f"  displacements differ by {judged(difference, 1e-4, at_least=False)}")
    return difference <= 1e-4 and all(step["iterations"] for step in steps)


def _step_of(result: Path) -> Any:
    with history.reading(result) as stored:
        return stored.record["steps"][0]
