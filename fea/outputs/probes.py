"""Read a field from a frame: at points, over a place, or as a total. Making a probe checks it, before any solve."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Ints, Mask, in_3d
from ..dofs.field import DISPLACEMENT
from ..errors import InputError
from ..mesh.locate import Locator, PointInCell
from ..mesh.measure import samples
from ..mesh.mesh import SLOTS, Place
from ..model.model import Model
from ..model.output_fields import OutputField
from ..model.requests import Reduction
from ..model.thermal import ThermalState
from ..terms.discrete import DiscreteElement
from ..terms.fluid.circuit import CAVITY_PRESSURE, CHANNEL_VOLUME
from .contact import contact_fields
from .frame import OutputFrame, SplitMesh

Probe: TypeAlias = Callable[[OutputFrame], Floats]
"""Gives one value in SI, or one for each point of a line."""
Warn: TypeAlias = Callable[[str], None]


def at_points(split: SplitMesh, field: OutputField, positions: Floats, within: Mask, warn: Warn) -> Probe:
    """`within` marks the cells to read from."""
    locator, materials = Locator(split.mesh, np.flatnonzero(within)), split.model.cell_materials
    spots, shared = [], 0
    for position in positions:
        found = sorted(locator.find(position), key=lambda spot: materials[spot.cell])
        shared += materials[found[0].cell] != materials[found[-1].cell]
        spots.append(found[0])
    if field.jumps and shared > len(positions) / 4:
        warn(_two_sides(split, materials[spots[len(spots) // 2].cell]))
    return lambda frame: field.pick(np.array([spot.shapes @ frame.nodal[field.source][spot.nodes] for spot in spots]))


def spot_at(split: SplitMesh, position: Floats, within: Mask) -> PointInCell:
    """On an interface, in the first material, as `at_points` reads it."""
    spots = Locator(split.mesh, np.flatnonzero(within)).find(position)
    return min(spots, key=lambda each: split.model.cell_materials[each.cell])


def along_line(probe: Probe, reduce: Reduction) -> Probe:
    """Reduce the values at evenly spaced points."""
    if reduce == "mean":
        return lambda frame: np.asarray(np.trapezoid(values := probe(frame)) / (len(values) - 1))
    return lambda frame: np.asarray(getattr(np, reduce)(probe(frame)))


def extreme(split: SplitMesh, field: OutputField, place: Place, reduce: Reduction, within: Mask) -> Probe:
    """Over the nodes of a place. On an interface both sides count."""
    nodes = nodes_on(split, place, within)
    return lambda frame: np.asarray(getattr(np, reduce)(field.pick(frame.nodal[field.source][nodes])))


def mean(split: SplitMesh, field: OutputField, place: Place, within: Mask, warn: Warn) -> Probe:
    """Weighted by volume, area or length."""
    mesh, space = split.mesh, split.model.space
    place, is_shared = one_side(split, place, within)
    if field.jumps and is_shared:
        first = split.materials[mesh.nodes(place)].min()
        warn(_two_sides(split, first))
    if field.jumps and place.dim == mesh.dim and not field.is_thermal and field.source != "cycle":
        return lambda frame: np.asarray(np.divide(*_integral(frame, field.source, field.pick, place)))

    def probe(frame: OutputFrame) -> Floats:
        total = size = 0.0
        for each in samples(frame.shape, place, space):
            total += (each.weights * field.pick(each.shapes @ frame.nodal[field.source][each.block.nodes])).sum()
            size += each.weights.sum()
        return np.asarray(total / size)

    return probe


def energy(field: OutputField, region: Place) -> Probe:
    return lambda frame: np.asarray(_integral(frame, "energy_density", field.pick, region)[0])


def reaction(split: SplitMesh, field: OutputField, nodes: Ints, about: Floats | None, weights: Floats) -> Probe:
    """The resultant force of the supports on these nodes, or its moment about a point or their weighted centre."""
    copies = np.searchsorted(split.origin, nodes)

    def probe(frame: OutputFrame) -> Floats:
        points = frame.shape.points[copies]
        arms = in_3d(points - (about if about is not None else (weights @ points) / weights.sum()))
        forces = in_3d(frame.structure.reactions[nodes])
        return field.pick((np.cross(arms, forces) if field.source == "reaction_moment" else forces).sum(axis=0))

    return probe


def contact_total(field: OutputField, nodes: Ints, name: str | None) -> Probe:
    """The force of contacts and ties on these nodes, or the area that is closed; or those of one contact."""

    def of_one(frame: OutputFrame) -> Floats:
        model = frame.split.model
        contact = next(each for each in model.contacts if each.name == f"contacts.{name}")
        if field.source == "contact_area":
            return field.pick(contact_fields(model, frame.structure, [contact])[nodes].sum(axis=0))
        return field.pick(in_3d(contact.forces(frame.structure.state)[nodes]).sum(axis=0))

    if name is not None:
        return of_one
    if field.source == "contact_area":
        return lambda frame: field.pick(frame.contact[nodes].sum(axis=0))
    return lambda frame: field.pick(in_3d(frame.structure.interaction[nodes]).sum(axis=0))


def named(field: OutputField, name: str) -> Probe:
    """The value of the spring, cavity or channel with this name."""

    def probe(frame: OutputFrame) -> Floats:
        model, state = frame.split.model, frame.structure.state
        if field.source == "spring_force":
            return field.pick(in_3d(spring_of(model, name).force(state)))
        assert model.circuit
        if field.source == "channel_flow":
            flows = frame.structure.rate(CHANNEL_VOLUME) * model.circuit.ratios(state)
            return np.asarray(flows[list(model.circuit.channels).index(name)])
        pressure, cavity = (
            state[CAVITY_PRESSURE][list(model.circuit.cavities).index(name)],
            model.circuit.cavities[name],
        )
        growth = cavity.walls.measure(state[DISPLACEMENT])[0] if cavity.walls else 0.0
        volume = cavity.volume + growth + cavity.compliance * pressure
        return np.asarray(pressure if field.source == "cavity_pressure" else volume)

    return probe


def spring_of(model: Model, name: str) -> DiscreteElement:
    return next(each for each in model.of_kind(DiscreteElement) if each.name == f"springs.{name}")


def of_heat(read: Callable[[ThermalState], float]) -> Probe:
    def probe(frame: OutputFrame) -> Floats:
        assert frame.heat
        return np.asarray(read(frame.heat))

    return probe


def _integral(frame: OutputFrame, source: str, pick: Callable[[Floats], Floats], region: Place) -> tuple[float, float]:
    """From the quadrature points, where stress is in exact balance with the loads; and the region's volume."""
    chosen = np.zeros(frame.split.mesh.cell_count, bool)
    chosen[region.ids // SLOTS] = True
    total = volume = 0.0
    for points, values in frame.at_points():
        if not (rows := chosen[points.chunk.block.cells]).any():
            continue
        total += float((values["volume"][rows, :, 0] * pick(values[source][rows])).sum())
        volume += float(values["volume"][rows, :, 0].sum())
    return total, volume


def nodes_on(split: SplitMesh, place: Place, within: Mask) -> Ints:
    """The nodes of the split mesh that lie on a place of the model's."""
    if place.dim == split.mesh.dim:
        nodes = split.mesh.nodes(Place(place.dim, place.ids[within[place.ids // SLOTS]]))
    elif place.dim:
        nodes = split.mesh.nodes(Place(place.dim, _all_sides(split, place, within)[1]))
    else:
        allowed = split.mesh.nodes(split.mesh.region(np.flatnonzero(within)))
        nodes = allowed[np.isin(split.origin[allowed], place.ids)]
    return _require(nodes)


def _all_sides(split: SplitMesh, place: Place, within: Mask) -> tuple[Ints, Ints]:
    """The keys and ids of a place's faces or edges, as seen from each cell that has them."""
    mesh = split.model.mesh
    keys, ids = mesh.facet_keys if place.dim == mesh.dim - 1 else mesh.keyed(mesh.every(place.dim))
    chosen = np.isin(keys, mesh.keyed(place)[0]) & within[ids // SLOTS]
    return keys[chosen], _require(ids[chosen])


def one_side(split: SplitMesh, place: Place, within: Mask) -> tuple[Place, bool]:
    """The place on the split mesh, taken from the first material where it has two; and whether it had."""
    if place.dim == split.mesh.dim:
        return Place(place.dim, _require(place.ids[within[place.ids // SLOTS]])), False
    if place.dim == 0:
        ids = nodes_on(split, place, within)
        keys, materials = split.origin[ids], split.materials[ids]
    else:
        keys, ids = _all_sides(split, place, within)
        materials = split.model.cell_materials[ids // SLOTS]
    order = np.lexsort((materials, keys))
    is_first = np.concatenate([[True], np.diff(keys[order]) != 0])
    return Place(place.dim, ids[order][is_first]), bool((~is_first[1:] & (np.diff(materials[order]) != 0)).any())


def _require(ids: Ints) -> Ints:
    if not len(ids):
        raise InputError("this place does not touch the output's `region`. Name another, or take `region` out.")
    return ids


def _two_sides(split: SplitMesh, material: int) -> str:
    name = list(split.model.materials)[material]
    return f'lies where two materials meet, so it has two values. This is the one in "{name}"; set `region` to choose.'
