"""Find a case by its path or its bundled name, and read it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from .. import plugins
from ..errors import InputError, blame, suggest
from ..text import decode
from .overrides import apply_override

_LARGEST = 5_000_000
_NOTED: ContextVar[dict[str, Path]] = ContextVar("files")
_PASTED = re.compile(
    r"""("{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*)|[−–\xa0\u2000-\u200b\u202f\u3000\ufeff]""",
    re.DOTALL,
)


def bundled_folders() -> list[Path]:
    """The folder of every package in the entry-point group `fea.cases`."""
    return [Path(folder) for name in plugins.names("cases") for folder in plugins.load("cases", name).__path__]


def bundled() -> dict[str, Path]:
    """The case files of every package of cases, by name."""
    return {path.stem: path for folder in bundled_folders() for path in sorted(folder.glob("*.toml"))}


def find_case(name: str) -> Path:
    path = Path(name)
    if path.is_file():
        return path
    if name in bundled():
        return bundled()[name]
    beside = [str(each) for each in sorted(path.parent.glob("*.toml"))]
    what = "this is a folder, not a case file" if path.is_dir() else "there is no such file and no such bundled case"
    raise InputError(f"{what}. {suggest(name, [*beside, *bundled()])}", file=name)


@contextmanager
def noting_files() -> Iterator[dict[str, Path]]:
    """Gives each file that is looked up inside the block, by the name that the case has for it."""
    token = _NOTED.set(files := dict[str, Path]())
    try:
        yield files
    finally:
        _NOTED.reset(token)


def existing(folder: Path, name: str) -> Path:
    """Relative to the case file. A path typed on Windows works too."""
    for path in (folder / Path(each).expanduser() for each in (name, name.replace("\\", "/"))):
        if path.is_file():
            return _NOTED.get({}).setdefault(name, path.resolve())
    beside = sorted(each.name for each in path.parent.glob("*") if each.suffix.lower() == path.suffix.lower())
    offer = f" {suggest(path.name, beside)}" if beside else ""
    raise InputError(f'there is no file "{name}"; a path starts from the folder of the case file.{offer}')


def read_document(path: Path, settings: Sequence[str] = ()) -> dict[str, Any]:
    with blame(file=path.name):
        if path.suffix.lower().removeprefix(".") in plugins.names("readers"):
            raise InputError(f'this is geometry, not a case. Name it in a case file: [geometry] file = "{path.name}".')
        if path.stat().st_size > _LARGEST:
            raise InputError(f"this is over {_LARGEST // 10**6} MB, too large for a case file. Give the TOML file.")
        text = _plain_spaces(_unfenced(decode(path.read_bytes())))
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise _syntax_error(str(error), text) from None
        except RecursionError:
            raise InputError("its lists or tables are nested too deeply. Give the case file.") from None
        for setting in settings:
            apply_override(document, setting)
        return document


def _unfenced(text: str) -> str:
    """Without the fence that comes with a case copied from Markdown. Its lines keep their numbers."""
    if text.lstrip().startswith("```") and text.rstrip().endswith("\n```"):
        return re.sub("```.*", "", text.rstrip().removesuffix("```"), count=1)
    return text


def _plain_spaces(text: str) -> str:
    """Outside its strings and comments, TOML has no use for the spaces and minus signs that come with pasted text."""
    return _PASTED.sub(lambda match: match[1] or ("-" if match[0] in "−–" else " "), text)


def _syntax_error(message: str, text: str) -> InputError:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return InputError(f"this is not valid TOML: {message}. Close the last quote or bracket.")
    line = text.split("\n")[int(found[1]) - 1].strip()
    if re.search("[“”„‘’«»]", line):
        fix = 'Use straight quotes (").'
    elif "\\" in line:
        fix = "Write a path with forward slashes."
    elif re.search(r"= *-?\d+,\d", line):
        fix = "Write decimals with a point."
    elif re.search(r"[=\[,] *-?[\d.]+ *[a-df-zA-DF-Z]|= *[a-zA-Z]", re.sub(r'"[^"]*"|true|false', '""', line)):
        fix = 'Put names and quantities in quotes, as in "6.2 MPa".'
    else:
        fix = "Correct the line."
    return InputError(
        f"this is not valid TOML ({message[: found.start()].lower()}): {line[:120]}\n{fix}", f"line {found[1]}"
    )
