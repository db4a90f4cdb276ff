"""A key or a shard of it, as the client brings it to a worker."""

import asyncio
import hashlib
import logging
from collections.abc import Iterator

from .. import _native
from .._proving import ProvingKey
from . import _worker
from ._messages import Manifest, Name, SharedFile
from ._session import Session, together

logger = logging.getLogger("zkc.cluster")

# Chunks pass through the scheduler, so it holds about the product of these, whatever the key.
CHUNK_BYTES = 4 << 20
CHUNKS_IN_FLIGHT = 4

# A key file begins with the checksum of each of its sections, so its head identifies it.
HEAD_BYTES = 4096


class Cut:
    """A key whole if `count` is None, or else in `count` shards."""

    def __init__(self, key: ProvingKey, count: int | None) -> None:
        self._key, self._count = key, count
        # No two setups have the same verifying key. Nothing that is hashed here is private.
        layout = key._recipe if count is None else [count, *map(len, self._shard(0, count))]
        identity = repr([_native.VERSION, key.verifying_key.to_json(), layout])
        self.name = hashlib.sha256(identity.encode()).hexdigest()
        self._file = key._file
        self._writing = asyncio.Lock()
        self._sending = asyncio.Semaphore(CHUNKS_IN_FLIGHT)

    def is_empty(self, shard: int) -> bool:
        """So it may be if there are more shards than wires."""
        return self._count is not None and not any(map(len, self._shard(shard, self._count)))

    async def deliver(self, session: Session, worker: str, shard: int = 0) -> None:
        """Sends a parcel, unless the worker has it or can map it from the key's file."""
        arrays = await self._arrays(shard)
        name, lengths = Name(self.name, shard), tuple(map(len, arrays))
        recipe = self._key._recipe if self._count is None else None
        manifest = Manifest(name, lengths, self._shared(arrays), recipe, _native.VERSION)
        if await session.run(worker, _worker.offer, manifest):
            return
        why = (
            f", which lacks {manifest.file.path} or has another file there" if manifest.file else ""
        )
        logger.info("sending %d bytes of the key to %s%s", sum(lengths), worker, why)
        places = chunks(arrays)

        async def send() -> None:
            for array, start, offset in places:
                async with self._sending:
                    chunk = array.read(start, CHUNK_BYTES)
                    await session.run(worker, _worker.receive, name, offset, chunk)

        await together([send() for _ in range(CHUNKS_IN_FLIGHT)])

    async def recall(self, session: Session) -> None:
        """Has the workers drop their parcels, so that damaged ones do not spoil the next call."""
        await session.run_everywhere(_worker.forget, self.name)

    def _shard(self, index: int, count: int) -> list[_native.Blob]:
        return _native.shard_points(self._key._key, index, count)

    async def _arrays(self, shard: int) -> list[_native.Blob]:
        if self._count is not None:
            return self._shard(shard, self._count)
        async with self._writing:
            if self._file is None:
                self._file = await asyncio.to_thread(self._key._key.to_blob)
        return [self._file]

    def _shared(self, arrays: list[_native.Blob]) -> SharedFile | None:
        file, path = self._key._file, self._key._path
        if file is None or path is None:
            return None
        offsets = [self._key._key.offset_of(array) if len(array) else 0 for array in arrays]
        found = tuple(offset for offset in offsets if offset is not None)
        if len(found) < len(arrays):
            return None
        return SharedFile(path, len(file), file.read(0, HEAD_BYTES), found)


def chunks(arrays: list[_native.Blob]) -> Iterator[tuple[_native.Blob, int, int]]:
    """Each chunk's array, its start in that array, and its offset in the parcel."""
    offset = 0
    for array in arrays:
        for start in range(0, len(array), CHUNK_BYTES):
            yield array, start, offset + start
        offset += len(array)
