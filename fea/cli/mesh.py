"""`fea mesh`."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import plugins
from ..case.geometry import reader_for
from ..case.load import load_case
from ..case.schema import Case
from ..case.translation.model import mesh_of
from ..errors import InputError, blame
from ..geometry.export import write_msh
from ..geometry.mesher import make_mesh
from ..geometry.parameters import PART_UNIT
from ..geometry.request import Geometry, Physics, Settings
from ..mesh.bodies import bodies
from ..mesh.measure import edge_lengths, nodal_weights
from ..mesh.mesh import SLOTS, Mesh, Place
from ..mesh.quality import quality
from ..mesh.selectors import EVERYTHING, noun
from ..results.folder import write_atomically
from ..results.vtu import write_vtu
from ..results.wording import number
from .terminal import Terminal


def show_mesh(terminal: Terminal, source: str, settings: Sequence[str], out: Path | None) -> None:
    """Lengths are shown and written in millimetres; those of a bare mesh file, in its own unit."""
    if out and out.suffix.lower() not in (".msh", ".vtu", ".inp", ".png"):
        raise InputError(
            f"{out.name} is not a kind of file that we write. End it in .msh, .vtu, .inp or .png.", "--out"
        )
    if out and out.resolve() == Path(source).resolve():
        raise InputError("this would overwrite the file that is being read. Give another name.", "--out")
    case = None if _is_geometry(Path(source)) else load_case(source, settings)
    in_si, unit = _of_case(terminal, case) if case else _of_file(terminal, Path(source), settings)
    mesh = replace(in_si, points=in_si.points / PART_UNIT)
    qualities = np.concatenate([quality(mesh.points, block) for block in mesh.blocks])
    edges = np.concatenate([edge_lengths(mesh.points, block).ravel() for block in mesh.blocks])
    named = sorted(mesh.sets.items(), key=lambda item: (-item[1].dim, _number_of(item[0])))
    sets = {name: _describe(mesh, place) for name, place in {EVERYTHING: mesh.region(), **dict(named)}.items()}
    found: dict[str, Any] = {
        "unit": unit,
        "size": {"nodes": len(mesh.points), "cells": mesh.cell_count},
        "kinds": {block.kind.name: len(block) for block in mesh.blocks},
        "bodies": int(bodies(mesh).max()) + 1,
        "edge_length": {"min": float(edges.min()), "max": float(edges.max())},
        "quality": {"min": float(qualities.min()), "mean": float(qualities.mean())},
        "sets": sets,
        "warnings": terminal.monitor.warnings,
    }
    terminal.result |= found
    cells = ", ".join(f"{count:,} {kind}" for kind, count in found["kinds"].items())
    terminal.say(f"{len(mesh.points):,} nodes; cells: {cells}; separate bodies: {found['bodies']}")
    terminal.say(
        f"Lengths are in {unit or 'the unit of the file'}. Cell edges run from {edges.min():.3g} to {edges.max():.3g}."
    )
    terminal.say(
        f"Quality (1 is ideal, 0 is flat): {qualities.min():.2f} at worst, {qualities.mean():.2f} on average.\n"
    )
    terminal.table(
        ("name", "holds", "count", "volume, area or length", "from", "to"),
        [
            [
                name,
                each["holds"],
                f"{each['count']:,}",
                number(each["measure"]),
                *(_point(each[end]) for end in ("min", "max")),
            ]
            for name, each in sets.items()
        ],
        numeric=(2, 3),
    )
    if out and out.suffix.lower() == ".png":
        _draw(terminal, out, mesh)
    elif out and out.suffix.lower() == ".inp":
        from ..decks.writing.deck import case_deck, mesh_deck

        deck = case_deck(case, in_si, terminal.monitor) if case else mesh_deck(in_si)
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, deck.encode())
        terminal.say(f"Deck: {out}")
    elif out:
        _write(out, mesh)
        terminal.say(f"Mesh: {out}")
    elif _is_geometry(Path(source)):
        try:
            _draw(terminal, Path("results", f"{Path(source).stem}-faces.png"), mesh)
        except OSError as error:
            terminal.monitor.warn(f"The picture was not saved: {error}. Give it a place with --out NAME.png.")


def _number_of(name: str) -> tuple[int, ...]:
    """So that numbered names come in turn, after the others."""
    numbers = name.split("_")[1:] if re.fullmatch(r"(point|edge|face|solid)(_\d{1,9})+", name) else []
    return len(numbers), *map(int, numbers)


def _is_geometry(path: Path) -> bool:
    return path.suffix.lower().removeprefix(".") in plugins.names("readers")


def _draw(terminal: Terminal, out: Path, mesh: Mesh) -> None:
    if picture := plugins.load("postprocess", "labels")(mesh, terminal.monitor):
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, picture)
        terminal.result["picture"] = str(out)
        terminal.say(f"Picture of the names: {out}")


def _of_case(terminal: Terminal, case: Case) -> tuple[Mesh, str]:
    with blame(file=case.name):  # a user may be here to find out what the names are
        return mesh_of(case, terminal.monitor, check_names=False), "mm"


def _of_file(terminal: Terminal, path: Path, settings: Sequence[str]) -> tuple[Mesh, str]:
    if settings:
        raise InputError("a CAD or mesh file has no keys to set. Name it in a case file, and give that.", "--set")
    reader = reader_for(path)
    try:
        mesh = make_mesh(Geometry(partial(reader.read, path), PART_UNIT, None), Settings(), Physics(), terminal.monitor)
    except InputError as error:
        message = error.message.removeprefix(f"cannot read {path.name}: ")
        raise InputError(message, error.key if error.file else "", error.file or path.name) from None
    return mesh, "mm" if reader.states_unit else ""


def _describe(mesh: Mesh, place: Place) -> dict[str, Any]:
    points = mesh.points[mesh.nodes(place)]
    return {
        "holds": noun(mesh, place),
        "count": len(place.ids),
        "measure": float(nodal_weights(mesh, place).sum()) if place.dim else None,
        "min": points.min(axis=0).tolist(),
        "max": points.max(axis=0).tolist(),
    }


def _point(coordinates: Sequence[float]) -> str:
    return "(" + ", ".join(f"{round(each, 9) + 0.0:.6g}" for each in coordinates) + ")"


def _write(out: Path, mesh: Mesh) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh" + out.suffix.lower())
        if path.suffix == ".msh":
            write_msh(path, mesh)
        else:
            nodes, cells = np.arange(len(mesh.points)), np.arange(mesh.cell_count)
            on_nodes = {
                name: 1 * np.isin(nodes, mesh.nodes(each)) for name, each in mesh.sets.items() if each.dim < mesh.dim
            }
            on_cells = {
                name: 1 * np.isin(cells, each.ids // SLOTS) for name, each in mesh.sets.items() if each.dim == mesh.dim
            }
            write_vtu(path, mesh, on_nodes, on_cells)
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, path.read_bytes())
