"""`python -m benchmarks.warm_solve SMALL CASE`: times of assembly and solve, once a small case has loaded the code."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.dofs.field import DISPLACEMENT
from fea.monitor import Monitor

from .awkward_models import solved
from .isolator import write_case
from .process import ROOT, Cost, measure


def warm_timings(folder: Path, unknowns: int) -> tuple[dict[str, float], float]:
    """The median of three, and the peak gigabytes."""
    costs = [warm_run(folder, unknowns) for _ in range(3)]
    timings = sorted((json.loads(each.output) for each in costs), key=lambda each: each["assemble"] + each["solve"])
    return timings[1], costs[0].gigabytes


def warm_run(folder: Path, unknowns: int, settings: Mapping[str, str] = {}) -> Cost:
    """It prints the timings, and leaves the displacements in `fea.npy`."""
    command = [sys.executable, "-m", __name__, write_case(folder, 45_000), write_case(folder, unknowns)]
    return measure(command, folder, {"PYTHONPATH": str(ROOT), **settings})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        planned, monitor = problem_of(load_case(name), Monitor()), Monitor()
        found = solved(planned, "auto", monitor)
    np.save("fea.npy", found.state[DISPLACEMENT])
    print(json.dumps(monitor.timings | {"iterations": found.effort.iterations}))
