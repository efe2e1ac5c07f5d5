"""Why an increment of the structure failed, in the user's terms."""

import numpy as np

from ..errors import InadmissibleStateError, IncrementError, in_mm
from ..linalg.system import System
from ..model.model import Model
from ..solvers.newton import DivergenceError
from ..terms.contact.settling import AdriftError


def explained(model: Model, error: IncrementError) -> str:
    """The cause, as it follows "because", and what to try."""
    if isinstance(error, InadmissibleStateError):
        return (
            f"cells turn inside out near {in_mm(error.position)}. Use larger or better shaped cells there, "
            "round off a sharp edge, give bulging rubber a contact to fold on to, or lower the load."
        )
    if isinstance(error, AdriftError):
        return (
            f"the loads move body {error.body}, and no contact holds it back. "
            "Check the direction of the loads, add a support, or move the body by a displacement."
        )
    assert isinstance(error, DivergenceError)
    if error.changing:
        contact, node = error.changing
        return (
            f"{contact.name} chatters: it keeps opening, closing or slipping near {in_mm(model.mesh.points[node])}. "
            "Refine the mesh there, round off a sharp edge, or lower the friction."
        )
    system = error.trial.system
    assert isinstance(system, System)
    sizes = np.abs(system.scale * system.restrict(error.trial.assembler.residual))
    worst = system.constraints.nodes[sizes[: system.split].argmax()]
    place = f"near {in_mm(model.mesh.points[worst])}" if worst >= 0 else "on a rigid face"
    return (
        f"no equilibrium is found, and the forces are furthest from it {place}. "
        "This looks like a limit load: the part yields through, buckles, folds or slides. "
        "Lower the load, or apply a displacement in its place to follow the curve past its peak."
    )
