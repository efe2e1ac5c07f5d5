"""The fields of contact, on the nodes of both faces."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Floats
from ..dofs.field import DISPLACEMENT
from ..model.converged import ConvergedState
from ..model.model import Model
from ..terms.contact.active_set import ActiveSet, Status
from ..terms.contact.contact import Contact
from ..terms.contact.mortar import Face

COLUMNS = ("contact_pressure", "contact_shear", "gap", "slip", "contact_status", "contact_area")
"""The area is each node's share of what is closed; it has a meaning only in a sum."""


def contact_fields(model: Model, structure: ConvergedState, only: Sequence[Contact] = ()) -> Floats:
    """(nodes, columns); zero away from the contacts. A node in two contacts has their sum, and the nearer gap."""
    mesh, state = model.mesh, structure.state
    displacements = state[DISPLACEMENT]
    moved = mesh.points + displacements
    measured = moved if model.is_large_strain else mesh.points
    fields = np.zeros((len(mesh.points), len(COLUMNS)))
    fields[:, 2] = np.inf
    for contact in only or model.contacts:
        active: ActiveSet = state.active_sets[contact.name]
        pairing, is_closed = active.pairing, active.status != Status.OPEN
        tractions = state[contact.name] * is_closed[:, None]
        record = structure.history.get(contact.name)
        stresses = np.column_stack([tractions[:, 0].clip(min=0), np.linalg.norm(tractions[:, 1:], axis=1)])
        gaps = np.where(
            pairing.is_paired,
            contact.gaps(displacements, active) - active.allowance,
            _distances(contact, active, moved),
        )
        others = np.column_stack([gaps, record.slip if record else 0 * gaps, active.status])
        # A node that only partly faces the other side has its traction spread over all its area, to keep the force.
        covered = pairing.areas / contact.slave.areas(measured, model.space)
        _add(fields, contact.slave, stresses * covered[:, None], others, is_closed * pairing.areas)
        if isinstance(master := contact.opponent, Face):
            shares = pairing.mortar.to_master
            gaps = scipy.spatial.KDTree(moved[mesh.nodes(contact.slave.place)]).query(moved[master.nodes])[0]
            gaps = gaps + contact.is_with_itself * mesh.extent
            theirs, pressed, area = np.column_stack([gaps, 0 * gaps, 0 * gaps]), np.zeros((len(gaps), 2)), 0 * gaps
            if shares is not None:
                areas, faced = master.areas(measured, model.space), shares @ (1.0 * pairing.is_paired)
                rows = faced > 1e-3 * areas
                theirs[rows] = (shares @ (others * pairing.is_paired[:, None]))[rows] / faced[rows, None]
                pressed, area = shares @ stresses / areas[:, None], shares @ (1.0 * is_closed)
            _add(fields, master, pressed, theirs, area)
    return np.where(np.isfinite(fields), fields, 0.0)


def _distances(contact: Contact, active: ActiveSet, moved: Floats) -> Floats:
    """The gap of slave nodes that face nothing."""
    own, opponent = moved[contact.slave.nodes], contact.opponent
    if contact.is_with_itself:
        return np.full(len(own), contact.slave.mesh.extent)
    if isinstance(opponent, Face):
        return np.asarray(scipy.spatial.KDTree(moved[opponent.mesh.nodes(opponent.place)]).query(own)[0])
    return np.abs(opponent.distance(active.pairing.poses[1].undo(own))[0])


def _add(fields: Floats, face: Face, stresses: Floats, others: Floats, areas: Floats) -> None:
    nodes, spread = face.mesh.nodes(face.place), face.to_all_nodes
    fields[:, :2] += spread @ stresses
    gaps, slips, statuses = (spread @ others)[nodes].T
    fields[nodes, 2] = np.minimum(fields[nodes, 2], gaps)
    fields[nodes, 3:5] = np.maximum(fields[nodes, 3:5], np.column_stack([slips, statuses]))
    fields[face.nodes, 5] += areas
