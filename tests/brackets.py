"""Small plane cases for the tests of error bars, and ways to run them."""

from fea.accuracy.coarseness import Coarseness
from fea.case.source import CaseSource
from fea.case.translation.problem import problem_of
from fea.monitor import Monitor
from fea.run.loop import StepLoop, search_accuracy
from support import ROOT, case_of

_STEEL = """
space = "plane_stress"
units = "mm-N-s"
thickness = 1

[materials.steel]
regions = "all"
elastic = { young = 200e3, poisson = 0.3 }

[outputs.peak]
field = "von_mises"
reduce = "max"
"""

CROSS = f"""{_STEEL}
[geometry]
script = "sections.py"
arm.corners = [[0, 0], [100, 0], [100, 30], [30, 30], [30, 100], [0, 100]]

[[steps]]
supports.mirrors = {{ on = [{{ x = 0 }}, {{ y = 0 }}], symmetry = true }}
loads.across = {{ on = "arm_2", traction.x = 10 }}
loads.up = {{ on = "arm_5", traction.y = 10 }}
"""
"""A quarter of a cross whose arms are pulled at 10 MPa, with a sharp inner corner at (30, 30)."""

HOLE = f"""{_STEEL}
[geometry]
script = "plate_with_hole.py"
radius = 0.05
half_width = 100

[[steps]]
supports.mirrors = {{ on = [{{ x = 0 }}, {{ y = 0 }}], symmetry = true }}
loads.far = {{ on = {{ x = 100 }}, traction.x = 10 }}
"""
"""So small a hole that Kirsch's 30 MPa holds to a millionth."""

BEAM = f"""{_STEEL}
[geometry]
part = "block"
size = [100, 20]

[[steps]]
name = "bend"
supports.wall = {{ on = "xmin", fix = "all" }}
loads.end = {{ on = "xmax", force.y = 200 }}

[outputs.fibre]
field = "stress.xx"
at = [50, 0]
"""
"""A cantilever, whose fibre at mid-span bears M / W = 150 MPa."""


def searched(text, *settings, folder=ROOT / "cases"):
    """The answer at 1%, its outputs and the warnings."""
    monitor = Monitor()
    answer = search_accuracy(CaseSource(case_of(text, "accuracy=1%", *settings, folder=folder)), monitor)
    return answer, answer.attempt.outcome.outputs, " ".join(monitor.warnings)


def judged(text, *settings):
    """The marks of an ordinary run's singular outputs, and its warnings."""
    monitor = Monitor()
    planned = problem_of(case_of(text, *settings, folder=ROOT / "cases"), monitor)
    loop = StepLoop(planned, monitor)
    loop.observers.append(Coarseness(planned, monitor))
    outputs = loop.run().outputs
    return {name: each for name, each in outputs.items() if "singular" in each}, " ".join(monitor.warnings)


def holds(entry, exact, share=0.01):
    return abs(entry["value"] - exact) <= entry["error"] <= share * abs(exact)
