"""Mortar contact with Coulomb friction, by a semi-smooth Newton method on the tractions.

Each corner node of the slave face has a pressure p and, with friction, a shear t. From its mean gap g and the slip s
of this increment, the trial values p − k g and t + k s say whether it is open, sticks or slips, and so which equation
it has: p = 0; g = 0 and s = 0; or g = 0 and |t| = μ p along s. The stiffness k has no part in the solution.

The faces are paired again whenever they have moved, and `curvature.py` has the derivative of that. In an augmented
state the tractions are held, the trial ones act in their place, and the limit of friction is that of the held pressure.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...assembly.assembler import Assembler
from ...assembly.state import State
from ...assembly.tangent import Tangent, along_each_axis, block_diagonal, diagonal
from ...assembly.term import Traits
from ...dofs.field import DISPLACEMENT
from .active_set import ActiveSet, ContactCondition, Pairing, SlipHistory, Status
from .collision import CollisionError, Path, thinnest
from .conditions import Exponential, bounded, projection
from .joint import GIVE, Joint
from .mortar import Face
from .obstacles import Pose, RigidShape
from .sides import Sides

_TOUCH = 1e-9
"""A gap below this share of a facet is closed."""
_HELD = 0.05
"""A closed node stays so while it presses, unless its gap is over this share of a facet."""
_PENALTY = 10.0
"""In an augmented state, the faces are this many times as stiff as the cells behind them."""


@dataclass(frozen=True, eq=False)
class Contact(Joint):
    opponent: Face | RigidShape
    friction: float = 0.0
    interference: Floats | float = 0.0
    is_large_strain: bool = False
    softness: float = 0.0
    """The overlap per unit of pressure."""
    stick_softness: float = 0.0
    """The slip per unit of shear, where it sticks."""
    exponential: tuple[float, float] | None = None
    """The clearance and the pressure of an `Exponential` law."""

    @cached_property
    def stiffness(self) -> Floats:
        return self.modulus / (self.slave.sizes + self.modulus * self.softness)

    @cached_property
    def _stiffnesses(self) -> Floats:
        """(nodes, width)"""
        across = self.stiffness / (1 + self.stiffness * self.stick_softness)
        return np.column_stack([self.stiffness, *[across] * (self.width - 1)])

    def _penalties(self, state: State) -> Floats:
        """(nodes, width). A spring lies in series with them."""
        if not state.is_augmented:
            return self._stiffnesses
        softness = np.array([self.softness, *[self.stick_softness] * (self.width - 1)])
        return np.asarray(1 / (self.slave.sizes[:, None] / (_PENALTY * self.modulus) + softness))

    @property
    def is_with_itself(self) -> bool:
        return self.opponent is self.slave

    @cached_property
    def _sides(self) -> Sides:
        return Sides(self.slave, self.opponent, self.space, self.is_large_strain, self.areas)

    @cached_property
    def _thickness(self) -> float:
        return thinnest(*self.faces)

    @property
    def width(self) -> int:
        return self.space.dim if self.friction else 1

    @property
    def faces(self) -> list[Face]:
        return [self.slave, self.opponent] if isinstance(self.opponent, Face) else [self.slave]

    @property
    def traits(self) -> Traits:
        return Traits(
            True, bool(self.friction), has_active_set=True, has_hard_constraints=not (self.softness or self.exponential)
        )

    @cached_property
    def initial(self) -> ActiveSet:
        """Its active set at rest: all is open, and the whole of any overlap is allowed."""
        count = len(self.slave.nodes)
        zeros = np.zeros_like(self.slave.mesh.points)
        pairing = self._sides.paired(zeros, zeros, (Pose(), Pose()), None)
        gaps = pairing.mortar.gaps / pairing.areas - self.interference
        overlaps = np.where(pairing.is_paired, -gaps, 0.0).clip(min=0)
        return ActiveSet(pairing, overlaps, np.zeros(count, int), np.zeros((count, self.width)))

    def at_rest(self, state: State) -> State:
        conditions = {**state.conditions, self.name: ContactCondition(allowed=1.0)}
        return replace(state, active_sets={**state.active_sets, self.name: self.initial}, conditions=conditions)

    def for_small_motion(self, state: State) -> State:
        """What is closed stays closed; with friction, it sticks."""
        own = state.active_sets[self.name]
        own = replace(own, pairing=replace(own.pairing, curvatures=()))
        if self.friction:
            own = replace(own, status=np.where(own.status == Status.OPEN, Status.OPEN, Status.STICK))
        return replace(state, active_sets={**state.active_sets, self.name: own})

    def ramp(self, start: State, end: Pose | None, share: float) -> ContactCondition:
        """An overlap at rest is pressed out in the course of the first step."""
        before = start.conditions[self.name]
        return ContactCondition(before.pose.towards(end or Pose(), share), (1 - share) * before.allowed)

    def update_active_set(self, state: State, settled: int) -> ActiveSet:
        """Pair the faces if they have moved, and sort the nodes."""
        old: ActiveSet = state.active_sets[self.name]
        condition = state.conditions[self.name]
        displacements, pairing, poses = state[DISPLACEMENT], old.pairing, (self._history(state).pose, condition.pose)
        is_new = poses[1] != pairing.poses[1]
        # Pairing afresh can itself keep an iteration from settling, so a slow one is paired less often.
        if not state.is_augmented and (
            poses != pairing.poses
            or pairing.curvatures is None
            or self._sides.has_moved(displacements, pairing, 3.0 ** min(max(settled - 3, 0), 4))
        ):
            pairing = self._sides.paired(displacements, self._history(state).displacements, poses, pairing)
        allowed = 0.0 if state.rates.is_dynamic else condition.allowed
        active = replace(old, pairing=pairing, allowance=allowed * self.initial.allowance)
        trial = self._trial(state, active)
        status = (
            self._augmented_status(state, active, trial)
            if state.is_augmented
            else self._status(state, active, trial, is_new)
        )
        return replace(active, status=status, trial=trial)

    def _status(self, state: State, old: ActiveSet, trial: Floats, has_new_pose: bool) -> Ints:
        """A closed node goes by its solved pressure: on a slender body, k times the least gap would outweigh that."""
        tractions, noise, was_closed = state[self.name], _TOUCH * self.modulus, old.status != Status.OPEN
        is_near = np.abs(trial - tractions) < _HELD * self.modulus
        is_held = was_closed & (tractions[:, 0] > noise) & is_near[:, 0]
        pressures = np.where(is_held & (trial[:, 0] < 0.5 * tractions[:, 0]), tractions[:, 0], trial[:, 0])
        excess = np.linalg.norm(trial[:, 1:], axis=1) - self.friction * pressures.clip(min=0)
        # A slip that reverses has passed through sticking; jumping across would make Newton's method cycle.
        reverses = (old.status == Status.SLIP) & ((trial[:, 1:] * tractions[:, 1:]).sum(axis=1) < -(noise**2))
        status = np.where(((excess <= noise) | reverses) & bool(self.friction), Status.STICK, Status.SLIP)
        is_closed = old.pairing.is_paired & (pressures > -noise)
        if has_new_pose and not was_closed[is_closed].any():
            # A slender body gives way at the first touch, so a tool that has moved in closes only where it is deepest.
            depths = trial[:, 0] / self.stiffness
            is_closed &= depths >= 0.95 * depths[is_closed].max(initial=0.0) - _TOUCH * self.slave.sizes
        is_closed[_surplus(tractions[:, 0] * was_closed, old.pairing.areas, noise)] = False
        return np.where(is_closed, status, Status.OPEN)

    def _augmented_status(self, state: State, old: ActiveSet, trial: Floats) -> Ints:
        sticks = np.linalg.norm(trial[:, 1:], axis=1) < self._limits(state, old)
        is_closed = old.pairing.is_paired & (trial[:, 0] > -_TOUCH * self.modulus)
        return np.where(is_closed, np.where(sticks, Status.STICK, Status.SLIP), Status.OPEN)

    def longest_step(self, state: State, change: Floats) -> float:
        """No open node goes deeper than its facets are long."""
        active = state.active_sets[self.name]
        closing = -(active.pairing.opening @ state.dofs.view(DISPLACEMENT, change).ravel())
        room = self.gaps(state[DISPLACEMENT], active).clip(min=0) + self.slave.sizes
        return float(1 / (closing / room)[active.status == Status.OPEN].max(initial=1.0))

    def changed_node(self, before: State, after: State) -> int | None:
        changed = np.flatnonzero(before.active_sets[self.name].status != after.active_sets[self.name].status)
        return int(self.slave.nodes[changed[0]]) if len(changed) else None

    def gaps(self, displacements: Floats, active: ActiveSet) -> Floats:
        pairing = active.pairing
        return np.asarray(
            pairing.mortar.gaps / pairing.areas
            + pairing.opening @ displacements.ravel()
            - self.interference
            + active.allowance
        )

    def holding(self, active: ActiveSet) -> Sparse:
        """The rows that stop rigid motion, each of order one."""
        sticks = np.repeat(active.status == Status.STICK, self.space.dim - 1)
        rows = [active.pairing.opening[active.status != Status.OPEN], active.pairing.sliding[sticks]]
        if self.width == 3:  # friction turns to resist a motion across the slip
            across = (active.status == Status.SLIP)[:, None] * active.directions[:, ::-1] * [1, -1]
            rows.append(block_diagonal(across[:, None]) @ active.pairing.sliding)
        return sparse.vstack(rows, format="csr")

    def holding_if_closed(self) -> Sparse:
        closed = np.where(self.initial.pairing.is_paired, Status.STICK if self.friction else Status.SLIP, Status.OPEN)
        return self.holding(replace(self.initial, status=closed))

    def is_converged(self, state: State) -> bool:
        """Whether no closed node pulls, and none sticks past the friction limit."""
        active, tractions = state.active_sets[self.name], state[self.name]
        beyond = np.linalg.norm(tractions[:, 1:], axis=1) - (self.friction or 1.0) * tractions[:, 0]
        return bool(
            beyond[active.status != Status.OPEN].max(initial=0.0)
            <= 1e-5 * np.abs(tractions).max() + 2 * _TOUCH * self.modulus
        )

    def multipliers(self, state: State) -> Floats:
        """The shear is held to the limit of the new pressure."""
        active = state.active_sets[self.name]
        trial = active.trial * active.pairing.is_paired[:, None]
        limits = np.minimum(self._limits(state, active), self.friction * trial[:, 0].clip(min=0))
        return bounded(trial, active.status, limits)[0]

    def check_path(self, state: State) -> None:
        last, rest = self._history(state), self.slave.mesh.points
        poses = last.pose, state.conditions[self.name].pose
        path = Path(self.slave, self.space, rest + last.displacements, rest + state[DISPLACEMENT], poses)
        if not isinstance(self.opponent, Face):
            place = path.through_shape(self.opponent, self._thickness) if self.opponent.size < np.inf else None
        else:  # a face is paired with itself as far as it has moved
            place = None if self.is_with_itself else path.through_face(self.opponent, self._thickness)
        if place is not None:
            raise CollisionError(self.name, place)

    def pressures(self, state: State) -> Floats:
        """At the nodes of the mesh, on both sides."""
        active = state.active_sets[self.name]
        own = state[self.name][:, 0].clip(min=0) * (active.status != Status.OPEN)
        found = self.slave.to_all_nodes @ own
        if isinstance(master := self.opponent, Face) and (shares := active.pairing.mortar.to_master) is not None:
            areas = master.areas(master.mesh.points + self.is_large_strain * state[DISPLACEMENT], self.space)
            found = found + master.to_all_nodes @ (shares @ own / areas)
        return np.asarray(found)

    def forces(self, state: State) -> Floats:
        """What it puts on the nodes of both sides."""
        active = state.active_sets[self.name]
        weighted = state[self.name] * (active.pairing.areas * (active.status != Status.OPEN))[:, None]
        forces = -(self._rows(active.pairing).T @ weighted.ravel()).reshape(self.slave.mesh.points.shape)
        self._add_curvature(state, state[self.name] * (active.status != Status.OPEN)[:, None], forces, None)
        return np.asarray(forces)

    def add(self, state: State, assembler: Assembler) -> None:
        active, displacements = state.active_sets[self.name], state[DISPLACEMENT]
        pairing, tractions = active.pairing, state[self.name]
        (self._add_penalties if state.is_augmented else self._add_constraints)(state, assembler)
        if assembler.tangent:
            assembler.tangent.reserved.append((self.name, partial(self._reach, displacements, active)))
        acting = tractions * (active.status != Status.OPEN)[:, None]
        if state.is_augmented:
            acting = tractions.clip(min=0) * (np.arange(self.width) == 0)
        self._add_curvature(state, acting, assembler.interaction[DISPLACEMENT], assembler.tangent)
        slid = np.linalg.norm(self._slips(state, displacements, pairing), axis=1) * (active.status == Status.SLIP)
        assembler.history[self.name] = SlipHistory(
            displacements.copy(), pairing.poses[1], slid + self._history(state).slip, tractions[:, 1:].copy()
        )

    def _reach(self, displacements: Floats, active: ActiveSet) -> Sparse:
        """Not zero where a traction acts, or soon may."""
        is_near = self.gaps(displacements, active) < (
            2 * self.slave.sizes if isinstance(self.opponent, Face) else np.inf
        )
        links = diagonal(1.0 * is_near) @ abs(active.pairing.mortar.relative)
        return sparse.kron(links, np.ones((self.width, self.space.dim)), format="csr")

    def _add_constraints(self, state: State, assembler: Assembler) -> None:
        """Each node's equation is `tractions = target`, the trial values projected on to what its status admits."""
        active, width, tractions = state.active_sets[self.name], self.width, state[self.name]
        pairing, trial = active.pairing, self._trial(state, active)
        slopes, scale = projection(trial, active.status, self.friction), pairing.areas[:, None] / self._stiffnesses
        assembler.internal[self.name] += scale * (np.einsum("nij,nj->ni", slopes, trial) - (1 + GIVE) * tractions)
        rows, areas = self._rows(pairing), np.repeat(pairing.areas * (active.status != Status.OPEN), width)
        assembler.interaction[DISPLACEMENT] -= (rows.T @ (areas * tractions.ravel())).reshape(-1, self.space.dim)
        if not assembler.tangent:
            return
        slopes[:, :, 0] *= self._softening(state, trial)[:, None]
        weights = block_diagonal(scale[:, :, None] * slopes * self._stiffnesses[:, None])
        compliance = block_diagonal(scale[:, :, None] * ((1 + GIVE) * np.eye(width) - slopes))
        if self.softness or self.stick_softness:
            compliance = compliance + weights @ self._yielding(active)
        self._add_blocks(assembler.tangent, diagonal(areas) @ rows, weights @ rows, compliance)
        assembler.tangent.is_symmetric &= not (self.exponential or self._slips_with_friction(active))

    def _add_penalties(self, state: State, assembler: Assembler) -> None:
        """The tangent keeps its rows for the tractions, which stand for the change of the penalties' forces."""
        active = state.active_sets[self.name]
        pairing, trial, penalties = active.pairing, self._trial(state, active), self._penalties(state)
        tractions, roots = bounded(trial * pairing.is_paired[:, None], active.status, self._limits(state, active))
        rows, areas = self._rows(pairing), pairing.areas[:, None]
        assembler.interaction[DISPLACEMENT] -= (rows.T @ (areas * tractions).ravel()).reshape(-1, self.space.dim)
        # A node that holds a loose body is closed across its gap.
        reaching = trial[:, 0].clip(max=0) * (active.status != Status.OPEN)
        assembler.internal[self.name][:, 0] += pairing.areas * reaching / penalties[:, 0]
        if assembler.tangent:
            roots[:, 0, 0] *= np.sqrt(self._softening(state, trial))
            weighted = block_diagonal(areas[:, :, None] * roots) @ rows
            self._add_blocks(assembler.tangent, weighted, weighted, diagonal((areas / penalties).ravel()))

    def _add_blocks(self, tangent: Tangent, coupling: Sparse, constraint: Sparse, compliance: Sparse) -> None:
        for matrix in (coupling, constraint):
            matrix.eliminate_zeros()
        tangent.add(DISPLACEMENT, self.name, coupling.T)
        tangent.add(self.name, DISPLACEMENT, constraint)
        tangent.add(self.name, self.name, -compliance)

    def _add_curvature(self, state: State, tractions: Floats, forces: Floats, tangent: Tangent | None) -> None:
        """The part of the shear is not symmetric, so it is left out where nothing else makes the tangent so."""
        active = state.active_sets[self.name]
        if curvatures := active.pairing.curvatures:
            shears = tractions[:, 1:] * self._slips_with_friction(active)
            vectors = -np.einsum("nt,nti->ni", shears, active.pairing.frames[:, 1 : self.width])
            for each in curvatures:
                each.add(tractions[:, 0], vectors, state[DISPLACEMENT] - active.pairing.displacements, forces, tangent)

    def _slips_with_friction(self, active: ActiveSet) -> bool:
        return bool(self.friction and (active.status == Status.SLIP).any())

    def _limits(self, state: State, active: ActiveSet) -> Floats:
        return np.asarray(self.friction * state[self.name][:, 0].clip(min=0) * active.pairing.is_paired)

    def _softening(self, state: State, trial: Floats) -> Floats:
        """The derivative of the trial pressure by that of hard contact."""
        if not self.exponential:
            return np.ones(len(trial))
        return Exponential(*self.exponential).slope(trial[:, 0], self._penalties(state)[:, 0])

    def _rows(self, pairing: Pairing) -> Sparse:
        """The derivative of (−g, s), node by node: (nodes * width, displacements)."""
        if pairing not in self._known_rows:
            rows = [-pairing.opening, pairing.sliding]
            self._known_rows[pairing] = sparse.vstack(rows, format="csr")[self._by_node] if self.friction else rows[0]
        return self._known_rows[pairing]

    @cached_property
    def _known_rows(self) -> WeakKeyDictionary[Pairing, Sparse]:
        return WeakKeyDictionary()

    @cached_property
    def _by_node(self) -> Ints:
        """From all normal rows and then all tangential ones, to those of each node in turn."""
        count = len(self.slave.nodes)
        across = count + np.arange(count * (self.width - 1)).reshape(count, self.width - 1)
        return np.column_stack([np.arange(count), across]).ravel()

    def _yielding(self, active: ActiveSet) -> Sparse:
        """From the tractions of closed nodes to the mean overlap and slip that the springs of a soft contact allow."""
        pairing = active.pairing
        means = pairing.mortar.products * (1 / pairing.areas)[:, None] * (active.status != Status.OPEN)
        if not self.friction:
            return sparse.csr_array(self.softness * means)
        tangents = block_diagonal(pairing.frames[:, 1:])
        across = tangents @ along_each_axis(means, self.space.dim) @ tangents.T
        whole = sparse.block_diag([self.softness * means, self.stick_softness * across], format="csr")
        return whole[self._by_node][:, self._by_node]

    def _trial(self, state: State, active: ActiveSet) -> Floats:
        displacements = state[DISPLACEMENT]
        motion = np.column_stack([-self.gaps(displacements, active), self._slips(state, displacements, active.pairing)])
        tractions, motion = state[self.name], motion[:, : self.width]
        if self.softness or self.stick_softness:
            gained = tractions.copy()
            gained[:, 1:] -= self._history(state).shear
            motion -= (self._yielding(active) @ gained.ravel()).reshape(motion.shape)
        trial: Floats = tractions + self._penalties(state) * motion
        if self.exponential:
            trial[:, 0] = Exponential(*self.exponential).softened(trial[:, 0], self._penalties(state)[:, 0])
        return trial

    def _slips(self, state: State, displacements: Floats, pairing: Pairing) -> Floats:
        """Since the last converged increment: (nodes, tangents)."""
        moved = pairing.mortar.relative @ (displacements - self._history(state).displacements) - pairing.mortar.drift
        return np.asarray(np.einsum("nti,ni->nt", pairing.frames[:, 1:], moved / pairing.areas[:, None]))

    def _history(self, state: State) -> SlipHistory:
        record: SlipHistory | None = state.history.get(self.name)
        return record or SlipHistory(np.zeros_like(self.slave.mesh.points), Pose(), np.zeros(len(self.slave.nodes)))


def _surplus(pressures: Floats, areas: Floats, noise: float) -> Ints:
    """The nodes that pull, with the weakest pressing ones that balance them; at most half of all.

    A patch that is too wide pulls only at its rim, and would otherwise shrink by one row of nodes in each iteration.
    """
    forces = pressures * areas
    if pressures.min() > -100 * noise or forces.sum() <= 0 or not 0.02 < -forces[forces < 0].sum() / forces.sum() < 1:
        return np.zeros(0, int)
    order = np.flatnonzero(forces)[np.argsort(pressures[forces != 0])]
    return order[: min((np.cumsum(forces[order]) < 0).sum(), len(order) // 2)]
