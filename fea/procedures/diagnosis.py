"""Why an increment of the structure failed, in the user's terms. Each piece of advice fits what the step has."""

import numpy as np

from ..assembly.state import State
from ..assembly.term import assemble
from ..dofs.field import DISPLACEMENT
from ..errors import InadmissibleStateError, IncrementError, SingularError, in_mm
from ..linalg.system import System
from ..model.converged import IncrementLoads
from ..model.model import Model
from ..solvers.newton import DivergenceError
from ..terms.contact.collision import CollisionError
from ..terms.contact.settling import AdriftError


def explained(model: Model, error: IncrementError, loads: IncrementLoads, state: State, if_singular: str = "") -> str:
    """The cause, as it follows "because", and what to try. `state` is any that the loads can act on."""
    if isinstance(error, AdriftError):
        return (
            f"the loads move body {error.body}, and no contact holds it back. "
            "Check the direction of the loads, or add a support."
        )
    if isinstance(error, CollisionError):
        return (
            f"the two sides of {error.name} pass through each other near {in_mm(error.position)}. "
            "Name every face that can touch, and make the cells there smaller than the tool with [mesh.local.NAME]."
        )
    if isinstance(error, InadmissibleStateError):
        return f"cells turn inside out near {in_mm(error.position)}. {_for_crushed(model)}"
    if isinstance(error, DivergenceError) and isinstance(error.cause, SingularError) and if_singular and not error.time:
        return if_singular
    place = (
        f" The forces are furthest from balance {_furthest(model, error)}."
        if isinstance(error, DivergenceError)
        else ""
    )
    forces = assemble(loads.terms, state, with_tangent=False).external[DISPLACEMENT]
    is_forced = np.abs(loads.constraints.allowed_part(forces.ravel())).max() > 0
    if is_forced and (not place or not model.is_large_strain):
        ways = ["yields through"] * model.is_plastic + ["slides away"] * bool(model.contacts)
        ways += ["collapses or bursts"] * model.is_large_strain
        return (
            f"this is a limit load: the part {' or '.join(ways) or 'gives way'}, and carries no more.{place} "
            "Lower the load, or move its face by a support in its place, to follow the curve past its peak."
        )
    if model.is_large_strain:
        return f"the cells are too distorted to find an equilibrium, even with damping.{place} {_for_crushed(model)}"
    if model.contacts:
        return (
            f"the faces in contact find no equilibrium, even with damping.{place} "
            "Set large_strain = true if they turn or slide far, and round off a sharp edge there."
        )
    return f"no equilibrium is found.{place} Check the material's values there: it has lost its stiffness."


def _for_crushed(model: Model) -> str:
    fold = " If a face folds there, name it on both sides of a contact." * (
        not any(e.is_with_itself for e in model.contacts)
    )
    return f"Use larger cells there, round off a sharp edge, or ask for less deformation.{fold}"


def _furthest(model: Model, error: DivergenceError) -> str:
    system = error.trial.system
    assert isinstance(system, System)
    sizes = np.abs(system.scale * system.restrict(error.trial.assembler.residual))
    worst = system.constraints.nodes[sizes[: system.split].argmax()]
    return f"near {in_mm(model.mesh.points[worst])}" if worst >= 0 else "on a rigid face"
