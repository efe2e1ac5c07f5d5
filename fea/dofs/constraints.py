"""The affine constraints that supports put on the primary field."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..mesh.mesh import Mesh
from .rigid_body import RigidBody, columns


@dataclass(frozen=True, eq=False)
class Constraints:
    """The values that the supports allow are `offset + basis @ anything`."""

    basis: Sparse
    """(values, free degrees of freedom). A node's own columns are orthonormal directions."""
    offset: Floats
    nodes: Ints
    """The node that each column moves, or -1 for those of a rigid body, which come last."""
    bodies: Sequence[RigidBody] = ()

    @classmethod
    def holding(cls, is_held: Mask) -> "Constraints":
        """The constraints that hold these entries of a scalar field."""
        basis = sparse.eye_array(len(is_held), format="csr")[:, ~is_held]
        return cls(basis, np.zeros(len(is_held)), np.flatnonzero(~is_held))

    @classmethod
    def of(cls, mesh: Mesh, offset: Floats, directions: Floats, bodies: Sequence[RigidBody]) -> "Constraints":
        """`directions` is (nodes, dim, dim): rows along which each node is free by itself, or zeros."""
        nodes, slots = np.nonzero(directions.any(axis=2))
        parts = [columns(nodes[:, None], directions[nodes, slots][:, None], mesh)]
        for body in bodies:
            offset[body.nodes] = body.moved(body.given, is_finite=False)
            parts.append(body.columns(np.zeros_like(body.given), mesh))
        basis = sparse.hstack(parts, format="csr")
        return cls(basis, offset.ravel(), np.concatenate([nodes, np.full(basis.shape[1] - len(nodes), -1)]), bodies)

    @cached_property
    def is_held(self) -> Mask:
        """Whether a support acts on each value."""
        return np.asarray(np.abs(self.basis.power(2) @ (1.0 * (self.nodes >= 0)) - 1) > 1e-12)

    def allowed_part(self, vectors: Sparse) -> Sparse:
        """The projection on to the motions that the supports allow."""
        own, rigid = self.basis[:, self.nodes >= 0], self.basis[:, self.nodes < 0]
        inverse = sparse.csr_array(np.linalg.inv((rigid.T @ rigid).toarray()))
        return own @ (own.T @ vectors) + rigid @ (inverse @ (rigid.T @ vectors))
