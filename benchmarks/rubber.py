"""The bonded neo-Hookean block beside FElupe, squeezed by the 6.07 mm at which a converged model carries 25 kN.

On the default mesh and on a finer one, FElupe gets the same nodes, PARDISO, threaded assembly and the same increments,
with each of its two elements for rubber. The target is for the faster of those whose force is within half a point of
ours.
"""

import json
import sys
from pathlib import Path

import numpy as np

from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.monitor import Monitor

from .process import FEA, judged, measure, median_of

CASE = """
geometry = { part = "block", size = ["200 mm", "100 mm", "61 mm"] }
outputs.force = { field = "reaction.z", on = "zmin", unit = "kN" }

[materials.rubber]
regions = "body"
hyperelastic = { model = "neo_hookean", shear_modulus = "2.066667 MPa", bulk_modulus = "1e4 MPa" }

[[steps]]
increments = 2
supports.base = { on = "zmin", fix = "all" }
supports.plate = { on = "zmax", fix = "all", displacement.z = "-6.07 mm" }
"""
MESHES = "", 'mesh = { size = "9 mm", cells = "hexahedra" }'


def benchmark(folder: Path) -> bool:
    agreements = [_compare(folder, mesh) for mesh in MESHES]
    return all(agreements)


def _compare(folder: Path, mesh: str) -> bool:
    (folder / "case.toml").write_text(mesh + CASE)
    points = problem_of(load_case(str(folder / "case.toml")), Monitor()).structure.mesh.points
    axes = [np.sort(each) for each in 1e3 * points.T]
    np.savez(folder / "grid.npz", *(each[np.diff(each, prepend=-1) > 1e-4].round(6) for each in axes))
    ours = median_of([*FEA, "run", "case.toml", "--no-report", "--json"], folder)
    error = json.loads(ours.output)["outputs"]["force"]["value"] / 25 - 1
    print(f"Rubber block, {points.size:,} displacements")
    print(f"  fea                  {ours.seconds:7.1f} s  {ours.gigabytes:5.2f} GB  force {error:+.2%}")
    times, errors = [], [error]
    for element in ("hexahedron", "hexahedron27"):
        peer = measure([sys.executable, str(Path(__file__).with_name("felupe_block.py")), "grid.npz", element], folder)
        theirs = float(peer.output.split()[-1]) / 25 - 1
        print(
            f"  FElupe {element:13} {peer.seconds:7.1f} s  {peer.gigabytes:5.2f} GB  force {theirs:+.2%}"
            f"  speed ratio {peer.seconds / ours.seconds:.3g}"
        )
        times += [peer.seconds] if abs(theirs) <= abs(error) + 0.005 else []
        errors.append(theirs)
    if times:
        print(f"  speed ratio at equal accuracy  {judged(min(times) / ours.seconds, 5)}")
    return bool(np.ptp(errors) <= 0.02)
