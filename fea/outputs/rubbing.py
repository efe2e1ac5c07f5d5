"""Pressure times the distance slid, which is what wears a face."""

import numpy as np

from ..arrays import Floats
from ..dofs.field import DISPLACEMENT
from ..model.converged import ConvergedState
from ..model.model import Model
from ..terms.contact.active_set import Status
from ..terms.contact.contact import Contact
from ..terms.contact.mortar import Face


def rubbing(model: Model, before: ConvergedState, after: ConvergedState) -> Floats:
    """∫ p ds over one increment, by the trapezoid rule, on the nodes of both faces of every contact."""
    mesh, total = model.mesh, np.zeros(len(model.mesh.points))
    measured = mesh.points + model.is_large_strain * after.state[DISPLACEMENT]
    for contact in model.contacts:
        (start, first), (end, last) = (_reading(contact, each) for each in (before, after))
        work, pairing = (first + last) / 2 * (end - start), after.state.active_sets[contact.name].pairing
        total += contact.slave.to_all_nodes @ (work * pairing.areas / contact.slave.areas(measured, model.space))
        if isinstance(master := contact.opponent, Face) and (shares := pairing.mortar.to_master) is not None:
            total += master.to_all_nodes @ (shares @ work / master.areas(measured, model.space))
    return total.clip(min=0)


def _reading(contact: Contact, structure: ConvergedState) -> tuple[Floats, Floats]:
    """The distance slid so far, and the pressure."""
    state, record = structure.state, structure.history.get(contact.name)
    is_closed = state.active_sets[contact.name].status != Status.OPEN
    pressure = state[contact.name][:, 0].clip(min=0) * is_closed
    return record.slip if record else 0 * pressure, pressure
