"""*RIGID BODY and kinematic *COUPLING: nodes that move as one body, steered by a reference node."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import sparse

from ...arrays import Floats, Ints, Sparse, in_3d
from ...assembly.assembler import Assembler
from ...assembly.state import State
from ...assembly.term import Load
from ...dofs.field import DISPLACEMENT, Field
from ...mesh.space import MOTIONS, Space
from ..reading.actions import DOFS
from ..reading.cards import Card
from ..reading.deck import Deck
from .cells import Cells


@dataclass(frozen=True, eq=False)
class RigidSet:
    card: Card
    space: Space
    nodes: Ints
    centre: Floats
    arms: Floats
    ports: Ints
    """The keys of the deck's degrees of freedom that steer it."""
    roles: Ints
    """Which of the six motions each of those is."""
    is_own: bool
    """Whether its reference node is one of a cell."""

    @property
    def name(self) -> str:
        return f"{self.card.title}, line {self.card.line}"

    @property
    def kept(self) -> list[int]:
        return [MOTIONS.index(name) for name in self.space.motions]

    def fit(self, arms: Floats) -> Floats:
        """From the displacements of its nodes to its six small motions."""
        size = np.abs(arms).max()
        fit = np.zeros((6, arms.size))
        fit[self.kept] = np.linalg.pinv(self.space.rigid_modes(arms / size).reshape(arms.size, -1))
        fit[3:] /= size
        return fit

    def motions(self, rows: int, displacement: Field) -> Sparse:
        """Its ports in terms of the displacements, while they are small."""
        chosen = (self.roles >= 3) | (not self.is_own)
        own = displacement.indices(self.nodes).ravel()
        where = np.repeat(self.ports[chosen], len(own)), np.tile(own, int(chosen.sum()))
        return sparse.csr_array((self.fit(self.arms)[self.roles[chosen]].ravel(), where), (rows, displacement.size))

    def pose(self, displacements: Floats, is_large: bool) -> tuple[Floats, Floats]:
        """Its six motions, and the present arms."""
        moves = displacements[self.nodes]
        if not is_large or self.space.is_ring:
            return self.fit(self.arms) @ moves.ravel(), self.arms
        rest, now = in_3d(self.arms), in_3d(self.arms + moves)
        product = (now - now.mean(axis=0)).T @ (rest - rest.mean(axis=0))
        product[2, 2] += np.abs(product).max() * (self.space.dim == 2)
        left, _, right = np.linalg.svd(product)
        turn = scipy.spatial.transform.Rotation.from_matrix(left * [1, 1, np.linalg.det(left @ right)] @ right)
        arms = turn.apply(rest)
        return np.concatenate([(now - arms).mean(axis=0), turn.as_rotvec()]), arms[:, : self.space.dim]

    def resultant(self, forces: Floats, arms: Floats) -> Floats:
        own = in_3d(forces[self.nodes])
        return np.concatenate([own.sum(axis=0), np.cross(in_3d(arms), own).sum(axis=0)])


@dataclass(frozen=True, eq=False)
class RigidLoad(Load):
    """A force and a moment at the reference node, as forces on the nodes of the body wherever it has turned to."""

    body: RigidSet
    values: Floats

    def scaled(self, factor: float) -> "RigidLoad":
        return replace(self, values=factor * self.values)

    def add(self, state: State, assembler: Assembler) -> None:
        body = self.body
        arms = body.pose(state[DISPLACEMENT], True)[1]
        assembler.external[DISPLACEMENT][body.nodes] += (self.values @ body.fit(arms)).reshape(arms.shape)


def rigid_sets_of(deck: Deck, cells: Cells, space: Space, turned: Ints) -> list[RigidSet]:
    """`turned` are the nodes that have axes of their own."""
    geometry, bodies, taken = deck.geometry, list[RigidSet](), np.zeros(len(cells.node_of), bool)
    for card, rows, reference, rotation in _joined(deck):
        rows = np.union1d(rows, np.array(reference, int))
        if rotation and cells.node_of[rotation[0]] >= 0:
            raise card.error("its ROT NODE is a node of an element. Define one of its own.")
        if np.isin(reference + rotation, turned).any():
            raise card.error("a *TRANSFORM on its reference node is not supported. Use the global axes there.")
        if taken[rows].any() or taken[rotation].any():
            raise card.error("this shares nodes with another rigid body. Make them one, or part them.")
        taken[rows] = taken[rotation] = True
        nodes = cells.node_of[rows][cells.node_of[rows] >= 0]
        points = cells.mesh.points[nodes]
        if len(nodes) < 2 or np.linalg.matrix_rank(points - points[0], 1e-9 * cells.mesh.extent) < space.dim - 1:
            raise card.error("its nodes lie on a line or at a point, so it could turn freely. Add nodes of elements.")
        centre = geometry.points[reference[0], : space.dim] if reference else points.mean(axis=0)
        ports = [(node * DOFS + dof, dof) for node in reference for dof in range(3 if rotation else 6)]
        ports += [(node * DOFS + dof, 3 + dof) for node in rotation for dof in range(3)]
        keys, roles = np.array(ports, int).reshape(-1, 2).T
        is_own = bool(reference) and cells.node_of[reference[0]] >= 0
        bodies.append(RigidSet(card, space, nodes, centre, points - centre, keys, roles, bool(is_own)))
    return bodies


