"""Ten modes of the isolator beside CalculiX, and a sweep of 500 frequencies beside direct solves."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from fea.arrays import Complexes
from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.monitor import Monitor

from . import calculix
from .isolator import PART
from .process import FEA, judged, measure, median_of

MODEL = """
[geometry]
{geometry}

[mesh]
formulation = "displacement"

[materials.rubber]
regions = "rubber"
density = "1100 kg/m^3"
elastic = {{ young = "6.2 MPa", poisson = 0.49 }}
loss_factor = 0.1

[materials.steel]
regions = ["bottom_plate", "top_plate"]
density = "7850 kg/m^3"
elastic = {{ young = "210 GPa", poisson = 0.3 }}

[[steps]]
supports.base = {{ on = "base", fix = "all" }}
"""
_MODES = 'type = "modal"\nmodes = 10\n'
_SWEEP = """type = "harmonic"
frequencies = { band = ["1 Hz", "500 Hz"], count = 500, spacing = "linear" }
loads.shake = { on = "top", force = ["10 N", "10 N", "10 N"] }

[outputs.motion]
field = "displacement.x"
at = ["0 mm", "0 mm", "70 mm"]
"""
MODES, SWEEP = (_MODES, "7 mm"), (_SWEEP, "9 mm")
"""The step of each benchmark, and the size of its cells."""
_RUN = [*FEA, "run", "case.toml", "--out", "result", "--no-report", "--json"]


def write_case(folder: Path, step: str, size: str) -> None:
    (folder / "part.toml").write_text(MODEL.format(geometry=PART) + step)
    (folder / "case.toml").write_text(MODEL.format(geometry='file = "isolator.msh"\nunit = "mm"') + step)
    measure([*FEA, "mesh", "part.toml", "--set", f"mesh.size={size}", "--out", "isolator.msh"], folder)


def modes(folder: Path) -> bool:
    """Both write the displacement and stress of every mode."""
    write_case(folder, *MODES)
    model = problem_of(load_case(str(folder / "case.toml")), Monitor()).structure
    deck = [
        *calculix.model_cards(model),
        *calculix.node_set("BASE", model.mesh.nodes(model.mesh.sets["base"])),
        "*BOUNDARY\nBASE, 1, 3\n*STEP\n*FREQUENCY\n10\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
    ]
    (folder / "deck.inp").write_text("\n".join(deck))
    cost, peer = median_of(_RUN, folder), measure(["ccx", "deck"], folder)
    rows = [line.split() for line in (folder / "deck.dat").read_text().splitlines()]
    theirs = np.array([float(row[3]) for row in rows if len(row) == 5 and row[0].isdigit()][:10])
    found = json.loads(cost.output)
    difference = float(np.abs(found["modes"][0]["frequency"] / theirs - 1).max())
    print(f"Ten modes, {model.mesh.points.size:,} unknowns")
    print(f"  fea       {cost.seconds:7.1f} s  {cost.gigabytes:5.2f} GB  phases: {found['timings']}")
    print(f"  CalculiX  {peer.seconds:7.1f} s  {peer.gigabytes:5.2f} GB")
    print(f"  speed ratio  {judged(peer.seconds / cost.seconds, 3)}")
    print(f"  frequencies differ by {judged(difference, 1e-3, at_least=False)}")
    return difference <= 1e-3


def sweep(folder: Path) -> bool:
    """Ten of the frequencies, with the peak among them, are also solved directly."""
    write_case(folder, *SWEEP)
    reduced = json.loads(median_of(_RUN, folder).output)
    curve = _phasors(reduced)
    hertz = reduced["outputs"]["motion"]["frequency"]["value"]
    rows = np.unique([*np.linspace(30, len(curve) - 1, 9).astype(int), np.abs(curve).argmax()])
    some = f"steps.0.frequencies={json.dumps([f'{hertz[row]!r} Hz' for row in rows])}"
    direct = json.loads(measure([*_RUN, "--set", some, "--set", "steps.0.method=direct"], folder).output)
    difference = float(np.abs(curve[rows] / _phasors(direct) - 1).max())
    seconds, each = reduced["timings"]["solve"], direct["timings"]["solve"] / len(rows)
    print(f"500 frequencies, {reduced['size']['unknowns']:,} unknowns")
    print(f"  reduced basis {seconds:.1f} s, one direct solve {each:.2f} s")
    print(f"  cost in direct solves  {judged(seconds / each, 10, at_least=False)}")
    print(f"  answers differ by {judged(difference, 0.01, at_least=False)}")
    return difference <= 0.01


def _phasors(summary: dict[str, Any]) -> Complexes:
    entry = summary["outputs"]["motion"]
    return np.asarray(entry["value"] * np.exp(1j * np.radians(entry["phase"]["value"])))
