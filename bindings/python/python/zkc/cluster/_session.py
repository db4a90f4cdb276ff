"""One call's use of a Dask client: requests that end even if their worker or the cluster does.

Dask waits for ever for a worker that may yet come. A session watches the scheduler's list of
workers, and turns that wait into an error. Its coroutines run on the client's event loop, and
`start` and `wait` join them to the caller's thread.
"""

import asyncio
import concurrent.futures
import contextlib
import os
import time
import uuid
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

import dask
import distributed.utils
from distributed import Client, KilledWorker

from .._errors import Error, UsageError
from ._errors import ClusterError
from ._local import local_client

T = TypeVar("T")

# How often the list of workers is read. Answers do not wait for it.
POLL_SECONDS = 0.25

# A broken connection to a worker is seen a moment before the scheduler drops that worker.
SETTLE_SECONDS = 2

# A worker can join and yet be out of the scheduler's reach. A call waits this long for a new one to
# answer before it goes on with the others.
REACH_SECONDS = 5

# A busy scheduler may be silent for this long, however short the caller's patience with workers.
LEAST_SILENCE_SECONDS = 30

# As many as Dask allows one task by default.
MOST_DEATHS = 4

# A shard's scalars are large on purpose: as arguments, they are never spilled to disk.
LARGE_ARGUMENTS = {"distributed.admin.large-graph-warning-threshold": 2**62}


class WorkerLost(Exception):
    """The worker that a request was for has died, left, or stayed paused or out of reach."""


class Session:
    def __init__(self, client: Client, patience: float) -> None:
        self._client: Any = client
        self._patience = patience
        self._started: set[Future[Any]] = set()
        # When each worker that the scheduler lists was last seen running, or was first seen.
        self._seen: dict[str, float] = {}
        self.running: dict[str, int] = {}
        """The thread count of each worker that takes tasks."""
        self._reached: set[str] = set()
        # The listed workers that have yet to answer, and when each was first asked.
        self._unreached: dict[str, float] = {}
        self._heard = time.monotonic()
        self._watcher = self.start(self._watch())

    def start(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        if self._client.status != "running":
            coroutine.close()
            raise disconnected()
        future = asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)
        self._started.add(future)
        future.add_done_callback(self._started.discard)
        return future

    def wait(self, futures: Collection[Future[Any]]) -> None:
        """Blocks until one of `futures` is done, or raises `ClusterError`."""
        began, most = time.monotonic(), max(self._patience, LEAST_SILENCE_SECONDS)
        while not any(future.done() for future in futures):
            # Closing a client may stop its loop, and cancel all that runs there.
            if self._client.status != "running":
                raise disconnected()
            if self._watcher.done():
                self._watcher.result()
            if time.monotonic() - max(began, self._heard) > most:
                raise ClusterError(f"the scheduler has not answered for {most:g} s")
            awaited = [*futures, self._watcher]
            concurrent.futures.wait(awaited, POLL_SECONDS, concurrent.futures.FIRST_COMPLETED)
        if any(future.cancelled() for future in futures):
            raise disconnected()

    def result(self, coroutine: Coroutine[Any, Any, T]) -> T:
        future = self.start(coroutine)
        self.wait([future])
        return future.result()

    def close(self) -> None:
        """Withdraws every task that is still on the cluster."""
        self._unreached = {}
        for future in self._started.copy():
            future.cancel()

    async def workers(self) -> list[str]:
        """The workers that take tasks, once there is one."""
        await self._refresh()
        while not self.running or self._joining():
            await asyncio.sleep(POLL_SECONDS / 10)
        return list(self.running)

    async def submit(self, task: Callable[..., T], *args: object, worker: str | None = None) -> T:
        """Runs a task. With no `worker`, Dask places it, and runs it again if its worker dies.

        Dask does not move it from a worker that stays paused, so that may raise `WorkerLost`.
        """
        # By default Dask would name the task by a hash of its arguments.
        key = f"zkc-{task.__name__}-{uuid.uuid4().hex}"
        # Dask would also place it on a worker from which no result can be fetched.
        allowed = [worker] if worker else list(self.running) if self._unreached else []
        with translated(), dask.config.set(LARGE_ARGUMENTS):
            future = self._client.submit(task, *args, key=key, workers=allowed or None)
        try:
            with translated():
                answer: T = await self._answer(future.result(), allowed)
                return answer
        finally:
            future.release()

    async def run(self, worker: str, function: Callable[..., Awaitable[T]], *args: object) -> T:
        """Calls a function on a worker, outside Dask's queue of tasks."""
        with translated():
            try:
                request = self._client.run(function, *args, workers=[worker])
                answers: dict[str, T] = await self._answer(request, [worker])
            except OSError as error:
                deadline = time.monotonic() + SETTLE_SECONDS
                while not await self.is_lost(worker) and time.monotonic() < deadline:
                    await asyncio.sleep(POLL_SECONDS)
                raise WorkerLost(worker) from error
        return answers[worker]

    async def run_everywhere(
        self, function: Callable[..., Awaitable[T]], *args: object
    ) -> dict[str, T]:
        """The answer of each worker that lives to give one."""
        answers = {}

        async def ask(worker: str) -> None:
            with contextlib.suppress(WorkerLost):
                answers[worker] = await self.run(worker, function, *args)

        await together([ask(worker) for worker in await self.workers()])
        return answers

    async def _answer(self, request: Awaitable[T], workers: list[str]) -> T:
        """`workers` are those that may answer, or none if any may."""
        # It is never cancelled, as Dask fetches several results in one request. It ends by itself.
        answer = asyncio.ensure_future(request)
        answer.add_done_callback(lambda _: answer.cancelled() or answer.exception())
        stalled_before = self._stalled()
        while True:
            await asyncio.wait([answer], timeout=POLL_SECONDS)
            if answer.done():
                return answer.result()
            if workers and all([await self.is_lost(worker) for worker in workers]):
                raise WorkerLost
            if len(workers) != 1 and self._stalled() - stalled_before:
                raise WorkerLost

    def _stalled(self) -> set[str]:
        """The workers that are listed, but have not been running for longer than the patience."""
        since = time.monotonic() - self._patience
        idle = self._seen.keys() - self.running.keys() - self._joining()
        return {worker for worker in idle if self._seen[worker] < since}

    def _joining(self) -> set[str]:
        """The workers that have only just been asked whether they can be reached."""
        since = time.monotonic() - REACH_SECONDS
        return {worker for worker, asked in self._unreached.items() if asked > since}

    async def is_lost(self, worker: str) -> bool:
        if worker not in self._seen:
            # It may have joined since the last look.
            await self._refresh()
        return worker not in self._seen or worker in self._stalled()

    async def _reach(self, worker: str) -> None:
        """Asks until the worker answers or leaves."""
        while worker in self._unreached:
            # Another failure is an answer too. The call that meets it again will report it.
            with contextlib.suppress(Exception):
                try:
                    await self._client.run(os.getpid, workers=[worker])
                except OSError:
                    await asyncio.sleep(POLL_SECONDS)
                    continue
            self._reached.add(worker)
            with contextlib.suppress(ClusterError):
                await self._refresh()
            return

    async def _refresh(self) -> None:
        if self._client.status != "running":
            raise disconnected()
        with translated():
            workers = (await self._client.scheduler.identity(n_workers=-1))["workers"]
        now = self._heard = time.monotonic()
        asked = self._unreached
        self._unreached = {it: asked.get(it, now) for it in workers if it not in self._reached}
        for worker in self._unreached.keys() - asked.keys():
            self.start(self._reach(worker))
        self.running = {
            address: each["nthreads"]
            for address, each in workers.items()
            if each["status"] == "running" and address in self._reached
        }
        self._seen = {
            address: now if address in self.running else self._seen.get(address, now)
            for address in workers
        }

    async def _watch(self) -> None:
        """Ends only by raising."""
        staffed = time.monotonic()
        while True:
            await self._refresh()
            if self.running or self._joining():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > self._patience:
                why = "; those it has are paused for lack of memory, or closing"
                if self._unreached:
                    why = f"; the scheduler cannot reach {', '.join(self._unreached)}"
                raise ClusterError(
                    f"the cluster has had no running worker for {self._patience:g} s"
                    + (why if self._seen else "")
                )
            await asyncio.sleep(POLL_SECONDS)


