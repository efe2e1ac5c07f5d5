"""The same deck on a mesh whose cells are subdivided. Its sets, surfaces, supports and loads follow their places."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...mesh.mesh import SLOTS, Place
from ...mesh.subdivide import Subdivision
from ...monitor import Monitor
from ..reading.actions import DOFS, ActionKind, Entry
from ..reading.geometry import FACES, DeckGeometry, Group
from ..reading.steps import MODAL
from .cells import Cells
from .schedules import Values
from .structure import DeckModel

_ON_NODES = {ActionKind.DISPLACEMENT: DOFS, ActionKind.HELD_TEMPERATURE: 1, ActionKind.TEMPERATURE: 1}
"""With the count of keys at each node."""
_AT_NODES = ("EQUATION", "MPC", "DISTRIBUTINGCOUPLING", "SPRING", "DASHPOT", "MASS", "GAP")
_INSTEAD = {
    ActionKind.FORCE: "Use *DSLOAD, or load the reference node of a *COUPLING",
    ActionKind.POWER: "Use *DFLUX",
}


def refuse_unrefinable(structure: DeckModel) -> None:
    """Say why, if something acts on the nodes or the points of this mesh and of no other."""
    deck, cells, anew = structure.deck, structure.cells, "or run without --accuracy."
    rigid = np.concatenate([np.zeros(0, int), *(each.nodes for each in structure.bodies)])
    for step in deck.steps:
        if step.kind in MODAL or (step.kind == "STATIC" and step.is_perturbation):
            raise step.procedure.error("this kind of step has no error estimate. Take it out, " + anew)
        for entry in (each for each in step.entries if each.family in _INSTEAD):
            nodes = cells.node_of[entry.keys // (DOFS if entry.family is ActionKind.FORCE else 1)]
            if ((nodes >= 0) & ~(np.isin(nodes, rigid) & (entry.family is ActionKind.FORCE))).any():
                raise entry.row.card.error(
                    "a load on the nodes of elements cannot follow a finer mesh, where it would be a row of point "
                    f"loads. {_INSTEAD[entry.family]}; {anew}"
                )
    for card in (each for keyword in _AT_NODES for each in deck.every(keyword)):
        raise card.error("this acts at single nodes, so it cannot follow a finer mesh. Take it out, " + anew)
    for card in (each for each in deck.every("INITIALCONDITIONS") if each.word("TYPE") in ("STRESS", "PLASTICSTRAIN")):
        raise card.error(
            "this is given at the points of its elements, so it cannot follow a finer mesh. Take it out, " + anew
        )
    for group, block in zip(cells.groups, cells.mesh.blocks, strict=True):
        if block.kind.is_pyramid:
            raise group.card.error("pyramids cannot be subdivided. Mesh the part without them, " + anew)
        if (np.diff(np.sort(block.corners, axis=1), axis=1) == 0).any():
            raise group.card.error(
                "some of these elements are collapsed, and cannot be subdivided. Use wedges, " + anew
            )


def refined_model(coarse: DeckModel, lineage: Sequence[Subdivision], monitor: Monitor) -> DeckModel:
    """The old nodes keep their numbers, and new ones are numbered after them. The elements are numbered afresh."""
    if not lineage:
        return replace(coarse, monitor=monitor)
    own, deck = _Refinement(coarse.cells, lineage), coarse.deck
    steps = [
        replace(
            step,
            entries=own.entries(step.entries),
            requests=[
                replace(each, rows=(own.nodes if each.is_nodal else own.elements)(each.rows)) for each in step.requests
            ],
        )
        for step in deck.steps
    ]
    temperatures, velocities = (
        own.cells.spread(own.interpolated(each)) for each in (coarse.initial_temperatures, coarse.initial_velocity)
    )
    finer = replace(
        deck,
        geometry=own.cells.geometry,
        supports=own.entries(deck.supports),
        bodies=[replace(each, elements=own.elements(each.elements)) for each in deck.bodies],
        steps=steps,
        initial_values=(temperatures, velocities),
    )
    return DeckModel.of(finer, monitor, own.cells)


class _Refinement:
    def __init__(self, coarse: Cells, lineage: Sequence[Subdivision]) -> None:
        self._coarse, self._lineage, self._mesh = coarse, lineage, lineage[-1].bare
        old, mesh = coarse.geometry, self._mesh
        added = np.arange(len(mesh.points) - len(coarse.node_rows))
        self._node_rows = np.concatenate([coarse.node_rows, len(old.points) + added])
        self._parents = reduce(lambda parents, each: parents[each.parents], lineage, np.arange(coarse.mesh.cell_count))
        pairs = zip(coarse.groups, mesh.blocks, strict=True)
        self._groups = [
            Group(group.type, group.card, block.cells, self._node_rows[block.nodes]) for group, block in pairs
        ]
        geometry = DeckGeometry(
            np.vstack([old.points, in_3d(mesh.points[len(coarse.node_rows) :])]),
            old.nodes.renumbered(np.concatenate([old.nodes.keys, old.nodes.keys[-1] + 1 + added]), self.nodes),
            old.elements.renumbered(1 + np.arange(mesh.cell_count), self.elements),
            self._groups,
            np.repeat(np.arange(len(mesh.blocks)), [len(each) for each in mesh.blocks]),
            np.array([len(each.type.slots) for each in self._groups]),
            {
                name: (has_faces, np.sort(self._faces(keys)[0]) if has_faces else self.nodes(keys))
                for name, (has_faces, keys) in old.surfaces.items()
            },
        )
        self.cells = Cells(geometry, mesh, self._groups, self._node_rows, np.arange(mesh.cell_count))

    def interpolated(self, values: Floats) -> Floats:
        return reduce(lambda so_far, each: each.interpolated(so_far), self._lineage, values)

    def nodes(self, rows: Ints) -> Ints:
        """These, and the new nodes on every side and cell whose nodes are all among them."""
        return np.concatenate([rows, self._node_rows[self._added(rows)]])

    def elements(self, rows: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._parents, self._coarse.cell_of[rows]))

    def entries(self, entries: Sequence[Entry]) -> list[Entry]:
        """Values on nodes are interpolated, from all the entries that share their family, keyword and amplitude."""
        found, alike = [], dict[tuple[object, ...], list[Entry]]()
        for entry in entries:
            values = np.broadcast_to(entry.value, entry.keys.shape)
            if entry.family in _ON_NODES:
                alike.setdefault((entry.family, entry.row.card.keyword, entry.amplitude), []).append(entry)
            elif entry.family is ActionKind.SOURCE:
                cells, table = self.elements(entry.keys), np.zeros(len(self._coarse.cell_of))
                np.add.at(table, entry.keys, values)
                entry = replace(
                    entry, keys=cells, value=table[self._coarse.element_rows[self._parents[cells]]], origin=None
                )
            elif entry.family not in (ActionKind.FORCE, ActionKind.POWER, ActionKind.BODY):
                keys, sources = self._faces(entry.keys)
                entry = replace(entry, keys=keys, value=values[sources], origin=None)
            found.append(entry)
        return found + [each for group in alike.values() for each in self._on_new_nodes(group)]

    def _on_new_nodes(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        stride, merged = _ON_NODES[entries[0].family], Values.of(entries, adds=False)
        for dof in np.unique(merged.keys % stride).tolist():
            own = merged[merged.keys % stride == dof]
            rows, table = own.keys // stride, np.zeros((len(self._coarse.node_of), 2))
            table[rows] = np.column_stack([np.nan_to_num(own.values), np.isnan(own.values)])
            if len(nodes := self._added(rows)):
                values, is_fixed = self.interpolated(table[self._coarse.node_rows])[nodes].T
                keys, values = self._node_rows[nodes] * stride + dof, np.where(is_fixed > 0.5, np.nan, values)
                yield replace(entries[-1], keys=keys, value=values, origin=None)

    def _added(self, rows: Ints) -> Ints:
        nodes = self._coarse.node_of[rows]
        place = reduce(lambda so_far, each: each.filled(so_far), self._lineage, Place(0, np.unique(nodes[nodes >= 0])))
        return place.ids[place.ids >= len(self._coarse.node_rows)]

    def _faces(self, keys: Ints) -> tuple[Ints, Ints]:
        """The keys of the faces that lie in these, and for each the place of its own among them."""
        sources = np.flatnonzero(self._coarse.cell_of[keys // FACES] >= 0)
        ids = self._coarse.side_ids(keys[sources])
        for each in self._lineage:
            ids, parents = each.sides_in(self._mesh.dim - 1, ids)
            sources = sources[parents]
        found = np.zeros(len(ids), np.int64)
        for group in self._groups:
            is_own = np.isin(ids // SLOTS, group.rows)
            found[is_own] = ids[is_own] // SLOTS * FACES + np.argsort(group.type.slots)[ids[is_own] % SLOTS]
        return found, sources
