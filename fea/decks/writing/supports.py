"""Supports, as *BOUNDARY, *RIGID BODY and *EQUATION."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...case.actions import SupportTable
from ...case.translation.step_loads import CaseLoads
from ...case.translation.supports import supports_of
from ...dofs.rigid_body import RigidBody
from ...dofs.supports import PrescribedDisplacement, RigidFace, rigid_body
from ...mesh.space import MOTIONS
from .geometry import DeckNames
from .lines import MM, NUMBER, UnwritableError, table, wrapped
from .timing import Timing, option
from .translated import Translated


def held(sheet: DeckNames, label: str, nodes: Ints, dof: int, values: Floats, amplitude: str) -> Iterator[str]:
    if not len(nodes):
        return
    yield "*BOUNDARY" + option("AMPLITUDE", amplitude)
    if len(nodes) == 1 or np.ptp(values):
        yield table(f"%d, {dof}, {dof}, {NUMBER}", nodes + 1, values)
    else:
        yield f"{sheet.nodes(label, nodes)}, {dof}, {dof}, {NUMBER % values[0]}"


class Supports:
    """A deck's rigid bodies and equations last through all its steps, so those of the case must too."""

    def __init__(self, translated: Translated, sheet: DeckNames) -> None:
        self._model, self._sheet = translated.model, sheet
        self._lasting: set[bytes] | None = None
        self._ports: dict[bytes, tuple[int, int]] = {}
        """The nodes whose displacements are the shift and the turn of each rigid face."""

    def cards(self, loads: CaseLoads, is_still: bool) -> Iterator[str]:
        """With `is_still`, every support holds at zero."""
        step, mesh, timing = loads.step, self._model.mesh, Timing(loads, self._sheet)
        tables = {n: (k, t.still() if is_still else t) for n, (k, t) in step.supports.items() if t.is_mechanical}
        for key in (key for key, support in tables.values() if support.axes):
            raise UnwritableError(f"{key}.axes", "the local axes of a support")
        found = {n: supports_of(self._model, n, k, t.at(step.age(k))) for n, (k, t) in tables.items()}
        holds = [each for own in found.values() for each in own if isinstance(each, PrescribedDisplacement)]
        is_rigid, is_held = np.zeros(len(mesh.points), bool), np.zeros(mesh.points.shape, bool)
        lasting, is_first = set[bytes](), self._lasting is None
        for name, face in ((n, each) for n, own in found.items() for each in own if isinstance(each, RigidFace)):
            is_rigid[face.nodes] = True
            lasting.add(face.nodes.tobytes() + face.centre.tobytes())
            yield from self._rigid(face, holds, *tables[name], timing)
        for name, own in found.items():
            for index, hold in ((i, each) for i, each in enumerate(own) if isinstance(each, PrescribedDisplacement)):
                if (axis := _axis(hold)) is not None:
                    key, support = tables[name]
                    values = partial(self._values, name, key, support, index)
                    pattern, amplitude = timing.split(key, bool(support.timed_keys()), values)
                    is_new = ~is_rigid[hold.nodes] & ~is_held[hold.nodes, axis]
                    is_held[hold.nodes, axis] = True
                    yield from held(self._sheet, name, hold.nodes[is_new], axis + 1, pattern[is_new], amplitude)
        if self._model.space.is_ring:
            axis_nodes = np.flatnonzero((mesh.points[:, 0] <= 1e-9 * mesh.extent) & ~is_rigid & ~is_held[:, 0])
            is_held[axis_nodes, 0] = True
            yield from held(self._sheet, "axis", axis_nodes, 1, np.zeros(len(axis_nodes)), "")
        equations = list(_slanted([each for each in holds if _axis(each) is None], is_held, is_rigid))
        lasting.add("".join(equations).encode())
        if is_first:
            self._lasting = lasting
            self._sheet.cards += ["*EQUATION", *equations] if equations else []
        elif lasting != self._lasting:
            raise UnwritableError(f"{step.key}.supports", "a rigid face or a slanted symmetry that comes or goes")

    def _values(self, name: str, key: str, support: SupportTable, index: int, time: float) -> Floats:
        hold = supports_of(self._model, name, key, support.at(time))[index]
        assert isinstance(hold, PrescribedDisplacement)
        return np.asarray(MM * hold.values * hold.direction.sum() + np.zeros(len(hold.nodes)))

    def _rigid(
        self, face: RigidFace, holds: list[PrescribedDisplacement], key: str, support: SupportTable, timing: Timing
    ) -> Iterator[str]:
        """What holds some of its nodes, such as a plane of symmetry, goes to its reference node."""
        model, sheet = self._model, self._sheet

        def body_at(time: float) -> RigidBody:
            (own,) = supports_of(model, face.name, key, support.at(time))
            assert isinstance(own, RigidFace)
            return rigid_body(model.mesh, model.space, own, holds)

        body = body_at(timing.loads.step.age(key))
        freedom = (body.free**2).sum(axis=0)
        if (np.minimum(freedom, 1 - freedom) > 1e-6).any():
            raise UnwritableError(key, "a rigid face that is held along a slanted direction")
        roles = [MOTIONS.index(each) for each in model.space.motions]
        turns = any(role >= 3 and (freedom[i] > 0.5 or abs(body.given[i]) > 1e-12) for i, role in enumerate(roles))
        if turns and model.is_large_strain and model.mesh.dim == 2:
            raise UnwritableError(key, "a rigid face that turns far in a plane model")
        if (identity := face.nodes.tobytes() + face.centre.tobytes()) not in self._ports:
            self._ports[identity] = ports = sheet.extra_node(face.centre), sheet.extra_node(face.centre)
            sheet.cards += self._bound(body, ports, roles)
        for index, role in ((index, role) for index, role in enumerate(roles) if freedom[index] < 0.5):
            unit = MM if role < 3 else 1 / body.radius

            def values(time: float, index: int = index, unit: float = unit) -> Floats:
                return unit * body_at(time).given[[index]].round(15)

            pattern, amplitude = timing.split(key, bool(support.timed_keys()), values)
            yield from held(sheet, "", np.array([self._ports[identity][role // 3]]), role % 3 + 1, pattern, amplitude)

    def _bound(self, body: RigidBody, ports: tuple[int, int], roles: list[int]) -> Iterator[str]:
        """CalculiX has no *RIGID BODY for plane elements."""
        if body.space.dim == 3:
            name = self._sheet.nodes(body.name, body.nodes)
            yield f"*RIGID BODY, NSET={name}, REF NODE={ports[0] + 1}, ROT NODE={ports[1] + 1}"
            return
        yield "*EQUATION"
        for node, modes in zip(body.nodes.tolist(), body.space.rigid_modes(MM * body.arms), strict=True):
            for axis, row in enumerate(modes):
                terms = [(ports[role // 3], role % 3, -each) for role, each in zip(roles, row, strict=True)]
                yield _equation([(node, axis, 1.0), *terms])


def _axis(hold: PrescribedDisplacement) -> int | None:
    return int(np.abs(hold.direction).argmax()) if np.count_nonzero(hold.direction) == 1 else None


def _slanted(holds: list[PrescribedDisplacement], is_held: Ints, is_rigid: Ints) -> Iterator[str]:
    """The first term of an equation is the one that it gives, so that may be neither held nor given by another."""
    directions: dict[int, list[Floats]] = {}
    for hold in holds:
        for node in hold.nodes[~is_rigid[hold.nodes]].tolist():
            directions.setdefault(node, []).append(hold.direction)
    for node, own in directions.items():
        rows, pivots = np.array(own), []
        for index in range(len(rows)):
            if (sizes := np.abs(rows[index]) * ~is_held[node]).max() > 1e-6:
                row = rows[index] / rows[index, axis := int(sizes.argmax())]
                rows -= np.outer(rows[:, axis], row)
                rows[index] = row
                pivots.append((index, axis))
        for index, axis in pivots:
            yield _equation([(node, i, rows[index, i]) for i in dict.fromkeys([axis, *range(rows.shape[1])])])


def _equation(terms: list[tuple[int, int, float]]) -> str:
    fields = [f"{node + 1}, {axis + 1}, {NUMBER % factor}" for node, axis, factor in terms if abs(factor) > 1e-12]
    return f"{len(fields)}\n{wrapped(fields, 4, '')}"
