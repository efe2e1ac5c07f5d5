"""Solids that touch are made to share their faces, and each old solid and face is traced to its new pieces."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import gmsh
import numpy as np
from scipy.spatial import KDTree

from fea.arrays import Floats
from fea.errors import InputError, suggest
from fea.geometry.reader import Bonded, alone
from fea.geometry.session import NOUNS, Entity, boundary, failing_as, set_options
from fea.mesh.bodies import components

from .sewing import box_of

Pieces = dict[Entity, list[Entity]]
_FAILED = "its solids could not be bonded ({}). Set geometry.bonded = false, and join them with [ties]."
_ROUND_OFF = 1e-6
"""Of a model's size: what coordinates of seven digits, or a chain of placements, can leave between solids that meet."""


def groups_of(bonded: Bonded, bodies: list[Entity], names: Mapping[str, list[Entity]]) -> list[list[Entity]]:
    """Lists that have a solid in common are one group."""
    rows = {body: row for row, body in enumerate(bodies)}
    known = [name for name, entities in names.items() if entities[0] in rows]
    links = []
    for group in [known] if bonded is True else bonded or ():
        for name in (name for name in group if name not in known):
            raise InputError(f'the geometry has no solid named "{name}". {suggest(name, known)}', "geometry.bonded")
        members = [rows[each] for name in group for each in names[name]]
        links += [(members[0], each) for each in members]
    labels = components(len(bodies), np.array(links, int).reshape(-1, 2))
    owners: dict[int, int] = {}
    for body, label in zip(bodies, labels, strict=True):
        if any(owners.setdefault(side, label) != label for side in boundary(body)):
            raise InputError(
                "solids share a face in the file itself. Export them as separate parts.", "geometry.bonded"
            )
    return [[body for body in bodies if labels[rows[body]] == label] for label in range(labels.max() + 1)]


def tolerance_of(bodies: list[Entity], stated: float) -> float:
    """The distance within which solids meet: what their file states, or else round-off; but never that of a feature."""
    size = float(np.linalg.norm(np.ptp(box_of(bodies), axis=0)))
    lengths = (gmsh.model.occ.getMass(*each) for each in gmsh.model.getEntities(1))
    shortest = min((each for each in lengths if each > _ROUND_OFF * size), default=size)  # a cone's tip has no length
    return min(max(stated, _ROUND_OFF * size), shortest / 10, 1e-3 * size)


@dataclass(frozen=True)
class _Side:
    """What is known of a face, or in 2D of an edge, from before the bonding."""

    mark: Floats
    box: Floats


def bond(groups: list[list[Entity]], tolerance: float) -> Pieces:
    """The pieces that each solid and face becomes. Of a face that is partly covered, the part that is left open.

    gmsh traces solids, but loses faces; so those are found by their size and place, or else by a cut with a copy.
    """
    if not groups:
        return {}
    sides = {body: _sides([body]) for group in groups for body in group}
    size = float(np.linalg.norm(np.ptp(box_of(list(sides)), axis=0)))
    old = {side: _Side(_mark(side, size), box_of([side])) for own in sides.values() for side in own}
    pieces: Pieces = {}
    with alone(b"", ".brep") as saved, failing_as(_FAILED), _fuzzy(tolerance):
        gmsh.write(saved)
        for group in groups:
            pieces |= zip(group, gmsh.model.occ.fragment(group[:1], group[1:])[1], strict=True)
        gmsh.model.occ.synchronize()
        doubtful: Pieces = {}
        for body, own in sides.items():
            traced = _traced([old[side] for side in own], _sides(pieces[body]), size, tolerance)
            for side, (parts, is_sure) in zip(own, traced, strict=True):
                (pieces if is_sure else doubtful)[side] = parts
        if doubtful:
            pieces |= zip(
                doubtful, _cut([(old[side], near) for side, near in doubtful.items()], saved, size), strict=True
            )
    for side in old:
        pieces[side] = [each for each in pieces[side] if len(gmsh.model.getAdjacencies(*each)[0]) == 1] or pieces[side]
    return pieces


@contextmanager
def _fuzzy(tolerance: float) -> Iterator[None]:
    before = gmsh.option.getNumber("Geometry.ToleranceBoolean")
    set_options({"Geometry.ToleranceBoolean": tolerance})
    try:
        yield
    finally:
        set_options({"Geometry.ToleranceBoolean": before})


def _sides(bodies: list[Entity]) -> list[Entity]:
    return sorted({(body[0] - 1, tag) for body in bodies for tag in boundary(body)})


def _traced(old: list[_Side], new: list[Entity], size: float, tolerance: float) -> Iterator[tuple[list[Entity], bool]]:
    """For each old side, its pieces and True; or those that may be, and False."""
    marks, slack = np.array([_mark(each, size) for each in new]), max(_ROUND_OFF * size, 2 * tolerance)
    gaps = [np.abs(marks - each.mark).max(axis=1) for each in old]
    found = [[new[each.argmin()]] if each.min() < 1e-9 else [] for each in gaps]
    rest = {each: box_of([each]) for each in sorted(set(new) - {same[0] for same in found if same})}
    for side, same in zip(old, found, strict=True):
        low, high = side.box + slack * np.array([[-1], [1]])
        inside = [each for each, box in rest.items() if (box[0] >= low).all() and (box[1] <= high).all()]
        if same or _make_up(inside, side, size, 1e-6 + 4 * tolerance / np.ptp(side.box, axis=0).max()):
            yield same or inside, True
        else:
            yield [each for each, box in rest.items() if (box[0] <= high).all() and (box[1] >= low).all()], False


def _cut(sides: list[tuple[_Side, list[Entity]]], saved: str, size: float) -> list[list[Entity]]:
    """Of the pieces near each old side, those that lie on it. The old model is added only now, so it takes no tags."""
    occ, found = gmsh.model.occ, []
    copies = occ.importShapes(saved)
    occ.synchronize()
    copied = _sides(copies)
    tree = KDTree([_mark(each, size) for each in copied])
    for side, near in sides:
        twin = copied[tree.query(side.mark)[1]]
        found.append([each for each in near if _lies_on(each, twin)])
        if not _make_up(found[-1], side, size, 0.01):
            raise InputError(_FAILED.format(f"a {NOUNS[twin[0]]} changed its size"))
    occ.remove(copies, recursive=True)
    occ.synchronize()
    return found


def _make_up(pieces: list[Entity], side: _Side, size: float, share: float) -> bool:
    whole = sum(gmsh.model.occ.getMass(*each) / size ** each[0] for each in pieces)
    return bool(abs(whole - side.mark[0]) <= share * side.mark[0])


def _mark(side: Entity, size: float) -> Floats:
    occ = gmsh.model.occ
    return np.array([occ.getMass(*side) / size ** side[0], *(each / size for each in occ.getCenterOfMass(*side))])


def _lies_on(piece: Entity, side: Entity) -> bool:
    occ = gmsh.model.occ
    common, _ = occ.intersect(occ.copy([piece]), occ.copy([side]))
    shared = sum(occ.getMass(*each) for each in common if each[0] == side[0])
    occ.remove(common, recursive=True)
    return bool(shared > 0.5 * occ.getMass(*piece))


def overlap(bodies: list[Entity], pieces: Pieces) -> str:
    """The names of the first two bodies that have a piece in common."""
    owners: dict[Entity, int] = {}
    for number, body in enumerate(bodies, 1):
        for piece in pieces.get(body, ()):
            if owners.setdefault(piece, number) != number:
                return f"{NOUNS[body[0]]}_{owners[piece]} and {NOUNS[body[0]]}_{number}"
    return ""
