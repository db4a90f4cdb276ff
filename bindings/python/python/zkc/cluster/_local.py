"""A cluster on this machine, for a call that names none.

Whoever can talk to a scheduler or a worker can read the secrets and run code, and every user of the
machine can reach 127.0.0.1. So each port demands a certificate that was made for this cluster
alone, and there is no HTTP server.

Dask's `LocalCluster` runs the caller's script again in each worker, so it needs a `__main__` guard.
These workers are plain commands. The scheduler is in this process, so they end if it is killed.
"""

import asyncio
import contextlib
import logging
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from distributed import Client, Scheduler, Security, SpecCluster, Worker
from distributed.deploy.subprocess import SubprocessWorker
from distributed.deploy.utils import nprocesses_nthreads
from distributed.utils import silence_logging_cmgr

from .._errors import UsageError
from ._errors import ClusterError

# Left alone, Dask finds its own address by probing an outside one.
LOOPBACK = {"host": "127.0.0.1", "protocol": "tls", "dashboard": False}

# Starting is mostly the import of Dask, which takes a second or two.
START_SECONDS = 120

WORKER_CREDENTIALS = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")


class WithoutHttp:
    """Even with no dashboard, Dask serves its logs and its tasks over HTTP, to anyone."""

    def start_http_server(self, *args: object, **kwargs: object) -> None:
        pass


class LocalScheduler(WithoutHttp, Scheduler):
    pass


class LocalWorker(WithoutHttp, Worker):
    pass


@contextlib.contextmanager
def local_client() -> Iterator[Client]:
    """A client of new workers, whose threads add up to this machine's cores."""
    if os.name == "nt":
        raise UsageError(
            "on Windows, start a distributed.LocalCluster(security=True) and pass its client"
        )
    count, threads = nprocesses_nthreads()
    try:
        security = Security.temporary()
    except ImportError as error:
        raise ClusterError("a local cluster needs TLS: run pip install cryptography") from error
    scheduler = {"cls": LocalScheduler, "options": LOOPBACK | {"port": 0, "security": security}}
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="zkc-"))
        # The cluster's own `silence_logs` ends before its event loop does.
        stack.enter_context(silence_logging_cmgr(logging.ERROR))
        with credentials_on_disk(security) as credentials:
            workers = dict.fromkeys(range(count), worker_spec(threads, folder, credentials))
            cluster = stack.enter_context(SpecCluster(workers, scheduler, security=security))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            try:
                client.wait_for_workers(count, timeout=START_SECONDS)
            except asyncio.TimeoutError as error:
                raise ClusterError(f"the local workers did not start: {error}") from error
        yield client


@contextlib.contextmanager
def credentials_on_disk(security: Security) -> Iterator[dict[str, object]]:
    """A worker's arguments for `Security`, as files in a folder that only this user can open.

    Its options are on its command line, which every user can read.
    """
    with tempfile.TemporaryDirectory(prefix="zkc-") as folder:
        files = {name: Path(folder, name) for name in WORKER_CREDENTIALS}
        for name, file in files.items():
            file.write_text(getattr(security, name))
        yield {"require_encryption": True, **{name: str(file) for name, file in files.items()}}


def worker_spec(threads: int, folder: str, credentials: dict[str, object]) -> dict[str, object]:
    options = LOOPBACK | {
        "security": credentials,
        "nthreads": threads,
        "local_directory": folder,
        # Dask counts a mapped key as used memory, and would pause the worker.
        "memory_limit": 0,
        "death_timeout": START_SECONDS,
        "silence_logs": logging.ERROR,
    }
    return {
        "cls": SubprocessWorker,
        "options": {"worker_class": f"{__name__}.LocalWorker", "worker_kwargs": options},
    }
