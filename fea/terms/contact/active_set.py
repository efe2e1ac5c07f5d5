"""The state of a contact: how its faces are paired, which nodes touch, and what it remembers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ...arrays import Floats, Ints, Mask, Sparse
from .curvature import Curvature
from .mortar import Mortar
from .obstacles import Pose


class Status(IntEnum):
    OPEN = 0
    STICK = 1
    SLIP = 2


@dataclass(frozen=True, eq=False)
class Pairing:
    """The mortar integrals in one shape of the model, as means over each node's area."""

    mortar: Mortar
    displacements: Floats
    """Those at which it was made."""
    poses: tuple[Pose, Pose]
    is_paired: Mask
    areas: Floats
    frames: Floats
    """The normal and then the tangents: (nodes, dim, dim)."""
    opening: Sparse
    sliding: Sparse
    """(nodes * tangents, displacements)"""
    curvatures: Sequence[Curvature] | None = None
    """How its forces change as the faces move on from there. A checkpoint leaves this out."""


@dataclass(frozen=True, eq=False)
class ActiveSet:
    """A contact in one iteration."""

    pairing: Pairing
    allowance: Floats
    """The part of the first overlap that is not yet pressed out."""
    status: Ints
    trial: Floats
    """The trial tractions: (nodes, width)."""

    @property
    def directions(self) -> Floats:
        """Of the trial shear."""
        return np.asarray(self.trial[:, 1:] / np.linalg.norm(self.trial[:, 1:], axis=1, keepdims=True).clip(min=1e-300))


@dataclass(frozen=True, eq=False)
class SlipHistory:
    """What a contact remembers of a converged increment."""

    displacements: Floats
    pose: Pose
    slip: Floats
    """The whole distance slid in contact."""
    shear: Floats | float = 0.0


@dataclass(frozen=True)
class ContactCondition:
    """What a step prescribes to a contact."""

    pose: Pose = field(default_factory=Pose)
    """Where its rigid shape is."""
    allowed: float = 0.0
    """The share of its overlap at rest that is not yet pressed out."""
