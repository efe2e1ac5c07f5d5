"""A whole case, validated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, cast, get_args

from pydantic import Field, ValidationError

from ..errors import InputError, blame
from ..mesh.selectors import Where
from ..mesh.space import Space, SpaceName
from ..units import kinds
from ..units.quantities import UnitSystem
from .accuracy import Accuracy, BudgetTable
from .consistency import check_across_tables, check_axes, check_heat, check_own_laws
from .dynamics import check_outputs, check_steps
from .equations import EquationTable
from .files import noting_files
from .fluids import CavityTable, ChannelTable, FluidTable, check_fluids
from .geometry import GeometrySource, MeshTable, read_source
from .joints import ContactTable, InterfaceTable, TieTable
from .lumps import MassTable, SpringTable
from .materials import MaterialTable
from .messages import explained
from .outputs import OutputTable
from .own_code import FormTable, typical_surroundings
from .parameters import resolved
from .scope import check_derived
from .sequence import CaseStep, carried
from .service import check_service
from .steps import StepTable
from .studies import DerivedTable, StudyTables
from .values import Context, Size, Temperature, Text, choose, reading


def _tilts(value: object, _: Context) -> tuple[str, ...]:
    return tuple(sorted({choose(each, "rx", "ry") for each in (value if isinstance(value, list) else [value])}))


class CaseTable(StudyTables):
    title: Text = ""
    space: str = "3d"
    thickness: Size | None = None
    tilt: Annotated[tuple[str, ...], reading(_tilts)] = ()
    initial_temperature: Temperature | None = None
    units: str | None = None
    large_strain: bool | None = None
    formulas: str | None = None
    accuracy: Accuracy = None
    budget: BudgetTable = Field(default_factory=lambda: BudgetTable.model_construct())
    geometry: Any
    mesh: MeshTable = Field(default_factory=lambda: MeshTable.model_construct())
    materials: Annotated[dict[str, MaterialTable], Field(min_length=1)]
    contacts: dict[str, ContactTable] = Field(default_factory=dict)
    ties: dict[str, TieTable] = Field(default_factory=dict)
    interfaces: dict[str, InterfaceTable] = Field(default_factory=dict)
    masses: dict[str, MassTable] = Field(default_factory=dict)
    springs: dict[str, SpringTable] = Field(default_factory=dict)
    equations: dict[str, EquationTable] = Field(default_factory=dict)
    forms: dict[str, FormTable] = Field(default_factory=dict)
    fluids: dict[str, FluidTable] = Field(default_factory=dict)
    cavities: dict[str, CavityTable] = Field(default_factory=dict)
    channels: dict[str, ChannelTable] = Field(default_factory=dict)
    steps: Annotated[list[StepTable], Field(min_length=1)]
    outputs: dict[str, OutputTable] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    derived: dict[str, DerivedTable] = Field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    name: str
    """How messages call it."""
    document: Mapping[str, Any]
    """As written, with any overrides, and with its formulas worked out."""
    tables: CaseTable
    space: Space
    source: GeometrySource
    steps: list[CaseStep]
    folder: Path = Path()
    files: Mapping[str, Path] = field(default_factory=dict)
    """Those that it names."""

    @property
    def is_large_strain(self) -> bool:
        return bool(self.tables.large_strain) or any(
            each.law.is_large_strain for each in self.tables.materials.values()
        )

    @property
    def is_thermal(self) -> bool:
        return any(step.is_thermal for step in self.steps)

    @property
    def is_mechanical(self) -> bool:
        return any(step.is_mechanical for step in self.steps)

    def step_of(self, output: OutputTable) -> CaseStep:
        return next(step for step in self.steps if step.name == (output.step or self.steps[-1].name))

    def outputs_of(self, step: CaseStep) -> dict[str, OutputTable]:
        return {name: table for name, table in self.tables.outputs.items() if self.step_of(table) is step}

    def time_left(self, step: CaseStep, key: str) -> float:
        """For which a load acts, from the start of this step."""
        later = [each for each in self.steps if step.key in each.ages and key in dict(each.loads.values())]
        return sum(each.duration or 0.0 for each in later)

    def places(self) -> Iterator[tuple[str, Where]]:
        """Every key that selects something, with what it selects."""
        tables = self.tables
        found: list[tuple[str, Where | None]] = [
            (f"mesh.local.{name}.on", each.on) for name, each in tables.mesh.local.items()
        ]
        found += [(f"materials.{name}.regions", each.regions) for name, each in tables.materials.items()]
        found += [(f"ties.{name}.between", side) for name, each in tables.ties.items() for side in each.between]
        for name, contact in tables.contacts.items():
            found += [
                (f"contacts.{name}.on", contact.on),
                *((f"contacts.{name}.between", side) for side in contact.between),
            ]
        for group in ("masses", "springs", "cavities", "forms"):
            found += [(f"{group}.{name}.on", each.on) for name, each in getattr(tables, group).items()]
        found += [(f"springs.{name}.between", side) for name, each in tables.springs.items() for side in each.between]
        for name, equation in tables.equations.items():
            found += [(f"equations.{name}.terms[{index}].on", each.on) for index, each in enumerate(equation.terms)]
        for step in self.steps:
            found += [(f"{step.key}.initial_velocity.on", each.on) for each in [step.table.initial_velocity] if each]
            found += [(f"{key}.on", each.on) for key, each in step.supports.values()]
            found += [(f"{key}.on", each.on) for key, each in step.loads.values()]
        for name, output in tables.outputs.items():
            found += [(f"outputs.{name}.on", output.on), (f"outputs.{name}.region", output.region)]
        return ((key, where) for key, where in found if where)


def validate(document: Mapping[str, Any], name: str, folder: Path) -> Case:
    """`folder` is where the case's paths start from."""
    with blame(file=name), noting_files() as files:
        document = resolved(document)
        with blame("space"):
            space_name = cast(SpaceName, choose(document.get("space", "3d"), *get_args(SpaceName)))
        with blame("units"):
            system = UnitSystem.parse(str(document["units"])) if "units" in document else None
        context = Context(system, Space(space_name).dim, folder, typical_surroundings(document, system))
        try:
            tables = CaseTable.model_validate(document, context=context)
        except ValidationError as errors:
            raise explained(errors, name) from None
        source = read_source(tables.geometry, folder, context)
        if tables.thickness and source.thickness:
            raise InputError("the part's own width is the thickness of its section. Take this key out.", "thickness")
        thickness = tables.thickness or source.thickness or (system.factor(kinds.LENGTH) if system else 1.0)
        space = Space(space_name, thickness, tables.tilt)
        case = Case(name, document, tables, space, source, carried(tables.steps), folder, files)
        check_across_tables(case)
        check_service(tables.materials, case.steps, tables.outputs)
        check_heat(case)
        check_axes(case)
        check_own_laws(case)
        check_fluids(tables.fluids, tables.cavities, tables.channels)
        named = {
            "springs": tables.springs.keys(),
            "cavities": tables.cavities.keys(),
            "channels": tables.channels.keys(),
        }
        check_steps(tables.materials, case.steps, case.space, named)
        check_outputs(tables.outputs, case.steps, named)
        check_derived(case)
        return case


def study_tables(document: Mapping[str, Any], name: str) -> StudyTables:
    """These can be read though a key that they vary is still missing from the case."""
    own = {key: document[key] for key in StudyTables.model_fields if key in document}
    try:
        return StudyTables.model_validate(own, context=Context(None, 3))
    except ValidationError as errors:
        raise explained(errors, name) from None
