"""The fields that an output can name."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats
from ..units import kinds

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
"""The order of a symmetric tensor's components, which is VTK's."""
_TO_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
OF = {"cavity_pressure": "cavities", "cavity_volume": "cavities", "channel_flow": "channels", "spring_force": "springs"}
"""The sources that belong to a named thing, each with its group."""
_WHOLE = ("frequency", "effective_mass", "damping_ratio", "buckling_factor", "force_transmissibility", *OF)
_TOTALS = (
    *_WHOLE,
    "dynamic_stiffness",
    "loss_angle",
    "reaction",
    "reaction_moment",
    "energy",
    "contact_force",
    "contact_area",
    "formula",
    "heat_flow",
    "melt_depth",
)
STATE = "state."
"""How the name of a law's variable starts."""
THERMAL = (
    "temperature",
    "peak_temperature",
    "cooling_rate",
    "temperature_gradient",
    "heat_flux",
    "heat_flow",
    "melt_depth",
)


@dataclass(frozen=True)
class OutputField:
    source: str
    """The quantity that it is read from."""
    kind: kinds.Kind
    pick: Callable[[Floats], Floats]
    """(..., components of the source) -> (...)"""

    @property
    def is_total(self) -> bool:
        """Whether it is summed over a place, and has no value at a point."""
        return self.source in _TOTALS

    @property
    def has_place(self) -> bool:
        return self.source not in _WHOLE

    @property
    def is_thermal(self) -> bool:
        return self.source in THERMAL

    @property
    def jumps(self) -> bool:
        """Whether it has two values where materials meet."""
        return self.source.startswith(STATE) or self.source in (
            "strain",
            "stress",
            "energy_density",
            "plastic_strain",
            "cycle",
            "spectral_life",
            "heat_flux",
            "temperature_gradient",
        )


def von_mises(stress: Floats) -> Floats:
    normal = stress[..., :3] - np.roll(stress[..., :3], 1, axis=-1)
    return np.asarray(np.sqrt((normal**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1)))


def as_matrices(tensor: Floats) -> Floats:
    return tensor[..., _TO_MATRIX]


def _principal(rank: int, tensor: Floats) -> Floats:
    return np.linalg.eigvalsh(tensor[..., _TO_MATRIX])[..., -rank]


def _component(index: int, values: Floats) -> Floats:
    return values[..., index]


def _axes(source: str, kind: kinds.Kind) -> dict[str, OutputField]:
    return {f"{source}.{axis}": OutputField(source, kind, partial(_component, i)) for i, axis in enumerate("xyz")}


def _vector(source: str, kind: kinds.Kind) -> dict[str, OutputField]:
    fields = _axes(source, kind)
    return fields | {
        f"{source}.magnitude": OutputField(source, kind, lambda each: np.asarray(np.linalg.norm(each, axis=-1)))
    }


def _tensor(source: str, kind: kinds.Kind) -> dict[str, OutputField]:
    fields = {
        f"{source}.{name}": OutputField(source, kind, partial(_component, i)) for i, name in enumerate(COMPONENTS)
    }
    return fields | {
        f"{source}.principal_{rank}": OutputField(source, kind, partial(_principal, rank)) for rank in (1, 2, 3)
    }


