"""The JSON Schema of case files, from the tables themselves. meanings.toml says what each key means.

It serves completion and catches misspelt keys. Units, and how keys depend on each other, are left to `fea check`.
"""

import inspect
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic.json_schema import GenerateJsonSchema

from .. import plugins
from ..geometry.parameters import Parameter
from ..mesh.space import SpaceName
from ..model.output_fields import ALIASES, FIELDS
from .outputs import ExpectTable
from .schema import CaseTable
from .values import of_kind

Schema = dict[str, Any]
_TEXT = {"type": "string"}
_STATE = _TEXT | {"title": "state.NAME", "pattern": r"^state\."}


class _Generator(GenerateJsonSchema):
    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        """A quantity's default is held in SI, and is not what a file would say."""
        inner, default = self.generate_inner(schema["schema"]), schema.get("default")
        is_as_written = isinstance(default, int) or (default and isinstance(default, str))
        return {**inner, "default": default} if is_as_written else inner

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def meanings() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("meanings.toml").read_text("utf-8"))


def json_schema() -> Schema:
    """With the parts, laws, forms and formulas that are installed."""
    root = CaseTable.model_json_schema(schema_generator=_Generator)
    tables = root["$defs"] | {
        "CaseTable": root,
        "ExpectTable": ExpectTable.model_json_schema(schema_generator=_Generator),
    }
    tables["GeometryTable"] = _geometry()
    formulas = [f"{family}.{name}" for family in plugins.names("fields") for name in plugins.load("fields", family)]
    known: dict[tuple[str, str], Schema] = {
        ("CaseTable", "space"): {"enum": list(get_args(SpaceName)), "default": "3d"},
        ("CaseTable", "formulas"): {"enum": plugins.names("formulas")},
        ("CaseTable", "geometry"): {"$ref": "#/$defs/GeometryTable"},
        ("CaseTable", "forms"): {"type": "object", "additionalProperties": _own("forms")},
        ("MaterialTable", "custom"): _own("laws"),
        ("OutputTable", "field"): {"anyOf": [{"enum": [*FIELDS, *ALIASES, *formulas]}, _STATE]},
        ("OutputTable", "expect"): {"$ref": "#/$defs/ExpectTable"},
    }
    for (table, key), schema in known.items():
        tables[table]["properties"][key] = schema
    for key in ("motions", "supports", "loads"):
        entries = tables["StepTable"]["properties"][key]
        entries["additionalProperties"] = {"anyOf": [entries["additionalProperties"], {"const": False}]}
    words = meanings()
    for name, table in tables.items():
        for key in ("title", "description"):
            table.pop(key, None)
        table.setdefault("additionalProperties", False)
        for key in table["properties"].keys() & words.get(name, {}).keys():
            table["properties"][key] = table["properties"][key] | {"description": words[name][key]}
    del tables["CaseTable"]
    return {"$schema": _Generator.schema_dialect, "title": "A case file of fea"} | root | {"$defs": tables}


def _own(group: str) -> Schema:
    return {
        "type": "object",
        "required": ["model"],
        "properties": {"model": _TEXT | {"examples": plugins.names(group)}},
    }


def _geometry() -> Schema:
    parts = [
        {"if": {"properties": {"part": {"const": name}}, "required": ["part"]}, "then": _part(name)}
        for name in plugins.names("parts")
    ]
    return {
        "type": "object",
        "properties": {
            "part": {"enum": plugins.names("parts")},
            "script": _TEXT,
            "file": _TEXT,
            "unit": _TEXT,
            "bonded": {"type": ["boolean", "array"]},
            "mesh": {"type": "string"},
        },
        "additionalProperties": True,
        "oneOf": [{"required": [key]} for key in ("part", "script", "file")],
        "allOf": parts,
    }


def _part(name: str) -> Schema:
    build = plugins.load("parts", name)
    owner = get_type_hints(build).get("keys") or build
    hints, every = get_type_hints(owner, include_extras=True), inspect.signature(owner).parameters.values()
    named = [each for each in every if each.kind is not each.VAR_KEYWORD]
    return {
        "properties": {"part": {}} | {each.name: _parameter(hints, each.name) for each in named},
        "required": [each.name for each in named if each.default is each.empty],
        "additionalProperties": len(named) < len(every),
    }


def _parameter(hints: Mapping[str, Any], key: str) -> Schema:
    parameter = next((each for each in get_args(hints.get(key)) if isinstance(each, Parameter)), None)
    if not parameter:
        return {"type": "boolean"} if hints.get(key) is bool else {}
    one = (
        of_kind(parameter.kind)
        if parameter.kind
        else {"type": "integer", "minimum": parameter.least, "maximum": parameter.most}
    )
    return {"type": "array", "items": one} if parameter.is_list else one
