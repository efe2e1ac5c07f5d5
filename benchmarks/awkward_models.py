"""Models that are hard for an iterative solver. `fineness` multiplies the number of cells along each edge."""

import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fea.case.files import bundled
from fea.case.overrides import apply_override
from fea.case.schema import validate
from fea.case.translation.problem import problem_of
from fea.linalg.solver import Method
from fea.mesh.mesh import Mesh
from fea.mesh.quality import quality
from fea.model.converged import ConvergedState
from fea.model.problem import Problem
from fea.monitor import Monitor
from fea.procedures.analysis import Analysis

_CANTILEVER = """
geometry.part = "block"
materials.steel = { regions = "body", elastic = { young = "200 GPa", poisson = 0.3 } }

[[steps]]
supports.root = { on = "xmin", fix = "all" }
loads.tip = { on = "xmax", force = ["1 N", "1 N", "1 N"] }
"""


def _planned(text: str, size: float, *settings: str) -> Problem:
    document = tomllib.loads(text)
    for setting in (f"mesh.size={size} mm", *settings):
        apply_override(document, setting)
    return problem_of(validate(document, "case.toml", Path(str(bundled()["isolator"])).parent), Monitor())


def _cantilever(lengths: tuple[float, float, float], size: float, cells: str, order: int = 2) -> Problem:
    sizes = [f"{length} mm" for length in lengths]
    return _planned(_CANTILEVER, size, f"geometry.size={sizes}", f"mesh.cells={cells}", f"mesh.order={order}")


def _bundled(name: str, size: float, *settings: str) -> Problem:
    return _planned(bundled()[name].read_text("utf-8"), size, *settings)


def _spoiled(planned: Problem) -> Problem:
    """Its inner corners are moved at random, as far as they can go without turning a cell inside out."""
    mesh: Mesh = planned.structure.mesh
    (block,), points, random = mesh.blocks, mesh.points, np.random.default_rng(0)
    is_inner = ((points > points.min(axis=0) + 1e-9) & (points < points.max(axis=0) - 1e-9)).all(axis=1)
    steps = (np.ptp(points, axis=0).prod() / len(block)) ** (1 / 3) * random.normal(size=points.shape)
    start, steps = points.copy(), steps * is_inner[:, None]
    while True:
        points[block.nodes] = block.kind.from_corners @ (start + steps)[block.corners]
        if not (is_flat := quality(points, block) < 0.005).any():
            return planned
        steps[block.corners[is_flat]] *= 0.7


_LAMINATE = "geometry.layers=5", "geometry.shim_thickness=0.5 mm"
MODELS: dict[str, Callable[[float], Problem]] = {
    "a rod 200 times as long as thick": lambda fineness: _cantilever((2000, 10, 10), 10 / fineness, "tetrahedra"),
    "a plate 200 times as wide as thick": lambda fineness: _cantilever((200, 200, 1), 10 / fineness, "tetrahedra"),
    "rubber with shims of 0.5 mm": lambda fineness: _bundled("isolator", 25 / fineness, *_LAMINATE),
    "cells of a quality down to 0.005": lambda fineness: _spoiled(
        _cantilever((100, 50, 50), 8 / fineness, "tetrahedra")
    ),
    "quadratic hexahedra": lambda fineness: _cantilever((200, 50, 50), 10 / fineness, "hexahedra"),
    "linear hexahedra": lambda fineness: _cantilever((200, 50, 50), 5 / fineness, "hexahedra", 1),
    "hexahedra in shims of 0.5 mm": lambda fineness: _bundled(
        "isolator", 30 / fineness, *_LAMINATE, "mesh.cells=hexahedra"
    ),
    "rubber tied to steel": lambda fineness: _bundled("isolator-glued", 18 / fineness),
}


def solved(planned: Problem, method: Method, monitor: Monitor) -> ConvergedState:
    analysis = Analysis(planned, monitor)
    analysis.method = method
    return list(analysis.run(planned.steps[0]))[-1].structure
