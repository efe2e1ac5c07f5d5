"""Batches of a solid's cells, and their quadrature points in one state."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..assembly.rules import Rule
from ..materials.law import MaterialInput, Response
from ..mesh.mesh import Block


@dataclass(frozen=True, eq=False)
class Chunk:
    block: Block
    rule: Rule
    rows: slice
    """The rows of its points in the solid's history."""
    pressures: Ints | None
    """The entities of the pressure field: (cells, pressures of a cell)."""
    pressure_shapes: Floats
    """(points, pressures of a cell)"""


@dataclass(frozen=True)
class Points:
    """The quadrature points of a chunk in one state."""

    chunk: Chunk
    gradients: Floats
    weights: Floats
    """(cells, points)"""
    inputs: MaterialInput
    response: Response
    expansion: Floats | None = None
    """The thermal strain: (cells, points). At large strain, gradients and weights are those of the expanded shape."""
    locked: Floats | None = None
    """The strain of a residual stress: (cells, points, 3, 3). At large strain it changes that shape too."""
    axial_strains: Floats | None = None
    """In generalized plane strain, the law's zz gradient for a unit of each unknown: (cells, points, unknowns)."""

    def by_cell(self, values: Floats) -> Floats:
        """(cells * points, ...) -> (cells, points, components)"""
        return np.ascontiguousarray(values).reshape(*self.weights.shape, -1)
