"""A real Dask cluster on 127.0.0.1. The scheduler and each worker is a process with a log."""

import asyncio
import contextlib
import itertools
import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Client, Nanny, Scheduler, Worker

import spies

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}

# Forking from a process that has imported Dask saves a second for each worker.
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["farm"])


def serve(kind: Any, folder: Path, options: dict[str, Any], prepare: Callable[[], None]) -> None:
    os.setpgid(0, 0)
    with (folder / f"{os.getpid()}.log").open("a") as log:
        os.dup2(log.fileno(), 2)
    logging.getLogger("distributed").setLevel(logging.DEBUG)
    # So that a nanny's workers inherit the log and the spies.
    dask.config.set({"distributed.worker.multiprocessing-method": "fork"})
    # The scheduler may ask a worker for a result just as it dies, and then waits this long.
    dask.config.set({"distributed.comm.timeouts.connect": "5s"})
    spies.install(folder)
    prepare()

    async def run() -> None:
        async with kind(**LOOPBACK | options) as server:
            if kind is Scheduler:
                (folder / "address").write_text(server.address + "\n")
            await server.finished()

    asyncio.run(run())


def nothing() -> None:
    pass


def until(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.02)


class Farm:
    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self.folder, self._stack, self._names = folder, stack, itertools.count()
        self.scheduler = self._start(Scheduler, {"port": 0}, nothing)
        file = folder / "address"
        until(lambda: file.exists() and file.read_text().endswith("\n"))
        self.address = file.read_text().strip()
        self.client: Any = stack.enter_context(Client(self.address, set_as_default=False))

    def add(
        self,
        count: int = 1,
        *,
        nanny: bool = False,
        prepare: Callable[[], None] = nothing,
        **more: object,
    ) -> None:
        """Starts workers, each of which first calls `prepare`, and waits for them to join."""
        names = {f"worker-{next(self._names)}" for _ in range(count)}
        for name in names:
            options = {
                "scheduler_ip": self.address,
                "name": name,
                "nthreads": 1,
                "memory_limit": 0,
                "local_directory": str(self.folder / "local"),
            }
            self._start(Nanny if nanny else Worker, options | more, prepare)

        def joined() -> bool:
            workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
            return names <= {each["name"] for each in workers if each["status"] == "running"}

        until(joined)

    def pids(self) -> list[int]:
        return list(self.client.run(os.getpid).values())

    def events(self, name: str) -> list[int]:
        """The process of each event of this name that a spy has seen."""
        return spies.events(self.folder, name)

    def mapped(self, pid: int, prefix: Path) -> int:
        """How many bytes a process has mapped from the files at or under a path."""
        maps = psutil.Process(pid).memory_maps()
        return sum(each.size for each in maps if each.path.startswith(str(prefix)))

    def logs(self) -> str:
        return "".join(path.read_text() for path in self.folder.glob("*.log"))

    def _start(
        self, kind: Any, options: dict[str, Any], prepare: Callable[[], None]
    ) -> BaseProcess:
        process = CONTEXT.Process(target=serve, args=(kind, self.folder, options, prepare))
        process.start()
        self._stack.callback(stop, process)
        return process


def stop(process: BaseProcess) -> None:
    assert process.pid is not None
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()


@contextlib.contextmanager
def open_farm(folder: Path) -> Iterator[Farm]:
    folder.mkdir()
    with contextlib.ExitStack() as stack:
        yield Farm(folder, stack)
