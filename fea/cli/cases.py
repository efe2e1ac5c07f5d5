"""`fea cases` and `fea new`."""

from pathlib import Path

from ..case.files import bundled, read_document
from ..errors import InputError, suggest
from .terminal import Terminal


def list_cases(terminal: Terminal) -> None:
    titles = {name: str(read_document(path).get("title", "")) for name, path in bundled().items()}
    terminal.result["cases"] = [{"name": name, "title": title} for name, title in titles.items()]
    terminal.table(("name", "title"), titles.items())
    terminal.say("Run one with `fea run NAME`, or copy it with `fea new NAME`.")


def copy_case(terminal: Terminal, name: str) -> None:
    """With the script or file that its geometry names."""
    if name not in bundled():
        raise InputError(f"there is no such bundled case. {suggest(name, bundled())}", file=name)
    case = bundled()[name]
    geometry = read_document(case)["geometry"]
    sources = [case, *(case.with_name(geometry[key]) for key in ("script", "file") if key in geometry)]
    for source in sources:
        here = Path(source.name)
        if here.exists() and (source == case or here.read_bytes() != source.read_bytes()):
            raise InputError(
                "this file is already here, and was left as it is. Rename it, or use another folder.", file=here.name
            )
    for source in sources:
        Path(source.name).write_bytes(source.read_bytes())
    terminal.say(f"Wrote {' and '.join(source.name for source in sources)}. Edit it, then: fea run {case.name}")
