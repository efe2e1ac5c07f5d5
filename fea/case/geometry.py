"""The tables [geometry] and [mesh]."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import Field

from .. import plugins
from ..errors import InputError, WholeNumberError, blame, suggest
from ..geometry.parameters import PART_UNIT, Parameter
from ..geometry.reader import Bonded, Reader
from ..geometry.request import Geometry
from ..geometry.script import check_arguments, run_script
from ..units import kinds
from ..units.quantities import parse_unit, registry, split, to_si, unit_size
from .files import existing
from .values import Context, Size, Table, Where, choice, positive, within

SIMPLICES = {"tetrahedra": 3, "triangles": 2}
GRIDS = {"hexahedra": 3, "quadrilaterals": 2}
_CELL_SYNONYMS = {
    **dict.fromkeys(("tet", "tetra", "tetrahedron"), "tetrahedra"),
    **dict.fromkeys(("hex", "hexa", "hexahedron"), "hexahedra"),
    **dict.fromkeys(("tri", "triangle"), "triangles"),
    **dict.fromkeys(("quad", "quadrilateral"), "quadrilaterals"),
}


class LocalTable(Table):
    on: Where
    size: Size


class MeshTable(Table):
    size: Size | None = None
    order: Annotated[int, Field(ge=1, le=2)] | None = None
    cells: Annotated[str, choice(*SIMPLICES, *GRIDS, **_CELL_SYNONYMS)] | None = None
    formulation: Annotated[str, choice("auto", "displacement", "mixed")] = "auto"
    local: dict[str, LocalTable] = Field(default_factory=dict)


@dataclass(frozen=True)
class GeometrySource:
    """The geometry of a case, checked but not yet built."""

    geometry: Geometry
    parameters: dict[str, Any]
    """As the part or script is given them."""
    warnings: tuple[str, ...] = ()
    thickness: float | None = None
    """Of a plane section, in metres, where a parameter of the part gives it."""


def read_source(table: object, folder: Path, context: Context) -> GeometrySource:
    """Raises with whole keys."""
    ways = ("part", "script", "file")
    given = [key for key in ways if key in table] if isinstance(table, dict) else []
    if not isinstance(table, dict) or len(given) != 1:
        for key in table if isinstance(table, dict) and not given else ():
            if "Did you mean" in (near := suggest(key, ways)):
                raise InputError(f"this key is not known. {near}", f"geometry.{key}")
        raise InputError('give exactly one of part, script and file, as in part = "block".', "geometry")
    way, rest = given[0], {key: value for key, value in table.items() if key != given[0]}
    with blame(f"geometry.{way}"):
        if not isinstance(table[way], str):
            raise InputError("expected a name in quotes.")
        if way == "part":
            return _part(table[way], rest, context)
        path = existing(folder, table[way])
        unit = rest.pop("unit", None)
        if way == "script":
            size = _unit(unit, context, "the script's lengths")
            arguments = {key: within(f"geometry.{key}", partial(converted, each, size)) for key, each in rest.items()}
            return GeometrySource(Geometry(partial(run_script, path, arguments), size, context.dim), arguments)
        reader, bonded, mesh = reader_for(path), rest.pop("bonded", None), rest.pop("mesh", None)
        for key in rest:
            known = ["file", "unit", "bonded", *["mesh"] * reader.holds_several]
            raise InputError(f"this key is not known. {suggest(key, known)}", f"geometry.{key}")
        options = {} if bonded is None else {"bonded": _bonded(bonded, reader, path)}
        options |= {} if mesh is None else {"mesh": _mesh_name(mesh, reader, path)}
        size = PART_UNIT if reader.states_unit else _unit(unit, context, f"the coordinates in {path.name}")
        unused = (
            [f"{path.name} states its own unit, so geometry.unit is not used."] if reader.states_unit and unit else []
        )
        return GeometrySource(Geometry(partial(reader.read, path, **options), size, context.dim), {}, tuple(unused))


def reader_for(path: Path) -> Reader:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in plugins.names("readers"):
        endings = ", ".join(f".{name}" for name in plugins.names("readers"))
        raise InputError(f"{path.name} is not a kind of file that we read. Give one that ends in {endings}.")
    reader: Reader = plugins.load("readers", suffix)
    return reader


def _bonded(value: object, reader: Reader, path: Path) -> Bonded:
    with blame("geometry.bonded"):
        if not reader.is_cad:
            raise InputError(
                f"{path.name} is a mesh, whose bodies are bonded where they share nodes. "
                "Take this key out, and join others with [ties]."
            )
        if isinstance(value, bool):
            return value
        groups: Any = value if isinstance(value, list) and all(isinstance(each, list) for each in value) else [value]
        if not all(isinstance(each, list) and all(isinstance(name, str) for name in each) for each in groups):
            raise InputError('expected true, false, or lists of the solids to bond, as in [["solid_1", "solid_2"]].')
        return [list(each) for each in groups]


def _mesh_name(value: object, reader: Reader, path: Path) -> str:
    with blame("geometry.mesh"):
        if isinstance(value, dict):
            raise InputError("sizes and cells go in the table [mesh], which is not part of [geometry]. Move them.")
        if not reader.holds_several:
            raise InputError(f"{path.name} is not a kind of file that holds several meshes. Take this key out.")
        if not isinstance(value, str):
            raise InputError("expected the name of one of the file's meshes, in quotes.")
        return value


def _unit(unit: object, context: Context, what: str) -> float:
    with blame("geometry.unit"):
        if unit is None and context.system:
            return context.system.factor(kinds.LENGTH)
        if not isinstance(unit, str):
            raise InputError(f'nothing says the unit of {what}. Add this key, as in unit = "mm".')
        return unit_size(unit, kinds.LENGTH)


def _part(name: str, table: dict[str, Any], context: Context) -> GeometrySource:
    build: Callable[..., object] = plugins.load("parts", name)
    keys: Any = get_type_hints(build).get("keys")
    owner = keys or build
    check_arguments(owner, table, f'the part "{name}"')
    hints = get_type_hints(owner, include_extras=True)
    arguments: dict[str, Any] = {}
    thickness = None
    for key, value in table.items():
        parameter = next((each for each in get_args(hints.get(key)) if isinstance(each, Parameter)), None)
        if hints.get(key) is bool and not isinstance(value, bool):
            raise InputError("expected true or false, with no quotes.", f"geometry.{key}")
        read = partial(_parameter, value, parameter, context) if parameter else partial(converted, value, PART_UNIT)
        arguments[key] = within(f"geometry.{key}", read)
        if parameter and parameter.is_thickness and context.dim == 2:
            thickness = PART_UNIT * arguments[key]
    add = partial(build, keys(**arguments), context.dim) if keys else partial(build, **arguments)
    return GeometrySource(Geometry(add, PART_UNIT, context.dim), arguments, thickness=thickness)


def _parameter(value: object, parameter: Parameter, context: Context) -> object:
    kind, least, most = parameter.kind, parameter.least, parameter.most
    if parameter.is_list:
        if not isinstance(value, list):
            raise InputError('expected a list, such as ["200 mm", "100 mm"].')
        single = Parameter(kind, least, most)
        return [within(f"[{i}]", partial(_parameter, each, single, context)) for i, each in enumerate(value)]
    if kind is None:
        if type(value) is not int or not least <= value <= most:
            raise WholeNumberError(f"{value} is not possible: expected a whole number from {least} to {most}.")
        return value
    if kind == kinds.LENGTH:
        size = (positive(value, kind, context) if least > 0 else to_si(value, kind, context.system)) / PART_UNIT
        if not least <= size <= most:
            raise InputError(f'"{value}" cannot be meshed: it must lie between {least:g} and {most:g} mm.')
        return float(f"{size:.15g}")
    number = to_si(value, kind, context.system)
    if not least - 1e-12 <= number <= most + 1e-12:
        scale, unit = (math.degrees(1), " deg") if kind == kinds.ANGLE else (1, "")
        raise InputError(
            f'"{value}" is not possible: it must lie between {scale * least:g} and {scale * most:g}{unit}.'
        )
    return number


def converted(value: object, unit: float) -> object:
    """For a script: lengths in the geometry's unit, angles in radians, other quantities in SI, the rest as written."""
    if isinstance(value, list):
        return [converted(each, unit) for each in value]
    if isinstance(value, dict):
        return {key: converted(each, unit) for key, each in value.items()}
    parts = split(value) if isinstance(value, str) else None
    if not parts or not parts[1]:
        return value
    try:
        measure = registry().Quantity(parts[0], parse_unit(parts[1]))
    except InputError:
        if re.fullmatch(r"\S+ \S+", str(value)):  # "20 mmm" is a slip; "42CrMo4" is a word
            raise
        return value
    if measure.check("[length]"):
        return float(f"{to_si(value, kinds.LENGTH) / unit:.15g}")
    return float(measure.to_base_units().magnitude)
