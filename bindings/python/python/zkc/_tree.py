"""A Merkle tree that grows."""

from __future__ import annotations

import operator
import threading
from collections.abc import Iterable
from typing import Any, SupportsIndex, TypeAlias

from . import _native
from ._errors import UsageError
from ._program import Program
from ._types import require
from ._verifying import encoded

Leaf: TypeAlias = SupportsIndex | str


class MerkleTree:
    """A binary tree of fields, for making the paths that `std::merkle` takes.

    It hashes on `program`'s curve, with `std::merkle`'s hash unless `hash` names a function from
    two fields to one. It has room for 2**depth leaves. With `lean` it is Semaphore's LeanIMT.
    A change that raises leaves it as it was, and many threads can use one at once.
    """

    def __init__(
        self,
        program: Program,
        depth: int,
        leaves: Iterable[Leaf] = (),
        *,
        lean: bool = False,
        hash: str | None = None,
    ) -> None:
        native = require(program, Program, "program")._program
        self._hold(_native.MerkleTree(native, natural(depth, "depth"), lean, hash), program)
        self.extend(leaves)

    def _hold(self, tree: _native.MerkleTree, program: Program) -> None:
        self._tree, self._program, self._lock = tree, program, threading.Lock()

    @staticmethod
    def from_json(text: str | bytes, program: Program) -> MerkleTree:
        """Restores a tree. It raises `MismatchError` unless `program` gives it the saved root."""
        self = object.__new__(MerkleTree)
        native = require(program, Program, "program")._program
        self._hold(_native.MerkleTree.from_json(encoded(text), native), program)
        return self

    def to_json(self) -> str:
        """Its options, its root and its leaves."""
        with self._lock:
            return self._tree.to_json()

    @property
    def depth(self) -> int:
        """How many siblings a path has."""
        with self._lock:
            return self._tree.depth()

    @property
    def root(self) -> int:
        """Its root."""
        with self._lock:
            return self._tree.root()

    @property
    def leaves(self) -> list[int]:
        """A new list of its leaves."""
        with self._lock:
            return self._tree.leaves()

    def leaf(self, index: int) -> int:
        """The leaf at `index`."""
        with self._lock:
            return self._tree.leaf(natural(index, "index"))

    def index_of(self, leaf: Leaf) -> int | None:
        """The index of the first leaf that equals `leaf`, or None if none does."""
        with self._lock:
            return self._tree.index_of(leaf)

    def path(self, index: int) -> dict[str, Any]:
        """The `Path` of the leaf at `index`, or its `LeanPath`, as an input takes it.

        A tree that is not lean also gives that of the next free place.
        """
        with self._lock:
            return self._tree.path(natural(index, "index"))

    def insert(self, leaf: Leaf) -> int:
        """Adds a leaf after the last, and gives its index."""
        with self._lock:
            return self._tree.insert(leaf)

    def extend(self, leaves: Iterable[Leaf]) -> None:
        """Adds many leaves, for about one hash each."""
        if isinstance(leaves, str | bytes | bytearray):
            raise TypeError(f"leaves must be a list of fields, not {type(leaves).__name__}")
        leaves = list(leaves)
        with self._lock:
            self._tree.extend(leaves)

    def update(self, index: int, leaf: Leaf) -> None:
        """Replaces the leaf at `index`. To remove a member, give 0."""
        with self._lock:
            self._tree.update(natural(index, "index"), leaf)

    def __len__(self) -> int:
        with self._lock:
            return len(self._tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return MerkleTree.from_json, (self.to_json(), self._program)

    def __repr__(self) -> str:
        return f"<zkc.MerkleTree of depth {self.depth}, {len(self)} leaves>"


def natural(value: int, name: str) -> int:
    number = operator.index(value)
    if not 0 <= number < 2**32:
        raise UsageError(f"{name} must be from 0 to 2**32 - 1, not {number}")
    return number
