"""Analytical rigid surfaces: their shapes, and the reference nodes that move them."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...mesh.space import MOTIONS, Space
from ...terms.contact.obstacles import Polyline, Pose, RigidShape
from ...terms.profile import Profile, Segment, Swept
from ..reading.actions import DOFS
from ..reading.axes import spanned
from ..reading.cards import Card, Row
from ..reading.deck import Deck
from ..reading.geometry import is_analytical
from ..reading.numbering import qualified


@dataclass(frozen=True, eq=False)
class RigidSurface:
    card: Card
    """Its *RIGID BODY."""
    shape: RigidShape
    node: int
    centre: Floats
    dofs: Ints
    """Those of its reference node that move it in this model."""

    @property
    def keys(self) -> Ints:
        return self.node * DOFS + self.dofs

    def pose(self, values: Floats) -> Pose:
        """From the values of its keys."""
        whole = np.zeros(DOFS)
        whole[self.dofs] = values
        return Pose(tuple(whole[:3].tolist()), tuple(whole[3:].tolist()), tuple(self.centre.tolist()))


def rigid_surfaces_of(deck: Deck, space: Space) -> dict[str, RigidSurface]:
    """By name."""
    cards = {qualified(each, each.word("NAME")): each for each in deck.every("SURFACE") if is_analytical(each)}
    found, dofs = {}, np.array([MOTIONS.index(each) for each in space.motions])
    for body in (each for each in deck.every("RIGIDBODY") if "ANALYTICALSURFACE" in each):
        given = body.word("ANALYTICALSURFACE")
        if not (name := next((each for each in (qualified(body, given), given) if each in cards), "")):
            raise body.error(f"{given} is no surface of TYPE=SEGMENTS, CYLINDER or REVOLUTION. Name one.")
        if any(each in body for each in ("NSET", "ELSET", "TIENSET", "PINNSET")):
            raise body.error("a body with both an analytical surface and nodes is not supported. Give each its own.")
        node = deck.geometry.nodes.one(body.word("REFNODE"), body)
        found[name] = RigidSurface(body, _shape(deck, cards[name], space), node, deck.geometry.points[node], dofs)
    return found


def _shape(deck: Deck, card: Card, space: Space) -> RigidShape:
    rows, kind = list(card.filled_rows()), card.word("TYPE")
    if (kind == "SEGMENTS") != (space.dim == 2):
        raise card.error("a plane model takes TYPE=SEGMENTS, and a solid one CYLINDER or REVOLUTION. Change it.")
    if (first := next((index for index, row in enumerate(rows) if row.word(0) == "START"), None)) is None:
        raise card.error("its first point is missing. Add a line START, x, y.")
    origin: Floats = np.zeros(3)
    axes: Floats = np.eye(3)
    if first:
        if first != {"SEGMENTS": 0, "REVOLUTION": 1, "CYLINDER": 2}[kind]:
            raise rows[0].error("before START come two points, and for a CYLINDER a line with a third. Correct them.")
        origin, second = np.reshape(rows[0].at_most(6).numbers(0, 6), (2, 3))
        if kind == "CYLINDER":  # the third point lies along the negative third axis
            x, z, y = spanned(rows[1], second - origin, origin - rows[1].numbers(0, 3))
            axes = np.array([x, -y, z])
        else:
            axes = spanned(rows[0], second - origin, np.eye(3)[np.abs(second - origin).argmin()])[[2, 0, 1]]
    if place := deck.places.get(card.scope):
        origin, axes = place(origin), axes @ place.turn.T
    return Swept(_drawn(card, rows[first:]), origin, axes, kind == "REVOLUTION")


def _drawn(card: Card, rows: list[Row]) -> RigidShape:
    points, segments = np.array([row.numbers(1, 2) for row in rows]), []
    for row, start, end in zip(rows[1:], points[:-1], points[1:], strict=True):
        if row.word(0) not in ("LINE", "CIRCL") or (start == end).all():
            raise row.error("a segment is a LINE or a CIRCL, and ends at a new point. Correct it.")
        centre = np.array(row.at_most(5).numbers(3, 2)) if row.word(0) == "CIRCL" else None
        if centre is not None:
            first, last = np.linalg.norm([start - centre, end - centre], axis=1)
            if abs(first - last) > 1e-3 * first or np.linalg.norm(start + end - 2 * centre) < 1e-6 * first:
                raise row.error("an arc is under half a circle, with both ends equally far from its centre. Check it.")
        segments.append(Segment(start, end, centre))
    if not segments:
        raise card.error("it has no segment. Add a LINE or a CIRCL after START.")
    if not (fillet := card.number("FILLETRADIUS", 0.0)):
        return Profile(segments)
    if fillet < 0 or any(each.centre is not None for each in segments):
        raise card.error("FILLET RADIUS is supported above zero and between lines. Draw the fillets as CIRCL.")
    with card.blamed():
        (shape := Polyline(points, fillet)).distance(points)  # it refuses fillets that do not fit
    return shape
