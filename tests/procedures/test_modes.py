import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fea.errors import ConvergenceError, InputError
from fea.linalg import direct, lobpcg
from pads import AREA, MASS, OMEGA, PAD, RUBBER, STIFFNESS, step, then
from support import BAR, outcome, output, values

FREQUENCIES = 'outputs={ f = { field = "frequency" } }'
BEAM = ('geometry.size=["200 mm", "4 mm"]', "space=plane_stress", "thickness=10 mm", "mesh.size=4 mm", FREQUENCIES)
BENDING = math.sqrt(200e9 * 0.004**2 / 12 / 8000) / 0.2**2 / (2 * math.pi)
PINS = (
    'supports.a = { on = "xmin", rigid = true, fix = ["x", "y"] }, '
    'supports.b = { on = "xmax", rigid = true, fix = ["y"] }'
)
EULER = math.pi**2 * 200e9 * 0.01 * 0.004**3 / 12 / 0.2**2


def test_a_free_bar_has_six_rigid_modes_and_then_two_equal_ones():
    found = values(BAR, 'geometry.size=["200 mm", "4 mm", "4 mm"]', then('type = "modal", modes = 8'), FREQUENCIES)["f"]
    assert found[:6] == [0] * 6
    assert found[6:] == approx([22.373 * BENDING] * 2, rel=5e-3)


def test_iterated_modes_are_the_factored_ones_with_equal_pairs_whole(monkeypatch):
    cantilever = (
        'geometry.size=["100 mm", "20 mm", "20 mm"]',
        "mesh.cells=hexahedra",
        'steps=[{ type = "modal", modes = 7, supports.root = { on = "xmin", fix = "all" } }]',
        FREQUENCIES,
    )
    factored = outcome(BAR, *cantilever).modes[0]
    monkeypatch.setattr(direct, "is_quick", lambda size, dim: False)
    with monkeypatch.context() as patch:
        patch.setattr("fea.procedures.vibration.modes.Inverse", None)
        iterated = outcome(BAR, *cantilever).modes[0]
    assert iterated["frequency"] == approx(factored["frequency"], rel=1e-9)
    assert iterated["frequency"][0] == approx(iterated["frequency"][1], rel=1e-9)
    assert iterated["effective_mass"]["x"] == approx(factored["effective_mass"]["x"], abs=1e-6)
    monkeypatch.setattr(lobpcg, "TOLERANCE", 0.0)
    assert outcome(BAR, *cantilever).modes[0]["frequency"] == approx(factored["frequency"], rel=1e-12)


@pytest.mark.parametrize("count", [1, 4])
def test_iteration_tells_apart_a_nearly_equal_pair_that_the_count_cuts_through(monkeypatch, count):
    """Tetrahedra part the equal frequencies of a square bar slightly."""
    cantilever = (
        'geometry.size=["60 mm", "20 mm", "20 mm"]',
        'mesh={ size = "6 mm", cells = "tetrahedra" }',
        f'steps=[{{ type = "modal", modes = {count}, supports.root = {{ on = "xmin", fix = "all" }} }}]',
        FREQUENCIES,
    )
    *factored, following = outcome(BAR, *cantilever, f"steps.0.modes={count + 1}").modes[0]["frequency"]
    assert 1e-6 < following / factored[-1] - 1 < 1e-3
    monkeypatch.setattr(direct, "is_quick", lambda size, dim: False)
    monkeypatch.setattr("fea.procedures.vibration.modes.Inverse", None)
    assert outcome(BAR, *cantilever).modes[0]["frequency"] == approx(factored, rel=1e-8)


def test_a_rod_carries_eight_over_pi_squared_of_its_mass_in_its_first_mode():
    rod = (
        "masses={}",
        'geometry.size=["2 mm", "40 mm"]',
        "materials.rubber.density=1000 kg/m^3",
        "mesh.size=4 mm",
        'steps.go.supports.wall={ on = "all", fix = ["x"] }',
    )
    modes = outcome(PAD, *rod, *step(type="modal", modes=2)).modes[0]
    assert modes["frequency"] == approx(np.array([1, 3]) * math.sqrt(5e3) / 0.16, rel=1e-4)
    assert modes["total_mass"]["y"] == approx(0.16e-3 * math.pi)
    assert modes["effective_mass"]["y"] == approx(0.16e-3 * math.pi * 8 / math.pi**2 / np.array([1, 9]), rel=1e-3)


