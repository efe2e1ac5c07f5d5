"""Conduction against closed forms, and what must hold on any mesh."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fea.cases.studies.specimens import grid, warped
from fea.geometry.export import write_msh
from fea.mesh.cells import KINDS
from fea.mesh.mesh import Mesh
from slab import SINK, SLAB, STEADY, THERMAL
from support import outcome, output, values

CUBE = """
space = "{space}"
geometry = {{ file = "cube.msh", unit = "m" }}
materials.one = {{ regions = "all", thermal.conductivity = "2 W/(m*K)" }}
outputs.mean = {{ field = "temperature", reduce = "mean", unit = "K" }}
outputs.least = {{ field = "heat_flux.magnitude", reduce = "min", unit = "W/m^2" }}
outputs.most = {{ field = "heat_flux.magnitude", reduce = "max", unit = "W/m^2" }}
[[steps]]
name = "heat"
type = "heat"
supports.cold = {{ on = {cold}, temperature = "300 K" }}
loads.warm = {{ on = {warm}, flux = "10 W/m^2" }}
"""


def bent_inside(kind, count):
    mesh = grid(kind, count)
    inside = np.setdiff1d(np.arange(len(mesh.points)), mesh.nodes(mesh.boundary))
    mesh.points[inside] = warped(mesh).points[inside]
    return mesh


def cube(kind):
    return CUBE.format(space="3d" if kind.dim == 3 else "plane_strain", cold='{ x = "1 m" }', warm='{ x = "2 m" }')


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.dim > 1])
def test_patch(name, tmp_path):
    write_msh(tmp_path / "cube.msh", bent_inside(KINDS[name], 2))
    found = values(cube(KINDS[name]), folder=tmp_path)
    assert found == pytest.approx({"mean": 302.5, "least": 10, "most": 10}, rel=1e-6)


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.dim == 2])
def test_the_error_falls_at_the_rate_of_the_element(name, tmp_path):
    """Under a source of 200 eˣ W/m³ the mean rise is 100 ∫ (e² − eˣ)(2 − x) dx K, and 2.5 K from the flux."""
    errors, exact = [], 302.5 + 100 * (2 * math.e - math.e**2 / 2)
    for count in (4, 8):
        write_msh(tmp_path / "cube.msh", grid(KINDS[name], count))
        source = 'steps.heat.loads.inner={ source = "200 W/m^3 * exp(x / 1 m)" }'
        errors.append(abs(values(cube(KINDS[name]), source, folder=tmp_path)["mean"] - exact))
    assert math.log2(errors[0] / errors[1]) > 2 * KINDS[name].order - 0.3


@given(kind=st.sampled_from([kind for kind in KINDS.values() if kind.dim == 3]), seed=st.integers(0, 999))
def test_turning_and_renumbering_change_nothing(tmp_path_factory, kind, seed):
    mesh, folder, found = bent_inside(kind, 2), tmp_path_factory.mktemp("cube"), []
    count = len(mesh.points)
    for turn, order in (
        (np.eye(3), np.arange(count)),
        (Rotation.random(random_state=seed).as_matrix(), np.random.default_rng(seed).permutation(count)),
    ):
        nodes = np.argsort(order)[mesh.blocks[0].nodes]
        write_msh(folder / "cube.msh", Mesh.of(mesh.points[order] @ turn.T, [(kind, nodes)]))
        cold, warm = (
            f"{{ point = {[f'{each} m' for each in turn @ point]}, normal = {turn[:, axis].tolist()} }}"
            for point, axis in (([1, 0, 0], 0), ([1, 1, 0], 1))
        )
        found.append(values(CUBE.format(space="3d", cold=cold, warm=warm), folder=folder))
    assert found[1] == pytest.approx(found[0], rel=1e-5)


@given(start=st.sampled_from(["26.85 degC", "80.33 degF"]), flux=st.sampled_from(["1 W/mm^2", "100 W/cm^2"]))
def test_units_change_nothing(start, flux):
    others = f"initial_temperature={start}", f"steps.heat.loads.face.flux={flux}", "steps.heat.duration=1000 ms"
    assert values(SLAB, *others) == pytest.approx(values(SLAB), rel=1e-8)


def test_conductivity_that_follows_the_temperature():
    """With k = 20 + 0.1 (T − 300), the potential 20 θ + 0.05 θ² equals q L = 10⁴ W/m."""
    table = f'{THERMAL}.conductivity=[["300 K", "20 W/(m*K)"], ["800 K", "70 W/(m*K)"]]'
    assert values(STEADY, SINK, table)["hottest"] == pytest.approx(300 + (math.sqrt(2400) - 20) / 0.1, rel=1e-6)


def test_radiation_and_a_film():
    glow = 'steps.heat.loads.out={ on = "xmax", radiation = { emissivity = 0.8, ambient = "300 K" } }'
    assert values(STEADY, glow)["coldest"] == pytest.approx((1e6 / (0.8 * 5.670374e-8) + 300**4) ** 0.25, rel=1e-6)
    film = 'steps.heat.loads.out={ on = "xmax", film = { coefficient = "5 kW/(m^2*K)", ambient = "300 K" } }'
    assert values(STEADY, film)["hottest"] == pytest.approx(300 + 200 + 250)


@pytest.mark.parametrize("cells", ["tri", "quad"])
def test_a_sudden_flux_cools_nothing(cells):
    found = values(SLAB, f"mesh.cells={cells}", "steps.heat.duration=1 ms", "steps.heat.loads.face.flux=1e9 W/m^2")
    assert found["coldest"] > 300 - 1e-6
    assert found["hottest"] > 400


def test_one_long_step_does_not_skip_the_latent_heat():
    """400 kJ/kg go in, of which the transition takes 250; the rest gives 300 K."""
    settings = [
        'steps.heat.loads.face={ source = "3.2e9 W/m^3" }',
        "steps.heat.time_step=1 s",
        f'{THERMAL}.transitions=[{{ temperature = "400 K", latent_heat = "250 kJ/kg" }}]',
    ]
    assert values(SLAB, *settings)["mean"] == pytest.approx(600, rel=1e-6)


def test_a_finer_tolerance_gives_a_smaller_error_in_time():
    """An even temperature that decays for five time constants."""
    settings = [
        f"{THERMAL}.conductivity=1e7 W/(m*K)",
        'steps.heat.loads.face={ on = "xmin", film = { coefficient = "2e5 W/(m^2*K)", ambient = "400 K" } }',
    ]
    coarse, fine = (
        abs(values(SLAB, *settings, f"steps.heat.tolerance={each}")["mean"] - (400 - 100 * math.exp(-5)))
        for each in (1e-3, 1e-5)
    )
    assert fine < coarse / 3 < 0.1 / 3


@pytest.mark.parametrize("shape", ["uniform", "gaussian"])
@pytest.mark.parametrize("size", ["5 mm", "0.7 mm"])
@pytest.mark.parametrize("is_solid", [False, True])
def test_a_spot_puts_in_its_power_on_any_mesh(shape, size, is_solid):
    depth = ', "2 mm"' * is_solid
    tracks = f'[[["3 mm", "2 mm"{depth}], ["7 mm", "2 mm"{depth}]], [["7 mm", "2 mm"{depth}], ["4 mm", "2 mm"{depth}]]]'
    spot = f'{{ diameter = "1 mm", shape = "{shape}", speed = "10 mm/s", pause = "0.1 s", path = {tracks} }}'
    settings = [f'steps.heat.loads.face={{ on = "ymax", power = "8 W", absorptivity = 0.5, spot = {spot} }}']
    if is_solid:
        settings += ["space=3d", 'geometry.size=["10 mm", "2 mm", "4 mm"]', "mesh.order=1"]
    (row,) = outcome(SLAB, *settings, f"mesh.size={size}", "steps.heat.tolerance=0.05").energy
    assert row["supplied"]["loads.face"] == pytest.approx(4 * 0.7, rel=1e-4)
    assert row["stored"] == pytest.approx(4 * 0.7, rel=1e-4)


def test_the_energy_balance_names_each_way_in_and_out():
    (row,) = outcome(STEADY, SINK).energy
    assert (row["unit"], row["supplied"]) == ("W", pytest.approx({"loads.face": 2000, "supports.sink": -2000}))
    (row,) = outcome(SLAB).energy
    assert (row["unit"], row["stored"]) == ("J", pytest.approx(2000))


def test_the_cooling_rate_of_an_even_sink():
    sink = 'steps.heat.loads.face={ source = "-4e7 W/m^3" }'
    found = values(SLAB, sink, output("rate", "cooling_rate", reduce="mean", unit="K/s"))
    assert found["rate"] == pytest.approx(4e7 / (8000 * 500), rel=1e-4)
