"""A proving key, joined to the program that it proves."""

from __future__ import annotations

import os
from typing import Any

from . import _native
from ._device import Device, warn_of
from ._program import Program, Recipe
from ._types import UNPINNED, FilePath, Inputs, read_pin, require
from ._verifying import Proof, VerifyingKey


class ProvingKey:
    """Proves statements of one program. Many threads can use one at once."""

    _key: _native.ProvingKey
    _recipe: Recipe
    # The bytes of the `.pk` file that it uses in place, if any, and where that was found.
    _file: _native.Blob | None = None
    _path: str | None = None
    _pin: str | None = None

    def __init__(self) -> None:
        raise TypeError("a ProvingKey comes from Circuit.setup, ProvingKey.load or from_bytes")

    @staticmethod
    def _wrap(key: _native.ProvingKey, recipe: Recipe) -> ProvingKey:
        self = object.__new__(ProvingKey)
        self._key, self._recipe = key, recipe
        return self

    @staticmethod
    def _read(
        file: _native.Blob, program: Program, path: FilePath | None, pin: str | None
    ) -> ProvingKey:
        key = _native.ProvingKey(file, require(program, Program, "program")._program, path, pin)
        self = ProvingKey._wrap(key, program._recipe)
        self._pin = pin
        self._file, self._path = file, None if path is None else os.path.abspath(path)
        return self

    @staticmethod
    def load(path: FilePath, program: Program, *, fingerprint: str = UNPINNED) -> ProvingKey:
        """Reads a `.pk` file that was made for `program`, with the same curve and constants.

        With `fingerprint`, it hashes the whole key, and raises `MismatchError` for any other. Give
        that for a key from someone else, who could otherwise tell your proofs from others'.
        """
        return ProvingKey._read(_native.Blob.open(path), program, path, read_pin(fingerprint))

    @staticmethod
    def from_bytes(data: bytes, program: Program, *, fingerprint: str = UNPINNED) -> ProvingKey:
        """As `load`, from the bytes of the file."""
        data = data if isinstance(data, bytes) else bytes(memoryview(data))
        return ProvingKey._read(_native.Blob(data), program, None, read_pin(fingerprint))

    def save(self, path: FilePath) -> None:
        """Writes the `.pk` file. If that fails, a file that was there stays whole."""
        self._key.save(path)

    def to_bytes(self) -> bytes:
        """The bytes of the `.pk` file."""
        file = self._key.to_blob()
        return file.read(0, len(file))

    def to_zkey(self) -> bytes:
        """A Groth16 key as a `.zkey` file. It proves, but holds no ceremony to verify or add to."""
        file = self._key.to_zkey()
        return file.read(0, len(file))

    @property
    def verifying_key(self) -> VerifyingKey:
        """The key that checks its proofs."""
        return VerifyingKey._wrap(self._key.verifying_key())

    @property
    def fingerprint(self) -> str:
        """That of its verifying key, to be published. To demand one, pass it to `load`."""
        return self.verifying_key.fingerprint

    def prove(self, inputs: Inputs | None = None, *, device: Device | None = None) -> Proof:
        """Proves that `main` succeeds on `inputs`, and verifies the proof before returning it.

        It uses every core, and releases the GIL. Raises `InputError` or `FalseStatementError`,
        and neither shows a private value. With no `device`, the variable `ZKC_DEVICE` chooses.
        """
        proof = self._key.prove(inputs, device)
        warn_of(self._key.take_warning())
        return Proof._wrap(proof)

    def prepare(self, *, device: Device | None = None) -> Device:
        """Puts the key on the GPU now, if it would prove there, and says which device proves."""
        chosen = self._key.prepare(device)
        warn_of(self._key.take_warning())
        return chosen

    @property
    def device(self) -> Device:
        """The device that made its latest proof: "cpu" or "cuda"."""
        return self._key.device()

    def __getstate__(self) -> tuple[Any, ...]:
        return self.to_bytes(), tuple(self._recipe), self._pin

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._file, self._recipe = _native.Blob(state[0]), Recipe(*state[1])
        self._pin = state[2] if len(state) > 2 else None
        self._key = _native.ProvingKey(self._file, _native.Program(*self._recipe), None, self._pin)

    def __repr__(self) -> str:
        key = self.verifying_key
        return f"<zkc.ProvingKey {key.scheme} on {key.curve}, circuit {key.digest:.12}>"
