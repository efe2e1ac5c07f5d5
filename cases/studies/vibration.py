"""Isolators against lumped formulas, and the start-up of a pipe flow."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from fea.arrays import Floats
from fea.verification.checks import Check, outcome_of, outputs_of

from .. import mount_formulas as formulas
from ..isolator_formulas import transmissibility
from ..pipe_flow import velocities
from .checks import near

_AIR = "Buryan, Babichev and Silkov"
_GAUGE, _ATMOSPHERE = 0.54 * 98066.5, 101325.0


def _plate_stiffness() -> Floats:
    """Of the isolator's rigid plate, about its centre, from six static solves that each move it one way: (6, 6)."""
    motions = [(kind, axis) for kind in ("displacement", "rotation") for axis in "xyz"]
    base, small = 'supports.base = { on = "zmin", fix = "all" }', {"displacement": "1e-4 m", "rotation": "1e-4 rad"}
    steps = [
        f'{{ name = "s{row}", {base}, supports.plate = {{ on = "zmax", rigid = true, fix = "all", '
        f'{kind}.{axis} = "{small[kind]}" }} }}'
        for row, (kind, axis) in enumerate(motions)
    ]
    outputs = [
        f'{field}{axis}{row} = {{ step = "s{row}", field = "{field}.{axis}", on = "zmax" }}'
        for row in range(6)
        for field in ("reaction", "reaction_moment")
        for axis in "xyz"
    ]
    found = outputs_of("isolator-modes", [f"steps=[{', '.join(steps)}]", f"outputs={{ {', '.join(outputs)} }}"])
    return np.reshape(list(found.values()), (6, 6)) / 1e-4


def isolator() -> Iterator[Check]:
    found = outcome_of("isolator-modes").outputs
    to_centre = np.eye(6)
    to_centre[0, 4], to_centre[1, 3] = 0.220 - 0.061, 0.061 - 0.220
    mass = to_centre.T @ np.diag([2500, 2500, 2500, 229.4, 229.4, 416.7]) @ to_centre
    rigid = np.sqrt(eigh(_plate_stiffness(), mass)[0]) / (2 * np.pi)
    for index, (own, formula) in enumerate(zip(found["frequencies"]["value"], rigid, strict=True)):
        yield near(f"mode {index + 1}", own, formula, "Hz", 0.002, "a rigid mass on the static stiffness")
    bounce = found["frequencies"]["value"][-1]
    yield Check("bounce", bounce, 5.94, "Hz", 0.0594, "NGSolve")
    yield Check("bounce, as printed", bounce, 7.15, "Hz", 0.36, "Balakin, Krasotina and Krivtsov", is_aim=True)
    curve, natural = found["transmissibility"], 2 * np.pi * rigid[-1]
    decay_rate = 0.0027 * natural**2 / 2
    expected = np.array([transmissibility(2 * np.pi * f, natural, decay_rate) for f in curve["frequency"]["value"]])
    yield near("peak transmissibility", max(curve["value"]), expected.max(), "", 0.01, "formula")
    yield Check("its greatest misfit", 100 * np.abs(curve["value"] / expected - 1).max(), 0, "%", 1, "formula")


