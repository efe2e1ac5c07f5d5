"""Everything that a command shows: text, tables, JSON, progress, errors and the exit status."""

import errno
import json
import os
import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import typer

from ..compiling import COMPILING
from ..errors import ConvergenceError, FeaError, require_some
from ..monitor import Monitor
from ..results.summary import JSON_FORMAT

_STATUSES = {"ok": 0, "expectation_failed": 1, "bad_input": 2, "not_converged": 3, "internal_error": 70}
_STATUSES |= {"runs_failed": 1, "infeasible": 1}
_LOG_SECONDS = 10.0
_PHASES = {
    "mesh": "Meshing",
    "check": "Checking",
    "assemble": "Assembling",
    "solve": "Solving",
    "heat": "Solving",
    "outputs": "Reading outputs",
    "estimate": "Estimating the error",
    "refine": "Refining",
    "write": "Writing",
    "checkpoint": "Writing a checkpoint",
    "plots": "Drawing the plots",
    "report": "Drawing the report",
}


def _plain(text: str) -> str:
    """A name or title must not be able to move the cursor or change colours."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


class Terminal:
    """What is said is held back until the work is done, so that it never mixes with the progress bar."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.monitor = Monitor()
        self.result: dict[str, Any] = {"format": JSON_FORMAT, "status": "ok"}
        """What --json prints. Its status sets the exit status."""
        self.parting: Callable[[], str] = lambda: "No earlier result was changed."
        """What an interruption or a full disk has left."""
        self._said: list[Any] = []

    def say(self, text: str = "") -> None:
        self._said.append(_plain(text))

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int] = ()) -> None:
        """Columns that are empty in every row are left out."""
        from rich import box
        from rich.table import Table
        from rich.text import Text

        cells = list(rows)
        used = [index for index in range(len(headings)) if any(row[index] for row in cells)]
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for index in used:
            is_number = index in numeric
            table.add_column(
                headings[index], justify="right" if is_number else "left", no_wrap=is_number, overflow="fold"
            )
        for row in cells:
            shown = [_plain(row[index]) for index in used]
            table.add_row(*(Text(cell, "bold red" if cell.startswith("FAILED") else "") for cell in shown))
        self._said += [table, ""] if cells else []

    def fail(self, status: str, message: str, details: Mapping[str, str] = {}) -> None:
        self.result |= {"status": status, "message": message, **details, "warnings": self.monitor.warnings}

    def show(self) -> None:
        if self.as_json:
            print(json.dumps(self.result))
        else:
            from rich.console import Console

            console = Console(width=None if sys.stdout.isatty() else 200)
            for item in self._said:
                print(item, flush=True) if isinstance(item, str) else console.print(item)
            for warning in self.monitor.warnings:
                print("Warning:", _plain(warning), file=sys.stderr)
        if "message" in self.result:
            print(_plain(self.result["message"]), file=sys.stderr)


@contextmanager
def command(as_json: bool = False, threads: int | None = None) -> Iterator[Terminal]:
    """Runs a command's body. Set FEA_DEBUG to see the traceback of a failure."""
    terminal = Terminal(as_json)
    COMPILING.on_start = lambda sentence: print(sentence, file=sys.stderr, flush=True)
    with suppress(ValueError):  # outside the main thread
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    sys.unraisablehook = _raise_again
    try:
        _limit_threads(threads)
        with _stdout_to_stderr(), _progress(terminal.monitor):
            yield terminal
    except KeyboardInterrupt:
        print("Interrupted.", terminal.parting(), file=sys.stderr)
        raise typer.Exit(130) from None
    except Exception as error:
        if os.environ.get("FEA_DEBUG"):
            raise
        _explain(error, terminal)
    terminal.show()
    raise typer.Exit(_STATUSES[terminal.result["status"]])


def _raise_again(lost: Any) -> None:
    """Python drops a Ctrl-C that lands in a finaliser, and h5py runs many."""
    import threading

    if sent := {KeyboardInterrupt: signal.SIGINT, SystemExit: signal.SIGTERM}.get(lost.exc_type):
        threading.Timer(0.01, signal.raise_signal, [sent]).start()
    else:
        sys.__unraisablehook__(lost)


def _limit_threads(threads: int | None) -> None:
    if threads is not None:
        from .. import machine

        require_some(threads, "--threads")
        machine.use_threads(threads)


def _explain(error: Exception, terminal: Terminal) -> None:
    from .. import machine

    if isinstance(error, FeaError):
        status = "not_converged" if isinstance(error, ConvergenceError) else "bad_input"
        terminal.fail(status, str(error), {"file": error.file, "key": error.key})
    elif isinstance(error, MemoryError):
        terminal.fail("bad_input", "The model does not fit in memory. Make mesh.size larger.")
    elif "cannot open shared object" in str(error):
        terminal.fail("bad_input", f"A system library is missing ({error}). Install it: {machine.install_command()}")
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = f"{error.filename or 'The result'} cannot be written: {os.strerror(error.errno)}"
        terminal.fail("bad_input", f"{cause}. Free some disk space. {terminal.parting()}")
    elif isinstance(error, OSError):
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        terminal.fail("bad_input", f"{cause}. Check the path, its permissions and the free disk space.")
    else:
        terminal.fail(
            "internal_error",
            f"fea failed by a fault of its own ({type(error).__name__}: {error}). "
            "Run it again with FEA_DEBUG=1, and report the traceback with the case.",
        )


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Users' scripts and C libraries print; standard output is for the answer alone."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        import ctypes

        sys.stdout.flush()
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def _logging(monitor: Monitor) -> Callable[[str, float | None], None]:
    """With no terminal to draw a bar on, a line now and then."""
    due = _LOG_SECONDS

    def log(phase: str, fraction: float | None) -> None:
        nonlocal due
        if fraction is not None and (now := monitor.elapsed()) >= due:
            due = now + max(_LOG_SECONDS, now / 10)
            print(f"{_PHASES.get(phase, phase)}: {100 * fraction:.0f}% after {now:.0f} s", file=sys.stderr, flush=True)

    return log


@contextmanager
def _progress(monitor: Monitor) -> Iterator[None]:
    if not sys.stderr.isatty():
        monitor.callback = _logging(monitor)
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        bar.add_task("Starting", total=None)

        def update(phase: str, fraction: float | None) -> None:
            task = bar.tasks[0]
            task.total = None if fraction is None else 1.0
            bar.update(task.id, description=_PHASES.get(phase, phase), completed=min(fraction or 0.0, 0.999))

        monitor.callback = update
        yield
