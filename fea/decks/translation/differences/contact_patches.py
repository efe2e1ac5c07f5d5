"""The difference in contact, which only the solution shows."""

from ....monitor import Monitor
from ....outputs.frame import OutputFrame
from ....outputs.outcome import Observer, Outcome
from ....terms.contact.active_set import Status
from ..step_loads import DeckLoads
from .difference import Difference

_WIDE = 12
"""On a patch with this many nodes across, the methods of contact agree."""


class ContactPatches(Observer):
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        increment, loads = frame.increment, frame.increment.step.loads
        assert isinstance(loads, DeckLoads)
        structure, sets = loads.structure, increment.structure.state.active_sets
        if loads.step.is_perturbation or not loads.step.is_mechanical:
            return
        for joint, pair in structure.joints(loads.step.is_large).items():
            if not (own := sets.get(joint.name)):
                continue
            closed = int((own.status != Status.OPEN).sum())
            if 0 < closed < min(len(own.status), _WIDE ** (structure.mesh.dim - 1)):
                words = (
                    f"a patch of this contact is only a few nodes wide, where {structure.deck.dialect.name}'s "
                    "method may differ from ours by some percent. Refine the mesh there."
                )
                self._monitor.warn(Difference.at("contact", pair.row.card, words))
