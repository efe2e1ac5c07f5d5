"""The models on which our eigensolvers and multigrid are set beside the libraries', and their matrices."""

import operator
import tomllib
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from fea.arrays import Sparse
from fea.assembly.matrices import MASS
from fea.assembly.term import tangent_of
from fea.case.overrides import apply_override
from fea.case.schema import validate
from fea.case.translation.problem import problem_of
from fea.linalg.system import System
from fea.monitor import Monitor

from . import vibration
from .isolator import PART

_BLOCK = """
geometry = {{ part = "block", size = {size} }}
mesh.cells = "{cells}"
materials.steel = {{ regions = "body", density = "7850 kg/m^3", elastic = {{ young = "210 GPa", poisson = 0.3 }} }}
steps = [{{ supports.root = {{ on = {held}, fix = "all" }} }}]
"""


@dataclass(frozen=True)
class Specimen:
    case: str
    quadratic_size: float
    """The size of its cells in mm, for the eigensolvers."""
    linear_size: float
    """The same for multigrid, which is only ever given a mesh of linear cells."""


def _block(lengths: tuple[int, int, int], cells: str, *held: str) -> str:
    return _BLOCK.format(size=[f"{length} mm" for length in lengths], cells=cells, held=list(held))


SPECIMENS = {
    "compact": Specimen(_block((100, 70, 50), "tetrahedra", "xmin"), 5.0, 1.8),
    "thin": Specimen(_block((200, 150, 4), "tetrahedra", "xmin"), 4.0, 1.3),
    "equal frequencies": Specimen(
        _block((60, 60, 60), "hexahedra", "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"), 4.3, 1.5
    ),
    "stiff and soft": Specimen(vibration.MODEL.format(geometry=PART), 9.0, 3.2),
}


def matrices(case: str, *settings: str) -> tuple[System, Sparse]:
    """The stiffness and the mass of a case, between the degrees of freedom that its supports leave free.

    Of the benchmark `solvers`, this function alone knows the engine above `fea.linalg`.
    """
    document = tomllib.loads(case)
    for setting in settings:
        apply_override(document, setting)
    problem = problem_of(validate(document, "case.toml", Path()), Monitor())
    model, constraints = problem.structure, problem.steps[0].loads.mechanical(None, None).constraints
    masses = [each.impedance(MASS, model.dofs) for term in model.terms for each in term.mass()]
    system = System(tangent_of(model.terms, model.at_rest()), constraints)
    return system, reduce(operator.add, (each.restricted(constraints.basis) for each in masses))
