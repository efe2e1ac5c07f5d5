"""The numba kernels against weak forms assembled by scikit-fem, on distorted and curved cells."""

import numpy as np
import pytest
import skfem
from scipy.spatial import KDTree
from skfem.helpers import ddot, sym_grad, trace

from fea.assembly.state import State
from fea.assembly.term import assemble
from fea.cases.studies.specimens import elements, filled, grid, warped
from fea.materials.linear_elastic import LinearElastic
from fea.mesh.cells import nearest
from fea.mesh.mesh import Mesh

SHEAR, LAME = 2.0, 3.0
LAW = LinearElastic(SHEAR, LAME + 2 * SHEAR / 3)
MESHES = {
    "triangle": (skfem.MeshTri1, skfem.MeshTri2),
    "quad": (skfem.MeshQuad1, skfem.MeshQuad2),
    "tetra": (skfem.MeshTet1, skfem.MeshTet2),
    "hexahedron": (skfem.MeshHex1, skfem.MeshHex2),
}
KNOWN = [(kind, space) for kind, space in elements() if kind.linear.name in MESHES]  # wedges are tested apart
each_element = pytest.mark.parametrize(("kind", "space"), KNOWN, ids=lambda each: each.name)


def bent(points):
    return warped(Mesh(points, ())).points


def bases(kind, rule):
    """scikit-fem's own mesh of our grid, with its displacement and pressure bases."""
    ours = grid(kind.linear, 2)
    linear, quadratic = MESHES[kind.linear.name]
    corners = ours.blocks[0].nodes[:, nearest(kind.linear.nodes, kind.linear.element.doflocs)]
    mesh = linear(ours.points.T.copy(), corners.T.copy(), sort_t=False)
    if kind.order == 2:
        mesh = quadratic.from_mesh(mesh)
    mesh.doflocs[:] = bent(mesh.doflocs.T).T
    if kind.name in ("quad8", "hexahedron20"):  # their face and centre nodes follow from the others
        own = warped(grid(kind, 2))
        shapes = kind.basis(mesh.elem.doflocs)[0]
        mesh.doflocs[:, mesh.dofs.element_dofs.T] = (shapes @ own.points[own.blocks[0].nodes]).transpose(2, 0, 1)
    basis = skfem.Basis(mesh, skfem.ElementVector(kind.element), quadrature=(rule.reference.T.copy(), rule.weights))
    return basis, basis.with_element(kind.linear.element)


def forms(space, lame):
    def depth(w):
        return 2 * np.pi * w.x[0] if space.is_ring else 1.0

    def hoop(u, w):
        return u[0] / w.x[0] if space.is_ring else 0.0

    def div(u, w):
        return trace(sym_grad(u)) + hoop(u, w)

    @skfem.BilinearForm
    def stiffness(u, v, w):
        return (
            2 * SHEAR * (ddot(sym_grad(u), sym_grad(v)) + hoop(u, w) * hoop(v, w)) + lame * div(u, w) * div(v, w)
        ) * depth(w)

    return (
        stiffness,
        skfem.BilinearForm(lambda p, v, w: -p * div(v, w) * depth(w)),
        skfem.BilinearForm(lambda p, q, w: p * q * depth(w)),
    )


def tangent_of(model):
    return assemble(model.solids, model.at_rest(), with_tangent=True).tangent


def order_of(basis, points):
    """scikit-fem's number for each of our displacements."""
    dim = points.shape[1]
    return (dim * KDTree(basis.doflocs.T[::dim]).query(points)[1][:, None] + np.arange(dim)).ravel()


@each_element
def test_stiffness(kind, space):
    model = filled(warped(grid(kind, 2)), space, LAW, is_mixed=False)
    basis, _ = bases(kind, model.solids[0].chunks[0].rule)
    lame = 2 * SHEAR * LAME / (LAME + 2 * SHEAR) if space.name == "plane_stress" else LAME
    order = order_of(basis, model.mesh.points)
    theirs = forms(space, lame)[0].assemble(basis).toarray()[np.ix_(order, order)]
    np.testing.assert_allclose(tangent_of(model).stiffness.as_scipy().toarray(), theirs, atol=1e-11 * theirs.max())


@pytest.mark.parametrize(
    ("kind", "space"), [each for each in KNOWN if each[1].name != "plane_stress"], ids=lambda each: each.name
)
def test_mixed_blocks(kind, space):
    model = filled(warped(grid(kind, 2)), space, LAW, is_mixed=True)
    solid, tangent = model.solids[0], tangent_of(model)
    basis, pressure_basis = bases(kind, solid.chunks[0].rule)
    rows = order_of(basis, model.mesh.points)
    (pressure,) = solid.fields
    nodes = np.zeros(pressure.size, int)
    for cells, entities in pressure.cells:
        nodes[entities] = cells[:, : entities.shape[1]]
    columns = KDTree(pressure_basis.doflocs.T).query(model.mesh.points[nodes])[1]
    stiffness, coupling, mass = forms(space, lame=0.0)
    pairs = [
        (tangent.stiffness.as_scipy(), stiffness.assemble(basis).toarray()[np.ix_(rows, rows)]),
        (tangent.border.coupling, coupling.assemble(pressure_basis, basis).toarray()[np.ix_(rows, columns)]),
    ]
    if kind.order == 2:  # linear cells add their stabilisation
        pairs.append(
            (tangent.border.compliance, mass.assemble(pressure_basis).toarray()[np.ix_(columns, columns)] / LAME)
        )
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours.toarray(), theirs, atol=1e-11 * np.abs(theirs).max())


@each_element
@pytest.mark.parametrize("is_mixed", [False, True])
def test_tangent_is_the_derivative_of_the_residual(kind, space, is_mixed):
    model = filled(warped(grid(kind, 2)), space, LAW, is_mixed and space.name != "plane_stress")
    start, step = np.random.default_rng(1).standard_normal((2, model.dofs.size))
    ahead, behind = (
        assemble(model.solids, State(model.dofs, start + h * step), with_tangent=False).residual for h in (1e-3, -1e-3)
    )
    product = tangent_of(model) @ step
    np.testing.assert_allclose(product, (ahead - behind) / 2e-3, atol=1e-9 * np.abs(product).max())
