"""Hold a body that only contact holds, while its contacts are still open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Sparse
from ...assembly.state import State
from ...dofs.field import DISPLACEMENT
from ...dofs.rigid_motions import RigidMotions
from ...errors import IncrementError
from .active_set import ActiveSet, Status
from .contact import Contact


class AdriftError(IncrementError):
    """The loads move a body, and no contact lies in its way."""

    def __init__(self, body: str) -> None:
        self.body = body


def settle(
    motions: RigidMotions, ties: list[Sparse], contacts: Sequence[Contact], state: State, loads: Floats
) -> tuple[State, bool]:
    """Close the nodes that a loose body would meet first on its way, and stop the last slipping ones.

    Newton's method then finds the true set. Also gives whether a body with no load on it is still loose.
    """
    actives = {each: replace(own := state.active_sets[each.name], status=own.status.copy()) for each in contacts}
    gaps = {contact: contact.gaps(state[DISPLACEMENT], active) for contact, active in actives.items()}
    while (loose := motions.loose([*ties, *(contact.holding(active) for contact, active in actives.items())])).size:
        drive = loose @ (loose.T @ (motions.at_nodes.T @ loads.ravel()))
        is_loaded = np.linalg.norm(drive) > 1e-7 * np.abs(loads).sum()
        if _stick_one(motions, actives, loose, loads.ravel()) or (
            is_loaded and _close_first(actives, gaps, motions.at_nodes @ drive)
        ):
            continue
        if is_loaded:
            raise AdriftError(motions.name(drive))
        break
    return replace(state, active_sets={**state.active_sets, **{c.name: each for c, each in actives.items()}}), bool(
        loose.size
    )


def _stick_one(motions: RigidMotions, actives: Mapping[Contact, ActiveSet], loose: Floats, loads: Floats) -> bool:
    """Of the nodes whose slip the unbalanced force would reverse, or else of all, the one that slips least."""
    rough = {contact: active for contact, active in actives.items() if contact.friction}
    limits = {
        contact: contact.friction * active.trial[:, 0].clip(min=0) * (active.status == Status.SLIP)
        for contact, active in rough.items()
    }
    for contact, active in rough.items():
        loads = (
            loads
            - active.pairing.sliding.T @ ((active.pairing.areas * limits[contact])[:, None] * active.directions).ravel()
        )
    modes = motions.at_nodes @ loose
    for contact, active in rough.items():
        slides = (active.pairing.sliding @ modes).reshape(*active.directions.shape, -1)
        candidates = (active.status == Status.SLIP) & (np.abs(slides).max(axis=(1, 2)) > 1e-3)
        reversing = candidates & (((slides @ (modes.T @ loads)) * active.directions).sum(axis=1) < 0)
        if candidates.any():
            excess = np.linalg.norm(active.trial[:, 1:], axis=1) - limits[contact]
            active.status[np.where(reversing if reversing.any() else candidates, excess, np.inf).argmin()] = (
                Status.STICK
            )
            return True
    return False


def _close_first(actives: Mapping[Contact, ActiveSet], gaps: Mapping[Contact, Floats], motion: Floats) -> bool:
    """Move the gaps along `motion` until one closes."""
    rates = {contact: active.pairing.opening @ motion / np.abs(motion).max() for contact, active in actives.items()}
    travels = {}
    for contact, active in actives.items():
        is_closing = (active.status == Status.OPEN) & (rates[contact] < -1e-4)
        travels[contact] = np.where(is_closing, gaps[contact] / np.abs(rates[contact]).clip(min=1e-4), np.inf)
    travel = min(each.min() for each in travels.values())
    if travel == np.inf:
        return False
    for contact, active in actives.items():
        active.status[travels[contact] <= travel + 1e-6 * contact.slave.sizes] = (
            Status.STICK if contact.friction else Status.SLIP
        )
        gaps[contact][:] += travel * rates[contact]
    return True
