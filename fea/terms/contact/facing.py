"""Which facets may meet, where a face can touch itself."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask
from ...mesh.mesh import Block
from .overlaps import balls

_ORDER = np.array([0.11, 0.83, 0.55])
"""A direction that lies in no plane of symmetry."""


@dataclass(frozen=True, eq=False)
class SelfFacing:
    """Two facets that look at each other through a wall are no pair. Of two that are, one alone is the slave."""

    rest: Floats
    last: Floats
    """The nodes at the last converged increment, where no face was inside another."""
    travel: float
    """How far any node has moved past another since then."""

    def admits(self, slaves: Block, masters: Block) -> Mask:
        (at_rest, sizes, order), (depths, _, _) = (_depths(each, slaves, masters) for each in (self.rest, self.last))
        walls = np.where(at_rest > 1e-3 * sizes, at_rest, np.inf)
        return np.asarray((order > 0) & (depths <= np.minimum(0.5 * sizes, 0.25 * walls)))


def _depths(points: Floats, slaves: Block, masters: Block) -> tuple[Floats, Floats, Floats]:
    """How far each lies behind the other, the lesser of their radii, and a number whose sign orders them."""
    (centres, radii, normals), (others, other_radii, other_normals) = balls(points, slaves), balls(points, masters)
    apart = others - centres
    depths = np.minimum(-(apart * normals).sum(axis=1), (apart * other_normals).sum(axis=1))
    order = apart @ _ORDER[: points.shape[1]]
    return (
        depths,
        np.minimum(radii, other_radii),
        np.where(np.abs(order) > 1e-6 * radii, order, masters.ids - slaves.ids),
    )
