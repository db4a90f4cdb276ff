"""Proofs, and the keys that check them."""

from __future__ import annotations

from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

from . import _native
from ._catalog import Curve, Scheme
from ._errors import InvalidProofError
from ._types import UNPINNED, Inputs, read_pin, require

# Not None, which is what a failed lookup of the demands gives.
NO_DEMANDS: Inputs = MappingProxyType({})


class Verdicts(list[bool]):
    """A plain list would be true even if every proof were invalid."""

    def __bool__(self) -> bool:
        raise TypeError("a batch has a verdict for each proof; test them with all()")


class Proof:
    """A proof, with the public values that it is about. It holds nothing private.

    One that was parsed is only a claim until `VerifyingKey.verify` accepts it. Anyone can turn a
    valid proof into another for the same values, so its bytes identify nothing.
    """

    _proof: _native.Proof

    def __init__(self) -> None:
        raise TypeError("a Proof comes from ProvingKey.prove or Proof.from_json")

    @staticmethod
    def _wrap(proof: _native.Proof) -> Proof:
        self = object.__new__(Proof)
        self._proof = proof
        return self

    @staticmethod
    def from_json(text: str | bytes) -> Proof:
        """Parses a proof file, or raises `FormatError`."""
        return Proof._wrap(_native.Proof(encoded(text)))

    def to_json(self) -> str:
        """The proof file."""
        return self._proof.to_json()

    @staticmethod
    def from_snarkjs(key: VerifyingKey, proof: str | bytes, public: str | bytes) -> Proof:
        """Parses snarkjs's `proof.json` and `public.json`, as a proof for `key` to verify.

        Raises `FormatError`, or `InvalidProofError` for points or signals that no proof has.
        """
        native = require(key, VerifyingKey, "key")._key
        return Proof._wrap(native.read_snarkjs_proof(encoded(proof), encoded(public)))

    def to_snarkjs(self, key: VerifyingKey) -> tuple[str, str]:
        """snarkjs's `proof.json` and `public.json`. An invalid proof raises."""
        return require(key, VerifyingKey, "key")._key.write_snarkjs_proof(self._proof)

    @property
    def public(self) -> dict[str, Any]:
        """A new dict of the public inputs by name, and of the result as `"return"`."""
        return self._proof.public()

    @property
    def scheme(self) -> Scheme:
        """The proof system that made it."""
        return self._proof.scheme()

    @property
    def curve(self) -> Curve:
        """The curve of its points."""
        return self._proof.curve()

    @property
    def digest(self) -> str:
        """The digest of the circuit that it is for."""
        return self._proof.digest()

    @property
    def key(self) -> str | None:
        """The fingerprint of the key that it says it is for. Earlier releases named none."""
        return self._proof.key()

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Proof) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return Proof.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        public = repr(self.public)
        public = public if len(public) <= 200 else f"{public[:200]}..."
        return f"<zkc.Proof {self.scheme} on {self.curve}, public={public}>"


class VerifyingKey:
    """Checks proofs of one circuit. It is all that a verifier needs, and all that it trusts."""

    _key: _native.VerifyingKey

    def __init__(self) -> None:
        raise TypeError("a VerifyingKey comes from ProvingKey.verifying_key or from_json")

    @staticmethod
    def _wrap(key: _native.VerifyingKey, fingerprint: str = UNPINNED) -> VerifyingKey:
        self, pin = object.__new__(VerifyingKey), read_pin(fingerprint)
        self._key = key if pin is None else key.pinned(pin)
        return self

    @staticmethod
    def from_json(text: str | bytes, *, fingerprint: str = UNPINNED) -> VerifyingKey:
        """Parses a `.vk.json` file and checks each of its points, or raises `FormatError`.

        With `fingerprint`, any other key raises `MismatchError`.
        """
        return VerifyingKey._wrap(_native.VerifyingKey(encoded(text)), fingerprint)

    def to_json(self) -> str:
        """The `.vk.json` file."""
        return self._key.to_json()

    @staticmethod
    def from_snarkjs(file: str | bytes, *, fingerprint: str = UNPINNED) -> VerifyingKey:
        """Reads `verification_key.json` or a `.zkey`. Its one public value is the list `inputs`."""
        return VerifyingKey._wrap(_native.VerifyingKey.from_snarkjs(encoded(file)), fingerprint)

    def to_snarkjs(self) -> str:
        """A Groth16 key as snarkjs's `verification_key.json`."""
        return self._key.to_snarkjs()

    def verify(self, proof: Proof, expected: Inputs = NO_DEMANDS) -> bool:
        """Whether `proof` is valid, and has the public values that `expected` names.

        The prover chose a proof's public values, so demand the ones that matter. `expected` is
        written as inputs are, and any struct in it may leave fields out. A name or a value that
        no proof could have raises `InputError`, and so does an `expected` that names nothing.
        """
        try:
            self.check(proof, expected)
        except InvalidProofError:
            return False
        return True

    def check(self, proof: Proof, expected: Inputs = NO_DEMANDS) -> None:
        """As `verify`, but raises `InvalidProofError`, which says why, in place of False."""
        if expected is None:
            raise TypeError(
                "expected is None; to demand nothing of the public values, leave it out"
            )
        demands = None if expected is NO_DEMANDS else expected
        self._key.check(require(proof, Proof, "proof")._proof, demands)

    def verify_batch(self, proofs: Iterable[Proof]) -> list[bool]:
        """The verdict on each proof, sooner than one by one. Test it with `all`."""
        natives = [require(each, Proof, "a proof")._proof for each in proofs]
        return Verdicts(self._key.verify_batch(natives))

    @property
    def scheme(self) -> Scheme:
        """The proof system."""
        return self._key.scheme()

    @property
    def curve(self) -> Curve:
        """The curve."""
        return self._key.curve()

    @property
    def digest(self) -> str:
        """The digest of its circuit."""
        return self._key.digest()

    @property
    def fingerprint(self) -> str:
        """A hash that tells it from every other key, even of the same circuit."""
        return self._key.fingerprint()

    @property
    def is_single_party(self) -> bool:
        """Whether, by the key's own account, one party alone could forge proofs."""
        return self._key.is_single_party()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VerifyingKey):
            return NotImplemented
        return self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return VerifyingKey.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        return f"<zkc.VerifyingKey {self.scheme} on {self.curve}, circuit {self.digest:.12}>"


def encoded(text: str | bytes) -> bytes:
    # A lone surrogate is left for the parser to refuse.
    return text.encode(errors="surrogatepass") if isinstance(text, str) else bytes(memoryview(text))
