"""The degrees of freedom of a deck in terms of ours: local axes, equations, couplings and rigid bodies.

A node of no cell has no unknowns. It steers a rigid body, or it is held, or an equation gives it in terms of others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Mask, Sparse, in_3d
from ...dofs.field import Field
from ...mesh.measure import nodal_weights
from ...mesh.mesh import SLOTS, Place
from ...mesh.space import MOTIONS, Space
from ..reading.actions import DOFS
from ..reading.axes import axes_of, placed
from ..reading.cards import Card, Row
from ..reading.deck import Deck
from ..reading.element_types import DISCRETE
from .cells import Cells
from .multi_points import GEOMETRIC, linear_equations
from .rigid_sets import RigidSet, coupled_dofs
from .sections import Section


def node_axes(deck: Deck) -> tuple[Ints, Floats]:
    """The rows of the nodes that have a *TRANSFORM, and their axes (nodes, 3, 3)."""
    geometry, cards = deck.geometry, deck.every("TRANSFORM")
    axes = np.zeros((len(geometry.points) if cards else 0, 3, 3))
    is_plane = all(group.type.kind.dim < 3 for group in geometry.groups)
    for card in cards:
        rows = geometry.nodes.named(card.word("NSET"), card)
        own = placed(axes_of(card, card.word("TYPE", "R") == "C"), deck.places.get(card.scope))
        axes[rows] = own.at(geometry.points[rows])
        if is_plane and np.abs(axes[rows, :2, 2]).max(initial=0.0) > 1e-9:
            raise card.error("in a plane model the first two local axes must lie in the x-y plane. Turn them there.")
    rows = np.flatnonzero(axes.any(axis=(1, 2)))
    return rows, axes[rows]


@dataclass(frozen=True, eq=False)
class DeckDofs:
    """The values of the deck's degrees of freedom are `motions @ u + steering @ (the values of `outer`)`."""

    motions: Sparse
    """(the deck's nodes * DOFS, displacements)"""
    steering: Sparse
    outer: Ints
    """The keys of the held degrees of freedom of no cell and no rigid body, on which something else acts."""
    rows: Sparse
    """`rows @ u + pulls @ (the values of outer) = 0`"""
    pulls: Sparse
    to_global: Sparse
    """From the degrees of freedom, in their local axes, to those in the global ones."""

    def moves_nothing(self, keys: Ints) -> Mask:
        return np.asarray(np.diff(self.motions.indptr)[keys] == 0)


