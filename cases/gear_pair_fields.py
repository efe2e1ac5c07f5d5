"""How two gears run together."""

import math

import numpy as np

from fea.arrays import Floats, Ints
from fea.case.outputs import OutputTable
from fea.case.schema import Case
from fea.dofs.field import DISPLACEMENT
from fea.errors import InputError
from fea.geometry.parameters import PART_UNIT
from fea.materials.law import poisson_ratio, young_modulus
from fea.mesh.mesh import SLOTS
from fea.mesh.selectors import select_nodes
from fea.meshes.gearing import Pair
from fea.monitor import Monitor
from fea.outputs.frame import OutputFrame, SplitMesh
from fea.outputs.probes import Probe

from .gear_case import driving_torque, keys_of, nodes_of, torque
from .gear_formulas import pitch_pressure


def contact_ratio(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    value = _pair(case, "gear").true_contact_ratio
    return lambda frame: np.asarray(value)


def centre_distance(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    value = PART_UNIT * _pair(case, "gear").centre_distance
    return lambda frame: np.asarray(value)


def hertz_pressure(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    """With the whole load on the pair of teeth that starts at the pitch point."""
    pair, model, flank = _pair(case), split.model, nodes_of(split, "pinion_flank_2")
    laws, compliance = [material.law for material in model.materials.values()], 0.0
    for name in ("pinion_flank_2", "wheel_flank_2"):
        law = laws[model.cell_materials[model.mesh.sets[name].ids[0] // SLOTS]]
        compliance += (1 if case.space.name == "plane_stress" else 1 - poisson_ratio(law) ** 2) / young_modulus(law)

    def probe(frame: OutputFrame) -> Floats:
        load = _line_load(pair, frame)
        # Loaded teeth bend, so the path of contact alone does not say whether a second pair touches.
        if load and abs(_turn(frame, "pinion")) < 1e-3 * pair.gear.pitch_angle and _share(frame, flank) < 0.98:
            monitor.warn(
                "Hertz's pressure is used outside its range: it is for one pair of teeth alone at the pitch point, "
                "and here another pair shares the load, so the true pressure there is lower."
            )
        return np.asarray(pitch_pressure(pair, load / PART_UNIT, 1 / compliance))

    return probe


def load_share(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    """The share of the pinion's torque that passes through the faces `on`."""
    _pair(case)
    nodes = select_nodes(split.model.mesh, table.on) if table.on else None
    if nodes is None or not np.isin(nodes, nodes_of(split, "pinion")).all():
        raise InputError('this field needs a flank of the pinion, as in on = "pinion_flank_2".')
    return lambda frame: np.asarray(_share(frame, nodes))


def transmission_error(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    pair = _pair(case)
    _check_drive(case, pair, monitor)
    return lambda frame: np.asarray(_lag(pair, frame))


def mesh_stiffness(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    """The secant stiffness for each unit of width; zero with no load."""
    pair = _pair(case)
    _check_drive(case, pair, monitor)
    return lambda frame: np.asarray(_line_load(pair, frame) / (_lag(pair, frame) or math.inf))


def _pair(case: Case, *others: str) -> Pair:
    pair: Pair | None = keys_of(case, "gear-pair", *others).pair
    if pair is None:
        raise InputError("this field needs a mate. Add geometry.mate_teeth.")
    return pair


def _line_load(pair: Pair, frame: OutputFrame) -> float:
    return driving_torque(frame) / (PART_UNIT * pair.gear.base_radius * frame.split.model.space.thickness)


def _share(frame: OutputFrame, nodes: Ints) -> float:
    return abs(torque(frame, frame.structure.interaction, nodes)) / (driving_torque(frame) or math.inf)


def _turn(frame: OutputFrame, gear: str) -> float:
    """The mean rotation of its seat."""
    model, nodes = frame.split.model, nodes_of(frame.split, f"{gear}_seat")
    displacements = frame.structure.state[DISPLACEMENT]
    arms, moves = (each[nodes] @ np.array([1, 1j]) for each in (model.mesh.points, displacements))
    arms = arms - arms.mean()
    ratio = complex(np.vdot(arms, moves) / np.vdot(arms, arms))
    return math.atan2(ratio.imag, 1 + ratio.real) if model.is_large_strain else ratio.imag


def _lag(pair: Pair, frame: OutputFrame) -> float:
    """How far the wheel's seat is behind that of a rigid wheel, along the line of action."""
    driving, driven = pair.gear.base_radius * _turn(frame, "pinion"), pair.mate.base_radius * _turn(frame, "wheel")
    return PART_UNIT * (driving + pair.sign * driven)


def _check_drive(case: Case, pair: Pair, monitor: Monitor) -> None:
    """The turn and the torque are keys of the steps, so they do not follow the geometry by themselves."""
    step, cycle = case.steps[-1], math.degrees(pair.gear.pitch_angle)
    for key, load in step.loads.values():
        if load.on == ("wheel_seat",) and load.moment and pair.sign * load.moment[2](np.zeros(3)) < 0:
            raise InputError(
                "this pulls the wheel away from the pinion. To resist the drive, the moment is positive on a wheel "
                "and negative on a ring. Change its sign.",
                f"{key}.moment.z",
            )
    for key, support in step.supports.values():
        turn = math.degrees(support.rotation.get(2, 0.0)) if support.on == ("pinion_seat",) else 0.0
        fix = f'One mesh cycle is "{cycle:.6g} deg".'
        start, end = (place / pair.gear.base_pitch for place in pair.true_path)
        if turn and not end - 2 < turn / cycle < start + 3:
            raise InputError(
                f"this turns the pinion past the four pairs of teeth that are named. {fix}", f"{key}.rotation.z"
            )
        if turn and abs(turn / cycle - 1) > 0.01:
            monitor.warn(f"{key}.rotation turns the pinion through {turn / cycle:.3g} mesh cycles. {fix}")