def test_frequencies_converge_at_the_fourth_order():
    rod = (
        "masses={}",
        'geometry.size=["2 mm", "40 mm"]',
        "materials.rubber.density=1000 kg/m^3",
        'steps.go.supports.wall={ on = "all", fix = ["x"] }',
    )
    errors = [
        values(PAD, *rod, f'mesh={{ size = "{size} mm", cells = "quad" }}', *step(type="modal", modes=2), FREQUENCIES)[
            "f"
        ][1]
        / (3 * math.sqrt(5e3) / 0.16)
        - 1
        for size in (4, 2)
    ]
    assert math.log2(errors[0] / errors[1]) > 3.8


@pytest.mark.parametrize("share", [-0.5, 2.0])
def test_an_axial_load_tunes_a_pinned_beam(share):
    load = f'{PINS}, loads.pull = {{ on = "xmax", force.x = "{share * EULER} N" }}'
    found = values(BAR, *BEAM, "large_strain=true", then(load, 'type = "modal", modes = 1'))
    assert np.ravel(found["f"]) == approx([math.pi**2 * BENDING * math.sqrt(1 + share)], rel=3e-3)


def test_a_beam_past_its_buckling_load_has_no_frequencies():
    load = f'{PINS}, loads.pull = {{ on = "xmax", force.x = "{-1.2 * EULER} N" }}'
    with pytest.raises(ConvergenceError, match="unstable"):
        values(BAR, *BEAM, "large_strain=true", then(load, 'type = "modal", modes = 1'))


def test_buckling_factors_grow_as_squares_and_need_compression():
    def factors(force):
        load = f'type = "buckling", modes = 2, {PINS}, loads.pull = {{ on = "xmax", force.x = "{force} N" }}'
        return values(BAR, *BEAM, then(load), 'outputs.f.field="buckling_factor"')["f"]

    assert factors(-EULER) == approx([1, 4], rel=6e-3)
    with pytest.raises(InputError, match="compress"):
        factors(EULER)


def test_closed_contact_holds_a_body_as_a_support_does():
    floor = 'contacts.floor={ on = "ymin", rigid = { shape = "plane", point = ["0 mm", "0 mm"], normal = [0, 1] } }'
    steps = then('loads.weight.gravity.y = "-1 g"', 'type = "modal", modes = 1')
    assert np.ravel(values(PAD, floor, steps, FREQUENCIES)["f"]) == approx([OMEGA / 2 / math.pi], rel=1e-3)


def test_incompressible_rubber_stiffens_as_it_is_squeezed():
    """Neo-Hookean between greased plates: the force is G A (λ - 1/λ²)."""
    force = 1e6 * AREA * (0.8 - 0.8**-2)
    load = f'supports.table = {{ on = "ymin", fix = ["y"] }}, loads.p = {{ on = "ymax", force.y = "{force} N" }}'
    found = values(PAD, RUBBER, then(load, 'type = "modal", modes = 1'), FREQUENCIES)["f"]
    assert np.ravel(found) == approx([math.sqrt(1e6 * AREA * (1 + 2 / 0.8**3) / 0.04 / MASS) / 2 / math.pi], rel=1e-4)


def test_a_spring_and_a_dashpot_act_beside_the_solid():
    spring = f'springs.aid={{ on = "ymax", stiffness.y = "{3 * STIFFNESS} N/m", damping.y = "100 N*s/m" }}'
    modes = outcome(PAD, spring, *step(type="modal", modes=1)).modes[0]
    assert modes["frequency"] == approx([OMEGA / math.pi], rel=1e-5)
    assert modes["damping_ratio"] == approx([100 / (4 * MASS * OMEGA)], rel=1e-4)


@settings(max_examples=3, derandomize=True, deadline=None)
@given(st.permutations([0, 1, 2]), st.sampled_from([("mm", 1), ("m", 1e-3), ("inch", 1 / 25.4)]))
def test_neither_units_nor_orientation_change_a_frequency(order, unit):
    def frequencies(order, name, size):
        sizes = ", ".join(f'"{[60, 20, 10][axis] * size} {name}"' for axis in order)
        wall = f'type = "modal", modes = 4, supports.wall = {{ on = "{"xyz"[order.index(0)]}min", fix = "all" }}'
        return values(BAR, f"geometry.size=[{sizes}]", "mesh.cells=hexahedra", then(wall), FREQUENCIES)["f"]

    assert frequencies(order, *unit) == approx(frequencies([0, 1, 2], "mm", 1), rel=1e-7)


def test_a_missing_density_is_named():
    with pytest.raises(InputError, match=r"materials\.rubber\.density"):
        values(PAD.replace('density = "0.001 kg/m^3"', ""), *step(type="modal"), output("f", "frequency"))
