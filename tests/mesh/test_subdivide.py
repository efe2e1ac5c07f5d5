from dataclasses import replace

import numpy as np
import pytest

from fea.cases.studies.specimens import grid, warped
from fea.mesh.cells import KINDS
from fea.mesh.edges import WAYS, Edges
from fea.mesh.measure import nodal_weights
from fea.mesh.mesh import Place
from fea.mesh.quality import quality
from fea.mesh.selectors import Planes, select
from fea.mesh.subdivide import subdivide

SOLIDS = [kind for kind in KINDS.values() if kind.dim > 1 and not kind.is_pyramid]


def size(mesh, place):
    return nodal_weights(mesh, place).sum()


def at_random(mesh, seed):
    wanted = np.random.default_rng(seed).random((mesh.cell_count, WAYS)) < 0.15
    wanted[0] = True
    return subdivide(Edges.of(mesh), wanted).mesh(fills_nodes=True)


@pytest.mark.parametrize("kind", SOLIDS, ids=lambda kind: kind.name)
def test_cells_stay_joined_and_sets_keep_their_size(kind):
    mesh, axes = grid(kind, 2), tuple(map(tuple, np.eye(kind.dim)))
    face, edge = select(mesh, [Planes(axes[:1], (1.0,))]), select(mesh, [Planes(axes[:2], (1.0, 0.0))])
    sets = {"face": face, "edge": edge, "nodes": Place(0, mesh.nodes(face)), "cell": mesh.region(np.array([0]))}
    fine = mesh = replace(mesh, sets=sets)
    for seed in range(3):
        fine = at_random(fine, seed)
    assert fine.cell_count > 3 * mesh.cell_count
    assert min(quality(fine.points, block).min() for block in fine.blocks) > 0.1
    assert len(np.unique(fine.points.round(9), axis=0)) == len(fine.points)
    assert size(fine, fine.region()) == pytest.approx(1)
    assert size(fine, fine.boundary) == pytest.approx(2 * kind.dim)  # a face that joined nothing would add to it
    assert [size(fine, fine.sets[name]) for name in ("face", "edge")] == pytest.approx([1, 1])
    assert size(fine, fine.sets["cell"]) == pytest.approx(1 / mesh.cell_count)
    assert fine.sets["nodes"].ids.tolist() == np.flatnonzero(np.isclose(fine.points[:, 0], 1)).tolist()


@pytest.mark.parametrize("name", ["triangle6", "quad9", "tetra10", "hexahedron27"])
def test_curved_cells_keep_their_shape(name):
    mesh = warped(grid(KINDS[name], 2))
    fine = at_random(mesh, 0)
    assert size(fine, fine.region()) == pytest.approx(size(mesh, mesh.region()), rel=1e-7)


def test_a_simplex_is_halved_without_its_far_neighbours():
    mesh = grid(KINDS["tetra10"], 6)
    wanted = np.zeros((mesh.cell_count, WAYS), bool)
    wanted[0] = True
    assert mesh.cell_count + 7 <= subdivide(Edges.of(mesh), wanted).bare.cell_count < 1.1 * mesh.cell_count
