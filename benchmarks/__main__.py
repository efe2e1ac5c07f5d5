"""`python -m benchmarks [NAME ...]`. Fails if a peer's answer differs; a missed ratio is printed as missed."""

import compileall
import sys
import tempfile
from pathlib import Path

from . import (
    accuracy,
    contact,
    dental,
    engine,
    growth,
    isolator,
    laser,
    ngsolve_peer,
    reading,
    release,
    rubber,
    solvers,
    vibration,
    workers,
)
from .process import ROOT
from .robustness import score

BENCHMARKS = {
    "isolator": isolator.benchmark,
    "ngsolve": ngsolve_peer.benchmark,
    "growth": growth.sizes,
    "mixed": growth.mixed,
    "awkward": growth.awkward,
    "threads": engine.threads,
    "bandwidth": engine.bandwidth,
    "compiling": engine.compiling,
    "rubber": rubber.benchmark,
    "contact": contact.benchmark,
    "laser": laser.benchmark,
    "dental": dental.benchmark,
    "reading": reading.benchmark,
    "modes": vibration.modes,
    "sweep": vibration.sweep,
    "solvers": solvers.benchmark,
    "accuracy": accuracy.benchmark,
    "indicator": accuracy.indicator,
    "workers": workers.benchmark,
    "nonlinear": score.speed,
    "release": release.benchmark,
}

for package in "fea", "meshes", "cases", "postprocess":  # as an installation has them
    compileall.compile_dir(ROOT / package, quiet=1)
with tempfile.TemporaryDirectory() as folder:  # one for all, so that they share their meshes
    agreements = [BENCHMARKS[name](Path(folder)) for name in sys.argv[1:] or BENCHMARKS]
sys.exit(0 if all(agreements) else 1)
