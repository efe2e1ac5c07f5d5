"""Loads, as cards. An even pressure stays a pressure; other forces become the nodal forces that the case applies."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...case.actions import LoadTable
from ...case.translation.heat import heated_place
from ...case.translation.loads import load_of
from ...case.translation.step_loads import CaseLoads
from ...mesh.measure import nodal_weights, samples
from ...mesh.mesh import SLOTS, Mesh, Place
from ...mesh.selectors import select_nodes
from ...monitor import Monitor
from ...terms.follower import FollowerCouple
from ...units.curves import Curve
from ...units.expressions import Schedule, varies_in_space
from .geometry import DeckNames
from .lines import FLUX, MPA, NUMBER, POWER, SOURCE, UnwritableError, table
from .supports import held
from .timing import Timing, option
from .translated import Translated


def force_cards(translated: Translated, loads: CaseLoads, sheet: DeckNames, names: Collection[str]) -> Iterator[str]:
    model, timing = translated.model, Timing(loads, sheet)
    for name in (name for name in loads.loads if name in names):
        (key, load), (place, _, terms) = loads.step.loads[name], loads.loads[name]
        if load.residual_stress or any(isinstance(each, FollowerCouple) for each in terms):
            raise UnwritableError(key, "a residual stress, or a moment that follows its face")
        if load.wetted_from:
            raise UnwritableError(f"{key}.wetted_from", "a fluid that wets a face as far as contact lets it")
        if load.pressure and (load.follow if model.is_large_strain else not varies_in_space(load.pressure)):
            values, amplitude = _means(timing, key, place, load.pressure)
            yield "*DLOAD" + option("AMPLITUDE", amplitude)
            yield table(f"%d, P%d, {NUMBER}", *sheet.faces(place.ids), MPA * values)
            load = load.model_copy(update={"pressure": None})
        if load.is_mechanical:
            forces, amplitude = timing.split(key, bool(load.timed_keys()), partial(_forces, translated, key, load))
            nodes, axes = np.nonzero(np.abs(forces) > 1e-13 * np.abs(forces).max())
            if len(nodes):
                yield "*CLOAD" + option("AMPLITUDE", amplitude)
                yield table(f"%d, %d, {NUMBER}", nodes + 1, axes + 1, forces[nodes, axes])


def _forces(translated: Translated, key: str, load: LoadTable, time: float) -> Floats:
    return load_of(translated.model, key, load.at(time), Monitor())[1]


def _means(timing: Timing, key: str, place: Place, value: Schedule) -> tuple[Floats, str]:
    """A deck has one value on each face or cell."""
    found, order = list(samples(timing.sheet.mesh, place)), np.argsort(place.ids)
    rows = order[np.searchsorted(place.ids[order], np.concatenate([each.block.ids for each in found]))]

    def at(time: float) -> Floats:
        means, now = np.zeros(len(rows)), value.at(time)
        means[rows] = np.concatenate([np.average(now(each.positions), 1, each.weights) for each in found])
        return means

    return timing.split(key, value.is_timed, at)


def _at_nodes(mesh: Mesh, nodes: Ints, value: Schedule) -> Callable[[float], Floats]:
    return lambda time: value.at(time)(mesh.points[nodes])


def heat_cards(translated: Translated, loads: CaseLoads, sheet: DeckNames) -> Iterator[str]:
    mesh, timing = translated.model.mesh, Timing(loads, sheet)
    for name, (key, support) in loads.step.supports.items():
        if value := support.temperature:
            nodes = select_nodes(mesh, support.on)
            yield from held(sheet, name, nodes, 11, *timing.split(key, value.is_timed, _at_nodes(mesh, nodes, value)))
    taken: dict[str, list[Ints]] = {"film": [], "radiation": []}
    for key, load in ((key, load) for key, load in loads.step.loads.values() if load.is_thermal):
        if load.spot:
            raise UnwritableError(f"{key}.spot", "a spot")
        place = heated_place(mesh, key, load)
        for word in (word for word in taken if getattr(load, word)):
            if any(np.isin(place.ids, each).any() for each in taken[word]):
                raise UnwritableError(key, f"a second {word} on one face")
            taken[word].append(place.ids)
        yield from _supplies(timing, key, load, place)
        yield from _exchanges(timing, key, load, place)


def _supplies(timing: Timing, key: str, load: LoadTable, place: Place) -> Iterator[str]:
    sheet, mesh = timing.sheet, timing.sheet.mesh
    weights = nodal_weights(mesh, place, sheet.space)
    for value, share in ((load.flux, 1.0), (load.source, 1.0), (load.power, 1 / weights.sum())):
        if not value:
            continue
        if place.dim < mesh.dim - 1:
            nodes = mesh.nodes(place)
            values, amplitude = timing.split(key, value.is_timed, _at_nodes(mesh, nodes, value))
            yield "*CFLUX" + option("AMPLITUDE", amplitude)
            yield table(f"%d, 11, {NUMBER}", nodes + 1, POWER * load.absorptivity * share * weights[nodes] * values)
            continue
        values, amplitude = _means(timing, key, place, value)
        yield "*DFLUX" + option("AMPLITUDE", amplitude)
        if place.dim == mesh.dim:
            yield table(f"%d, BF, {NUMBER}", place.ids // SLOTS + 1, SOURCE * load.absorptivity * share * values)
        else:
            yield table(f"%d, S%d, {NUMBER}", *sheet.faces(place.ids), FLUX * load.absorptivity * share * values)


def _exchanges(timing: Timing, key: str, load: LoadTable, place: Place) -> Iterator[str]:
    if film := load.film:
        if isinstance(film.coefficient, Curve):
            raise UnwritableError(f"{key}.film.coefficient", "a film that depends on the temperature")
        (sinks, first), (values, second) = (_means(timing, key, place, e) for e in (film.ambient, film.coefficient))
        yield "*FILM" + option("AMPLITUDE", first) + option("FILM AMPLITUDE", second)
        yield table(f"%d, F%d, {NUMBER}, {NUMBER}", *timing.sheet.faces(place.ids), sinks, FLUX * values)
    if radiation := load.radiation:
        if radiation.emissivity.is_table:
            raise UnwritableError(f"{key}.radiation.emissivity", "an emissivity that depends on the temperature")
        sinks, amplitude = _means(timing, key, place, radiation.ambient)
        yield "*RADIATE" + option("AMPLITUDE", amplitude)
        yield table(f"%d, R%d, {NUMBER}, {radiation.emissivity.greatest:.12g}", *timing.sheet.faces(place.ids), sinks)
