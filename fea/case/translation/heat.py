"""From the supports and loads of a step to what acts on its heat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...arrays import Floats, Ints
from ...elements.conduction import lumped_volumes
from ...elements.patch import Patch
from ...errors import InputError, blame, in_mm
from ...mesh.mesh import Mesh, Place
from ...mesh.selectors import EVERYTHING, noun, select, select_cells, select_nodes
from ...mesh.split import split_by
from ...model.model import Model
from ...model.step import TemperatureTable
from ...model.thermal import ThermalLoads, ThermalModel
from ...monitor import Monitor
from ...terms.heat.exchange import Exchange, ExchangeLaw, Film, Inflow, Radiation, Supply, temperatures_of
from ...terms.heat.spot import Spot
from ...units.curves import Curve
from ...units.expressions import Schedule, Timetable
from ..actions import LoadTable
from ..schema import Case
from ..sequence import CaseStep

_SAME = 1e-6
"""Two temperatures that differ by less than this share agree."""


@dataclass(frozen=True, eq=False)
class HeldTemperature:
    name: str
    key: str
    nodes: Ints
    value: Schedule
    age: float
    """The time on its own clock when the step starts."""


class CaseThermalLoads(ThermalLoads):
    def __init__(self, mesh: Mesh, supports: Sequence[HeldTemperature], exchanges: Sequence[Exchange]) -> None:
        self._mesh, self._supports, self._exchanges = mesh, supports, exchanges
        nodes = np.concatenate([np.zeros(0, int), *(each.nodes for each in supports)])
        self._holders = np.bincount(nodes, minlength=len(mesh.points))
        """How many supports act on each node. Where two only meet at their rims, it takes their mean."""
        self.is_free = self._holders == 0
        self._overlaps = [(a, b, *found) for a, b in combinations(supports, 2) if (found := _overlap(mesh, a, b))]

    @property
    def breaks(self) -> list[float]:
        tables = [(each.value.curve.knots, each.age) for each in self._supports if isinstance(each.value, Timetable)]
        return [t - age for times, age in tables for t in times] + [t for each in self._exchanges for t in each.breaks]

    def longest_increment(self, time: float) -> float:
        return min((each.longest_increment(time) for each in self._exchanges), default=np.inf)

    def held(self, temperatures: Floats, time: float) -> Floats:
        temperatures = temperatures * self.is_free
        for each in self._supports:
            with blame(each.key):
                values = temperatures_of(each.value, self._mesh.points[each.nodes], time + each.age)
            temperatures[each.nodes] += values / self._holders[each.nodes]
        for first, second, position in self.conflicts(time, at_rims=False):
            raise InputError(
                f"this and {first.key} ask for different temperatures at {in_mm(position)}. Make them agree, or take "
                f"one out; a later step does that with {first.name} = false.",
                second.key,
            )
        return temperatures

    def conflicts(self, time: float, at_rims: bool) -> Iterator[tuple[HeldTemperature, HeldTemperature, Floats]]:
        """Pairs of supports that differ at a node which they share, with its position."""
        for first, second, nodes, is_rim in self._overlaps:
            if is_rim == at_rims:
                points = self._mesh.points[nodes]
                one, other = (each.value.at(time + each.age)(points) for each in (first, second))
                if (gaps := np.abs(one - other)).max() > _SAME * one.max():
                    yield first, second, points[gaps.argmax()]

    def inflows(self, time: float) -> list[Inflow]:
        return [inflow for each in self._exchanges if (inflow := each.at(time))]

    def by_support(self, values: Floats) -> dict[str, float]:
        return {each.name: float((values[each.nodes] / self._holders[each.nodes]).sum()) for each in self._supports}


def _overlap(mesh: Mesh, first: HeldTemperature, second: HeldTemperature) -> tuple[Ints, bool] | None:
    """The nodes that both hold, and whether those are only the rim at which two faces meet."""
    if not len(nodes := np.intersect1d(first.nodes, second.nodes)):
        return None
    if len(nodes) in (len(first.nodes), len(second.nodes)):
        return nodes, False
    is_shared = np.zeros(len(mesh.points), bool)
    is_shared[nodes] = True
    cells = np.concatenate([block.cells[is_shared[block.nodes].any(axis=1)] for block in mesh.blocks])
    facets = mesh.pieces(mesh.every(mesh.dim - 1, cells))
    return nodes, not any(is_shared[block.nodes].all(axis=1).any() for block in facets)


def _refuse_torn_ties(case: Case, thermal: ThermalModel, loads: ThermalLoads, temperatures: Floats) -> None:
    """A tie with no resistance gives its two faces one temperature."""
    ties = case.tables.ties
    for (name, table), matrix in zip(ties.items(), thermal.joints[len(thermal.joints) - len(ties) :], strict=True):
        sizes = abs(matrix)
        is_held = (sizes @ (1.0 * loads.is_free) <= 1e-9 * sizes.sum(axis=1)) & (matrix.diagonal() > 0)
        if table.passing or not is_held.any():
            continue
        jumps = np.abs(matrix @ temperatures)[is_held] / matrix.diagonal()[is_held]
        if jumps.max() > 0.1 * np.ptp(temperatures[~loads.is_free]) + _SAME * temperatures.max():
            raise InputError(
                "the supports hold its two faces at different temperatures, at "
                f"{in_mm(thermal.mesh.points[is_held][jumps.argmax()])}. Hold only one, or give the tie a conductance.",
                f"ties.{name}",
            )


def thermal_loads_of(case: Case, step: CaseStep, model: Model, thermal: ThermalModel, monitor: Monitor) -> ThermalLoads:
    mesh, supports = thermal.mesh, []
    for name, (key, table) in step.supports.items():
        if table.temperature:
            with blame(f"{key}.on"):
                is_held = np.isin(split_by(model.mesh, model.cell_materials)[1], select_nodes(model.mesh, table.on))
                if all(isinstance(each, str) for each in table.on):  # a name tells the two sides of an interface apart
                    is_held = np.isin(thermal.numbers, select_nodes(mesh, table.on))
            nodes = np.unique(thermal.numbers[is_held])
            supports.append(
                HeldTemperature(f"supports.{name}", f"{key}.temperature", nodes, table.temperature, step.age(key))
            )
    loads = CaseThermalLoads(
        mesh, supports, [each for name in step.loads for each in _exchanges(case, step, name, model, mesh)]
    )
    times = np.linspace(0, step.duration or 0.0, 5 if step.duration else 1)
    for time in times:
        held = loads.held(np.zeros(len(mesh.points)), time)  # these refuse what can be seen to be wrong already
        loads.inflows(time)
        _refuse_torn_ties(case, thermal, loads, held)
    meetings = {(a.key, b.key): at for time in times for a, b, at in loads.conflicts(time, at_rims=True)}
    for (first, second), position in meetings.items():
        monitor.warn(
            f"{first} and {second} differ where their faces meet, at {in_mm(position)}. Those nodes take the mean, "
            "and the heat that flows between the two has no limit. Put a film in place of one of them."
        )
    if loads.is_free.any():
        _require_properties(case, step)
    if not step.duration:
        with blame(step.key):
            thermal.refuse_insulated(loads, None)
    return loads


def heated_place(mesh: Mesh, key: str, table: LoadTable) -> Place:
    with blame(f"{key}.on"):
        if table.source:
            return select_cells(mesh, table.on or (EVERYTHING,))
        needs_face = bool(table.flux or table.film or table.radiation or table.spot)
        place = select(mesh, table.on or (), surface=needs_face)
        if needs_face and place.dim != mesh.dim - 1:
            raise InputError(
                f"this selects {noun(mesh, place)}, and a flux, film, radiation or spot needs a face. "
                "Select one; inside a region, use a source or a power."
            )
    return place


def _exchanges(case: Case, step: CaseStep, name: str, model: Model, mesh: Mesh) -> Iterator[Exchange]:
    """`mesh` is that of the temperature."""
    (key, table), space = step.loads[name], model.space
    if not table.is_thermal:
        return
    place = heated_place(model.mesh, key, table)
    where: Patch | Spot
    if spot := table.spot:
        where = Spot(mesh, space, place, spot.route, spot.diameter, spot.shape == "gaussian")
        if not where.meets_face(until=step.age(key) + case.time_left(step, key)):
            fix = "Give the steps more time" if where.meets_face(np.inf) else "Move it on to the face, or name another"
            raise InputError(f"the spot never meets its face. {fix}.", f"{key}.spot")
    elif place.dim == 0:
        where = Patch.at_nodes(mesh, 1.0 * np.isin(np.arange(len(mesh.points)), select_nodes(mesh, table.on or ())))
    elif place.dim == mesh.dim and step.duration:  # as heat is stored, so that an even source heats evenly
        where = Patch.at_nodes(mesh, lumped_volumes(mesh, space, place))
    else:
        where = Patch.over(mesh, space, place)
    laws: dict[str, ExchangeLaw | None] = {
        "flux": Supply(table.flux, share=table.absorptivity) if table.flux else None,
        "source": Supply(table.source, share=table.absorptivity) if table.source else None,
        "power": Supply(table.power, is_total=True, share=table.absorptivity) if table.power else None,
        "film": Film(table.film.coefficient, table.film.ambient) if table.film else None,
        "radiation": Radiation(table.radiation.emissivity, table.radiation.ambient) if table.radiation else None,
    }
    yield from (
        Exchange(f"loads.{name}", f"{key}.{word}", law, where, step.age(key)) for word, law in laws.items() if law
    )


def _require_properties(case: Case, step: CaseStep) -> None:
    """A model whose every node is held needs none."""
    for name, table in case.tables.materials.items():
        thermal = table.thermal
        needs: dict[str, tuple[object, str]] = {
            "thermal.conductivity": (thermal and thermal.conductivity, "30 W/(m*K)")
        }
        if step.duration and not (thermal and thermal.enthalpy):
            needs["thermal.specific_heat"] = thermal and thermal.specific_heat, "500 J/(kg*K)"
            needs["density"] = table.density, "7850 kg/m^3"
        for key, (_, example) in (item for item in needs.items() if not item[1][0]):
            raise InputError(
                f'this key is missing, and {step.key} needs it. Add one, such as "{example}".',
                f"materials.{name}.{key}",
            )


def temperature_tables(case: Case, step: CaseStep) -> Iterator[TemperatureTable]:
    """The tables over temperature that a step reads."""
    keys = ["thermal.conductivity"] if step.is_thermal else []
    if step.is_thermal and step.duration:
        keys += ["thermal.specific_heat", "thermal.enthalpy"]
    if step.is_mechanical:
        keys += [
            "thermal.expansion",
            "elastic.young",
            "elastic.poisson",
            "plastic.yield_stress",
            "plastic.hardening_modulus",
        ]
    for index, (name, table) in enumerate(case.tables.materials.items()):
        solid = table.thermal.melting[1] if table.thermal and table.thermal.melting else np.inf
        for key in keys:
            group, _, word = key.partition(".")
            if (curve := getattr(getattr(table, group), word, None)) and curve.is_table:
                ceiling = solid if group == "plastic" else np.inf
                yield TemperatureTable(
                    f"materials.{name}.{key}", curve, index, None, ceiling, "slope" if word == "enthalpy" else "level"
                )
        if step.is_mechanical and table.thermal and table.thermal.transitions:
            first = Curve((min(each.temperature[0] for each in table.thermal.transitions),), (0.0,))
            yield TemperatureTable(f"materials.{name}.thermal.transitions", first, index, beyond="transition")
        if table.thermal and table.thermal.boiling:
            yield TemperatureTable(
                f"materials.{name}.thermal.boiling", Curve((table.thermal.boiling,), (0.0,)), index, beyond="boiling"
            )
    for name, (key, load) in step.loads.items() if step.is_thermal else ():
        curves = {
            "film.coefficient": load.film and load.film.coefficient,
            "radiation.emissivity": load.radiation and load.radiation.emissivity,
        }
        for word, each in curves.items():
            if isinstance(each, Curve) and each.is_table:
                yield TemperatureTable(f"{key}.{word}", each, load=f"loads.{name}")
