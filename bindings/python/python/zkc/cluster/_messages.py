"""What passes between the client and the workers."""

import hashlib
from dataclasses import dataclass, field

from .._errors import Error
from .._program import Recipe

# The seed of a pad, which SHAKE stretches to the length of any scheme's sums.
PAD_BYTES = 32

# The answer to a line begins with a hash of the source, the inputs and the proof file that follows.
RECEIPT_BYTES = 32


@dataclass(frozen=True)
class Name:
    """Names a parcel: a whole key, or one shard of one cut of it."""

    cut: str
    shard: int = 0


@dataclass(frozen=True)
class SharedFile:
    """Where a parcel lies in the client's key file, for a worker that can see the same file."""

    path: str
    size: int
    head: bytes
    offsets: tuple[int, ...]


@dataclass(frozen=True)
class Manifest:
    """Describes a parcel. Only a whole key has a `recipe`."""

    name: Name
    lengths: tuple[int, ...]
    file: SharedFile | None
    recipe: Recipe | None
    version: str


@dataclass(frozen=True)
class Missing:
    """A task's answer when its worker lacks the parcel."""

    worker: str


@dataclass(frozen=True)
class Damaged:
    """A task's answer when its worker's copy of the key is at fault."""

    worker: str
    error: Error


@dataclass(frozen=True)
class Private:
    """An argument that is never shown, since Dask logs the arguments of a task that fails."""

    data: bytes = field(repr=False)


def masked(data: bytes, pad: Private) -> bytes:
    """Adds or removes a one-time pad. Dask may spill a task's result, but not its arguments."""
    stream = hashlib.shake_256(pad.data).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, stream, strict=True))


def masked_receipt(answer: bytes, pad: Private) -> bytes:
    """A receipt would confirm a guess of the inputs."""
    return masked(answer[:RECEIPT_BYTES], pad) + answer[RECEIPT_BYTES:]
