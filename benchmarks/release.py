"""Whole runs of the checkout beside those of the last release, through the command line alone.

The environment variable ROWS picks some of them, as in `make bench ONLY=release ROWS="small plastic"`.
"""

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.studies.laser import SHORT_PASS

from . import accuracy, contact, dental, isolator, rubber, vibration
from .process import FEA, ROOT, Cost, judged, measure

COMMIT = "cb92fd1"
_SLOWEST_RATIO, _AGREEMENT = 1.1, 1e-3
_LONG_RUN = 15.0
"""A row that takes more seconds than this is timed twice, and any other three times."""
_ORIGINS = """
import importlib.metadata, json, fea, fea.cases, fea.meshes, fea.postprocess
entries = importlib.metadata.entry_points(group="fea.parts")
print(json.dumps({
    "code": [each.__file__ for each in (fea, fea.cases, fea.meshes, fea.postprocess)],
    "entry points": [str(each.dist.locate_file("")) for each in entries if each.module.startswith("fea.")],
}))
"""
_HEAD = 'outputs={ head = { field = "displacement.magnitude", on = "head", reduce = "max" } }'


def _arguments(case: str, settings: Sequence[str] = ()) -> list[str]:
    return [case, *(f"--set={each}" for each in settings)]


def _deck(unknowns: int, folder: Path) -> list[str]:
    isolator.write_deck(folder, unknowns)
    return ["deck.inp"]


def _rubber(mesh: str, folder: Path) -> list[str]:
    (folder / "case.toml").write_text(mesh + rubber.CASE)
    return ["case.toml"]


def _dental(folder: Path) -> list[str]:
    return _arguments("dental-root", [*dental.write_mesh(folder), "mesh.formulation=displacement", _HEAD])


def _vibration(step: str, size: str, folder: Path) -> list[str]:
    vibration.write_case(folder, step, size)
    return ["case.toml"]


ROWS: dict[str, Callable[[Path], list[str]]] = {
    "small": lambda _: ["cook"],
    "deck-45k": partial(_deck, 45_000),
    "deck-285k": partial(_deck, 285_000),
    "rubber": partial(_rubber, rubber.MESHES[0]),
    "rubber-fine": partial(_rubber, rubber.MESHES[1]),
    "contact": lambda _: _arguments("hertz-sphere-3d", contact.SETTINGS),
    "laser": lambda _: _arguments("laser-plate", SHORT_PASS),
    "dental": _dental,
    "modes": partial(_vibration, *vibration.MODES),
    "sweep": partial(_vibration, *vibration.SWEEP),
    "accuracy": lambda _: [*_arguments("isolator", [accuracy.SETTLEMENT]), "--accuracy=1%"],
    "dynamics": lambda _: ["ring-down"],
    "heat": lambda _: ["moving-source"],
    "plastic": lambda _: ["necking"],
}
"""Each writes its inputs into the folder, and gives the arguments of `fea run`."""


def benchmark(folder: Path) -> bool:
    """Prints the figures; gives whether the outputs of every row agree."""
    names = os.environ.get("ROWS", "").split() or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        raise SystemExit(f"ROWS names {', '.join(unknown)}. The rows are {', '.join(ROWS)}.")
    if not has_commit():
        print(f"Release {COMMIT}: skipped, since git or that commit is not here")
        return True
    installed = install(folder)
    release = {"PYTHONPATH": os.pathsep.join(filter(None, [str(installed), os.environ.get("PYTHONPATH")]))}
    _require_origins(folder, installed, release)
    print(f"The checkout over release {COMMIT}")
    agreements = [_compare(name, folder, release) for name in names]
    return all(agreements)


def has_commit() -> bool:
    if not shutil.which("git"):
        return False
    command = ["git", "cat-file", "-e", f"{COMMIT}^{{commit}}"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, check=False).returncode == 0


def install(folder: Path) -> Path:
    """The release stays in build/ with its compiled kernels, and borrows the libraries of this environment."""
    installed = ROOT / "build" / f"release-{COMMIT}-{sys.implementation.cache_tag}"
    if not (installed / "complete").exists():
        shutil.rmtree(installed, ignore_errors=True)
        archive = folder / "release.zip"
        subprocess.run(["git", "archive", "--prefix=release/", "--output", archive, COMMIT], cwd=ROOT, check=True)
        measure([sys.executable, "-m", "pip", "install", "--no-deps", "--target", str(installed), str(archive)], folder)
        (installed / "complete").touch()
    return installed


