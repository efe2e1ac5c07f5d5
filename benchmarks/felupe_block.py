"""FElupe's side of the rubber benchmark: `python felupe_block.py grid.npz ELEMENT` prints the force in kN."""

import sys
from typing import Any

import felupe as fem
import numpy as np
import pypardiso

SHEAR, BULK, TRAVEL, INCREMENTS = 6.2 / 3, 1e4, 6.07, 2


def force(axes: list[Any], is_quadratic: bool) -> float:
    rubber = fem.NeoHooke(mu=SHEAR)
    if is_quadratic:
        mesh = (
            fem.Grid(*(axis[::2] for axis in axes)).add_midpoints_edges().add_midpoints_faces().add_midpoints_volumes()
        )
        field = fem.FieldsMixed(fem.RegionTriQuadraticHexahedron(mesh), n=3)
        solid = fem.SolidBody(fem.NearlyIncompressible(rubber, bulk=BULK), field)
    else:
        field = fem.FieldContainer([fem.Field(fem.RegionHexahedron(fem.Grid(*axes)), dim=3)])
        solid = fem.SolidBodyNearlyIncompressible(rubber, field, bulk=BULK)
    top = axes[2][-1]
    held = {
        "base": fem.Boundary(field[0], fz=0.0),
        "top": fem.Boundary(field[0], fz=top, skip=(0, 0, 1)),
        "move": fem.Boundary(field[0], fz=top, skip=(1, 1, 0)),
    }
    step = fem.Step([solid], ramp={held["move"]: np.linspace(0, -TRAVEL, INCREMENTS + 1)[1:]}, boundaries=held)
    *_, last = step.generate(x0=field, solver=pypardiso.spsolve, kwargs={"parallel": True}, tol=1e-6, verbose=False)
    return -1e-3 * float(fem.tools.force(field, last.fun, held["move"])[2])


if __name__ == "__main__":
    print(force(list(np.load(sys.argv[1]).values()), sys.argv[2] == "hexahedron27"))
