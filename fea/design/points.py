"""A case at one design: checked, named by its content, and packed to travel."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..case.attachments import attachments, fingerprint, relocated
from ..case.files import find_case, read_document
from ..case.overrides import set_value
from ..case.schema import Case, study_tables, validate
from ..errors import InputError, blame
from ..geometry.script import check_signature
from .runner import Parcel
from .variables import Values


@dataclass(frozen=True)
class DesignPoint:
    values: Values
    key: str = ""
    """The same for every design that must have the same answer."""
    error: InputError | None = None
    """Why the case cannot take these values."""


class Family:
    """The cases that differ from one only in some values."""

    def __init__(self, name: str, settings: Sequence[str], attached: Sequence[Path] = ()) -> None:
        self.path = find_case(name)
        self.document = read_document(self.path, settings)
        self.tables = study_tables(self.document, self.path.name)
        self._attached: list[Path] = []
        self._last: tuple[str, Case] | None = None
        for each in attached:
            if not each.exists():
                raise InputError("there is no such file or folder. Check its path.", f"--attach {each}")
            inside = [own for own in sorted(each.rglob("*")) if own.is_file() and "__pycache__" not in own.parts]
            self._attached += [own.resolve() for own in (inside if each.is_dir() else [each])]

    def full_path(self, path: str) -> str:
        parameters = self.document.get("parameters")
        return f"parameters.{path}" if isinstance(parameters, dict) and path in parameters else path

    def document_at(self, values: Mapping[str, Any]) -> dict[str, Any]:
        document = copy.deepcopy(self.document)
        with blame(file=self.path.name):
            for path, value in values.items():
                set_value(document, self.full_path(path), copy.deepcopy(value), path)
        return document

    def case_at(self, values: Mapping[str, Any]) -> Case:
        if self._last and self._last[0] == str(values):
            return self._last[1]
        case = validate(self.document_at(values), self.path.name, self.path.parent)
        if script := case.tables.geometry.get("script"):
            with blame(file=case.name):
                check_signature(case.files[script], case.source.parameters)
        self._last = str(values), case
        return case

    def point(self, values: Values) -> DesignPoint:
        try:
            return DesignPoint(values, fingerprint(self.case_at(values), self._attached))
        except InputError as error:
            return DesignPoint(values, error=error)

    def points(self, designs: Sequence[Values]) -> list[DesignPoint]:
        """What is wrong with every design, as an unknown key is, is wrong with the study."""
        points = [self.point(each) for each in designs]
        if all(each.error for each in points) and points[0].error:
            raise points[0].error
        return points

    def parcel(self, point: DesignPoint) -> Parcel:
        """Its files keep their places beside each other."""
        case = self.case_at(point.values)
        home, files = case.folder.resolve(), attachments(case, self._attached)
        root = Path(os.path.commonpath([home, *files]))
        names = {name: Path(os.path.relpath(path, home)).as_posix() for name, path in case.files.items()}
        return Parcel(
            case.name,
            relocated(self.document_at(point.values), names),
            home.relative_to(root).as_posix(),
            {each.relative_to(root).as_posix(): each.read_bytes() for each in files},
        )
