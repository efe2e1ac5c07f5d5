"""The isolator beside CalculiX: the same mesh of quadratic displacement tetrahedra, as whole processes.

Each reads the mesh from a text file, solves, recovers stress and writes displacement and stress at every node.
"""

import json
from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import KDTree

from fea.analysis.plan import plan
from fea.case.load import load_case
from fea.mesh.measure import nodal_weights
from fea.monitor import Monitor

from . import calculix
from .process import FEA, judged, measure, median_of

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


def benchmark(folder: Path, size: str = "5 mm") -> bool:
    """Prints the figures; gives whether the two answers agree."""
    (folder / "part.toml").write_text(CASE.format(geometry=PART))
    (folder / "case.toml").write_text(CASE.format(geometry='file = "isolator.msh"\nunit = "mm"'))
    measure([*FEA, "mesh", "part.toml", "--set", f"mesh.size={size}", "--out", "isolator.msh"], folder)
    model = plan(load_case(str(folder / "case.toml")), Monitor()).model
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

    cost = median_of([*FEA, "run", "case.toml", "--out", "result", "--no-report", "--json"], folder)
    seconds, gigabytes = cost.seconds, cost.gigabytes
    peer = measure(["ccx", "deck"], folder)

    ours = meshio.read(folder / "result" / "result.vtu")
    theirs = calculix.displacements(folder / "deck.frd", mesh)[KDTree(mesh.points).query(ours.points)[1]]
    difference = float(np.abs(ours.point_data["displacement"] - theirs).max() / np.abs(theirs).max())
    print(f"Isolator, {mesh.points.size:,} unknowns")
    print(f"  fea       {seconds:7.1f} s  {gigabytes:5.2f} GB  phases: {json.loads(cost.output)['timings']}")
    print(f"  CalculiX  {peer.seconds:7.1f} s  {peer.gigabytes:5.2f} GB")
    print(f"  speed ratio   {judged(peer.seconds / seconds, 5)}")
    print(f"  memory ratio  {judged(gigabytes / peer.gigabytes, 1 / 3, at_least=False)}")
    print(f"  displacements differ by {judged(difference, 1e-4, at_least=False)}")
    return difference <= 1e-4
