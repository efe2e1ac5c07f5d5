"""Temperature: at the end of a step, at its highest, and as a film."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fea.arrays import Floats

from .grids import surface_of
from .looks import Look, evenly
from .scales import FLUXES, Scale
from .scene import Scene

_FILM = range(5, 61)
"""How many frames make one."""


def draw_heat(scene: Scene, step: int, frames: Sequence[int], fields: Mapping[str, Floats], is_last: bool) -> None:
    canvas, record, look = scene.canvas, scene.history.record, Look.of(scene.history, "temperature")
    scale, zero, now, peak = look.scale, look.zero, fields["temperature"], fields["peak_temperature"]
    with canvas.picture(step, "Temperature at the end of the step."):
        canvas.contours(scene.rest, scene.every, now - zero, scale)
    has_cooled = (peak - now).max() > 0.05 * np.ptp([peak, now]) and record["steps"][step]["duration"]
    if is_last and has_cooled:
        with canvas.picture(step, "The highest temperature that each point has reached."):
            canvas.contours(scene.rest, scene.every, peak - zero, scale)
    if is_last and scene.mesh.dim == 3:
        with canvas.picture(step, f"{'That' if has_cooled else 'Temperature'}, cut open at the middle."):
            canvas.cut(scene.rest, scene.mesh.blocks, scene.every, (peak if has_cooled else now) - zero, scale)
    errors = fields.get("heat_flux_error", np.zeros(1))
    if is_last and np.ptp(now) > 1e-3 and errors.any() and errors.max() > 1e-3 * np.abs(fields["heat_flux"]).max():
        with canvas.picture(step, "Error indicator: how far the heat fluxes of neighbouring cells differ."):
            canvas.contours(scene.rest, scene.every, errors, Scale("Flux error", FLUXES, "magma_r"))
    if record["steps"][step]["duration"] and len(frames) >= _FILM[0]:
        chosen = evenly(frames, _FILM[-1])
        canvas.film(step, "Temperature through the step.", _film(scene, chosen, scale, zero))


def _film(scene: Scene, frames: Sequence[int], scale: Scale, zero: float) -> Iterator[str]:
    history, canvas = scene.history, scene.canvas

    def temperatures(frame: int) -> Floats:
        return history.field(frame, "temperature") - zero

    surface = surface_of(scene.rest, scene.every, temperatures(frames[0]))
    canvas.clear()
    canvas.colour(surface, np.array([(each.min(), each.max()) for each in map(temperatures, frames)]), scale)
    canvas.outline(scene.rest, scene.every)
    canvas.aim()
    for frame in frames:
        surface["values"][:] = surface_of(scene.rest, scene.every, temperatures(frame))["values"]
        yield f"{history.frames[frame][1]:.4g} s"
