"""What the end of a static step says of its stability, of instabilities on its way, and of its seals."""

from dataclasses import replace

import numpy as np

from ..assembly.term import assemble
from ..dofs.kinematics import PrescribedMotion
from ..dofs.rigid_motions import RigidMotions
from ..linalg import direct
from ..linalg.system import System
from ..mesh.bodies import thickness_at
from ..model.converged import ConvergedState
from ..model.model import Model
from ..model.step import Step
from ..terms.contact.active_set import Status
from ..terms.contact.wetting import WettingPressure
from .analysis import Analysis

DAMPED = 0.02
"""Damping that takes more than this share of the work draws a warning."""
_SLENDER, _LARGEST = 10.0, 300_000
"""A model that is not quick to factor is tested if it is this many times as long as thick, up to this many unknowns."""
_HARDENING = 0.01
"""The share of its elastic stiffness that flowing metal keeps, so that a neutral flow is no instability."""


def judge(analysis: Analysis, step: Step) -> None:
    structure, model = analysis.state.structure, step.model
    if structure.work.damped_share > DAMPED:
        analysis.monitor.warn(
            f"{step.key}: the part snaps, buckles or slips suddenly, and damping took "
            f"{100 * structure.work.damped_share:.3g}% of the work to bring it to rest. Each increment is in balance, "
            'but a real part would overshoot. Use type = "transient" to follow that motion.'
        )
    wetting = [
        each for each in (structure.applied.terms if structure.applied else ()) if isinstance(each, WettingPressure)
    ]
    if model.contacts and any(each.wets_all(structure.state) for each in wetting):
        analysis.monitor.warn(
            f"{step.key}: the fluid gets past every contact and wets its whole face, so nothing seals. "
            "Squeeze the seal more, or name only the faces that the fluid could reach."
        )
    if model.is_large_strain and _is_affordable(model):
        with analysis.monitor.phase("solve"):
            count = unstable_modes(model, structure)
        if count:
            analysis.monitor.warn(
                f"{step.key} ends on an unstable branch: the least disturbance would buckle or wrinkle the part, in "
                f"{count} way{'s' * (count > 1)}. Add a small sideways load, or an imperfection, to find its shape."
            )


def _is_affordable(model: Model) -> bool:
    mesh, size = model.mesh, model.dofs.size
    return direct.is_quick(size, mesh.dim) or (
        size <= _LARGEST and mesh.extent > _SLENDER * thickness_at(mesh, mesh.boundary)
    )


def unstable_modes(model: Model, structure: ConvergedState) -> int:
    """The count of motions with a negative stiffness, by Sylvester's law of inertia. What is closed stays closed."""
    assert structure.applied
    state, sets = replace(structure.state, regularisation=_HARDENING), dict(structure.state.active_sets)
    for contact in (each for each in model.contacts if each.friction):
        own = sets[contact.name]
        sets[contact.name] = replace(own, status=np.where(own.status == Status.OPEN, Status.OPEN, Status.STICK))
    kinematics = PrescribedMotion(model.dofs, structure.applied.constraints, state.solution, structure.motions, True)
    tangent = assemble([*model.terms, *structure.applied.terms], replace(state, active_sets=sets), True).tangent
    assert tangent
    system = System(tangent, kinematics.constraints(kinematics.start), is_linear=False)
    holding = [*model.restraints, *(each.holding(sets[each.name]) for each in model.contacts)]
    is_loose = model.contacts and RigidMotions(model.mesh, model.space, system.constraints).loose(holding).size
    matrix = system.matrix()
    matrix = matrix if tangent.is_symmetric else (matrix + matrix.T) / 2
    try:
        found = direct.negative_pivots(matrix, system.scale, system.split, 1e-8 if is_loose else 1e-13)
        # Each multiplier has one. Where other fields have none, a model that is surely stable shows how many are left.
        if (
            found
            > sum(each.size for each in model.dofs.secondary) - bool(model.circuit or model.space.stretches) * found
        ):
            return max(found - direct.negative_pivots(matrix, system.scale, system.split, 10.0), 0)
    except np.linalg.LinAlgError:
        pass
    return 0
