"""The 3D Hertz sphere beside CalculiX, on one mesh of quadratic tetrahedra.

The top is moved down, because CalculiX cannot start from a body that only a point of contact holds. It gets
surface-to-surface contact, a penalty that keeps its force within 1% of ours, and the whole step as its first increment.
"""

import json
from pathlib import Path

from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.mesh.selectors import Planes, select_nodes
from fea.monitor import Monitor

from . import calculix
from .process import FEA, judged, measure, median_of

SETTINGS = [
    "steps.press.loads={}",
    'steps.press.supports.ram={ on = "top", displacement.z = "-0.022 mm" }',
    'outputs.force={ field = "reaction.z", on = "base" }',
]


def benchmark(folder: Path) -> bool:
    model = problem_of(load_case("hertz-sphere-3d", SETTINGS), Monitor()).structure
    mesh = model.mesh
    held = {name: mesh.nodes(mesh.sets[name]) for name in ("base", "top")}
    held |= {
        name: select_nodes(mesh, [Planes((normal,), (0.0,))]) for name, normal in (("x0", (1, 0, 0)), ("y0", (0, 1, 0)))
    }
    deck = [
        *calculix.model_cards(model),
        *(line for name, nodes in held.items() for line in calculix.node_set(name, nodes)),
        *(line for name in ("curved", "flat") for line in calculix.surface(name, mesh.sets[name])),
        "*SURFACE INTERACTION, NAME=touch\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n1e7",
        "*CONTACT PAIR, INTERACTION=touch, TYPE=SURFACE TO SURFACE\ncurved, flat",
        "*STEP\n*STATIC\n1, 1\n*BOUNDARY\nbase, 1, 3\nx0, 1, 1\ny0, 2, 2\ntop, 3, 3, -0.022",
        "*NODE PRINT, NSET=base, TOTALS=ONLY\nRF\n*NODE FILE\nU\n*EL FILE\nS\n*CONTACT FILE\nCSTR\n*END STEP\n",
    ]
    (folder / "deck.inp").write_text("\n".join(deck))
    ours = median_of(
        [*FEA, "run", "hertz-sphere-3d", "--no-report", "--json", *(f"--set={each}" for each in SETTINGS)], folder
    )
    peer = measure(["ccx", "deck"], folder)
    force, theirs = (
        json.loads(ours.output)["outputs"]["force"]["value"],
        float((folder / "deck.dat").read_text().split()[-1]),
    )
    print(f"Hertz contact, {mesh.points.size:,} displacements")
    print(f"  fea       {ours.seconds:7.1f} s  {ours.gigabytes:5.2f} GB  force {force:.1f} N")
    print(f"  CalculiX  {peer.seconds:7.1f} s  {peer.gigabytes:5.2f} GB  force {theirs:.1f} N")
    print(f"  speed ratio   {judged(peer.seconds / ours.seconds, 3)}")
    return bool(abs(theirs / force - 1) <= 0.01)