def _require_origins(folder: Path, installed: Path, release: Mapping[str, str]) -> None:
    """Stops unless the release runs on its own code and entry points, and the checkout on none of those."""
    ours, theirs = (
        json.loads(measure([sys.executable, "-c", _ORIGINS], folder, each).output) for each in ({}, release)
    )
    for kind in ("code", "entry points"):
        if not theirs[kind] or not all(Path(path).is_relative_to(installed) for path in theirs[kind]):
            raise SystemExit(f"The release would take its {kind} from {theirs[kind]}, and not from {installed}.")
        if any(Path(path).is_relative_to(installed) for path in ours[kind]):
            raise SystemExit(f"The checkout would take its {kind} from the release. Take that out of PYTHONPATH.")
    if not all(Path(path).resolve().is_relative_to(ROOT.resolve()) for path in ours["code"]):
        raise SystemExit(f"This environment runs {ours['code'][0]}, and not the checkout. Run `make setup`.")


def _compare(name: str, folder: Path, release: Mapping[str, str]) -> bool:
    """A first run of each side compiles the kernels that the row needs. Then the two take turns."""
    command = [*FEA, "run", *ROWS[name](folder), "--no-report", "--json"]

    def both() -> tuple[Cost, Cost]:
        return measure([*command, "--out=checkout"], folder), measure([*command, "--out=release"], folder, release)

    both()
    pairs = [both(), both()]
    if min(cost.seconds for cost in pairs[0]) <= _LONG_RUN:
        pairs.append(both())
    ours, theirs = (_best(costs) for costs in zip(*pairs, strict=True))
    output, difference = greatest_difference(json.loads(ours.output), json.loads(theirs.output))
    print(f"  {name}: {ours}, beside {theirs}")
    print(f"    time ratio {judged(ours.seconds / theirs.seconds, _SLOWEST_RATIO, at_least=False)}")
    print(f"    memory ratio {ours.gigabytes / theirs.gigabytes:.3g}")
    print(f"    outputs differ by {judged(difference, _AGREEMENT, at_least=False)}, most in {output}")
    if any("compile" in json.loads(cost.output)["timings"] for cost in (ours, theirs)):
        print("    these times include compiling, since the kernels were not kept")
    return difference <= _AGREEMENT


def _best(costs: Sequence[Cost]) -> Cost:
    return Cost(min(cost.seconds for cost in costs), min(cost.gigabytes for cost in costs), costs[-1].output)


def greatest_difference(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> tuple[str, float]:
    """The output in which two summaries differ most, and by what share of its greatest size in the second.

    An output that the first lacks, or has in another shape, differs infinitely.
    """
    found, differences = _answers(ours), {}
    for name, wanted in _answers(theirs).items():
        differences[name] = _difference(found[name], wanted) if name in found else math.inf
    if not differences:
        raise SystemExit("The release gave no output to compare. Give the row one.")
    return max(differences.items(), key=lambda item: item[1])


def _difference(found: NDArray[Any], wanted: NDArray[Any]) -> float:
    """JSON's null, which stands for an infinite value, is read as NaN and must be so in both."""
    if found.shape != wanted.shape or (np.isnan(found) != np.isnan(wanted)).any():
        return math.inf
    misfit, size = (float(np.abs(np.nan_to_num(each)).max()) for each in (found - wanted, wanted))
    if not misfit:
        return 0.0
    return misfit / size if size else math.inf


def _answers(summary: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Every output, with its phase if it has one, and every natural frequency."""
    answers = {}
    for name, entry in summary["outputs"].items():
        answers[name] = np.array(entry["value"], float)
        if "phase" in entry:
            answers[name] = answers[name] * np.exp(1j * np.radians(entry["phase"]["value"]))
    for step in summary.get("modes", ()):
        for index, frequency in enumerate(step["frequency"], 1):
            answers[f"frequency {index} of {step['step']}"] = np.array(frequency)
    return answers