def deck_dofs(
    deck: Deck,
    cells: Cells,
    space: Space,
    axes: tuple[Ints, Floats],
    bodies: Sequence[RigidSet],
    held: Ints,
    sections: Sequence[Section],
) -> DeckDofs:
    """`held` are the keys that a support holds in some step."""
    size, motions = len(cells.node_of) * DOFS, _own_motions(cells, axes)
    for body in bodies:
        motions = motions + body.motions(size, Field.displacement(cells.mesh))
    equations, origins = list[tuple[Ints, Floats]](), list[Card | Row]()
    ports, to_global = np.concatenate([held[:0], *(body.ports for body in bodies)]), _to_global(size, axes)
    turning = ports[ports % DOFS >= 3] // DOFS
    in_global = (*linear_equations(deck, turning), *_weighted_means(deck), *_couplings(deck, cells, space, sections))
    for origin, keys, weights in (*_equations(deck), *(_in_local(to_global, *each) for each in in_global)):
        equations.append((keys, weights / np.abs(weights).max()))
        origins.append(origin)
    grounds = np.setdiff1d(held[np.isin(held // DOFS, _ends(deck)) & (cells.node_of[held // DOFS] < 0)], ports)
    if not equations:
        empty = sparse.csr_array((0, motions.shape[1])), sparse.csr_array((0, len(grounds)))
        return DeckDofs(motions, _picker(grounds, size), grounds, *empty, to_global)
    counts = np.cumsum([0, *(len(keys) for keys, _ in equations)])
    keys = np.concatenate([keys for keys, _ in equations])
    whole = sparse.csr_array((np.concatenate([w for _, w in equations]), keys, counts), (len(equations), size))
    is_steered = np.isin(keys // DOFS, ports // DOFS)
    extra = np.unique(keys[(cells.node_of[keys // DOFS] < 0) & ~is_steered])
    outer, free = np.union1d(extra[np.isin(extra, held)], grounds), extra[~np.isin(extra, held)]
    count = motions.shape[1]
    every = sparse.hstack([motions, _picker(outer, size), _picker(free, size)], format="csr")
    rows = whole @ every
    # Each free one is solved for by one equation, and put into the others.
    given = sparse.eye_array(len(free), rows.shape[1], k=count + len(outer), format="csr")
    is_left = np.ones(len(equations), bool)
    for index, key in enumerate(free, count + len(outer)):
        column = rows[:, [index]]
        weights = column.toarray().ravel() * is_left
        if abs(weights[pivot := int(np.abs(weights).argmax())]) < 1e-10:
            label = deck.geometry.nodes.labels[key // DOFS]
            raise origins[int(whole[:, [key]].nonzero()[0][0])].error(
                f"node {label} is in no element, and nothing settles its degree of freedom {key % DOFS + 1}. Hold it."
            )
        solved, is_left[pivot] = rows[[pivot]] / weights[pivot], False
        rows, given = rows - column @ solved, given - given[:, [index]] @ solved
    if len(free):
        every = every[:, : count + len(outer)] + _picker(free, size) @ given[:, : count + len(outer)]
    is_left &= abs(rows[:, :count]).sum(axis=1) > 1e-12
    rows = rows[is_left]
    return DeckDofs(
        every[:, :count], every[:, count:], outer, rows[:, :count], rows[:, count : count + len(outer)], to_global
    )


def _ends(deck: Deck) -> Ints:
    """The nodes of springs, gaps and their like, and those that steer analytical surfaces."""
    geometry = deck.geometry
    parts = [each.nodes.ravel() for each in geometry.groups if each.type.name in DISCRETE and each.type.name != "MASS"]
    parts += [each.nodes.ravel() for each in deck.multi_points if each.kind in GEOMETRIC]
    bodies = (each for each in deck.every("RIGIDBODY") if "ANALYTICALSURFACE" in each)
    parts += [geometry.nodes.named(each.word("REFNODE"), each) for each in bodies]
    return np.concatenate([np.zeros(0, np.int64), *parts])


def _to_global(size: int, axes: tuple[Ints, Floats]) -> Sparse:
    turned, frames = axes
    node, local, axis = np.nonzero(changes := np.kron(np.eye(2), frames - np.eye(3)))
    where = turned[node] * DOFS + axis, turned[node] * DOFS + local
    return sparse.eye_array(size, format="csr") + sparse.csr_array((changes[node, local, axis], where), (size, size))


def _in_local(to_global: Sparse, origin: Card | Row, keys: Ints, weights: Floats) -> tuple[Card | Row, Ints, Floats]:
    own = to_global[keys].tocoo()
    return origin, own.col.astype(np.int64), weights[own.row] * own.data


def _weighted_means(deck: Deck) -> Iterator[tuple[Card | Row, Ints, Floats]]:
    """The node of a *DISTRIBUTING COUPLING moves as the weighted mean of the others."""
    geometry = deck.geometry
    for card in deck.every("DISTRIBUTINGCOUPLING"):
        element = geometry.elements.one(card.word("ELSET"), card)
        if deck.is_abaqus or geometry.groups[geometry.group_of[element]].type.name != "DCOUP3D":
            raise card.error("this is supported in CalculiX's form, on a DCOUP3D. Use *COUPLING with *DISTRIBUTING.")
        terms = [(geometry.nodes.named(row.word(0), row), row.at_most(2).number(1, None)) for row in card.filled_rows()]
        weights = np.concatenate([[], *(np.full(len(nodes), weight) for nodes, weight in terms)])
        if not weights.sum() > 0:
            raise card.error("give lines of a node or a set, and a weight above zero.")
        nodes = np.concatenate([*(nodes for nodes, _ in terms), geometry.nodes_of(np.array([element]))])
        yield from ((card, nodes * DOFS + dof, np.append(weights, -weights.sum())) for dof in range(3))


def _picker(keys: Ints, size: int) -> Sparse:
    return sparse.csr_array((np.ones(len(keys)), (keys, np.arange(len(keys)))), (size, len(keys)))


def _own_motions(cells: Cells, axes: tuple[Ints, Floats]) -> Sparse:
    (count, dim), (turned, frames) = cells.mesh.points.shape, axes
    plain = np.flatnonzero(~np.isin(cells.node_rows, turned))
    turned, frames = turned[cells.node_of[turned] >= 0], frames[cells.node_of[turned] >= 0]
    node, local, axis = np.nonzero(np.abs(frames[:, :dim, :dim]) > 1e-15)
    rows = [(cells.node_rows[plain, None] * DOFS + np.arange(dim)).ravel(), turned[node] * DOFS + local]
    indices = Field.displacement(cells.mesh).indices
    columns = [indices(plain).ravel(), indices(cells.node_of[turned])[node, axis]]
    values = np.concatenate([np.ones(len(rows[0])), frames[node, local, axis]])
    shape = len(cells.node_of) * DOFS, count * dim
    return sparse.csr_array((values, (np.concatenate(rows), np.concatenate(columns))), shape)


def _equations(deck: Deck) -> Iterator[tuple[Card | Row, Ints, Floats]]:
    """Sets go node by node, and a single node goes with each."""
    for card in deck.every("EQUATION"):
        rows = card.filled_rows()
        for head in rows:
            count, terms = head.at_most(1).whole(0), list[tuple[Ints, float]]()
            while len(terms) < count and (row := next(rows, None)):
                for at in range(0, len(row.fields), 3):
                    if not 1 <= row.whole(at + 1) <= DOFS:
                        raise row.error("equations are supported on the degrees of freedom 1 to 6. Correct this term.")
                    nodes = deck.geometry.nodes.named(row.word(at), row, as_listed=_is_unsorted(deck, row.word(at)))
                    terms.append((nodes * DOFS + row.whole(at + 1) - 1, row.number(at + 2, None)))
            if len(terms) != count or not any(weight for _, weight in terms):
                raise head.error(
                    f"{count} terms must follow, each a node, a degree of freedom and a factor. Check them."
                )
            if len({len(keys) for keys, _ in terms} - {1}) > 1:
                raise head.error("the sets of an equation must have the same number of nodes. Make them match.")
            weights = np.array([weight for _, weight in terms])
            yield from ((head, keys, weights) for keys in np.column_stack(np.broadcast_arrays(*(k for k, _ in terms))))


def _is_unsorted(deck: Deck, name: str) -> bool:
    cards = () if name.isdigit() else deck.every("NSET")
    return any("UNSORTED" in each and each.word("NSET") == name.rpartition(".")[2] for each in cards)


def _couplings(
    deck: Deck, cells: Cells, space: Space, sections: Sequence[Section]
) -> Iterator[tuple[Card | Row, Ints, Floats]]:
    """The node of a distributing coupling has the rigid motion that fits its surface best."""
    mesh = cells.mesh
    for card in (each for each in deck.every("COUPLING") if "DISTRIBUTING" in deck.parts[each]):
        node = deck.geometry.nodes.one(card.word("REFNODE"), card)
        faces, weights = cells.surface(card.word("SURFACE"), card), np.zeros(len(mesh.points))
        for section in sections:
            if len(own := faces.ids[np.isin(faces.ids - faces.ids % SLOTS, section.region.ids)]):
                weights += nodal_weights(mesh, Place(faces.dim, own), section.space)
        nodes = mesh.nodes(faces)
        modes = space.rigid_modes((in_3d(mesh.points[nodes]) - deck.geometry.points[node])[:, : mesh.dim])
        weighted = (weights[nodes, None, None] * modes).reshape(-1, len(space.motions)).T
        fit = np.linalg.solve(weighted @ modes.reshape(-1, len(space.motions)), weighted)
        keys = (cells.node_rows[nodes, None] * DOFS + np.arange(mesh.dim)).ravel()
        dofs = coupled_dofs(deck.parts[card]["DISTRIBUTING"]) | {0, 1, 2}
        for dof, row in zip(map(MOTIONS.index, space.motions), fit, strict=True):
            if dof in dofs:
                yield card, np.append(keys, node * DOFS + dof), np.append(row, -1.0)
