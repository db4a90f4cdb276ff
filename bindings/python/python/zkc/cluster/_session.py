"""One call's use of a Dask client: requests that end even if their worker or the cluster does.

Dask waits for ever for a worker that may yet come. A session watches the scheduler's list of
workers, and turns that wait into an error. Its coroutines run on the client's event loop, and
`start` and `wait` join them to the caller's thread.
"""

import asyncio
import concurrent.futures
import contextlib
import time
import uuid
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

import dask
from distributed import Client, KilledWorker

from .._errors import Error, UsageError
from ._errors import ClusterError
from ._local import local_client

T = TypeVar("T")

# How often the list of workers is read. Answers do not wait for it.
POLL_SECONDS = 0.25

# A broken connection to a worker is seen a moment before the scheduler drops that worker.
SETTLE_SECONDS = 2

# As many as Dask allows one task by default.
MOST_DEATHS = 4

# A shard's scalars are large on purpose: as arguments, they are never spilled to disk.
LARGE_ARGUMENTS = {"distributed.admin.large-graph-warning-threshold": 2**62}


class WorkerLost(Exception):
    """The worker that a request was for has died, left or stayed paused."""


class Session:
    def __init__(self, client: Client, patience: float) -> None:
        self._client: Any = client
        self._patience = patience
        self._started: set[Future[Any]] = set()
        # When each worker that the scheduler lists was last seen running, or was first seen.
        self._seen: dict[str, float] = {}
        self.running: dict[str, int] = {}
        """The thread count of each worker that takes tasks."""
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
        while not any(future.done() for future in futures):
            # Closing a client may stop its loop, and cancel all that runs there.
            if self._client.status != "running":
                raise disconnected()
            if self._watcher.done():
                self._watcher.result()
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
        for future in self._started.copy():
            future.cancel()

    async def workers(self) -> list[str]:
        """The workers that take tasks, once there is one."""
        await self._refresh()
        while not self.running:
            await asyncio.sleep(POLL_SECONDS)
        return list(self.running)

    async def submit(self, task: Callable[..., T], *args: object, worker: str | None = None) -> T:
        """Runs a task. With no `worker`, Dask places it, and runs it again if its worker dies.

        Dask does not move it from a worker that stays paused, so that may raise `WorkerLost`.
        """
        # By default Dask would name the task by a hash of its arguments.
        key = f"zkc-{task.__name__}-{uuid.uuid4().hex}"
        with translated(), dask.config.set(LARGE_ARGUMENTS):
            future = self._client.submit(task, *args, key=key, workers=worker)
        try:
            with translated():
                answer: T = await self._answer(future.result(), worker)
                return answer
        finally:
            future.release()

    async def run(self, worker: str, function: Callable[..., Awaitable[T]], *args: object) -> T:
        """Calls a function on a worker, outside Dask's queue of tasks."""
        with translated():
            try:
                request = self._client.run(function, *args, workers=[worker])
                answers: dict[str, T] = await self._answer(request, worker)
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

    async def _answer(self, request: Awaitable[T], worker: str | None) -> T:
        # It is never cancelled, as Dask fetches several results in one request. It ends by itself.
        answer = asyncio.ensure_future(request)
        answer.add_done_callback(lambda _: answer.cancelled() or answer.exception())
        stalled_before = self._stalled()
        while True:
            await asyncio.wait([answer], timeout=POLL_SECONDS)
            if answer.done():
                return answer.result()
            if worker is not None and await self.is_lost(worker):
                raise WorkerLost(worker)
            if worker is None and self._stalled() - stalled_before:
                raise WorkerLost

    def _stalled(self) -> set[str]:
        """The workers that are listed, but have not been running for longer than the patience."""
        since = time.monotonic() - self._patience
        return {it for it, seen in self._seen.items() if it not in self.running and seen < since}

    async def is_lost(self, worker: str) -> bool:
        if worker not in self._seen:
            # It may have joined since the last look.
            await self._refresh()
        if worker in self.running:
            return False
        return worker not in self._seen or time.monotonic() - self._seen[worker] > self._patience

    async def _refresh(self) -> None:
        if self._client.status != "running":
            raise disconnected()
        with translated():
            workers = (await self._client.scheduler.identity(n_workers=-1))["workers"]
        now = time.monotonic()
        self.running = {
            address: each["nthreads"]
            for address, each in workers.items()
            if each["status"] == "running"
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
            if self.running:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > self._patience:
                why = "; those it has are paused for lack of memory, or closing"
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


def check_arguments(client: Client | str | None, patience: float) -> None:
    if not isinstance(client, Client | str | None):
        raise TypeError(f"client must be a Client or an address, not {type(client).__name__}")
    if isinstance(client, Client) and client.asynchronous:
        raise UsageError("the client is asynchronous; pass its scheduler's address, in a thread")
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
