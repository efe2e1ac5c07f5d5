from pytest import approx

from fea.case.files import bundled
from fea.mesh.measure import nodal_weights
from support import planned


def test_layers_and_shims():
    settings = "geometry.layers=3", "geometry.shim_thickness=2 mm", "geometry.rubber_height=30 mm", "mesh.size=30 mm"
    mesh = planned(bundled()["isolator"].read_text("utf-8"), *settings).structure.mesh
    heights = {"rubber": 30, "rubber_2": 10, "shims": 4, "shim_2": 2, "metal": 28, "top_plate": 12}
    assert {name: nodal_weights(mesh, mesh.sets[name]).sum() / 2e-5 for name in heights} == approx(heights)
    assert mesh.points[mesh.nodes(mesh.sets["top"]), 2] == approx(0.058)
    assert mesh.points[mesh.nodes(mesh.sets["shim_1"]), 2].min() == approx(0.022)
