"""Assembly and solve of the isolator beside NGSolve, with the quickest of its solvers at each size."""

import json
import sys
from pathlib import Path

import numpy as np

from fea.arrays import Ints
from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.monitor import Monitor

from .isolator import write_case
from .process import judged, measure, phases
from .warm_solve import warm_timings

_SOLVERS = "multigrid", "multigrid-pardiso", "bddc", "sparsecholesky", "pardiso"
_PLACES = {"rubber": ["rubber"], "steel": ["bottom_plate", "top_plate"], "base": ["base"], "top": ["top"]}
_HOPELESS = 3
"""A solver that is this many times slower than the best is not tried at greater sizes."""


def benchmark(folder: Path) -> bool:
    solvers, agrees = list(_SOLVERS), True
    for unknowns in 45_000, 100_000, 285_000, 1_000_000:
        corners = _save_mesh(folder, unknowns)
        ours, gigabytes = warm_timings(folder, unknowns)
        motion = np.load(folder / "fea.npy")
        print(f"Isolator, {motion.size:,} unknowns\n  fea: {phases(ours)}; {gigabytes:.2f} GB")
        seconds = {}
        for solver in solvers:
            command = [sys.executable, str(Path(__file__).with_name("ngsolve_isolator.py")), "mesh.npz", solver]
            costs = [measure(command, folder) for _ in range(3 if solver == solvers[0] else 1)]
            runs = sorted(
                (json.loads(each.output) for each in costs), key=lambda each: each["assemble"] + each["solve"]
            )
            theirs = runs[len(runs) // 2]
            seconds[solver] = theirs["assemble"] + theirs["solve"]
            difference = np.abs(np.load(folder / "ngsolve.npy") - motion[corners]).max() / np.abs(motion).max()
            print(f"  NGSolve, {solver}: {phases(theirs)}; {costs[0].gigabytes:.2f} GB; differs by {difference:.1e}")
            agrees &= bool(difference <= 1e-5)
        best = min(seconds.values())
        print(f"  speed ratio  {judged(best / (ours['assemble'] + ours['solve']), 1)}")
        solvers = sorted((each for each in solvers if seconds[each] < _HOPELESS * best), key=seconds.__getitem__)
    return agrees


def _save_mesh(folder: Path, unknowns: int) -> Ints:
    """Its cells have straight sides, so their corners say all. Gives those nodes."""
    mesh = problem_of(load_case(str(folder / write_case(folder, unknowns))), Monitor()).structure.mesh
    corners = np.unique(mesh.blocks[0].corners)
    pieces = {
        name: np.searchsorted(
            corners, np.vstack([each.corners for key in keys for each in mesh.pieces(mesh.sets[key])])
        )
        for name, keys in _PLACES.items()
    }
    np.savez(folder / "mesh.npz", allow_pickle=False, points=mesh.points[corners], **pieces)
    return corners
