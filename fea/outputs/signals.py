"""The complex signals that an output of a vibration step reads. Making one checks it, before any solve."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Floats, Ints, Mask, Sparse, in_3d
from ..dofs.field import DISPLACEMENT
from ..errors import InputError, blame
from ..mesh.locate import Locator, shares_of
from ..mesh.measure import nodal_weights
from ..mesh.selectors import EVERYTHING, select, select_nodes
from ..model.output_fields import COMPONENTS, OF
from ..model.requests import OutputRequest
from ..outputs import probes
from ..outputs.frame import SplitMesh
from ..outputs.oscillation import Oscillation, equivalent
from ..terms.fluid.circuit import CAVITY_PRESSURE, CHANNEL_VOLUME
from .requests import within_of

_BATCH = 2**21
_NODAL = {"transmissibility": "acceleration", "spectral_life": "stress"}


@dataclass(frozen=True)
class Signal:
    read: Callable[[Oscillation], Iterator[Complexes]]
    """Batches of (frequencies, points, components). The output is the length of the components."""
    shares: Floats | None = None
    """Of the points, where it is their mean."""
    materials: Ints | None = None
    """The index of each point's."""


def signal_of(split: SplitMesh, key: str, request: OutputRequest) -> Signal:
    source, axis = request.definition.source, request.field.rpartition(".")[2]
    if request.field in ("von_mises", "spectral_life"):
        pick: Callable[[Complexes], Complexes] = equivalent
    else:
        columns = (
            slice(None)
            if axis in ("magnitude", source)
            else [(COMPONENTS if source == "stress" else "xyz").index(axis)]
        )
        pick = lambda values: values[..., columns]  # noqa: E731
    if axis == "z" and split.mesh.dim == 2:
        raise InputError("a 2D model does not move along z. Use x or y.", f"{key}.field")
    with blame(f"{key}.{'at' if request.at else 'along' if request.along else 'on'}"):
        if request.definition.is_total:
            whole = _whole(split, request, pick)
            return Signal(lambda motion: iter([whole(motion)[:, None]]))
        with blame(f"{key}.region"):
            within = within_of(split.model.mesh, request)
        if source == "spectral_life":
            within &= np.array([bool(each.sn_curve) for each in split.model.materials.values()])[
                split.model.cell_materials
            ]
            if not within.any():
                raise InputError("no material here has a table fatigue. Give one its S-N curve.", f"{key}.field")
        rows, shares = _sampler(split, request, within)
    materials = split.materials[rows.indices[rows.indptr[:-1]]]
    if shares is not None and axis not in ("magnitude", "von_mises", "spectral_life"):  # the amplitude of the mean
        rows, shares = sparse.csr_array(shares[None]) @ rows, None

    def read(motion: Oscillation) -> Iterator[Complexes]:
        count, size = len(motion.response.omegas), max(1, _BATCH // (6 * len(motion.response.omegas)))
        for start in range(0, rows.shape[0], size):
            own = rows[start : start + size].tocsc()
            used, total = np.flatnonzero(np.diff(own.indptr)), 0j
            for nodes in np.array_split(used, 1 + len(used) // size):
                values = pick(motion.nodal(_NODAL.get(source, source), nodes))
                total = total + own[:, nodes] @ values.swapaxes(0, 1).reshape(len(nodes), -1)
            found: Complexes = np.reshape(total, (own.shape[0], count, -1)).swapaxes(0, 1)
            yield found / _drive(motion)[:, None, None] if source == "transmissibility" else found

    return Signal(read, shares, materials)


def _drive(motion: Oscillation) -> Floats:
    """The acceleration of the base, or else of the supports that move."""
    omegas, moves = motion.response.omegas, motion.split.model.dofs.view(DISPLACEMENT, motion.linear.imposed)
    if motion.ground.any():
        return np.asarray(np.linalg.norm(motion.ground, axis=1))
    if not moves.any():
        raise InputError("the motion that drives this step is zero, so there is nothing to compare with. Raise it.")
    return np.asarray(-(omegas**2) * np.linalg.norm(moves, axis=1).max() * np.sign(moves.flat[np.abs(moves).argmax()]))


def _sampler(split: SplitMesh, request: OutputRequest, within: Mask) -> tuple[Sparse, Floats | None]:
    """The rows that give the points from the nodes, and the points' shares of a mean."""
    count, is_mean = len(split.origin), request.reduce == "mean"
    if request.position or request.along:
        locator, materials = Locator(split.mesh, np.flatnonzero(within)), split.model.cell_materials
        positions = (
            np.linspace(request.along[0], request.along[1], request.points)
            if request.along
            else np.array([request.position])
        )
        rows = sparse.lil_array((len(positions), count))
        for row, position in enumerate(positions):
            spot = min(locator.find(position), key=lambda each: materials[each.cell])
            rows[row, spot.nodes] = spot.shapes
        shares = np.convolve(np.ones(max(len(positions) - 1, 1)), [1, 1])[: len(positions)]
        return rows.tocsr(), shares / shares.sum() if is_mean else None
    place, every = select(split.model.mesh, request.on or (EVERYTHING,)), sparse.eye_array(count, format="csr")
    if not is_mean:
        return every[probes.nodes_on(split, place, within)], None
    place = probes.one_side(split, place, within)[0]
    nodes, weights = split.mesh.nodes(place), nodal_weights(split.mesh, place, split.model.space)
    return every[nodes], weights[nodes] / weights.sum()


def _whole(
    split: SplitMesh, request: OutputRequest, pick: Callable[[Complexes], Complexes]
) -> Callable[[Oscillation], Complexes]:
    """The signal of a total: (frequencies, components)."""
    model, source = split.model, request.definition.source
    if source in OF:
        return lambda motion: pick(_named(motion, source, request.of or ""))
    nodes = select_nodes(model.mesh, request.on or (EVERYTHING,))
    shifts = np.isin(np.arange(len(model.mesh.points)), nodes)[None, :, None] * np.eye(3, model.mesh.dim)[:, None]
    if source == "reaction":
        return lambda motion: pick(motion.reactions(shifts))

    def applied(motion: Oscillation) -> Floats:
        assert motion.response.excitation
        return in_3d(model.dofs.view(DISPLACEMENT, motion.response.excitation.forces)[nodes].sum(axis=0))

    def passed(motion: Oscillation) -> Complexes:
        """What the masses do not take up reaches the ground."""
        inertias = np.array([model.mass_times(each) for each in shifts])
        taken = motion.response.omegas[:, None] ** 2 * motion.combined(np.tensordot(inertias, motion.moves, axes=2))
        if not (size := np.linalg.norm(total := applied(motion))):
            raise InputError("the loads of this step add up to no force, so there is nothing to compare with.")
        return pick((total + taken) / (size * np.sign(total[np.abs(total).argmax()])))

    shares = shares_of(model.mesh, model.space, request.on) if request.on else np.zeros(0)

    def stiffness(motion: Oscillation) -> Complexes:
        moves = np.pad(motion.combined(np.tensordot(shares, motion.moves, axes=1)), ((0, 0), (0, 3 - model.mesh.dim)))
        if not pick(moves).all():
            raise InputError("this place does not move in that direction. Name the one that is driven.")
        return pick(motion.reactions(shifts) + applied(motion)) / pick(moves)

    return passed if source == "force_transmissibility" else stiffness


def _named(motion: Oscillation, source: str, name: str) -> Complexes:
    model, basis, omegas = motion.split.model, motion.response.basis, motion.response.omegas[:, None]
    if source == "spring_force":
        spring = probes.spring_of(model, name)
        stiffness = spring.stiffnesses * (1 + 1j * spring.loss_factor) + 1j * omegas * spring.viscosities
        forces = stiffness * motion.combined(spring.rows @ model.dofs.split(basis)[0])
        return np.pad(forces, ((0, 0), (0, 3 - model.mesh.dim)))
    assert model.circuit
    if source == "channel_flow":
        index = list(model.circuit.channels).index(name)
        passed = motion.combined(model.dofs.view(CHANNEL_VOLUME, basis)[[index]])
        return np.asarray(1j * omegas * passed * model.circuit.ratios(motion.linear.state)[index])
    cavity, pressures = (
        model.circuit.cavities[name],
        model.dofs.view(CAVITY_PRESSURE, basis)[list(model.circuit.cavities).index(name)],
    )
    if source == "cavity_pressure":
        return motion.combined(pressures[None])
    growth = cavity.compliance * pressures
    if cavity.walls:
        slopes = cavity.walls.measure(motion.linear.state[DISPLACEMENT])[1]
        growth = growth + np.tensordot(slopes, motion.moves, axes=2)
    return motion.combined(growth[None])
