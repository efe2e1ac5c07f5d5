"""The cards of Nastran bulk data: in small, large or free fields, with continuations and includes."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fea.errors import InputError
from fea.geometry.reader import LARGEST
from fea.text import decode

DEEPEST = 20
_MOST_INCLUDES = 1000
_BEGIN = re.compile(r"^[ \t]*BEGIN[ \t]+BULK.*", re.IGNORECASE | re.MULTILINE)
_INCLUDE = re.compile(r"^[ \t]*INCLUDE[ \t]+(?:'([^']*)'|\"([^\"]*)\"|(\S+)).*", re.IGNORECASE | re.MULTILINE)
_SHORT_EXPONENT = re.compile(r"(?<=[\d.])[dD]?(?=[-+])|[dD]")


@dataclass(slots=True)
class BulkEntry:
    name: str
    fields: list[str]
    """Those after the name, with no marks of continuation. A blank one is empty."""
    file: str
    line: int
    above: str
    """The comments since the card before."""

    def refusal(self, words: str) -> InputError:
        return InputError(f"line {self.line} of {self.file}: {self.name} {words}")

    def integers(self, start: int, stop: int) -> list[int]:
        """Blank fields are zero."""
        try:
            numbers = [int(each) if each else 0 for each in self.fields[start:stop]]
        except ValueError:
            raise self._misfit("whole numbers", start, stop) from None
        return numbers + [0] * (stop - start - len(numbers))

    def reals(self, start: int, stop: int) -> list[float]:
        try:
            numbers = [_real(each) for each in self.fields[start:stop]]
        except ValueError:
            raise self._misfit("numbers", start, stop) from None
        return numbers + [0.0] * (stop - start - len(numbers))

    def _misfit(self, wanted: str, start: int, stop: int) -> InputError:
        shown = " | ".join(self.fields[start:stop])[:100]
        return self.refusal(f"needs {wanted} and has {shown}. Keep each in its field, or part them with commas.")


def _real(text: str) -> float:
    """Nastran leaves out the E, as in 1.5-3."""
    try:
        return float(text or 0)
    except ValueError:
        return float(_SHORT_EXPONENT.sub("e", text))


def cards(path: Path, comments: list[str]) -> Iterator[BulkEntry]:
    """Those between BEGIN BULK, if there is one, and ENDDATA. Whole lines of comment are added to `comments`."""
    texts = list(_texts(path, (), []))
    begun = next((index for index, (_, _, text) in enumerate(texts) if _BEGIN.search(text)), None)
    if begun is not None:
        file, first, text = texts[begun]
        before, after = _BEGIN.split(text, maxsplit=1)
        texts[: begun + 1] = [(file, first + before.count("\n"), after)]
    card, mark, seen = None, "", 0
    for file, first, text in texts:
        for number, whole in enumerate(text.split("\n"), first):
            line = whole.partition("$")[0].rstrip()
            if not line or line.startswith(("#", "//")):
                comments += [whole] if whole.strip() else []
                continue
            head, fields, end = _split(line)
            if card and (not head or head[0] in "+*"):
                if head[1:] and mark[1:] and head[1:] != mark[1:]:
                    raise card.refusal(f"is continued by {mark}, but {head} comes next. Put its lines together.")
                card.fields += fields
            else:
                yield from [card] if card else []
                if head.startswith("ENDDATA"):
                    return
                card, seen = (
                    BulkEntry(head.rstrip("* "), fields, file, number, "\n".join(comments[seen:])),
                    len(comments),
                )
            mark = end
    raise InputError("it has no ENDDATA, so it may be cut off. Copy it again; or, if it is whole, add that last line.")


def _split(line: str) -> tuple[str, list[str], str]:
    """The first field, those of data, and the mark of continuation."""
    if "," in line[:80]:
        head, *fields = map(str.strip, line.split(","))
        count = 4 if "*" in head else 8
        has_mark = len(fields) == count + 1 and not fields[-1][:1].isdigit()
        end = fields.pop() if has_mark or fields[-1] in ("+", "*") else ""
        return head.upper(), fields + [""] * (-len(fields) % count), end.upper()
    line = line.expandtabs(8)
    head = line[:8].strip().upper()
    width = 16 if "*" in head else 8
    return head, [line[start : start + width].strip() for start in range(8, 72, width)], line[72:80].strip().upper()


def included(path: Path) -> list[str]:
    """The files that it includes at any depth, by their paths from its folder."""
    found = [path]
    for each in found:
        for name in map(_name_in, _INCLUDE.finditer(decode(each.read_bytes()))):
            own = [(home / name).resolve() for home in {path.parent, each.parent} if (home / name).is_file()]
            found += [other for other in own if other not in found]
    return [os.path.relpath(each, path.parent) for each in found[1:]]


def _name_in(include: re.Match[str]) -> str:
    return re.sub(r"\s*\n\s*", "", include[1] or include[2] or include[3] or "").replace("\\", "/")


def _texts(path: Path, parents: tuple[Path, ...], sizes: list[int]) -> Iterator[tuple[str, int, str]]:
    """The runs of text between includes, each with its file and first line. `sizes` holds those of the files read."""
    sizes.append(path.stat().st_size)
    if sum(sizes) > LARGEST or len(sizes) > _MOST_INCLUDES:
        raise InputError(f"it includes over {_MOST_INCLUDES} files, or {LARGEST // 10**9} GB. Export the mesh alone.")
    text, position, line = decode(path.read_bytes()), 0, 1
    chain = (*parents, path.resolve())
    for match in _INCLUDE.finditer(text):
        yield path.name, line, text[position : match.start()]
        line += text.count("\n", position, match.start())
        name = _name_in(match)
        place = f"line {line} of {path.name} includes {name}"
        found = next((each.parent / name for each in (chain[0], path) if (each.parent / name).is_file()), None)
        if not found:
            raise InputError(f"{place}, which is not there. Copy that file too, or correct its path.")
        if found.resolve() in chain or len(chain) > DEEPEST:
            raise InputError(f"{place}, in a loop or over {DEEPEST} files deep. Take that line out.")
        yield from _texts(found, chain, sizes)
        position, line = match.end(), line + match[0].count("\n")
    yield path.name, line, text[position:]