def air_spring() -> Iterator[Check]:
    """The shell and the gas share the load. Static solves at a constant pressure give the shell's part.

    The shell is sized to the paper's area and volume, and its printed stiffnesses are n p A² / V of those two.
    So the checks against the paper are calibration points.
    """
    fill, floor = 'fill.air = "{} Pa"', 'supports.floor = { on = "base", fix = "all" }, loads.weight.gravity.y = "-1 g"'
    steps = [
        f'{{ name = "s{row}", {floor}, {fill.format(_GAUGE + more)}, '
        f'loads.push = {{ on = "top", force.y = "{force} N" }} }}'
        for row, (force, more) in enumerate([(0, 0), (0.05, 0), (0, 10)])
    ]
    fields = ['field = "displacement.y", on = "top", reduce = "mean"', 'field = "cavity_volume"']
    outputs = [f'o{row}{i} = {{ step = "s{row}", {field} }}' for row in range(3) for i, field in enumerate(fields)]
    found = outputs_of("air-spring", [f"steps=[{', '.join(steps)}]", f"outputs={{ {', '.join(outputs)} }}"])
    states = np.reshape(list(found.values()), (3, 2))
    rise, growth = ((states[1:] - states[0]) / [[0.05], [10]]).T
    area, absolute = rise[1] / rise[0], _GAUGE + _ATMOSPHERE
    bulging = 1.4 * absolute * (growth[1] - area * growth[0])  # the shell's give, as a volume of gas
    yield Check("effective area", 1e4 * area, 64, "cm²", 3.2, _AIR, is_aim=True, is_calibration=True)
    lift = 'supports.lift = { on = "top", displacement.y = "0.1 mm" }'
    slow = f'steps.sweep={{ name = "sweep", type = "harmonic", frequencies = "0.001 Hz", {lift} }}'
    stiffness = 'outputs={ stiffness = { field = "dynamic_stiffness.y", on = "top" } }'
    for litres, printed in ((0, 48477), (1, 20456), (5, 6176)):
        settings = [f"cavities.air.volume={0.17 + litres} L", "materials.rubber.loss_factor=0", slow, stiffness]
        gas = outputs_of("air-spring", settings)["stiffness"] - 1 / rise[0]
        volume, name = states[0, 1] + litres / 1e3, f"stiffness of the gas, {litres} L added"
        formula = formulas.gas_stiffness(1.4, absolute, area, volume + bulging)
        yield near(name, gas, formula, "N/m", 0.01, "formula, at our area and with the shell's give")
        rigid = formulas.gas_stiffness(1.4, absolute, area, volume)
        yield near(f"{name}, by the bare formula", gas, rigid, "N/m", 0.05, "formula, at our area", is_aim=True)
        yield near(f"{name}, for four", 4 * gas, printed, "N/m", 0.1, _AIR, is_aim=True, is_calibration=True)


def transformer() -> Iterator[Check]:
    found = outcome_of("inertial-transformer").outputs
    frequencies, ratios = np.array(found["transmissibility"]["frequency"]["value"]), found["transmissibility"]["value"]
    added, damping = formulas.transformer(1000, 1.05e-3, 0.12, 0.0075, 0.036, 3)
    omegas = 2 * np.pi * frequencies
    mount = 48477 + 1j * omegas * (damping + 5) - added * omegas**2
    expected = np.abs(mount / (mount - 140 * omegas**2))
    yield Check(
        "notch", found["notch"]["frequency"]["value"], np.sqrt(48477 / added) / (2 * np.pi), "Hz", 0.02, "formula"
    )
    for frequency in (5.2, 7.0):
        own, formula = (float(np.interp(frequency, frequencies, each)) for each in (ratios, expected))
        yield near(f"transmissibility at {frequency} Hz", own, formula, "", 0.02, "formula")
    yield near("in the notch", found["notch"]["value"], expected.min(), "", 0.02, "formula")
    yield Check("in the notch, as printed", found["notch"]["value"], 0.004, "", 0.001, _AIR, is_aim=True)


def pipe_flow() -> Iterator[Check]:
    for index, early, later in ((0.5, 0.12060, 0.24948), (1, 0.16629, 0.40227), (2, 0.19965, 0.56564)):
        found, steady = velocities(index, [0.5, 0.0], [0.1, 0.3, 20.0]), index / (index + 1)
        yield near(f"n = {index}, u(0.5, 0.1)", found[0, 0], early, "", 1e-3, "another solver")
        yield near(f"n = {index}, u(0, 0.3)", found[1, 1], later, "", 1e-3, "another solver")
        yield near(f"n = {index}, steady u(0)", found[2, 1], steady, "", 1e-3, "closed form")
