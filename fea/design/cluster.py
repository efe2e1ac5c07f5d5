"""The Dask cluster that solves designs: the user's own, or one on this machine that listens on loopback only."""

import asyncio
import logging
import math
import queue
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from .. import machine
from ..errors import InputError, require_some
from .runner import Parcel, solve_parcel, unsolved

_LOOPBACK = "127.0.0.1"
_ANSWER = 8
"""Seconds for a scheduler to answer."""
_PATIENCE = 60.0
"""Seconds for a scheduler to find a worker."""
GO_ON = "The finished runs are kept; add --resume to go on."


@dataclass(frozen=True)
class Resources:
    scheduler: str | None = None
    workers: int | None = None
    threads: int | None = None
    """Of each run."""
    timeout: float | None = None

    def __post_init__(self) -> None:
        require_some(self.workers, "--workers")
        require_some(self.threads, "--threads")
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"{self.timeout:g} is no time limit. Give the seconds that one run may take.", "--timeout")
        if self.scheduler is not None and self.workers:
            raise InputError("a scheduler has its own workers. Take out one of the two flags.", "--workers")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("this is empty. Give the address that `dask scheduler` prints.", "--scheduler")


class Cluster:
    def __init__(self, resources: Resources, width: int) -> None:
        """`width` is the most runs that there will be at once. A local cluster starts when it is first needed."""
        self._resources, self._stack = resources, ExitStack()
        self._client: Any = None
        cores = machine.cores()
        self._workers = min(resources.workers or max(cores // (resources.threads or 1), 1), max(width, 1))
        self._threads = resources.threads or (1 if resources.scheduler else max(cores // self._workers, 1))

    def __enter__(self) -> "Cluster":
        with self._stack:
            if self._resources.scheduler:
                self._connect()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError, TimeoutError):
            self._stack.close()

    def _connect(self) -> Any:
        if self._client:
            return self._client
        import dask
        import distributed

        library: Any = distributed
        log = logging.getLogger("distributed")  # what goes wrong there comes back as a run's cause, or as an error
        log.handlers, log.propagate = [logging.NullHandler()], False
        warnings.filterwarnings("ignore", module="distributed")
        target = self._resources.scheduler
        if not target:
            # Each worker only waits on a solver process, so they can all be threads of this one.
            quiet: dict[str, Any] = {"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []}
            self._stack.enter_context(dask.config.set(quiet | {"distributed.worker.profile.enabled": False}))
            local = library.LocalCluster(
                n_workers=self._workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp",
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
            )
            target = self._stack.enter_context(local)
        else:
            _require_scheduler(library, target)
        client = library.Client(target, timeout=4 * _ANSWER, set_as_default=False)
        self._stack.callback(client.close, timeout=2)
        self._client = client
        if self._resources.scheduler:
            self._refuse_other_versions(client)
        return client

    def _refuse_other_versions(self, client: Any) -> None:
        ours = version("fea-parts")
        for address, theirs in client.run(version, "fea-parts", on_error="return").items():
            if theirs != ours:
                has = f"fea {theirs}" if isinstance(theirs, str) else "no fea"
                raise InputError(f"the worker {address} has {has}. Install fea {ours} there.", "--scheduler")

    def solve(self, makers: Sequence[Callable[[], Parcel]]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each result with its index, as it comes. A parcel is made when a worker is free, so few are held at once."""
        waiting, running = deque(range(len(makers))), dict[Any, int]()
        ended, losses, slots, asked, staffed = queue.Queue[Any](), Counter[int](), 0, -math.inf, time.monotonic()
        while waiting or running:
            client = self._connect()
            if time.monotonic() - asked > 1:
                slots, asked = self._slots(client), time.monotonic()
                staffed = asked if slots else staffed
                if asked - staffed > _PATIENCE:
                    message = f"it has had no worker for {_PATIENCE:g} s. Start some with `dask worker`. {GO_ON}"
                    raise InputError(message, "--scheduler")
            while waiting and len(running) < slots:
                index = waiting.popleft()
                arguments = makers[index](), self._threads, self._resources.timeout
                future = client.submit(solve_parcel, *arguments, key=f"fea-{uuid.uuid4().hex}")
                running[future] = index
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=0.5)
            except queue.Empty:
                continue
            index = running.pop(future)
            if result := self._result(future, losses[index]):
                yield index, result
            else:
                losses[index] += 1
                waiting.append(index)

    def _slots(self, client: Any) -> int:
        try:
            if client.status == "running":
                return int(sum(client.sync(client.scheduler.ncores, callback_timeout=4 * _ANSWER).values()))
        except (OSError, AttributeError):
            pass
        raise InputError(f"the scheduler no longer answers. {GO_ON}", "--scheduler")

    def _result(self, future: Any, losses: int) -> dict[str, Any] | None:
        """None if the cluster lost it, and it is worth another try."""
        from concurrent.futures import CancelledError

        try:
            result: dict[str, Any] = future.result()
        except (Exception, CancelledError) as error:
            self._slots(self._client)
            message = f"the cluster could not run it ({type(error).__name__}: {str(error)[:300]})."
            return unsolved("crashed", message) if losses else None
        finally:
            future.release()
        return result


def _require_scheduler(library: Any, address: str) -> None:
    """Dask's client would wait for ever on a port that accepts and then says nothing."""

    async def identity() -> Any:
        async with library.rpc(address, connection_args=library.Security().get_connection_args("client")) as peer:
            return await asyncio.wait_for(peer.identity(), _ANSWER)

    cause = "no Dask scheduler answers there"
    try:
        if asyncio.run(identity())["type"] == "Scheduler":
            return
    except Exception as error:  # another kind of server can make it fail in any way
        cause = "this is not an address" if type(error) in (ValueError, AssertionError) else cause
    fix = "Give the one that `dask scheduler` prints, as tcp://HOST:PORT."
    raise InputError(f"{cause}. {fix}", f"--scheduler {address}")
