"""circom's witness generators and witnesses, and snarkjs's proving keys."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import NoReturn

from . import _native
from ._catalog import Curve
from ._device import Device, warn_of
from ._options import read_limits
from ._types import UNPINNED, FilePath, Inputs, read_pin, require
from ._verifying import Proof, VerifyingKey


class Unpicklable:
    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a zkc.{type(self).__name__} does not pickle; pass its file instead")


class Witness(Unpicklable):
    """The value of every wire of a circuit, private ones included. It is never shown."""

    _witness: _native.Witness

    def __init__(self) -> None:
        raise TypeError("a Witness comes from WitnessGenerator.witness, load or from_bytes")

    @staticmethod
    def _wrap(witness: _native.Witness) -> Witness:
        self = object.__new__(Witness)
        self._witness = witness
        return self

    @staticmethod
    def load(path: FilePath) -> Witness:
        """Reads a `.wtns` file."""
        return Witness._wrap(_native.Witness.open(path))

    @staticmethod
    def from_bytes(data: bytes) -> Witness:
        """As `load`, from the bytes of the file."""
        return Witness._wrap(_native.Witness(bytes(memoryview(data))))

    def save(self, path: FilePath) -> None:
        """Writes the `.wtns` file, which only its owner can read."""
        self._witness.save(path)

    def to_bytes(self) -> bytes:
        """The bytes of the `.wtns` file."""
        return self._witness.to_bytes()


class WitnessGenerator(Unpicklable):
    """The `.wasm` that circom 2 compiles a circuit to. Many threads can use one at once.

    It runs with no access to the host, within the limits `memory` and `seconds`.
    """

    _generator: _native.WitnessGenerator

    def __init__(self) -> None:
        raise TypeError("a WitnessGenerator comes from WitnessGenerator.load or from_bytes")

    @staticmethod
    def _wrap(generator: _native.WitnessGenerator) -> WitnessGenerator:
        if refusal := generator.cache_refusal():
            warnings.warn(refusal, stacklevel=3)
        self = object.__new__(WitnessGenerator)
        self._generator = generator
        return self

    @staticmethod
    def load(
        path: FilePath, *, limits: Mapping[str, int] | None = None, cache: bool = True
    ) -> WitnessGenerator:
        """Reads a `.wasm` file. With `cache`, its compiled code is kept in the user's cache."""
        generator = _native.WitnessGenerator.open(path, read_limits(limits or {}), cache)
        return WitnessGenerator._wrap(generator)

    @staticmethod
    def from_bytes(
        data: bytes, *, limits: Mapping[str, int] | None = None, cache: bool = True
    ) -> WitnessGenerator:
        """As `load`, from the bytes of the file."""
        data = bytes(memoryview(data))
        generator = _native.WitnessGenerator(data, read_limits(limits or {}), cache)
        return WitnessGenerator._wrap(generator)

    @property
    def curve(self) -> Curve:
        """The curve whose scalar field the circuit was compiled for."""
        return self._generator.curve()

    def witness(self, inputs: Inputs) -> Witness:
        """Runs the circuit on `inputs`, which are written as for snarkjs. It releases the GIL.

        Raises `InputError` or `FalseStatementError`, and neither shows a private value.
        """
        return Witness._wrap(self._generator.witness(inputs))


class Zkey(Unpicklable):
    """A Groth16 proving key in snarkjs's format. Many threads can use one at once."""

    _key: _native.Zkey

    def __init__(self) -> None:
        raise TypeError("a Zkey comes from Zkey.load or from_bytes")

    @staticmethod
    def _wrap(key: _native.Zkey, fingerprint: str) -> Zkey:
        self, pin = object.__new__(Zkey), read_pin(fingerprint)
        self._key = key if pin is None else key.pinned(pin)
        return self

    @staticmethod
    def load(path: FilePath, *, fingerprint: str = UNPINNED) -> Zkey:
        """Reads a `.zkey` file. One that anyone can forge proofs for raises `FormatError`.

        With `fingerprint`, one that has another verifying key raises `MismatchError`.
        """
        return Zkey._wrap(_native.Zkey.open(path), fingerprint)

    @staticmethod
    def from_bytes(data: bytes, *, fingerprint: str = UNPINNED) -> Zkey:
        """As `load`, from the bytes of the file."""
        data = data if isinstance(data, bytes) else bytes(memoryview(data))
        return Zkey._wrap(_native.Zkey(_native.Blob(data)), fingerprint)

    @property
    def verifying_key(self) -> VerifyingKey:
        """The key that checks its proofs. Its one public value is the list `inputs`."""
        return VerifyingKey._wrap(self._key.verifying_key())

    def prove(self, witness: Witness, *, device: Device | None = None) -> Proof:
        """Proves a witness, and verifies the proof before returning it. It releases the GIL.

        A witness that does not satisfy the circuit raises `FalseStatementError`.
        """
        proof = self._key.prove(require(witness, Witness, "witness")._witness, device)
        warn_of(self._key.take_warning())
        return Proof._wrap(proof)

    def prepare(self, *, device: Device | None = None) -> Device:
        """As `ProvingKey.prepare`."""
        chosen = self._key.prepare(device)
        warn_of(self._key.take_warning())
        return chosen

    @property
    def device(self) -> Device:
        """The device that made its latest proof: "cpu" or "cuda"."""
        return self._key.device()
