"""Heat across ties and contacts: *GAP CONDUCTANCE."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Sparse
from ...assembly.state import State
from ...dofs.field import DISPLACEMENT
from ...terms.contact.contact import Contact
from ...terms.contact.tie import Tie
from ...terms.heat.conductance import PERFECT, ThermalContact, across_joint, across_tie
from ...units.curves import Curve
from ..reading.cards import Card
from .structure import DeckModel


@dataclass(frozen=True, eq=False)
class ClearanceConductance(ThermalContact):
    """`closed` is its conductance over the clearance, and past its last row no heat crosses. This is Abaqus's."""

    def matrix(self, state: State | None) -> Sparse:
        contact = self.contact
        own = state.active_sets[contact.name] if state else contact.initial
        gaps = contact.gaps(state[DISPLACEMENT] if state else 0 * contact.slave.mesh.points, own)
        values = self.closed(gaps) * (gaps <= self.closed.knots[-1] + 1e-6 * contact.slave.sizes)
        return across_joint(
            own.pairing.mortar, self.to_model, np.minimum(values, self.greatest) * own.pairing.is_paired
        )


def conductances(structure: DeckModel, conductivity: float) -> tuple[list[Sparse], list[ThermalContact]]:
    """Those that are constant, and those that follow their contact. `conductivity` is the greatest of the model."""
    same, perfect = sparse.eye_array(len(structure.mesh.points), format="csr"), PERFECT * conductivity
    constant, following = list[Sparse](), list[ThermalContact]()
    for joint, pair in structure.joints(structure.deck.steps[0].is_large).items():
        card = pair.behaviours.get("GAPCONDUCTANCE")
        if not card and pair.row.card.keyword != "TIE":
            continue
        curve, is_of_clearance = Curve.constant(np.inf), False
        if card:
            curve, is_of_clearance = _curve(card), structure.deck.is_abaqus and "PRESSURE" not in card
        if isinstance(joint, Tie):
            if card and curve.is_table and not is_of_clearance and np.ptp(curve.values):
                raise card.error("a conductance over pressure is not supported in tied contact. Give one value.")
            value = curve.values[0]
            constant.append(across_tie(joint, same, lambda face, h=value: np.minimum(perfect / face.sizes, h)))  # type: ignore[misc]
        elif isinstance(pair.master, type(pair.slave)):
            assert isinstance(joint, Contact)
            kind = ClearanceConductance if is_of_clearance else ThermalContact
            following.append(kind(joint, curve, 0.0, perfect / joint.slave.sizes, same))
        else:
            raise pair.row.error("heat into an analytical surface is not supported. Use *FILM on the slave faces.")
    return constant, following


def _curve(card: Card) -> Curve:
    table = np.reshape([row.at_most(3).numbers(0, 3) for row in card.filled_rows()], (-1, 3))
    if not len(table) or np.ptp(table[:, 2]) or (np.diff(table[:, 1]) <= 0).any() or table[:, 0].min() < 0:
        raise card.error(
            "give lines of a conductance of zero or more and a pressure or clearance that rises, at one temperature."
        )
    return Curve(tuple(table[:, 1].tolist()), tuple(table[:, 0].tolist()))
