"""What the tables of a case must agree on."""

from functools import partial
from itertools import dropwhile
from typing import TYPE_CHECKING

import numpy as np

from .. import plugins
from ..errors import InputError, blame, suggest
from ..materials.anisotropic import Anisotropic
from .geometry import GRIDS, SIMPLICES
from .values import within

if TYPE_CHECKING:
    from .schema import Case


def check_across_tables(case: "Case") -> None:
    tables, space = case.tables, case.space
    if tables.thickness and not space.is_plane:
        raise InputError("only a plane section has a thickness. Take this key out.", "thickness")
    axial = [key for step in case.steps for key, load in step.loads.values() if load.axial_force is not None]
    for key in [] if space.stretches else [*(["tilt"] if tables.tilt else []), *axial]:
        raise InputError('this needs space = "generalized_plane_strain". Set that, or take this out.', key)
    cell_dims = SIMPLICES | GRIDS
    if tables.mesh.cells and cell_dims[tables.mesh.cells] != space.dim:
        fitting = [name for name, dim in cell_dims.items() if dim == space.dim]
        raise InputError(f"{tables.mesh.cells} do not fit a {space.dim}D model. {suggest('', fitting)}", "mesh.cells")
    if tables.accuracy and not tables.outputs:
        raise InputError("an accuracy is that of the outputs, and there are none. Add [outputs.NAME].", "accuracy")
    if tables.formulas:
        with blame("formulas"):
            plugins.load("formulas", tables.formulas)
    if tables.large_strain is False and case.is_large_strain:
        raise InputError("a hyperelastic material needs large strain. Take this key out.", "large_strain")
    shapes = [name for name, contact in tables.contacts.items() if contact.rigid]
    for name, (key, motion) in (item for step in case.steps for item in step.motions.items()):
        if name not in shapes:
            raise InputError(f"a motion takes the name of a contact with a rigid shape. {suggest(name, shapes)}", key)
        if space.is_ring and any(motion.rotation.values()):
            raise InputError("a rigid ring cannot turn in its section. Take this key out.", f"{key}.rotation")
    names, numbers = (
        [step.name for step in case.steps],
        [name for name, each in tables.outputs.items() if not each.is_curve],
    )
    for name, output in tables.outputs.items():
        if output.against is not None and output.against not in numbers:
            raise InputError(
                f'there is no output "{output.against}". {suggest(output.against, numbers)}', f"outputs.{name}.against"
            )
        if output.step is not None and output.step not in names:
            raise InputError(f'there is no step "{output.step}". {suggest(output.step, names)}', f"outputs.{name}.step")


def check_heat(case: "Case") -> None:
    tables = case.tables
    is_expanding = any(step.is_mechanical for step in dropwhile(lambda step: not step.is_thermal, case.steps))
    for name, table in tables.materials.items():
        if case.is_mechanical and not table.has_law:
            raise InputError(
                "this key is missing. Add { young, poisson }, or a hyperelastic law.", f"materials.{name}.elastic"
            )
        if is_expanding and not (table.thermal and table.thermal.expansion):
            raise InputError(
                'this key is missing, and thermal stress needs it. Add one, such as "1.2e-5 1/K".',
                f"materials.{name}.thermal.expansion",
            )
    is_heated = case.is_mechanical and any(each.follows_temperature for each in tables.materials.values())
    if tables.initial_temperature is None and (
        is_expanding or is_heated or any(s.duration for s in case.steps if s.is_thermal)
    ):
        raise InputError(
            'this key is missing. Add the temperature at the start, with no thermal strain, such as "20 degC".',
            "initial_temperature",
        )
    for name, interface in tables.interfaces.items():
        key = f"interfaces.{name}"
        for material in (each for each in interface.between if each not in tables.materials):
            raise InputError(
                f'there is no material "{material}". {suggest(material, tables.materials)}', f"{key}.between"
            )
        if len(set(interface.between)) < 2:
            raise InputError("an interface lies between two materials. Give each side its own.", f"{key}.between")
        if not interface.passing:
            raise InputError('this key is missing. Add one, such as "1e-4 m^2*K/W".', f"{key}.resistance")
    for name, output in tables.outputs.items():
        step, field = case.step_of(output), output.definition
        index = [each.name for each in case.steps].index(step.name)
        if field.is_thermal and not any(each.is_thermal for each in case.steps[: index + 1]):
            raise InputError(
                f'{output.field} needs a step of type "heat" or "thermal_stress". Add one.', f"outputs.{name}.field"
            )
        if not (field.is_thermal or field.source == "formula" or step.is_mechanical):
            raise InputError(
                f'"{step.name}" solves only for heat. Name another step, or make it "thermal_stress".',
                f"outputs.{name}.step",
            )


def check_axes(case: "Case") -> None:
    for key, support in (each for step in case.steps for each in step.supports.values()):
        if support.axes:
            within(f"{key}.axes", partial(support.axes.check_in, case.space, is_support=True))
    for name, table in case.tables.materials.items():
        if table.orientation:
            within(f"materials.{name}.orientation", partial(table.orientation.check_in, case.space, is_support=False))
        if table.anisotropic and case.space.dim == 2:
            axes = table.orientation.built().at(np.zeros((1, 3)))[0] if table.orientation else np.eye(3)
            tangent = Anisotropic.of(table.anisotropic.matrix, axes).tangent
            if np.abs(tangent[np.ix_([0, 1, 4, 8], [2, 5])]).max() > 1e-6 * np.abs(tangent).max():
                raise InputError(
                    "a strain in the section gives this law a shear across it, which 2D cannot follow. "
                    'Use space = "3d".',
                    f"materials.{name}.anisotropic",
                )


def check_own_laws(case: "Case") -> None:
    """A user's law that takes the time step needs one in every step."""
    for name, table in case.tables.materials.items():
        if table.custom and table.custom.traits.is_rate_dependent:
            for step in (each for each in case.steps if each.is_mechanical and not each.duration):
                raise InputError(
                    f'the law of "{name}" takes a time_step, and this {step.table.type} step has no time. Use '
                    'type = "transient" with a duration, and inertia = false if it is slow.',
                    step.key,
                )
