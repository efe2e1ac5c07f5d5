"""Local axes, as *TRANSFORM, *ORIENTATION and *SYSTEM give them."""

import numpy as np

from ...arrays import Floats
from ...dofs.axes import Axes, right_handed
from .cards import Card, Row
from .instances import Placement, turning


def placed(axes: Axes, place: Placement | None) -> Axes:
    """The axes of a part, where its instance puts them."""
    if place is None:
        return axes
    return Axes(axes.rows @ place.turn.T, None if axes.origin is None else place(axes.origin), axes.extra)


def axes_of(card: Card, is_cylindrical: bool) -> Axes:
    rows = list(card.rows()) if card.keyword == "ORIENTATION" else []
    first = (rows[0] if rows else card.row()).at_most(9)
    a, b, centre = np.reshape(first.numbers(0, 9), (3, 3))
    extra: Floats = np.eye(3)
    for row in rows[1:]:
        if row.at_most(2).whole(0, 1) not in (1, 2, 3) or row is not rows[1]:
            raise row.error("one line may follow the points, with an axis from 1 to 3 and an angle. Correct it.")
        extra = turning(np.eye(3)[row.whole(0, 1) - 1], row.number(1)).T
    if not is_cylindrical:
        return Axes(spanned(first, a - centre, b - centre), None, extra)
    return Axes(spanned(first, b - a, np.eye(3)[np.abs(b - a).argmin()])[[1, 2, 0]], a, extra)


def spanned(row: Row, along: Floats, beside: Floats) -> Floats:
    """Axes whose first is `along`, and whose second lies towards `beside`."""
    normal = np.cross(along, beside)
    if not np.linalg.norm(normal) > 1e-12 * np.linalg.norm(along) * np.linalg.norm(beside):
        raise row.error("these points give no axes, as they lie together or in line. Move one.")
    return right_handed(along, beside)


def system_of(card: Card) -> Placement | None:
    """That in which the nodes after a *SYSTEM are given."""
    if not (rows := list(card.rows())):
        return None
    origin, along = np.reshape(rows[0].at_most(6).numbers(0, 6), (2, 3))
    if len(rows[0].fields) <= 3:
        return Placement(np.eye(3), origin)
    if rows[1:]:
        return Placement(spanned(rows[1], along - origin, np.array(rows[1].numbers(0, 3)) - origin).T, origin)
    level = (along - origin) * [1, 1, 0]
    return Placement(spanned(rows[0], level, np.cross([0, 0, 1], level)).T, origin)