FIELDS = {
    **_vector("displacement", kinds.LENGTH),
    **_tensor("strain", kinds.NUMBER),
    **_tensor("stress", kinds.PRESSURE),
    "von_mises": OutputField("stress", kinds.PRESSURE, von_mises),
    "max_shear": OutputField(
        "stress", kinds.PRESSURE, lambda stress: (_principal(1, stress) - _principal(3, stress)) / 2
    ),
    "pressure": OutputField("stress", kinds.PRESSURE, lambda stress: -stress[..., :3].mean(axis=-1)),
    "energy_density": OutputField("energy_density", kinds.ENERGY_DENSITY, partial(_component, 0)),
    "energy": OutputField("energy", kinds.ENERGY, partial(_component, 0)),
    "plastic_strain": OutputField("plastic_strain", kinds.NUMBER, partial(_component, 0)),
    "contact_pressure": OutputField("contact", kinds.PRESSURE, partial(_component, 0)),
    "contact_shear": OutputField("contact", kinds.PRESSURE, partial(_component, 1)),
    "gap": OutputField("contact", kinds.LENGTH, partial(_component, 2)),
    "slip": OutputField("contact", kinds.LENGTH, partial(_component, 3)),
    "contact_status": OutputField("contact", kinds.NUMBER, partial(_component, 4)),
    "contact_area": OutputField("contact_area", kinds.AREA, partial(_component, 5)),
    "wear_depth": OutputField("contact_wear", kinds.LENGTH, partial(_component, 0)),
    # An output gives these the `pick` of its own materials and cycle.
    **dict.fromkeys(
        ("life", "damage", "safety_factor", "failure_probability"), OutputField("cycle", kinds.NUMBER, np.asarray)
    ),
    **_vector("contact_force", kinds.FORCE),
    **_vector("reaction", kinds.FORCE),
    **_vector("reaction_moment", kinds.MOMENT),
    "temperature": OutputField("temperature", kinds.TEMPERATURE, partial(_component, 0)),
    "peak_temperature": OutputField("peak_temperature", kinds.TEMPERATURE, partial(_component, 0)),
    "cooling_rate": OutputField("cooling_rate", kinds.TEMPERATURE_RATE, partial(_component, 0)),
    **_vector("temperature_gradient", kinds.TEMPERATURE_GRADIENT),
    **_vector("heat_flux", kinds.HEAT_FLUX),
    "heat_flow": OutputField("heat_flow", kinds.POWER, np.asarray),
    "melt_depth": OutputField("melt_depth", kinds.LENGTH, np.asarray),
    **_vector("velocity", kinds.VELOCITY),
    **_vector("acceleration", kinds.ACCELERATION),
    **_vector("spring_force", kinds.FORCE),
    "cavity_pressure": OutputField("cavity_pressure", kinds.PRESSURE, partial(_component, 0)),
    "cavity_volume": OutputField("cavity_volume", kinds.VOLUME, partial(_component, 0)),
    "channel_flow": OutputField("channel_flow", kinds.FLOW, partial(_component, 0)),
    "frequency": OutputField("frequency", kinds.FREQUENCY, np.asarray),
    "damping_ratio": OutputField("damping_ratio", kinds.NUMBER, np.asarray),
    "buckling_factor": OutputField("buckling_factor", kinds.NUMBER, np.asarray),
    "spectral_life": OutputField("spectral_life", kinds.TIME, np.asarray),
    **_axes("effective_mass", kinds.MASS),
    **_axes("transmissibility", kinds.NUMBER),
    **_axes("force_transmissibility", kinds.NUMBER),
    **_axes("dynamic_stiffness", kinds.STIFFNESS),
    **_axes("loss_angle", kinds.ANGLE),
}


def components_of(shape: tuple[int, ...]) -> list[str]:
    """The endings that name the entries of a law's variable with this shape."""
    if shape in ((3,), (3, 3)):
        return ["." + "".join(axes) for axes in itertools.product("xyz", repeat=len(shape))]
    return [f".{index + 1}" for index in range(math.prod(shape))] if shape else [""]


def state_field(name: str) -> OutputField:
    """The field of a name such as "state.damage" or "state.back_stress.xy"."""
    variable, dot, ending = name.removeprefix(STATE).partition(".")
    endings = components_of((3,) * len(ending)) if ending.isalpha() else [dot + ending]
    index = int(ending) - 1 if ending.isdigit() else endings.index(dot + ending) if dot + ending in endings else 0
    return OutputField(STATE + variable, kinds.NUMBER, partial(_component, index))


ALIASES = {
    **{
        name: f"{name}.magnitude"
        for name in ("displacement", "velocity", "acceleration", "temperature_gradient", "heat_flux")
    },
    "stress.von_mises": "von_mises",
    **{f"{tensor}.{name[::-1]}": f"{tensor}.{name}" for tensor in ("strain", "stress") for name in COMPONENTS[3:]},
}
