"""A stored result, made ready for drawing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fea.arrays import Floats, in_3d
from fea.mesh.mesh import Block
from fea.results.history import History
from fea.results.stored import has_units

from .canvas import Canvas
from .facets import outer
from .scales import magnification, round_factor

_SLENDER = 16
"""A section this many times longer than it is high is drawn stretched."""


class Scene:
    def __init__(self, history: History, folder: Path) -> None:
        self.history, self.stretch, remark = history, np.ones(3), ""
        spans = np.ptp(history.mesh.points, axis=0)
        if len(spans) == 2 and spans.max() >= _SLENDER * spans.min():
            factor = self.stretch[spans.argmin()] = round_factor(spans.max() / spans.min() / 4)
            remark = f" Stretched {factor:,.0f} times along {'xy'[spans.argmin()]}."
        mesh = self.mesh = replace(history.mesh, points=history.mesh.points * self.stretch[: len(spans)])
        self.names: list[str] = [each["name"] for each in history.record["materials"]]
        self.regions = [mesh.region(np.flatnonzero(history.cell_materials == i)) for i in range(len(self.names))]
        self.faces = [outer(mesh, region) for region in self.regions]
        """Of each material."""
        self.every: Sequence[Block] = [block for faces in self.faces for block in faces]
        self.is_layered = mesh.dim == 3 and len(self.names) > 3
        """Supports would hide where its materials lie, and the stress in the stiffest would hide that in the rest."""
        self.rest = in_3d(mesh.points)
        self.canvas = Canvas(mesh.dim, folder, remark, has_units(history))

    @cached_property
    def greatest_stress(self) -> float:
        """Von Mises, at the end of any step that is in balance."""
        history = self.history
        ends = {
            step: frame for frame, (step, _) in enumerate(history.frames) if "balance" in history.record["steps"][step]
        }
        return max(float(history.field(frame, "von_mises").max()) for frame in ends.values())

    def is_true(self, fields: Mapping[str, Floats]) -> bool:
        """Whether to draw the deformation as it is. Magnified, faces in contact would pass through each other."""
        return bool(self.history.record.get("is_large_strain") or "contact_pressure" in fields)

    def magnified(self, displacements: Floats, is_true: bool) -> tuple[float, str]:
        """The factor on the displacements, and words for it."""
        greatest = float(np.linalg.norm(displacements * self.stretch, axis=1).max())
        factor = 1.0 if is_true else magnification(greatest, self.mesh.extent)
        return factor, "true scale" if factor == 1 else f"deformation magnified {factor:,.0f} times"

    def moved(self, displacements: Floats, is_true: bool) -> tuple[Floats, str]:
        """The deformed points, and words for their scale."""
        factor, words = self.magnified(displacements, is_true)
        return self.rest + factor * displacements * self.stretch, words
