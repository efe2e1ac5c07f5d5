"""The weak form of a solid, as scikit-fem assembles it. The kernels of `Solid.add` are tested equal to this.

Gradients are 3 x 3 in every space: in a ring the zz entry is the hoop strain u_r / r. The weights hold the thickness or
the circumference. P is the stress that is conjugate to the gradient, θ the volumetric strain and c the compliance.
"""

from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField, LinearForm
from skfem.helpers import ddot, grad

from ..arrays import Floats, Ints
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis, matrix_of, points_last
from ..assembly.state import State
from ..dofs.field import DISPLACEMENT
from ..mesh.mesh import Mesh
from .generalized_plane_strain import AXIAL_STRAIN
from .points import Chunk, Points


@LinearForm
def internal_force(v: Any, w: Any) -> Any:
    """∫ P : ∇v"""
    return ddot(w.stress, grad(v))


@BilinearForm
def stiffness(u: Any, v: Any, w: Any) -> Any:
    """∫ ∇v : dP/dF : ∇u"""
    return ddot(np.einsum("ijkl...,kl...->ij...", w.tangent, grad(u)), grad(v))


@LinearForm
def volume_constraint(q: Any, w: Any) -> Any:
    """−∫ (θ + c p + s (p − mean p)) q, where s weighs the pressure projection of linear cells."""
    return -(w.volumetric_strain + w.compliance * w.p + w.projection * (w.p - _cell_mean(w.p, w))) * q


@BilinearForm
def coupling(p: Any, v: Any, w: Any) -> Any:
    """−∫ p dθ/dF : ∇v"""
    return -p * ddot(w.volumetric_slope, grad(v))


@BilinearForm
def compressibility(p: Any, q: Any, w: Any) -> Any:
    """The derivative of the volume constraint by the pressure."""
    return -((w.compliance + w.by_pressure) * p + w.projection * (p - _cell_mean(p, w))) * q


def _cell_mean(values: Any, w: Any) -> Any:
    return np.average(values, axis=1, weights=w.weights, keepdims=True)


def displacement_basis(mesh: Mesh, slots: Ints, chunk: Chunk, gradients: Floats, weights: Floats) -> BatchBasis:
    """`slots` and `gradients` are as in `assembly.kernels`."""
    tensors = np.zeros((*weights.shape, gradients.shape[3], mesh.dim, 9))
    for axis, row in zip(*np.nonzero(slots >= 0), strict=True):
        tensors[..., axis, slots[axis, row]] = gradients[:, :, row]
    tensors = tensors.reshape(*tensors.shape[:-1], 3, 3)
    return BatchBasis.vector(mesh, chunk.block.nodes, chunk.rule.shapes, weights, tensors)


def add_by_forms(
    points: Points, slots: Ints, pressure: str, compliance: float, projection: float, state: State, assembler: Assembler
) -> None:
    """`pressure` is the name of a mixed solid's field."""
    chunk, response, weights, tangent = points.chunk, points.response, points.weights, assembler.tangent

    def spread(values: Floats, *shape: int) -> Floats:
        """A law's values, as a field at the points."""
        rows = np.broadcast_to(values, (weights.size, *values.shape[1:]))
        return points_last(rows.reshape(*weights.shape, *shape))

    bases = {DISPLACEMENT: displacement_basis(state.dofs.mesh, slots, chunk, points.gradients, weights)}
    if (strains := points.axial_strains) is not None:
        along_z = np.diag([0.0, 0.0, 1.0])[..., None, None]
        functions = [DiscreteField(each, along_z * each) for each in np.moveaxis(strains, 2, 0)]
        entities = np.tile(np.arange(len(functions)), (len(weights), 1))
        bases[AXIAL_STRAIN] = BatchBasis(functions, entities, weights, len(functions))
    for row, test in bases.items():
        forces = internal_force.assemble(test, stress=spread(response.stress, 3, 3))
        assembler.internal[row] += forces.reshape(state[row].shape)
        if tangent:
            for column, trial in bases.items():
                tangent.add(
                    row, column, matrix_of(stiffness, trial, test, tangent=spread(response.tangent, 3, 3, 3, 3))
                )
    if chunk.pressures is None:
        return
    assert response.volumetric_strain is not None and response.volumetric_slope is not None
    own = BatchBasis.scalar(chunk.pressures, chunk.pressure_shapes, weights, len(state[pressure]))
    constants: dict[str, Any] = {"compliance": compliance, "projection": projection, "weights": weights}
    assembler.internal[pressure] += volume_constraint.assemble(
        own, p=state[pressure], volumetric_strain=spread(response.volumetric_strain), **constants
    )
    if tangent:
        by_pressure = 0.0 if response.volumetric_by_pressure is None else spread(response.volumetric_by_pressure)
        tangent.add(pressure, pressure, matrix_of(compressibility, own, by_pressure=by_pressure, **constants))
        for name, basis in bases.items():
            block = matrix_of(coupling, own, basis, volumetric_slope=spread(response.volumetric_slope, 3, 3))
            tangent.add(name, pressure, block)
            tangent.add(pressure, name, block.T)
