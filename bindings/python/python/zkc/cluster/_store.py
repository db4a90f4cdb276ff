"""The parcels that one worker holds, each mapped from a file.

They are kept out of Dask's own store, which would copy them between workers, spill them and drop
them when a call ends. A parcel holds nothing private.
"""

import contextlib
import itertools
import os
import tempfile
import threading
import time
from collections import OrderedDict

from .. import _native
from .._errors import FileError
from ._messages import Manifest, Name, SharedFile

# Enough for a service to alternate between a few circuits. A cut is at most the size of its key.
KEPT_CUTS = 4
# A cut that was used this lately may belong to a call under way, and is kept beyond that number.
BUSY_SECONDS = 300.0
MOST_CUTS = 64


class Holding:
    """A parcel, which has arrived once `arrays` is set."""

    def __init__(self, manifest: Manifest, folder: str) -> None:
        self.manifest = manifest
        self.arrays: list[_native.Blob] | None = None
        self.keeper = _native.Keeper()
        self._folder = folder
        self._lock = threading.Lock()
        self._stamp: tuple[int, ...] | None = None
        self._spool: str | None = None
        self._written: dict[int, int] = {}
        self._is_discarded = False
        self._key: _native.ProvingKey | None = None

    def map_shared(self, file: SharedFile) -> None:
        """Takes the parcel from the file at the client's path, if that is the client's file."""
        found = stamp(file.path)
        if found is None or found[0] != file.size:
            return
        ranges = [(0, len(file.head)), *zip(file.offsets, self.manifest.lengths, strict=True)]
        with contextlib.suppress(FileError):
            head, *arrays = _native.Blob.map(file.path, ranges)
            if head.read(0, len(head)) == file.head:
                self._stamp, self.arrays = found, arrays

    def is_stale(self) -> bool:
        """Whether the shared file has changed, and with it perhaps the mapped bytes."""
        file = self.manifest.file
        return file is not None and self._stamp is not None and self._stamp != stamp(file.path)

    def write(self, offset: int, chunk: bytes) -> None:
        """Chunks come in any order, and twice if two clients send the same parcel."""
        lengths = self.manifest.lengths
        with self._lock:
            if self.arrays is not None or self._is_discarded:
                return
            if self._spool is None:
                descriptor, self._spool = tempfile.mkstemp(prefix="zkc-", dir=self._folder)
                os.close(descriptor)
            with open(self._spool, "r+b") as spool:
                spool.seek(offset)
                spool.write(chunk)
            self._written[offset] = len(chunk)
            if sum(self._written.values()) == sum(lengths):
                offsets = itertools.accumulate(lengths, initial=0)
                self.arrays = _native.Blob.map(
                    self._spool, list(zip(offsets, lengths, strict=False))
                )
                # The mapping keeps the bytes, and the system frees them however the worker ends.
                self._unlink()

    def key(self) -> _native.ProvingKey:
        """The whole key that has arrived, loaded once."""
        assert self.arrays is not None and self.manifest.recipe is not None
        with self._lock:
            if self._key is None:
                program = _native.Program(*self.manifest.recipe)
                self._key = _native.ProvingKey(self.arrays[0], program, None)
            return self._key

    def discard(self) -> None:
        """Tasks that are using the arrays may go on."""
        with self._lock:
            self._is_discarded = True
            self._unlink()

    def _unlink(self) -> None:
        if self._spool is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._spool)


def stamp(path: str) -> tuple[int, ...] | None:
    """A file's size, and what changes when it is replaced or edited."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_ino, status.st_mtime_ns


class Store:
    """Holds the parcels of the cuts that were used last."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._cuts: OrderedDict[str, dict[int, Holding]] = OrderedDict()
        self._used: dict[str, float] = {}
        # Shared files that were in use when something went wrong, each with its stamp then.
        self._suspects: dict[str, tuple[int, ...] | None] = {}
        self._lock = threading.RLock()

    def find(self, name: Name) -> Holding | None:
        with self._lock:
            holding = self._cuts.get(name.cut, {}).get(name.shard)
            if holding is None or holding.is_stale():
                return None
            self._touch(name.cut)
            return holding

    def admit(self, manifest: Manifest) -> Holding:
        """The holding for a parcel, which is made if need be."""
        name = manifest.name
        with self._lock:
            if holding := self.find(name):
                return holding
            holding = Holding(manifest, self._folder)
            file = manifest.file
            if file is not None and self._suspects.get(file.path) != stamp(file.path):
                holding.map_shared(file)
            self._cuts.setdefault(name.cut, {})[name.shard] = holding
            self._touch(name.cut)
            return holding

    def shards(self, cut: str) -> list[int]:
        """Those of a cut that have arrived."""
        with self._lock:
            holdings = self._cuts.get(cut, {}).items()
            return [shard for shard, each in holdings if each.arrays and not each.is_stale()]

    def forget(self, cut: str) -> None:
        """Drops a cut that may be damaged. If it came from a shared file, it is sent next time."""
        with self._lock:
            for holding in self._drop(cut):
                if file := holding.manifest.file:
                    self._suspects[file.path] = stamp(file.path)

    def _touch(self, cut: str) -> None:
        now = self._used[cut] = time.monotonic()
        self._cuts.move_to_end(cut)
        for oldest in list(self._cuts)[:-KEPT_CUTS]:
            if len(self._cuts) > MOST_CUTS or now - self._used[oldest] >= BUSY_SECONDS:
                self._drop(oldest)

    def _drop(self, cut: str) -> list[Holding]:
        self._used.pop(cut, None)
        holdings = list(self._cuts.pop(cut, {}).values())
        for holding in holdings:
            holding.discard()
        return holdings
