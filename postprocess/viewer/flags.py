"""From the flags of `fea view` and `fea export` to a view."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from fea.errors import InputError, blame, suggest
from fea.mesh.mesh import SLOTS
from fea.model.output_fields import ALIASES
from fea.results import stored
from fea.results.history import History
from fea.units import kinds
from fea.units.quantities import to_si

from .. import looks
from .subject import Subject
from .view import Section, Vector, View
from .whole import Plane

MOST_ISO = 30
_TOWARDS_EYE = {"x": 1.0, "y": -1.0, "z": 1.0}


def read_flags(history: History, flags: Mapping[str, Any]) -> tuple[Subject, View]:
    with as_flags():
        subject = Subject(history, [_mirror(history, each) for each in flags["mirror"] or ()])
        frame = _frame(subject, flags["step"], flags["frame"])
        field = ALIASES.get(flags["field"], flags["field"]) or looks.first_field(history, frame)
        if field not in (names := stored.scalar_names(history, frame)):
            raise InputError(
                f'"{field}" is not a field with one number at each node of this frame. {suggest(field, names, 60)}',
                "field",
            )
        if not 0 <= (flags["scale"] or 0) < math.inf:
            raise InputError("expected a factor of zero or more, such as 100.", "scale")
        if not 0 <= flags["iso"] <= MOST_ISO:
            raise InputError(f"expected a number of surfaces from 0 to {MOST_ISO}.", "iso")
        if flags["whole"] and not subject.has_whole:
            raise InputError(
                "no support of this model has symmetry = true. Name each plane, as in --mirror xmin.", "whole"
            )
        if flags["principal"] and "stress.principal_1" not in names:
            raise InputError("this frame has no principal stresses. Choose another step.", "principal")
        view = View(
            field,
            frame,
            flags["scale"],
            limits=_limits(history, field, flags["limits"]) if flags["limits"] else None,
            hidden=_hidden(subject, flags["hide"] or ()),
            has_edges=not flags["no_mesh"],
            iso=flags["iso"],
            has_directions=flags["principal"],
            is_whole=bool(flags["whole"] or flags["mirror"]),
            line=read_line(history, *flags["line"]) if flags["line"] else None,
        )
        return subject, replace(view, sections=tuple(_section(subject, view, each) for each in flags["section"] or ()))


@contextmanager
def as_flags() -> Iterator[None]:
    """Errors raised inside have the names of flags as their keys."""
    try:
        yield
    except InputError as error:
        error.key = error.key and f"--{error.key}"
        raise


def read_line(history: History, start: str, end: str) -> tuple[Vector, Vector]:
    with blame("line"):
        if (line := (_point(history, start), _point(history, end)))[0] == line[1]:
            raise InputError("its two ends are one point. Move one.")
        return line


def _frame(subject: Subject, step: str | None, number: int | None) -> int:
    """By default the last of the last step, or its first mode."""
    last = stored.choose_frame(subject.frames, step, -1)
    number = number if number is not None else 1 if looks.swings(subject.history, last.index) else -1
    return stored.choose_frame(subject.frames, last.step, number, first=1).index


def _hidden(subject: Subject, names: Sequence[str]) -> frozenset[str]:
    """A material's name stands for all its regions."""
    history = subject.history
    materials = [each["name"] for each in history.record["materials"]]
    owners = {name: materials[history.cell_materials[each.ids[0] // SLOTS]] for name, each in subject.regions.items()}
    for name in set(names) - {*owners, *materials}:
        raise InputError(f'there is no material or region "{name}". {suggest(name, [*materials, *owners])}', "hide")
    if len(hidden := frozenset(name for name, owner in owners.items() if {name, owner} & set(names))) == len(owners):
        raise InputError("this hides the whole model. Leave some of it.", "hide")
    return hidden


def _limits(history: History, field: str, ends: Sequence[str]) -> tuple[float, float]:
    look, kind = looks.Look.of(history, field), stored.kind_of(field) if stored.has_units(history) else kinds.NUMBER
    with blame("limits"):
        low, high = (0.0 if each == "0" else to_si(each, kind) - look.zero for each in ends)
        if low >= high:
            raise InputError("the first must be below the second. Swap them.")
    return low, high


def _length(history: History, text: str) -> float:
    """Nil needs no unit, and a deck has none."""
    is_bare = not stored.has_units(history) or re.fullmatch(r"\s*-?0\.?0*\s*", text)
    if not is_bare and re.fullmatch(r"[-+\d.eE\s]+", text):
        raise InputError(f'{text.strip()} has no unit. Write it like "{text.strip()} mm".')
    return to_si(text.strip(), kinds.NUMBER if is_bare else kinds.LENGTH)


def _point(history: History, text: str) -> Vector:
    dim = history.mesh.dim
    if len(parts := text.split(",")) != dim:
        example = ", ".join(["10" + " mm" * stored.has_units(history)] * dim)
        raise InputError(f'"{text}" is not a point of {dim} lengths, such as "{example}".')
    x, y, z = [*(_length(history, each) for each in parts), 0.0][:3]
    return x, y, z


def _mirror(history: History, text: str) -> Plane:
    sides = [axis + end for axis in "xyz"[: history.mesh.dim] for end in ("min", "max")]
    if text not in sides:
        raise InputError(f'"{text}" is not a side of the model. {suggest(text, sides)}', "mirror")
    axis = "xyz".index(text[0])
    return np.eye(3)[axis], float(getattr(np, text[1:])(history.mesh.points[:, axis]))


def _section(subject: Subject, view: View, text: str) -> Section:
    with blame("section"):
        if not subject.is_solid(view):
            raise InputError("this model is a section already." + " Add --whole to cut its ring." * subject.is_ring)
        if not (match := re.fullmatch(r"\s*([-+]?)([xyz])\s*(?:=(.+))?", text)):
            raise InputError(f'"{text}" is not a plane. Give an axis, or a place on it, such as "z=30 mm".')
        sign = float(f"{match[1]}1") if match[1] else 1.0 if subject.is_revolved(view) else _TOWARDS_EYE[match[2]]
        normal = sign * np.eye(3)["xyz".index(match[2])]
        if not match[3]:
            return Section(tuple(normal))
        section = subject.section(view, normal, sign * _length(subject.history, match[3]))
        if not 1e-3 < section.share <= 1 + 1e-9:
            raise InputError(f'"{text}" does not cut the model. Move it inside.')
        return section
