"""From the contacts and ties of a case to terms."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError, blame
from ...mesh.measure import nodal_weights, samples
from ...mesh.mesh import SLOTS, Mesh, Place
from ...mesh.selectors import Where, noun, select
from ...model.model import Model
from ...monitor import Monitor
from ...terms.contact.contact import Contact
from ...terms.contact.joint import Joint
from ...terms.contact.mortar import Face
from ...terms.contact.obstacles import Polyline, RigidShape
from ...terms.contact.tie import Tie
from ..joints import ContactTable
from ..schema import Case

_UNLIKE = 20
"""Of two faces whose moduli differ by more than this factor, the softer carries the tractions."""


def joints_of(case: Case, model: Model, monitor: Monitor) -> Iterator[Joint]:
    """Each is named by its key in the case: `contacts.fit`."""
    for name, table in case.tables.ties.items():
        with blame(f"ties.{name}.between"):
            slave, master = _sides(model, table.between, on_corners=False)
            tie = Tie(f"ties.{name}", slave, model.space, model.modulus_at(slave.place, master.place), master)
            if tie.mortar.areas.sum() < 1e-6 * tie.areas.sum():
                raise InputError("these faces do not lie against each other. Close the gap, or name others.")
        yield tie
    for name, each in case.tables.contacts.items():
        contact = _contact(model, f"contacts.{name}", each)
        if sag := max(_sag(face) for face in contact.faces):
            monitor.warn(
                f"contacts.{name}: linear cells flatten its curved faces by up to {1e3 * sag:.2g} mm. "
                "Unless that is small "
                "beside the interference or the approach, the pressure is wrong. Use mesh.order = 2."
            )
        yield contact


def _contact(model: Model, key: str, table: ContactTable) -> Contact:
    mesh = model.mesh
    opponent: Face | RigidShape
    if table.rigid:
        with blame(f"{key}.on"):
            slave = Face(mesh, _outer_face(mesh, table.on), on_corners=True)
        with blame(f"{key}.rigid"):
            opponent = _facing(mesh, slave.place, table.rigid.built())
        modulus = model.contact_modulus(slave.place)
    else:
        with blame(f"{key}.between"):
            first, second = (_outer_face(mesh, where) for where in table.between)
            if np.intersect1d(first.ids, second.ids).size:
                slave = opponent = Face(mesh, Place(first.dim, np.union1d(first.ids, second.ids)), on_corners=True)
            else:
                slave, opponent = _sides(model, table.between, on_corners=True)
        modulus = model.contact_modulus(slave.place, opponent.place)
    return Contact(
        key, slave, model.space, modulus, opponent, table.friction, table.interference, model.is_large_strain
    )


def _sag(face: Face) -> float:
    """About how far flat facets lie from the smooth face that they stand for; zero if they do not differ."""
    sums, found = np.zeros_like(face.mesh.points), list(samples(face.mesh, face.place))
    for each in found:
        np.add.at(sums, each.block.nodes, each.normals[:, :1])
    sag = 0.0
    for each in (each for each in found if each.block.kind.order == 1):
        means = sums[each.block.nodes] / np.linalg.norm(sums[each.block.nodes], axis=2, keepdims=True).clip(min=1e-9)
        tilts = np.linalg.norm(means - each.normals[:, :1], axis=2)
        sizes = face.sizes[np.searchsorted(face.nodes, each.block.nodes)]
        sag = max(sag, float((sizes * tilts / 4)[(tilts > 1e-3) & (tilts < 0.3)].max(initial=0.0)))  # more is a corner
    return sag


def _facing(mesh: Mesh, place: Place, shape: RigidShape) -> RigidShape:
    body = np.vstack(
        [mesh.points[block.corners].mean(axis=1) for block in mesh.pieces(mesh.region(np.unique(place.ids // SLOTS)))]
    )
    shape = shape.facing(body) if isinstance(shape, Polyline) else shape
    distances, _, reaches = shape.distance(body)
    if (reaches & (distances < 0)).all():
        raise InputError(
            "the body lies inside this shape. Turn a plane's normal towards the body, "
            "set hollow = true, or move the shape."
        )
    return shape


def _outer_face(mesh: Mesh, where: Where) -> Place:
    place = select(mesh, where, surface=True)
    if place.dim != mesh.dim - 1:
        raise InputError(f"this selects {noun(mesh, place)}, and a contact or tie needs faces. Select some.")
    if not mesh.is_outer_face(place):
        raise InputError(
            "the bodies share this face, so they are bonded there already. Give each body a face of its own."
        )
    return place


def _sides(model: Model, between: tuple[Where, ...], on_corners: bool) -> tuple[Face, Face]:
    """The slave and then the master: the much softer face, or else the finer. The order of naming plays no part."""
    places = [_outer_face(model.mesh, where) for where in between]
    if np.intersect1d(places[0].ids, places[1].ids).size:
        raise InputError(
            "the two sides have faces in common; a plane or box finds those of both bodies. Select each by name."
        )
    softest = model.modulus_at(*places)

    def rank(face: Face) -> tuple[bool, float, float, int]:
        area = nodal_weights(model.mesh, face.place).sum()
        size = np.quantile(face.sizes, 0.25)
        return (
            model.modulus_at(face.place) > _UNLIKE * softest,
            float(f"{size:.3g}"),
            float(f"{area:.6g}"),
            int(face.place.ids[0]),
        )

    slave, master = sorted((Face(model.mesh, place, on_corners) for place in places), key=rank)
    return slave, master
