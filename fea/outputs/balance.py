"""The resultants of loads and reactions, which must cancel."""

import numpy as np

from ..arrays import Floats
from ..dofs.field import DISPLACEMENT
from ..model.converged import ConvergedState
from ..model.model import Model


def balance(model: Model, structure: ConvergedState) -> list[dict[str, str | float]]:
    """For each rigid motion: the loads and the reactions in N or N·m about the origin, and their relative misfit."""
    points, space = model.mesh.points, model.space
    if model.is_large_strain:
        points = points + structure.state[DISPLACEMENT]
    modes = space.rigid_modes(points)
    held = structure.reactions + structure.interaction  # those of a joint cancel, but for a rigid shape's

    def resultant(forces: Floats) -> Floats:
        return np.asarray(np.einsum("ni,nim->m", forces, modes))

    force = (
        float(
            sum(
                np.linalg.norm(each, axis=1).sum()
                for each in (structure.loads, structure.reactions, structure.interaction)
            )
        )
        / 2
    )
    # Supports that only locate a heated body carry round-off alone, which is no measure of the misfit.
    modulus = min(each.law.shear_modulus for each in model.materials.values())
    motion = float(np.abs(structure.state[DISPLACEMENT]).max())
    force = max(force, 1e-8 * modulus * motion * model.mesh.extent)
    reach = float(np.linalg.norm(points, axis=1).max())
    rows: list[dict[str, str | float]] = []
    for name, loads, reactions in zip(space.motions, resultant(structure.loads), resultant(held), strict=True):
        scale = force * (reach if name[0] == "r" else 1.0)
        misfit = abs(loads + reactions) / scale if scale else 0.0
        rows.append({"motion": name, "loads": loads, "reactions": reactions, "scale": scale, "misfit": misfit})
    return rows
