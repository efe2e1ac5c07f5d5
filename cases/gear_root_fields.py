"""ISO's root stress and its factors, for the loaded tooth of a gear or for the pinion of a pair."""

import math

import numpy as np

from fea.case.outputs import OutputTable
from fea.case.schema import Case
from fea.errors import InputError
from fea.geometry.parameters import PART_UNIT
from fea.meshes.gear_keys import GearKeys, PairKeys
from fea.meshes.involute import Gear
from fea.monitor import Monitor
from fea.outputs.frame import SplitMesh
from fea.outputs.probes import Probe

from .gear_case import driving_torque, keys_of
from .gear_formulas import RootSection, iso_section, measured_section


def form_factor(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    value = _section(case, monitor)[1].form_factor
    return lambda frame: np.asarray(value)


def stress_correction(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    value = _section(case, monitor)[1].stress_correction
    return lambda frame: np.asarray(value)


def iso_root_stress(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    gear, section = _section(case, monitor)
    width = case.space.thickness if case.space.dim == 2 else float(np.ptp(split.mesh.points[:, 2]))
    radius, module = PART_UNIT * gear.radius, PART_UNIT * gear.module
    return lambda frame: np.asarray(section.stress(driving_torque(frame) / radius, width, module))


def _section(case: Case, monitor: Monitor) -> tuple[Gear, RootSection]:
    keys: GearKeys | PairKeys = keys_of(case, "gear", "gear-pair")
    gear, roll = keys.gear, keys.load_roll
    if roll is None:
        raise InputError("this field needs a load point. Add geometry.mate_teeth or geometry.load_diameter.")
    section = _at(gear, roll)
    if section.lever <= 0:
        raise InputError(
            "the load's line passes below the root section, where ISO's formulas have no value. "
            "Load the tooth nearer its tip with geometry.load_diameter, or take this output out."
        )
    for fault in _faults(keys, section):
        monitor.warn(f"ISO's root stress is used outside its range: {fault}.")
    _warn_of_undercut(keys, section, monitor)
    return gear, section


def _at(gear: Gear, roll: float) -> RootSection:
    return measured_section(gear, roll, math.radians(60)) if gear.is_internal else iso_section(gear, roll)


def _faults(keys: GearKeys | PairKeys, section: RootSection) -> list[str]:
    gear, ratio = keys.gear, keys.pair.contact_ratio if keys.pair else 1.0
    rim = 3.5 * gear.module if gear.is_internal else 1.2 * (gear.tip_radius - gear.root_radius)
    faults = {
        f"the notch parameter qs is {section.notch:.3g}, and the stress correction is fitted from 1 to 8": not (
            1 <= section.notch < 8
        ),
        f"the pressure angle is {math.degrees(keys.pressure_angle):.3g}°, and the method is for 15° to 25°": not (
            14.999 < math.degrees(keys.pressure_angle) < 25.001
        ),
        f"the contact ratio is {ratio:.3f}, so no pair of teeth ever carries the load alone": ratio >= 2,
        f"a rim under {rim:.3g} mm bends with the tooth, and no rim factor is applied": (keys.rim or rim) < rim,
        "it is that of the virtual spur gear, with no helix factor": bool(gear.helix_angle),
        "its formulas are for external teeth, so a ring's section is read off its outline at the 60° tangents": (
            gear.is_internal
        ),
    }
    return [fault for fault, is_found in faults.items() if is_found]


def _warn_of_undercut(keys: GearKeys | PairKeys, section: RootSection, monitor: Monitor) -> None:
    pair, gear = keys.pair, keys.gear
    if not pair or not gear.is_undercut or (isinstance(keys, GearKeys) and keys.load_diameter):
        return
    roll = min(pair.roll(pair.true_path[0] + gear.base_pitch), gear.tip_roll)
    rise = _at(gear, roll).stress(1, 1, 1) / section.stress(1, 1, 1) - 1
    if rise > 0.005:
        diameter = 2 * math.hypot(roll, gear.base_radius)
        fix = (
            f'Set geometry.load_diameter = "{diameter:.5g} mm" to load it there, or raise'
            if isinstance(keys, GearKeys)
            else "Raise"
        )
        monitor.warn(
            f"The teeth are undercut, which lowers the contact ratio from the {pair.contact_ratio:.3f} that ISO's load "
            f"point assumes to {pair.true_contact_ratio:.3f}. Single contact then reaches further out, where ISO's "
            f"root stress is {100 * rise:.0f}% higher. {fix} geometry.shift."
        )