async def together(coroutines: list[Coroutine[Any, Any, None]]) -> None:
    """Runs all at once. Unlike `asyncio.gather`, stops the rest when one fails."""
    tasks = [asyncio.ensure_future(coroutine) for coroutine in coroutines]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


def disconnected() -> ClusterError:
    return ClusterError("the client is closed, or has lost its scheduler")


@contextlib.contextmanager
def translated() -> Iterator[None]:
    """Turns whatever Dask or a worker raises into a `ClusterError`."""
    try:
        yield
    except (ClusterError, WorkerLost):
        raise
    except KilledWorker as error:
        raise kept_dying(error.allowed_failures + 1) from error
    except Exception as error:
        cause = error.message if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        # Dask passes these on only as text.
        if "ModuleNotFoundError" in cause or "deserialization of the task graph" in cause:
            cause = f"the scheduler and every worker need zkc-lang installed: {cause}"
        raise ClusterError(f"the cluster failed: {cause}") from error


def kept_dying(count: int) -> ClusterError:
    return ClusterError(
        f"{count} workers in turn died with the same task; they may have too little memory for it"
    )


def is_inherited(client: Client | str | None) -> bool:
    """Whether Dask would wait for ever on a thread that only the parent of this process has.

    Dask has no public way to tell.
    """
    threads = list(getattr(getattr(distributed.utils, "_offload_executor", None), "_threads", ()))
    if isinstance(client, Client) and client.status == "running":
        threads.append(getattr(getattr(client._loop_runner, "_loop_thread", None), "_thread", None))
    return any(thread is not None and not thread.is_alive() for thread in threads)


def check_arguments(client: Client | str | None, patience: float) -> None:
    if not isinstance(client, Client | str | None):
        raise TypeError(f"client must be a Client or an address, not {type(client).__name__}")
    if isinstance(client, Client) and client.asynchronous:
        raise UsageError("the client is asynchronous; pass its scheduler's address, in a thread")
    if is_inherited(client):
        raise UsageError(
            "Dask's threads were left behind when this process was forked; start processes "
            'with multiprocessing\'s "spawn" or "forkserver", or fork before using a cluster'
        )
    if not patience >= 0:
        raise UsageError("worker_timeout must be zero or more")


@contextlib.contextmanager
def open_session(client: Client | str | None, patience: float) -> Iterator[Session]:
    """Closes whatever it had to open, and leaves a caller's own client open."""
    with contextlib.ExitStack() as stack:
        if client is None:
            client = stack.enter_context(local_client())
        elif isinstance(client, str):
            try:
                client = stack.enter_context(Client(client, set_as_default=False))
            except (OSError, ValueError) as error:
                raise ClusterError(f"cannot reach a scheduler at {client}: {error}") from error
        assert isinstance(client, Client)
        yield stack.enter_context(contextlib.closing(Session(client, patience)))
