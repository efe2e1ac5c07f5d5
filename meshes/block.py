"""A box or a rectangle with one corner at the origin."""

import gmsh

from fea.errors import InputError
from fea.geometry.parameters import Sizes

from .stack import add_stack, name_sides


def build(size: Sizes) -> None:
    """Names: `body`, and the sides `xmin`, `xmax`, `ymin`, `ymax` and, in 3D, `zmin` and `zmax`."""
    dim = len(size)
    if dim not in (2, 3):
        raise InputError('a block has two or three sizes, such as ["200 mm", "100 mm", "61 mm"].', "geometry.size")
    body = add_stack(size[:-1], size[-1:])
    gmsh.model.addPhysicalGroup(dim, body, name="body")
    name_sides(dim, body, dim)
