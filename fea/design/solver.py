"""The process that solves designs for one worker: an order comes as a line of JSON, and so does each reply."""

import ctypes
import importlib
import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import chdir, suppress
from pathlib import Path
from typing import IO, Any

from ..compiling import COMPILING
from ..errors import ConvergenceError, FeaError
from ..monitor import Monitor
from .runner import unsolved

_IDLE = 60.0
"""Seconds after which it gives its memory back to a worker that has no more designs."""


def main() -> None:
    if sys.platform == "linux":
        set_signal_at_parents_death = 1
        ctypes.CDLL(None).prctl(set_signal_at_parents_death, int(signal.SIGKILL))
    incoming, outgoing = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # scripts and libraries print
    orders = queue.Queue[str]()
    threading.Thread(target=_listen, args=(incoming, orders), daemon=True).start()
    importlib.import_module("fea.run.folder")

    def reply(**message: Any) -> None:
        print(json.dumps(message), file=outgoing, flush=True)

    COMPILING.on_change = lambda is_compiling: reply(compiling=is_compiling)
    with suppress(queue.Empty):
        while True:
            reply(result=_solve(json.loads(orders.get(timeout=_IDLE)), reply))
    os._exit(0)


def _listen(incoming: IO[str], orders: queue.Queue[str]) -> None:
    for line in incoming:
        orders.put(line)
    os._exit(0)


def _solve(order: Mapping[str, Any], reply: Callable[..., None]) -> dict[str, Any]:
    from ..case.schema import validate
    from ..case.source import CaseSource
    from ..run.folder import run

    folder, scratch, phases = Path(order["folder"]), Path(order["scratch"]).resolve(), ["check"]

    def note(phase: str, fraction: float | None) -> None:
        if phase != phases[-1]:
            phases[-1] = phase
            reply(phase=phase)

    reply(phase="check")
    try:
        with chdir(folder):
            case = validate(order["document"], order["name"], folder)
            return run(CaseSource(case), scratch / "out", Monitor(note), False)
    except FeaError as error:
        status = "not_converged" if isinstance(error, ConvergenceError) else "bad_input"
        return unsolved(status, str(error), file=error.file, key=error.key)
    except MemoryError:
        return unsolved("crashed", "it does not fit in memory. Use fewer workers, or a coarser mesh.")
    except OSError as error:
        return unsolved("crashed", f"the worker could not read or write a file ({error}). Check its disk.")
    except Exception as error:
        return unsolved("internal_error", f"fea failed by a fault of its own ({type(error).__name__}: {error}).")
    finally:
        # The next design's script must import its own neighbours.
        for name, module in list(sys.modules.items()):
            own = getattr(module, "__dict__", {})
            if str(scratch) in str(own.get("__file__") or own.get("__spec__")):
                del sys.modules[name]


if __name__ == "__main__":
    main()
