"""From files to cards: comments, continued keyword lines, includes, and the limits on all of them."""

import gzip
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError, suggest
from ...text import decode
from .cards import Card, Text, fields_of, squeezed
from .keywords import FLAGS, spelt

LARGEST = 2_000_000_000
"""Bytes in a deck with all that it includes."""
DEEPEST = 20
MOST_INCLUDES = 10_000
MOST_CARDS = 2_000_000
_LONGEST_KEYWORD_LINE = 10_000


def read_cards(path: Path) -> list[Card]:
    return _read(path).cards


def cards_and_files(path: Path) -> tuple[list[Card], list[Path]]:
    source = _read(path)
    return source.cards, source.files


def included(path: Path) -> list[str]:
    """The files that a deck includes, from its folder. Of a faulty deck none, as reading it will tell the fault."""
    try:
        return [os.path.relpath(each, path.parent) for each in _read(path).files[1:]]
    except InputError:
        return []


def _read(path: Path) -> "_Source":
    if not path.is_file():
        beside = sorted(each.name for each in path.parent.glob("*.inp"))
        raise InputError(f"there is no such file. {suggest(path.name, beside) if beside else 'Check the path.'}")
    source = _Source(path.parent)
    source.read(path, path.name, ())
    if not source.cards:
        raise InputError("this has no keyword such as *NODE, so it is not a deck. Give the .inp file.", file=path.name)
    return source


@dataclass
class _Source:
    folder: Path
    cards: list[Card] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    size: int = 0
    includes: int = 0

    def read(self, path: Path, name: str, parents: tuple[Path, ...]) -> None:
        parents = (*parents, path.resolve())
        self.files.append(path)
        for is_keyword, text in _pieces(self._text(path, name), name):
            if not is_keyword:
                if self.cards:
                    self.cards[-1].data.append(text)
                elif not text.text.lstrip().startswith(">**"):  # a slip that CalculiX lets pass
                    line = text.line + text.text[: len(text.text) - len(text.text.lstrip())].count("\n")
                    message = "this comes before any keyword. Start a deck with one, and a comment with **."
                    raise InputError(message, f"line {line}", name)
                continue
            card = _card(text)
            if len(self.cards) >= MOST_CARDS:
                raise card.error(f"the deck has over {MOST_CARDS:,} keywords. Put more data lines under each.")
            if card.keyword != "INCLUDE":
                self.cards.append(card)
            elif set(card.options) != {"INPUT"}:
                raise card.error("this takes one option. Write *INCLUDE, INPUT=file.")
            if "INPUT" in card:
                self._include(card, path, parents)

    def _include(self, card: Card, holder: Path, parents: tuple[Path, ...]) -> None:
        name = card.options.pop("INPUT").strip("\"'")
        if not (path := _find(name, (self.folder, holder.parent))):
            raise card.error(f'there is no file "{name}". A path starts from the folder of the deck.')
        if path.resolve() in parents:
            raise card.error(f'"{name}" is being read already, so it would include itself for ever. Take this out.')
        if len(parents) > DEEPEST:
            raise card.error(f"files include each other over {DEEPEST} deep. Include them from the main deck.")
        self.includes += 1
        if self.includes > MOST_INCLUDES:
            raise card.error(f"the deck includes files over {MOST_INCLUDES:,} times. Join some of them.")
        self.read(path, name, parents)

    def _text(self, path: Path, name: str) -> str:
        size = path.stat().st_size
        if is_packed := path.suffix.lower() == ".gz":
            size = _unpacked_size(path, name, LARGEST - self.size)
        self.size += size
        if self.size > LARGEST:
            raise InputError(f"the deck is over {LARGEST // 10**9} GB with this file. Use a coarser mesh.", file=name)
        with gzip.open(path) if is_packed else path.open("rb") as file:
            if b"\0\0\0\0" in file.read(4096).rstrip(b"\0")[4:]:
                raise InputError("this is not a text file, so it is not a deck. Give the .inp file.", file=name)
            file.seek(0)
            return _decoded(file.read())


def _unpacked_size(path: Path, name: str, most: int) -> int:
    size = 0
    try:
        with gzip.open(path) as file:
            while size <= most and (piece := file.read(2**22)):
                size += len(piece)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError("this archive is cut off or damaged. Copy it again.", file=name) from None
    return size


def _decoded(content: bytes) -> str:
    text = decode(content)
    return text if text.isascii() else text.replace("\xa0", " ").replace("−", "-").replace("\ufeff", "")


def _find(name: str, folders: tuple[Path, ...]) -> Path | None:
    """A name that was typed on Windows may have backslashes, and another letter case than its file."""
    try:
        paths = [folder / each for each in (name, name.replace("\\", "/")) for folder in folders]
        if found := next((path for path in paths if path.is_file()), None):
            return found
        beside = (each for path in paths for each in path.parent.glob("*") if each.name.lower() == path.name.lower())
        return next((each for each in beside if each.is_file()), None)
    except (OSError, ValueError):
        return None


def _pieces(text: str, name: str) -> Iterator[tuple[bool, Text]]:
    """Keyword lines and the data between them. Only asterisks are looked at, so long blocks cost almost nothing."""
    done, line, at = 0, 1, 0

    def end_of(start: int) -> int:
        return end if (end := text.find("\n", start)) >= 0 else len(text)

    while (star := text.find("*", at)) >= 0:
        start, at = text.rfind("\n", 0, star) + 1, end_of(star)
        if text[start:star].strip():
            continue
        if (data := text[done:start]) and not data.isspace():
            yield False, Text(name, line, data)
        line += data.count("\n")
        if not text.startswith("**", star):
            words = [text[star + 1 : at].strip()]
            while words[-1].endswith(",") and _continues(following := text[at + 1 : end_of(at + 1)]):
                words.append(following.strip())
                at += 1 + len(following)
            yield True, Text(name, line, "".join(words))
            line += len(words) - 1
        done, line = at + 1, line + 1
    if (data := text[done:]) and not data.isspace():
        yield False, Text(name, line, data)


def _continues(line: str) -> bool:
    """Many decks end a keyword line with a comma and go straight on to its data."""
    first = line.partition(",")[0]
    return not first.lstrip().startswith("*") and ("=" in first or squeezed(first) in FLAGS)


def _card(text: Text) -> Card:
    if len(text.text) > _LONGEST_KEYWORD_LINE:
        message = f"this keyword line has over {_LONGEST_KEYWORD_LINE:,} characters. Check the file's line ends."
        raise InputError(message, f"line {text.line}", text.file)
    keyword, *fields = fields_of(text.text) or [""]
    card = Card(spelt(squeezed(keyword)), "*" + " ".join(keyword.upper().split())[:60], {}, text.file, text.line)
    for name, _, value in (each.partition("=") for each in fields if each):
        if card.options.setdefault(squeezed(name), value.strip()) != value.strip():
            raise card.error(f"the option {squeezed(name)} is given twice. Keep one.")
    return card
