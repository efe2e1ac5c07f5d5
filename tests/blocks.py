"""Small blocks, and what a run of one says."""

from fea.case.translation.problem import problem_of
from fea.monitor import Monitor
from fea.run.loop import solve
from support import case_of

STEEL = """
units = "mm-N-s"
initial_temperature = "20 degC"
[materials.steel]
regions = "all"
density = "7850 kg/m^3"
elastic = { young = 200000, poisson = 0 }
thermal = { conductivity = "50 W/(m*K)", specific_heat = "500 J/(kg*K)", expansion = "1e-5 1/K" }
"""
WALL = 'supports.wall = { on = "xmin", fix = "all" }'


def block(size, cell, *steps):
    """A flat one is in plane stress, 1 mm thick."""
    flat = ["space=plane_stress", "thickness=1"] * (len(size) == 2)
    cells = "quad" if flat else "hex"
    listed = ", ".join(f"{{ {each} }}" for each in steps)
    mesh = f'mesh={{ size = {cell}, cells = "{cells}" }}'
    return [*flat, f'geometry={{ part = "block", size = {list(size)} }}', mesh, f"steps=[{listed}]"]


def solved(*settings, text=STEEL, **keys):
    """The entries of the outputs, and all the warnings as one text."""
    monitor = Monitor()
    found = solve(problem_of(case_of(text, *settings, **keys), monitor), monitor)
    found.required()
    return found.outputs, "\n".join(monitor.warnings)


RING = (
    "space=plane_stress",
    "thickness=1",
    'geometry={ script = "quarter_ring.py", inner = [49.5, 49.5], outer = [50.5, 50.5] }',
    "mesh.size=1.5",
)
"""A quarter of one, for which 3 E I / R³ is 0.4 MPa."""
