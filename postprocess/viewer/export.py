"""`fea export`: pictures, films and curves as files. Pictures are drawn in a child process: see render.py."""

import pickle
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fea import machine
from fea.errors import InputError, suggest
from fea.results import stored
from fea.results.folder import own_files, write_atomically
from fea.results.history import reading
from fea.results.summary import read_summary
from fea.results.tables import as_csv

from .. import looks
from ..render import run_apart
from .flags import as_flags, read_flags
from .line import along
from .subject import Subject
from .view import View

_MOST_FRAMES, _SWING_FRAMES = 60, 20
_CAMERAS = ("x", "y", "z", "-x", "-y", "-z")


def export(folder: Path, out: Path, flags: Mapping[str, Any]) -> None:
    is_curve = bool(flags["curve"] or flags["line"])
    ending = _checked_ending(folder, out, is_curve)
    if flags["camera"] not in (None, *_CAMERAS):
        raise InputError(f'"{flags["camera"]}" is not an axis. {suggest("", _CAMERAS)}', "--camera")
    if flags["curve"] and flags["line"]:
        raise InputError("a file holds one curve. Give this or --line.", "--curve")
    with reading(folder) as history:
        if flags["curve"]:
            with as_flags():
                content = curve_file(stored.curve_of(read_summary(folder), history.record, flags["curve"]), ending)
        else:
            subject, view = read_flags(history, flags)
            if ending == "gif" and len(subject.series(view)) < 2 and not subject.factor(view):
                raise InputError("this step has one frame, and nothing moves in it. Give a .png file.", "--out")
            with as_flags():
                content = curve_file(along(subject, view), ending) if is_curve else _picture(folder, ending, flags)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(out, content)


def curve_file(columns: list[stored.Column], ending: str) -> bytes:
    if ending == "csv":
        return as_csv(columns).encode()
    from .. import plots

    return plots.as_file(plots.of_columns(columns), ending)


def _checked_ending(folder: Path, out: Path, is_curve: bool) -> str:
    ending = out.suffix.lower().removeprefix(".")
    if ending not in (("svg", "png", "csv") if is_curve else ("png", "gif")):
        raise InputError(
            "a picture goes in a .png file and a film in a .gif; "
            "a curve, which --curve or --line chooses, goes in a .svg, .png or .csv file.",
            "--out",
        )
    if out.is_dir() or (out.resolve().parent == folder.resolve() and out.name in own_files(folder)):
        raise InputError(
            f"{out} is {'a folder' if out.is_dir() else 'part of the result'}. Give another name.", "--out"
        )
    return ending


def _picture(folder: Path, ending: str, flags: Mapping[str, Any]) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "order").write_bytes(pickle.dumps((folder, ending, dict(flags))))
        if failure := run_apart("viewer.export", scratch):
            raise InputError(f"there is no picture: {failure}. Install: {machine.install_command()}")
        return Path(scratch, f"0.{ending}").read_bytes()


def _draw(scratch: Path) -> None:
    from ..canvas import Canvas
    from .drawing import draw
    from .painting import Painter

    folder, ending, flags = pickle.loads((scratch / "order").read_bytes())
    with reading(folder) as history:
        subject, view = read_flags(history, flags)
        canvas = Canvas(3 if subject.is_solid(view) else 2, scratch)
        painter, views = Painter(canvas), _film(subject, view) if ending == "gif" else [view]
        canvas.clear()
        drawing = draw(subject, max(views, key=lambda each: float(np.prod(np.ptp(subject.moved(each), axis=0) + 1e-9))))
        painter.paint(drawing)
        eye, up = np.array(drawing.eye), np.array(drawing.up)
        if camera := flags["camera"]:
            eye = np.eye(3)["xyz".index(camera[-1])] * (-1 if camera[0] == "-" else 1)
            up = np.array([0.0, up[2], up[1]]) if eye @ up else up
        canvas.look(eye, up)
        if ending == "png":
            canvas.plotter.screenshot(scratch / "0.png")
            return

        def frames() -> Iterator[str]:
            for each in views:
                painter.paint(draw(subject, each))
                yield ""

        canvas.film(0, "", frames())


def _film(subject: Subject, view: View) -> list[View]:
    """A step runs through its frames; a mode swings; a lone state grows from rest and returns."""
    series, waves = subject.series(view), np.cos(np.linspace(0, 2 * np.pi, _SWING_FRAMES, endpoint=False))
    if looks.swings(subject.history, view.frame):
        return [replace(view, phase=float(each)) for each in waves]
    if len(series) < 2:
        return [replace(view, phase=float(1 + each) / 2) for each in waves]
    return [replace(view, frame=each, is_film=True) for each in looks.evenly(series, _MOST_FRAMES)]


if __name__ == "__main__":
    _draw(Path(sys.argv[1]))
