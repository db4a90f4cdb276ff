"""A cluster on this machine, for a call that names none.

Dask's `LocalCluster` runs the caller's script again in each worker, so it needs a `__main__` guard.
These workers are plain commands. The scheduler is in this process, so they end if it is killed.
"""

import asyncio
import contextlib
import logging
import os
import tempfile
from collections.abc import Iterator

from distributed import Client, Scheduler, SpecCluster
from distributed.deploy.subprocess import SubprocessWorker
from distributed.deploy.utils import nprocesses_nthreads
from distributed.utils import silence_logging_cmgr

from .._errors import UsageError
from ._errors import ClusterError

# Left alone, Dask finds its own address by probing an outside one, and serves HTTP to all.
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}

# Starting is mostly the import of Dask, which takes a second or two.
START_SECONDS = 120


@contextlib.contextmanager
def local_client() -> Iterator[Client]:
    """A client of new workers, whose threads add up to this machine's cores."""
    if os.name == "nt":
        raise UsageError("on Windows, start a distributed.LocalCluster and pass its client")
    count, threads = nprocesses_nthreads()
    with tempfile.TemporaryDirectory(prefix="zkc-") as folder:
        options = LOOPBACK | {
            "nthreads": threads,
            "local_directory": folder,
            # Dask counts a mapped key as used memory, and would pause the worker.
            "memory_limit": 0,
            "death_timeout": START_SECONDS,
            "silence_logs": logging.ERROR,
        }
        worker = {
            "cls": SubprocessWorker,
            "options": {"worker_class": "distributed.Worker", "worker_kwargs": options},
        }
        with (
            # The cluster's own `silence_logs` ends before its event loop does.
            silence_logging_cmgr(logging.ERROR),
            SpecCluster(
                scheduler={"cls": Scheduler, "options": LOOPBACK | {"port": 0}},
                workers=dict.fromkeys(range(count), worker),
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            try:
                client.wait_for_workers(count, timeout=START_SECONDS)
            except asyncio.TimeoutError as error:
                raise ClusterError(f"the local workers did not start: {error}") from error
            yield client
