"""What steps with inertia, and their outputs, need of the rest of a case."""

from collections.abc import Collection, Mapping, Sequence

from ..errors import InputError, blame, suggest
from ..mesh.space import Space
from ..model.output_fields import COMPONENTS, OF
from .materials import MaterialTable
from .outputs import OutputTable
from .sequence import CaseStep

_LINEAR = {"displacement", "stress"}
_LINEAR_STRESSES = {"von_mises", *(f"stress.{name}" for name in COMPONENTS)}
_FORCED = {*_LINEAR, "velocity", "acceleration", "reaction", *OF}
_TRANSFERS = {"transmissibility", "force_transmissibility", "dynamic_stiffness", "loss_angle"}
_SOURCES = {
    "modal": {*_LINEAR, "frequency", "effective_mass", "damping_ratio"},
    "buckling": {*_LINEAR, "buckling_factor"},
    "harmonic": _FORCED | _TRANSFERS,
    "random": {*_FORCED, "spectral_life"},
}
_ORDINARY = {"displacement", "stress", "velocity", "acceleration", "reaction", *OF}
_OVER = {
    "harmonic": ("max", "min"),
    "random": ("rms", "max", "peak", "crossing_rate"),
    "transient": ("max", "min", "rms", "decrement", "damping_ratio", "frequency"),
    "modal": (),
    "buckling": (),
}


def check_steps(
    materials: Mapping[str, MaterialTable],
    steps: Sequence[CaseStep],
    space: Space,
    named: Mapping[str, Collection[str]],
) -> None:
    """`named` has the names of the springs, cavities and channels."""
    for step in steps:
        table = step.table
        for name in (name for name, each in materials.items() if each.density is None and step.has_inertia):
            raise InputError(
                f'this key is missing, and the {table.type} step "{step.name}" needs the mass. '
                'Add one, such as "7850 kg/m^3".',
                f"materials.{name}.density",
            )
        if space.stretches and (step.is_vibration or table.type == "transient"):
            raise InputError(f'a {table.type} step has no generalized plane strain. Use "plane_strain".', "space")
        if space.is_ring and table.base_motion and table.base_motion.direction[0]:
            raise InputError(
                'a ring\'s base can move only along its axis. Use "y".', f"{step.key}.base_motion.direction"
            )
        if space.dim == 2 and table.initial_velocity and table.initial_velocity.z:
            raise InputError("a 2D model has no z. Take this key out.", f"{step.key}.initial_velocity.z")
        for key, group in (("fill", "cavities"), ("magnetic_field", "channels")):
            for name in (each for each in getattr(table, key) if each not in named[group]):
                raise InputError(_unknown(group, name, named), f"{step.key}.{key}.{name}")
        if table.type in ("harmonic", "random", "buckling") and not (step.excited or table.base_motion):
            other = "" if table.type == "buckling" else ", or a base_motion"
            raise InputError(f"nothing drives this step. Give it a load or a displacement of its own{other}.", step.key)
        if table.type == "random" and step.excited and table.base_motion:
            raise InputError(
                f"a random step has one spectrum, and {min(step.excited)} would follow that of the base. "
                "Set it to false here, or put it in an earlier static step as a preload.",
                f"{step.key}.base_motion",
            )


def _unknown(group: str, name: str, named: Mapping[str, Collection[str]]) -> str:
    return f"there is no [{group}.{name}]. {suggest(name, named[group]) if named[group] else 'Add it.'}"


def check_outputs(
    outputs: Mapping[str, OutputTable], steps: Sequence[CaseStep], named: Mapping[str, Collection[str]]
) -> None:
    by_name = {step.name: step for step in steps}
    for name, table in outputs.items():
        step, source = by_name[table.step or steps[-1].name], table.definition.source
        with blame(f"outputs.{name}.of"):
            if source in OF and table.of is None and len(named[OF[source]]) != 1:
                raise InputError(f"this key is missing. Name one of the {OF[source]}.")
            if source in OF and table.of is not None and table.of not in named[OF[source]]:
                raise InputError(_unknown(OF[source], table.of, named))
        try:
            _check_field(table, step)
            _check_keys(table, step)
        except InputError as error:
            raise InputError(error.message, f"outputs.{name}.{error.key}") from None
        across = outputs.get(table.against or "")
        if across and (step.is_vibration or by_name[across.step or steps[-1].name].is_vibration):
            raise InputError(
                "an output of a vibration step has no history. Take this key out.", f"outputs.{name}.against"
            )


def _check_field(table: OutputTable, step: CaseStep) -> None:
    kind, source = step.table.type, table.definition.source
    fitting = [each for each, sources in _SOURCES.items() if source in sources]
    if kind not in fitting and (step.is_vibration or (fitting and source not in _ORDINARY)):
        kinds = " or ".join(fitting) if fitting and source not in _ORDINARY else "static or transient"
        raise InputError(f'the {kind} step "{step.name}" has no {table.field}. Name a {kinds} step.', "step")
    if step.is_vibration and source == "stress" and table.field not in _LINEAR_STRESSES:
        raise InputError(f"a {kind} step gives the components of stress, and von_mises. Use one of those.", "field")
    is_shaken = step.table.base_motion or any(key in step.excited for key, _ in step.supports.values())
    if source == "transmissibility" and not is_shaken:
        raise InputError("this compares two motions, and forces drive the step. Use force_transmissibility.", "field")
    if source == "force_transmissibility" and is_shaken:
        raise InputError("this compares two forces, and a motion drives the step. Use transmissibility.", "field")


def _check_keys(table: OutputTable, step: CaseStep) -> None:
    kind, source, count = step.table.type, table.definition.source, step.table.mode_count
    choices = _OVER.get(kind, ("max", "min")) if source != "spectral_life" else ()
    if table.over and table.over not in choices:
        fix = suggest("", choices) if choices else "Take this key out."
        raise InputError(f'"{table.over}" has no meaning for this output in a {kind} step. {fix}', "over")
    if table.mode and kind not in ("modal", "buckling"):
        raise InputError(f'the {kind} step "{step.name}" has no modes. Name one that has, or take this out.', "mode")
    if table.mode and table.mode > count:
        raise InputError(f"the step finds only {count}. Raise {step.key}.modes.", "mode")
    if table.frequency and (kind != "harmonic" or table.over):
        raise InputError("only an output of a harmonic step, with no `over`, is read at a frequency.", "frequency")
    if kind == "random" and table.over == "max" and not step.table.exposure:
        raise InputError(f'the greatest value grows with time. Add {step.key}.exposure, such as "1 h".', "over")
    for key, over in (("level", "crossing_rate"), ("exceeded", "peak")):
        if key in table.model_fields_set and table.over != over:
            raise InputError(f'this goes with over = "{over}". Add that, or take this out.', key)
    is_sweep = kind == "harmonic" and not (table.frequency or table.over) and len(step.table.frequencies) > 1
    is_list = kind in ("modal", "buckling") and not table.mode and count > 1
    if (is_sweep or is_list) and (table.expect or table.is_curve or (is_list and source in _LINEAR)):
        key, example = ("frequency", '"50 Hz"') if is_sweep else ("mode", "1")
        raise InputError(f"this key is missing, and the step has several. Add one, such as {example}.", key)
