import numpy as np
import pytest
import pyvista as pv

from fea.cases.studies.specimens import grid, warped
from fea.errors import InputError
from fea.mesh.build import Elements, build_mesh, refuse_inverted
from fea.mesh.cells import KINDS
from fea.mesh.locate import Locator
from fea.mesh.measure import nodal_weights, samples
from fea.postprocess.grids import grid_of

SOLIDS = [kind for kind in KINDS.values() if kind.dim >= 2]
each_kind = pytest.mark.parametrize("kind", SOLIDS, ids=lambda kind: kind.name)


@each_kind
def test_node_order_is_vtks(kind):
    mesh = grid(kind, 1)
    cell = pv.UnstructuredGrid.GetCell(grid_of(mesh.points, mesh.blocks), 0)
    theirs = np.reshape(cell.GetParametricCoords()[: 3 * len(kind.nodes)], (-1, 3))[:, : kind.dim]
    np.testing.assert_allclose(kind.nodes, theirs)


@each_kind
def test_faces_look_outwards_and_enclose_the_volume(kind):
    mesh = warped(grid(kind, 2))
    flux = sum(
        (each.weights * (each.positions * each.normals).sum(axis=-1)).sum() for each in samples(mesh, mesh.boundary)
    )
    assert flux / kind.dim == pytest.approx(nodal_weights(mesh, mesh.region()).sum(), rel=1e-10)


@each_kind
def test_a_point_is_found_in_a_curved_cell(kind):
    mesh = warped(grid(kind, 3))
    position = np.array([1.37, 0.52, 0.61])[: kind.dim]
    spot = Locator(mesh).find(position)[0]
    np.testing.assert_allclose(spot.shapes @ mesh.points[spot.nodes], position, atol=1e-12)
    with pytest.raises(InputError, match="outside the body"):
        Locator(mesh).find(position + 1)


@each_kind
def test_a_mirrored_mesh_is_turned_but_one_inverted_cell_is_named(kind):
    source = grid(kind, 2)
    nodes, labels = source.blocks[0].nodes, 100 + np.arange(source.cell_count)
    mesh, found = build_mesh(source.points, [Elements(kind, nodes[:, kind.mirrored], labels)], kind.dim)
    refuse_inverted(mesh, found)
    assert nodal_weights(mesh, mesh.region()).sum() == pytest.approx(1)
    nodes[2] = nodes[2, kind.mirrored]
    with pytest.raises(InputError, match=r"cell 102 .* inverted"):
        refuse_inverted(*build_mesh(source.points, [Elements(kind, nodes, labels)], kind.dim))
