"""Linear buckling: (K + λ (Kσ + Kp)) φ = 0, for the stiffness Kσ of the stress and Kp of the pressures."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.matrices import STIFFNESS, Impedance
from ...assembly.term import Term, tangent_of
from ...dofs.field import DISPLACEMENT
from ...elements.small_motion import SmallMotion
from ...errors import InputError
from ...linalg.davidson import lowest_real
from ...linalg.eigen import Eigenpairs, dominant
from ...model.vibration import Modes
from ...terms.discrete import RigidMass
from .linearised import LinearisedSystem
from .load_stiffness import COLUMN_LIKE, LoadStiffness


def buckling_modes(
    linear: LinearisedSystem, forces: Floats, followers: Sequence[Term], weights: Mapping[RigidMass, Floats], count: int
) -> tuple[Modes, bool]:
    """The factors on these forces, and on the supports' amplitudes; and whether a pressure had to keep its direction.

    One that is not conservative follows its face, with its whole stiffness. Where it acts as on the end of a column,
    that may show no buckling at all, so it keeps its direction if that gives the lower factor.
    """
    model, basis, motion = linear.model, linear.basis, linear.static_response(forces)
    skew = LoadStiffness.unsymmetric(followers, linear.state, basis)
    tangent = tangent_of([each for each in followers if not (skew and each in skew.pressures)], linear.state)
    SmallMotion(model.solids, linear.state).add_geometric(motion, tangent)
    parts = [Impedance.of(STIFFNESS, tangent), *linear.turning(linear.static_residual(motion, forces), weights)]
    softening = -sum((part.restricted(basis) for part in parts[1:]), parts[0].restricted(basis))
    # Any factor above its inverse needs a motion greater than the part.
    strain = float(np.abs(model.dofs.view(DISPLACEMENT, motion)).max() / model.mesh.extent)
    found, method, is_fixed = _lowest(linear, softening, count, strain), "block Lanczos", bool(skew)
    if skew:
        near = _lowest(linear, softening - (skew.matrix + skew.matrix.T) / 2, count, strain)
        start, stiffness = np.hstack([found.vectors, near.vectors]), linear.pencil.matrices[0]
        is_column = len(found.values) and skew.skewness(found.vectors[:, :1], linear.inverse) > COLUMN_LIKE
        whole = lowest_real(stiffness, softening - skew.matrix, stiffness, linear.inverse, start, count)
        if whole and not (is_column and whole.values[0] > found.values[0]):
            found, method, is_fixed = whole, "Davidson's method", False
    if not (is_real := found.values * strain < 1).any():
        raise InputError("no multiple of this step's loads buckles the part. Check that they compress it.")
    shapes, solver = basis @ found.vectors[:, is_real], f"{method} on {linear.inverse.name}"
    return Modes(found.values[is_real], shapes, found.residual, solver, prebuckling=motion), is_fixed


def _lowest(linear: LinearisedSystem, softening: Sparse, count: int, strain: float) -> Eigenpairs:
    stiffness, inverse = linear.pencil.matrices[0], linear.inverse
    found = dominant(lambda x: inverse(softening @ x), lambda x: stiffness @ x, stiffness.shape[0], count, strain)
    is_real = found.values > strain
    return Eigenpairs(1 / found.values[is_real], found.vectors[:, is_real], found.residual)