def _joined(deck: Deck) -> list[tuple[Card, Ints, list[int], list[int]]]:
    """Sets with the same REF NODE and ROT NODE are one body. Each comes with those two, if it has them."""
    found = dict[object, tuple[Card, Ints, list[int], list[int]]]()
    for card, rows, pilots in (*((card, rows, []) for card, rows in _members(deck)), *_beams(deck)):
        reference, rotation = (
            [deck.geometry.nodes.one(card.word(name), card)] if name in card else [] for name in ("REFNODE", "ROTNODE")
        )
        reference += pilots
        # A *RIGID BODY of CalculiX that lacks a ROT NODE turns on its own.
        is_shared = reference and (rotation or deck.is_abaqus or card.keyword != "RIGIDBODY")
        first, known, *_ = found.get(key := (*reference, *rotation) if is_shared else card, (card, rows))
        found[key] = first, np.union1d(known, rows), reference, rotation
    return list(found.values())


def _members(deck: Deck) -> Iterator[tuple[Card, Ints]]:
    geometry = deck.geometry
    for card in (each for each in deck.every("RIGIDBODY") if "ANALYTICALSURFACE" not in each):
        sets = [geometry.nodes.named(card.word(name), card) for name in ("NSET", "TIENSET", "PINNSET") if name in card]
        if "ELSET" in card or not sets:
            sets.append(geometry.nodes_of(geometry.elements.named(card.word("ELSET"), card)))
        yield card, np.concatenate(sets)
    for card in deck.every("KINEMATICCOUPLING"):
        for row in card.filled_rows():
            first, last = row.whole(1, 1), row.whole(2, row.whole(1, DOFS))
            if first > 1 or last < max(group.type.kind.dim for group in geometry.groups):
                raise row.error("a coupling of only some translations is not supported. Couple all, or use *EQUATION.")
        sets = [geometry.nodes.named(row.word(0), row) for row in card.filled_rows()]
        yield card, np.concatenate([np.zeros(0, np.int64), *sets])
    for card in deck.every("COUPLING"):
        if len(deck.parts[card]) != 1:
            raise card.error("either *KINEMATIC or *DISTRIBUTING must follow. Add one of them.")
        if kinematic := deck.parts[card].get("KINEMATIC"):
            has_faces, keys = geometry.surface(card.word("SURFACE"), card)
            if not coupled_dofs(kinematic) >= set(range(max(group.type.kind.dim for group in geometry.groups))):
                raise kinematic.error(
                    "a coupling of only some translations is not supported. Couple all, or use *EQUATION."
                )
            yield (
                card,
                np.concatenate([keys[:0], *(n.ravel() for _, _, n in geometry.face_nodes(keys))])
                if has_faces
                else keys,
            )


def _beams(deck: Deck) -> Iterator[tuple[Card, Ints, list[int]]]:
    """Abaqus's rigid beams that end on one node make a body, which that node steers."""
    bodies = dict[int, tuple[Card, list[int]]]()
    for each in (each for each in deck.multi_points if each.kind == "BEAM"):
        for node, pilot in each.nodes.tolist():
            bodies.setdefault(pilot, (replace(each.row.card, line=each.row.line), []))[1].append(node)
    yield from ((card, np.array(nodes), [pilot]) for pilot, (card, nodes) in bodies.items())


def coupled_dofs(card: Card) -> set[int]:
    """Counted from zero; all, unless the data lines name some."""
    spans = [(row.whole(0), row.whole(1, row.whole(0))) for row in card.filled_rows()] or [(1, DOFS)]
    return {dof for dof in range(DOFS) if any(first <= dof + 1 <= last for first, last in spans)}
