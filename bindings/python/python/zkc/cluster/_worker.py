"""All that runs on a worker: three tasks, and the calls that manage its parcels.

Those calls come by `Client.run`, on the worker's event loop, so they wait behind no task.
"""

import asyncio
import contextlib
import logging
import os
import threading
import weakref
from collections.abc import Iterator

from distributed import Worker, get_worker

from .. import _native
from .._device import Device
from .._errors import Error, FormatError, MismatchError
from ._errors import ClusterError
from ._messages import Damaged, Manifest, Missing, Name, Private, masked, masked_receipt
from ._store import Store

STORES: weakref.WeakKeyDictionary[Worker, Store] = weakref.WeakKeyDictionary()
LOCK = threading.Lock()


def prove_line(
    name: Name, inputs: Private, pad: Private, device: Device | None
) -> bytes | Error | Missing | Damaged:
    """A masked receipt and a proof file, or why there is none."""
    worker = get_worker()
    holding = store_of(worker).find(name)
    if holding is None or holding.arrays is None:
        return Missing(worker.address)
    try:
        with minding_device(worker, key := holding.key()):
            answer = _native.prove_statement(key, inputs.data, threads_of(worker), device)
        return masked_receipt(answer, pad)
    except ClusterError:
        raise
    except (FormatError, MismatchError) as error:
        return Damaged(worker.address, error.with_traceback(None))
    except Error as error:
        return error.with_traceback(None)


def sum_shard(
    name: Name,
    system: tuple[str, str],
    wires: Private,
    rows: Private,
    pad: Private,
    device: Device | None,
) -> bytes | Missing:
    """A shard's partial sums. They would confirm a guess of the witness, so they are masked."""
    worker = get_worker()
    holding = store_of(worker).find(name)
    if holding is None or holding.arrays is None:
        return Missing(worker.address)
    threads, place = threads_of(worker), (holding.keeper, device)
    with minding_device(worker, holding.keeper):
        sums = _native.partial_sums(system, holding.arrays, wires.data, rows.data, threads, place)
    return masked(sums, pad)


def sum_early(
    name: Name, system: tuple[str, str], early: Private, pad: Private, device: Device | None
) -> bytes | Missing:
    """As `sum_shard`, for the wires that are committed before any challenge is drawn."""
    worker = get_worker()
    holding = store_of(worker).find(name)
    if holding is None or holding.arrays is None:
        return Missing(worker.address)
    threads, place = threads_of(worker), (holding.keeper, device)
    with minding_device(worker, holding.keeper):
        sums = _native.early_sums(system, holding.arrays, early.data, threads, place)
    return masked(sums, pad)


@contextlib.contextmanager
def minding_device(worker: Worker, key: _native.ProvingKey | _native.Keeper) -> Iterator[None]:
    """A failure of the GPU that was asked for ends the call, and a fall-back is logged."""
    try:
        yield
    except Error as error:
        if error.code == "device_failed":
            raise ClusterError(f"worker {worker.address} {error.message}") from None
        raise
    if warning := key.take_warning():
        logging.getLogger("zkc.cluster").warning("%s", warning)


async def offer(manifest: Manifest, dask_worker: Worker) -> bool:
    """Whether the worker has the parcel or can map it. If not, it now expects its chunks."""
    if manifest.version != _native.VERSION:
        raise ClusterError(
            f"worker {dask_worker.address} has zkc {_native.VERSION}, "
            f"but the client has {manifest.version}"
        )
    holding = await asyncio.to_thread(store_of(dask_worker).admit, manifest)
    return holding.arrays is not None


async def receive(name: Name, offset: int, chunk: bytes, dask_worker: Worker) -> None:
    def write() -> None:
        if holding := store_of(dask_worker).find(name):
            holding.write(offset, chunk)

    try:
        await asyncio.to_thread(write)
    except OSError as error:
        await forget(name.cut, dask_worker)
        message = f"worker {dask_worker.address} cannot store its part of the key: {error}"
        raise ClusterError(message) from None


async def shards_held(cut: str, dask_worker: Worker) -> list[int]:
    return await asyncio.to_thread(store_of(dask_worker).shards, cut)


async def forget(cut: str, dask_worker: Worker) -> None:
    await asyncio.to_thread(store_of(dask_worker).forget, cut)


def store_of(worker: Worker) -> Store:
    with LOCK:
        return STORES.setdefault(worker, Store(worker.local_directory))


def threads_of(worker: Worker) -> int:
    """A worker's tasks share as many threads as Dask gave it. 0 leaves the count to rayon."""
    return 0 if "RAYON_NUM_THREADS" in os.environ else worker.state.nthreads
