"""The rational shape functions of pyramids (Bedrosian, 1992), and their quadrature. scikit-fem has none.

The base is the unit square and the apex is (0, 0, 1). With w = 1 − z, u = x / w and v = y / w fill a cube. On each
face the functions are those of a triangle or a quadrilateral, so a pyramid joins a hexahedron to tetrahedra.
"""

import numpy as np
import scipy

from ..arrays import Floats

_LINEAR = [(0, 0, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1), (1, 1, 1)]
_SPACES = {5: _LINEAR, 13: [*_LINEAR, *((a, b, 2) for a in range(3) for b in range(3) if a + b < 4)]}
"""The powers of u, v and w that a pyramid with so many nodes spans."""


def basis(nodes: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """At the apex, where the derivatives depend on the way of approach, they are the limit along the axis."""
    powers, cube = np.array(_SPACES[len(nodes)]), _in_cube(reference)
    weights = np.linalg.inv(_monomials(_in_cube(nodes), powers)).round(9)  # they are whole numbers
    a, b, c = powers.T
    slopes = [
        (factor * _monomials(cube, powers - step)) @ weights
        for factor, step in ((a, (1, 0, 1)), (b, (0, 1, 1)), (a + b - c, (0, 0, 1)))
    ]
    return _monomials(cube, powers) @ weights, np.stack(slopes, axis=-1)


def quadrature(degree: int) -> tuple[Floats, Floats]:
    """Stroud's conical product, exact to this degree in each of u, v and w. Points are (3, points)."""
    across, widths = np.polynomial.legendre.leggauss(degree // 2 + 1)
    along, heights = scipy.special.roots_jacobi(degree // 2 + 1, 2, 0)
    z, v, u = (
        each.ravel() for each in np.meshgrid(*((1 + each) / 2 for each in (along, across, across)), indexing="ij")
    )
    return np.array([u * (1 - z), v * (1 - z), z]), np.einsum("i,j,k->ijk", heights, widths, widths).ravel() / 32


def _in_cube(reference: Floats) -> Floats:
    """Outside the cell u and v are bounded, since they have a pole in the plane of the apex."""
    w = 1 - reference[:, 2:]
    across = np.divide(reference[:, :2], w, out=np.full((len(w), 2), 0.5), where=np.abs(w) > 1e-12)
    return np.hstack([across.clip(-2, 3), w])


def _monomials(cube: Floats, powers: Floats) -> Floats:
    return np.asarray((cube[:, None] ** powers.clip(min=0)).prod(axis=-1))
