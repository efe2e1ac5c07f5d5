"""What a worker does with one design. It solves it in a process of its own, so that a crash or a hang costs only that.

The process stays for the next design, since starting one takes as long as a small solve.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..machine import THREAD_VARIABLES
from ..results.summary import JSON_FORMAT

_TRIES = 3
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM")
_DOING = {"": "starting", "mesh": "meshing", "check": "checking", "write": "writing", "outputs": "reading outputs"}
_OWN = threading.local()


@dataclass(frozen=True)
class Parcel:
    """A case with all that it reads."""

    name: str
    document: Mapping[str, Any]
    folder: str
    """That of the case, among the files."""
    files: Mapping[str, bytes]


def unsolved(status: str, message: str, **more: Any) -> dict[str, Any]:
    """The object of a run that gave no outputs."""
    return {"format": JSON_FORMAT, "status": status, "message": message, **more, "outputs": {}, "warnings": []}


def solve_parcel(parcel: Parcel, threads: int, timeout: float | None) -> dict[str, Any]:
    """The task that Dask runs."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def is_wanted() -> bool:
        task = worker.state.tasks.get(key)
        return task is not None and task.state != "cancelled" and worker.status.name in ("running", "paused")

    with tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as scratch:
        root = Path(scratch, "case")
        (root / parcel.folder).mkdir(parents=True)
        for name, content in parcel.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        order = {"name": parcel.name, "document": parcel.document, "folder": str(root / parcel.folder)}
        for _ in range(_TRIES):
            solver: _Solver | None = getattr(_OWN, "solver", None)
            if not (solver and solver.threads == threads and solver.is_alive):
                if solver:
                    solver.end()
                solver = _OWN.solver = _Solver(threads)
            result, is_final = solver.solve(order | {"scratch": scratch}, timeout, is_wanted)
            if is_final:
                break
        return result


class _Solver:
    def __init__(self, threads: int) -> None:
        self.threads, self._replies = threads, queue.Queue[dict[str, Any] | None]()
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115, as it lasts as long as the process
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fea.design.solver"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            env=os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)) | {"FEA_CHECKPOINT_SECONDS": "inf"},
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines, suppress(ValueError):  # a line that a kill cut short
            for line in lines:
                self._replies.put(json.loads(line))
        self._replies.put(None)

    def solve(
        self, order: Mapping[str, Any], timeout: float | None, is_wanted: Callable[[], bool]
    ) -> tuple[dict[str, Any], bool]:
        """The result, and whether another try would give the same. Loading and compiling are not timed."""
        assert self._process.stdin
        self._printed.seek(0)
        self._printed.truncate()
        with suppress(OSError):
            self._process.stdin.write(json.dumps(order, default=str).encode() + b"\n")
            self._process.stdin.flush()
        phase, is_compiling, spent, last = "", False, 0.0, time.monotonic()
        while is_wanted():
            now = time.monotonic()
            spent, last = spent + (now - last) * bool(phase and not is_compiling), now
            if timeout and spent > timeout:
                self.end()
                message = f"it was still {_DOING.get(phase, 'solving')} after {timeout:g} s. Raise --timeout."
                return unsolved("timed_out", message, timeout=timeout), True
            try:
                reply = self._replies.get(timeout=0.2)
            except queue.Empty:
                continue
            if reply is None:
                return self._crash(phase)
            if "result" in reply:
                return reply["result"], True
            last = last if phase else time.monotonic()
            phase, is_compiling = reply.get("phase", phase), reply.get("compiling", is_compiling)
        self.end()
        from distributed import Reschedule

        raise Reschedule

    def _crash(self, phase: str) -> tuple[dict[str, Any], bool]:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._printed.seek(max(self._printed.seek(0, os.SEEK_END) - 300, 0))
        words = self._printed.read().decode(errors="replace").strip().splitlines()[-1:]
        self.end()
        code = self._process.returncode
        cause = next((each.name for each in signal.Signals if each == -code), f"exit status {code}")
        message = f"its process ended with {cause} while {_DOING.get(phase, 'solving')}"
        message += f", having printed: {words[0]}" if words else "."
        message += " It may have run out of memory: use fewer workers, or a coarser mesh." * (cause == "SIGKILL")
        return unsolved("crashed", message), bool(phase) and cause not in _FROM_OUTSIDE

    def end(self) -> None:
        """With whatever it has started."""
        if self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL) if os.name == "posix" else self._process.kill()
            self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self._printed.close()
