import math

import numpy as np
from pytest import approx, raises
from scipy.optimize import brentq

from fea.errors import ConvergenceError
from fea.monitor import Monitor
from pads import AREA, MASS, OMEGA, PAD, RUBBER, STIFFNESS, push, step, top
from support import outcome, output, values

PERIOD = 2 * math.pi / OMEGA


def history(found, name):
    return np.array(found.times), np.array(found.histories[name])


def test_a_sudden_load_swings_to_twice_its_static_motion():
    times, motion = history(outcome(PAD, *step(type="transient", duration=f"{PERIOD} s"), push("100 N"), top("u")), "u")
    assert motion * STIFFNESS / 100 == approx(1 - np.cos(OMEGA * times), abs=2e-3)


def test_time_steps_converge_at_the_second_order():
    def error(count):
        clock = step(type="transient", duration=f"{PERIOD / 4} s", time_step=f"{PERIOD / 4 / count} s")
        return values(PAD, *clock, push("100 N"), top("u"))["u"] * STIFFNESS / 100 - 1

    assert math.log2(error(8) / error(16)) == approx(2, abs=0.15)


def test_a_half_sine_shock_of_the_base_at_resonance_gives_pi_over_two():
    pulse = f'{{ direction = "y", acceleration = "10 m/s^2 * sin(min(t * {OMEGA} / 1 s, pi))" }}'
    found = values(
        PAD, *step(type="transient", duration=f"{PERIOD} s", base_motion=pulse), top("a", "acceleration.y", over="max")
    )
    assert found["a"] == approx(10 * math.pi / 2, rel=3e-3)


def test_a_dropped_mass_squeezes_rubber_until_its_energy_is_stored():
    moving = step(
        type="transient",
        duration="20 ms",
        time_step="0.5 ms",
        initial_velocity='{ y = "-1 m/s" }',
        supports__table__fix='["y"]',
    )
    least = brentq(lambda s: 5e5 * AREA * 0.04 * (s**2 + 2 / s - 3) - MASS / 2, 0.3, 1)
    assert values(PAD, RUBBER, *moving, top("u", over="min"))["u"] == approx(0.04 * (least - 1), rel=3e-3)


def test_a_mass_bounces_off_a_floor_at_its_own_speed():
    floor = 'contacts.floor={ on = "ymin", rigid = { shape = "plane", point = ["0 mm", "-0.2 mm"], normal = [0, 1] } }'
    moving = step(type="transient", duration=f"{0.7 * PERIOD} s", initial_velocity='{ y = "-0.1 m/s" }', supports="{}")
    found = values(PAD, floor, *moving, top("v", "velocity.y"), output("f", "contact_force.y", on="ymin", over="max"))
    assert found == approx({"v": 0.1, "f": 0.1 * OMEGA * MASS}, rel=0.01)


def test_a_loss_factor_in_time_is_said_to_be_left_out():
    monitor = Monitor()
    clock = step(type="transient", duration="1 ms", time_step="1 ms")
    values(PAD, "materials.rubber.loss_factor=0.1", *clock, push("1 N"), top("u"), monitor=monitor)
    assert any("loss_factor" in each for each in monitor.warnings)


def test_one_time_step_has_no_root_mean_square():
    clock = step(type="transient", duration="1 ms", time_step="1 ms")
    with raises(ConvergenceError, match=r"outputs\.u\.over.*Shorten the time_step"):
        values(PAD, *clock, push("100 N"), top("u", over="rms"))
