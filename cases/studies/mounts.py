"""The hydro-mount: its static curve, its lumped model, and its attenuation of noise."""

from collections.abc import Iterator

import numpy as np

from fea.verification.checks import Check, outcome_of, outputs_of

from ..mount_formulas import HydroMount
from .checks import near

_PAPER = "Gordeev, Okhulkov and others"
_FRAME = 'supports.frame = { on = "flange", fix = "all" }'
_SINKING = 'field = "displacement.y", on = "top", reduce = "mean"'
_LOSS, _DENSITY, _VISCOSITY, _BULK = 0.1, 850.0, 0.018, 1.5e9
_LENGTH, _GAP, _WIDTH = 0.25, 0.0025, 0.018


def _load(name: str, force: float, more: str = "") -> str:
    return f'{{ name = "{name}", {_FRAME}, loads.engine = {{ on = "top", force.y = "{force} N" }}{more} }}'


def lumped_model(pressure: float) -> HydroMount:
    """From static solves with no channel: each nudges the force, one chamber's pressure, or gravity."""
    sizes = np.array([0.5, 50.0, 2.0, 1.0])
    nudges = np.vstack([np.zeros(4), np.diag(sizes)])
    steps = [
        _load(
            f"s{row}",
            force - 500,
            f', fill = {{ upper = "{pressure + upper} Pa", lower = "{pressure + lower} Pa" }}'
            f', loads.weight.gravity.y = "{gravity} m/s^2"',
        )
        for row, (force, upper, lower, gravity) in enumerate(nudges)
    ]
    fields = [_SINKING, *(f'field = "cavity_volume", of = "{name}"' for name in ("upper", "lower"))]
    outputs = [f'o{row}{i} = {{ step = "s{row}", {field} }}' for row in range(5) for i, field in enumerate(fields)]
    settings = ["channels={}", f"steps=[{', '.join(steps)}]", f"outputs={{ {', '.join(outputs)} }}"]
    states = np.reshape(list(outputs_of("hydro-mount", settings).values()), (5, 3))
    rise, upper_volume, lower_volume = ((states[1:] - states[0]) / sizes[:, None]).T
    area, lossy = rise[1] / rise[0], 1 + 1j * _LOSS
    return HydroMount(
        rubber_stiffness=lossy / rise[0],
        rubber_damping=0.0,
        piston_area=area,
        upper_compliance=(upper_volume[1] - area * upper_volume[0]) / lossy + states[0, 1] / _BULK,
        lower_compliance=lower_volume[2] / lossy + states[0, 2] / _BULK,
        inertance=_DENSITY * _LENGTH / (_GAP * _WIDTH),
        resistance=12 * _VISCOSITY * _LENGTH / (_WIDTH * _GAP**3),
        core_mass=rise[3] / rise[0],
    )


def study() -> Iterator[Check]:
    pressure = 'outputs.pressure={ step = "load", field = "cavity_pressure", of = "upper" }'
    found = outcome_of("hydro-mount", [pressure]).outputs
    settlement = -found["settlement"]["value"]
    yield Check("settlement at 0.5 kN", settlement, 3.3, "mm", 0.05, f"calibrated to {_PAPER}", is_calibration=True)
    model, curve = lumped_model(found["pressure"]["value"]), found["stiffness"]
    lumped = model.stiffness(2 * np.pi * np.array(curve["frequency"]["value"])) / 1e3
    coupled = np.array(curve["value"]) * np.exp(1j * np.radians(curve["phase"]["value"]))
    source = (
        f"lumped, with a piston of {model.piston_area * 1e4:.1f} cm² "
        f"and a compliance of {abs(model.upper_compliance) * 1e15:.0f} mm³/MPa"
    )
    peak = np.abs(lumped).max()
    yield near("peak stiffness", np.abs(coupled).max(), peak, "N/mm", 0.02, source)
    angle = np.degrees(np.angle(lumped)).max()
    yield near("peak loss angle", max(found["loss_angle"]["value"]), angle, "deg", 0.02, "lumped")
    yield Check("greatest misfit, 1 to 40 Hz", 100 * np.abs(coupled / lumped - 1).max(), 0, "%", 2, "lumped")
    ends = {"low": 130, "high": 1125}
    steps = ", ".join(_load(name, -force) for name, force in ends.items())
    outputs = ", ".join(f'{name} = {{ step = "{name}", {_SINKING} }}' for name in ends)
    sunk = outputs_of("hydro-mount", [f"steps=[{steps}]", f"outputs={{ {outputs} }}"])
    for name, force in ends.items():
        line = 3.3 * force / 500
        yield near(f"settlement at {force} N", -1e3 * sunk[name], line, "mm", 0.1, "printed as linear", is_aim=True)


def noise() -> Iterator[Check]:
    """Attenuation is the base's rms acceleration over the payload's."""
    oil = ["cavities.upper.fluid=oil", "cavities.lower.fluid=oil", "steps.on.magnetic_field={}"]
    with_oil = 20 * np.log10(50 / outputs_of("hydro-mount-noise", oil)["field_off"])
    for level, printed in ((50, 30), (100, 40)):
        found = outputs_of("hydro-mount-noise", [f"steps.{s}.base_motion.rms={level} m/s^2" for s in ("off", "on")])
        off, on = (20 * np.log10(level / found[name]) for name in ("field_off", "field_on"))
        for name, value in (("oil", with_oil), ("MR fluid, field off", off), ("MR fluid, field on", on)):
            yield Check(f"{name}, {level} m/s²", value, printed, "dB", 3, _PAPER, is_aim=True)
        yield Check(f"best gain on oil, {level} m/s²", max(off, on) - with_oil, 10, "dB", 3, _PAPER, is_aim=True)
