"""How each stored field is shown: its title, units and colours, and how far its deformation is magnified."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fea.arrays import Floats
from fea.model.output_fields import ALIASES
from fea.results import stored
from fea.results.history import History
from fea.units import kinds

from .scales import FLUXES, LENGTHS, PRESSURES, Scale, fitting_unit, magnification

_PLAIN = {"": 1.0}
_UNITS = {
    kinds.LENGTH: LENGTHS,
    kinds.PRESSURE: PRESSURES,
    kinds.VELOCITY: {"m/s": 1.0, "mm/s": 1e-3, "µm/s": 1e-6},
    kinds.ACCELERATION: {"m/s²": 1.0},
    kinds.HEAT_FLUX: FLUXES,
}
_TITLES = {
    "von_mises": "Von Mises",
    "max_shear": "Greatest shear stress",
    **{
        f"{tensor}.principal_{rank}": f"{word} principal {tensor}"
        for tensor in ("stress", "strain")
        for rank, word in enumerate(("Greatest", "Middle", "Least"), 1)
    },
    "life": "Life, log₁₀ of repeats",
    "failure_probability": "Chance of failure",
}
_DECADES = 4
"""The scale of life reaches this far above the shortest; that of the safety factor, so many times the least."""
SWING = 0.08
"""The greatest displacement of a mode or a response as it is drawn, as a share of the model."""


@dataclass(frozen=True)
class Look:
    name: str
    scale: Scale
    zero: float = 0.0

    @classmethod
    def of(cls, history: History, name: str, frame: int = 0) -> "Look":
        name = ALIASES.get(name, name)
        group, _, part = name.partition(".")
        title = _TITLES.get(name) or name.removesuffix(".magnitude").replace("_", " ").replace(".", " ").capitalize()
        units, zero = _UNITS.get(stored.kind_of(name), _PLAIN), 0.0
        if group.endswith("strain") or name == "failure_probability":
            units = {"%": 0.01} | ({"µm/m": 1e-6} if group == "strain" else {})
        # Temperatures are in degrees Celsius if the case uses them anywhere.
        if is_temperature := stored.kind_of(name) == kinds.TEMPERATURE:
            document = json.dumps(history.record["document"], ensure_ascii=False)
            units, zero = ({"°C": 1.0}, 273.15) if re.search("(?i)degC|°C|℃|celsius", document) else ({"K": 1.0}, 0.0)
        if not stored.has_units(history):
            units, zero = _PLAIN, 0.0
        is_rms = step_of(history, frame).get("type") == "random"
        is_signed = not is_rms and (part not in ("", "magnitude") or name in ("pressure", "gap"))
        colours = "plasma" if is_temperature else "viridis_r" if name in ("life", "safety_factor") else "viridis"
        return cls(name, Scale(title + ", rms" * is_rms, units, "coolwarm" if is_signed else colours, is_signed), zero)

    @property
    def is_capped(self) -> bool:
        """Whether the top of its scale stands for all that is above it."""
        return self.name in ("life", "safety_factor", "damage")

    def shown(self, values: Floats) -> Floats:
        """From SI to what the scale measures. A value is NaN where its material lacks the data for it."""
        if not self.is_capped:
            return values - self.zero
        finite = values[np.isfinite(values)]
        if self.name == "damage":
            return values.clip(max=finite.max(initial=0.0) or 1.0)
        least = float(finite.min()) if len(finite) else 1e12
        if self.name == "safety_factor":
            return values.clip(max=max(_DECADES * least, 2.0))
        low = least or 1.0  # nil where the mean stress reaches the strength
        return np.asarray(np.log10(values.clip(low, low * 10**_DECADES)))


def length_unit(history: History) -> tuple[str, float]:
    """For positions: its name and size."""
    if not stored.has_units(history):
        return "", 1.0
    return ("mm", 1e-3) if 1e-4 <= history.mesh.extent < 10 else fitting_unit(history.mesh.extent, LENGTHS)


def shape_words(history: History, frame: int, factor: float) -> str:
    """How the deformation is drawn, as the end of a sentence."""
    if not factor or "displacement" not in history.names(frame):
        return ""
    if step_of(history, frame).get("type") in ("modal", "buckling"):
        return "; a shape, whose size is arbitrary"
    return "; true scale" if factor == 1 else f"; deformation magnified {factor:,.12g} times"


def step_of(history: History, frame: int) -> dict[str, object]:
    return dict(history.record["steps"][history.frames[frame][0]])


def frames_beside(history: History, frame: int) -> list[int]:
    """Those of the same step."""
    return [index for index, (step, _) in enumerate(history.frames) if step == history.frames[frame][0]]


def swings(history: History, frame: int) -> bool:
    """Whether the frame is a shape that vibrates, and not one state among others in time."""
    return step_of(history, frame).get("type") in ("modal", "buckling", "harmonic")


def first_field(history: History, frame: int) -> str:
    """The one to show until another is chosen."""
    names, kind = stored.scalar_names(history, frame), step_of(history, frame).get("type")
    wanted = ["displacement.magnitude"] * swings(history, frame) + ["temperature"] * (kind == "heat")
    return next(name for name in (*wanted, "von_mises", "temperature", *names) if name in names)


def loaded_frame(history: History, frame: int) -> int | None:
    """The frame about whose deformed shape this one vibrates, if that is not the shape at rest."""
    earlier = (i for i in reversed(range(frame)) if "balance" in history.record["steps"][history.frames[i][0]])
    is_about = "vibration" in step_of(history, frame) and history.record.get("is_large_strain")
    return next(earlier, None) if is_about else None


def deformation_factor(history: History, frame: int) -> float:
    """One for a whole step, or for each shape that vibrates. Magnified, faces in contact would cross."""
    names = history.names(frame)
    if "displacement" not in names or step_of(history, frame).get("type") == "random":
        return 0.0
    if swings(history, frame):
        return float(f"{SWING * history.mesh.extent / (_greatest(history, [frame]) or 1.0):.2g}")
    if history.record.get("is_large_strain") or "contact_pressure" in names:
        return 1.0
    return magnification(_greatest(history, evenly(frames_beside(history, frame), 60)), history.mesh.extent)


def _greatest(history: History, frames: Sequence[int]) -> float:
    return max(float(np.linalg.norm(history.field(frame, "displacement"), axis=1).max()) for frame in frames)


def evenly(frames: Sequence[int], most: int) -> list[int]:
    """Some of them, with the last."""
    return sorted({frames[round(each)] for each in np.linspace(len(frames) - 1, 0, min(most, len(frames)))})
