import numpy as np
import pytest
import pyvista as pv

from fea.cases.studies.specimens import grid, warped
from fea.errors import InputError
from fea.mesh.build import Elements, build_mesh, refuse_inverted
from fea.mesh.cells import KINDS, sides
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
    if kind.is_pyramid:  # VTK's parameters fill a cube, so its weights are compared instead
        weights = [0.0] * len(kind.nodes)
        for node, at in enumerate(theirs):
            cell.InterpolateFunctions(at, weights)
            assert np.argmax(weights) == node
        edges = [[cell.GetEdge(i).GetPointId(j) for j in range(1 + kind.order)] for i in range(8)]
        ours = [mesh.blocks[0].nodes[0, local].tolist() for _, local in sides(kind, 1)]
        assert edges == ours
        return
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
    if kind.dim == 2:  # a flat cell has no sense of its own
        refuse_inverted(*build_mesh(source.points, [Elements(kind, nodes, labels)], 2))
        return
    with pytest.raises(InputError, match=r"cell 102 .* inverted"):
        refuse_inverted(*build_mesh(source.points, [Elements(kind, nodes, labels)], kind.dim))


@each_kind
def test_cells_of_both_senses_are_turned_unless_the_mesh_is_tangled(kind):
    source = grid(kind, 4)
    nodes, labels = source.blocks[0].nodes, np.arange(source.cell_count)
    nodes[::2] = nodes[::2][:, kind.mirrored]
    mesh, found = build_mesh(source.points, [Elements(kind, nodes, labels)], kind.dim)
    refuse_inverted(mesh, found)
    assert nodal_weights(mesh, mesh.region()).sum() == pytest.approx(1)
    source.points[:, 1] = np.abs(source.points[:, 1] - 0.25)  # folded back on itself
    with pytest.raises(InputError, match="inverted"):
        refuse_inverted(*build_mesh(source.points, [Elements(kind, nodes, labels)], kind.dim))


@pytest.mark.parametrize("name", ["pyramid", "pyramid13"])
def test_every_node_of_a_pyramid_is_found(name):
    mesh = warped(grid(KINDS[name], 2))
    for position in mesh.points:
        spot = Locator(mesh).find(position)[0]
        np.testing.assert_allclose(spot.shapes @ mesh.points[spot.nodes], position, atol=1e-9)
