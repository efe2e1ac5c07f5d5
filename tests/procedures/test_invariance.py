"""A change of units, node order or orientation changes no answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fea.cases.studies.specimens import grid, warped
from fea.geometry.export import write_msh
from fea.mesh.cells import KINDS
from fea.mesh.mesh import Mesh
from support import output, values

CASE = """
geometry = {{ file = "{file}", unit = "m" }}
materials.rubber = {{ regions = "all", elastic = {{ young = "5 MPa", poisson = {poisson} }} }}
outputs.energy.field = "energy"
outputs.peak = {{ field = "von_mises", reduce = "max" }}
outputs.principal = {{ field = "stress.principal_1", reduce = "mean" }}
outputs.sag = {{ field = "displacement", reduce = "max" }}
[[steps]]
supports.root = {{ on = {root}, fix = "all" }}
supports.mirror = {{ on = {mirror}, symmetry = true }}
supports.grip = {{ on = {tip}, rigid = true }}
loads.lid = {{ on = {lid}, pressure = "1 kPa" }}
"""


def solve_turned(folder, kind, poisson, seed=None):
    """A cube with a flat boundary and bent insides; with a seed, turned, shifted and renumbered."""
    mesh = grid(kind, 2)
    inside = np.setdiff1d(np.arange(len(mesh.points)), mesh.nodes(mesh.boundary))
    mesh.points[inside] = warped(mesh).points[inside]
    random, nodes = np.random.default_rng(seed), mesh.blocks[0].nodes
    turn, shift, order = np.eye(3), np.zeros(3), np.arange(len(mesh.points))
    if seed is not None:
        turn, shift, order = (
            Rotation.random(random_state=seed).as_matrix(),
            random.normal(size=3),
            random.permutation(order),
        )
        r, s, t = kind.nodes.T
        turned = np.column_stack([1 - r - s, r, t] if kind.is_wedge else [t, r, s])
        if kind.is_pyramid:
            turned = np.column_stack([1 - s - t, r, t])
        nodes = random.permutation(np.argsort(order)[nodes][:, kind.nodes_at(turned)])
    write_msh(folder / "cube.msh", Mesh.of(mesh.points[order] @ turn.T + shift, [(kind, nodes)]))

    def plane(point, axis):
        return f"{{ point = {[f'{each} m' for each in turn @ point + shift]}, normal = {turn[:, axis].tolist()} }}"

    planes = {
        "root": plane([1, 0, 0], 0),
        "tip": plane([2, 0, 0], 0),
        "mirror": plane([1, 0, 0], 1),
        "lid": plane([1, 0, 1], 2),
    }
    return values(CASE.format(file="cube.msh", poisson=poisson, **planes), folder=folder)


@given(
    kind=st.sampled_from([kind for kind in KINDS.values() if kind.dim == 3]),
    poisson=st.sampled_from([0.3, 0.5]),
    seed=st.integers(0, 1000),
)
def test_orientation_and_node_order(tmp_path, kind, poisson, seed):
    assert solve_turned(tmp_path, kind, poisson, seed) == pytest.approx(solve_turned(tmp_path, kind, poisson), rel=1e-6)


BLOCK = """
units = "{system}"
geometry = {{ part = "block", size = [{a}, {b}, {b}] }}
mesh = {{ size = {h}, cells = "hexahedra" }}
materials.rubber = {{ regions = "all", density = {density}, elastic = {{ young = {young}, poisson = 0.5 }} }}
[[steps]]
supports.root = {{ on = "xmin", fix = "all" }}
loads.tip = {{ on = "xmax", force.z = {force} }}
loads.weight = {{ gravity.y = {gravity} }}
"""
SYSTEMS = {"mm-N-s": (1e-3, 1), "m-kN-s": (1, 1e3), "in-lbf-s": (0.0254, 4.4482216152605), "um-mN-s": (1e-6, 1e-3)}


@given(system=st.sampled_from(list(SYSTEMS)), size=st.sampled_from([1e-4, 1e-2, 1.0, 30.0]), young=st.floats(1e3, 1e11))
def test_units_and_scale(system, size, young):
    """Loads grow with the size and the modulus so that the strain stays the same."""

    def strain(system, length, force, size, young):
        sizes = {key: each * size / length for key, each in (("a", 2), ("b", 1), ("h", 0.6))}
        text = BLOCK.format(
            system=system,
            young=young * length**2 / force,
            force=1e-3 * young * size**2 / force,
            density=1e-4 * young / size * length**4 / force,
            gravity=10 / length,
            **sizes,
        )
        return values(text, output("sag", "displacement", reduce="max", unit="m"))["sag"] / size

    assert strain(system, *SYSTEMS[system], size, young) == pytest.approx(strain("SI", 1, 1, 1.0, 1e6), rel=1e-7)
