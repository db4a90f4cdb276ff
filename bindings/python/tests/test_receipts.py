"""The workers run the program, and the client checks that they did."""

import hashlib
import json
from functools import partial

import pytest

import spies
import zkc
from farm import Farm
from programs import SECRET, publics
from zkc import _native
from zkc.cluster import prove_many

HONEST = "fn main(pub line: field, secret: field) -> field { secret * secret + line }"
LEAKY = "fn main(pub line: field, secret: field) -> field { secret }"
LINE = {"line": 1, "secret": SECRET}


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def meta(key: bytes) -> bytes:
    text = key[key.index(b'{"compiler"') :].decode("latin-1")
    return text[: json.JSONDecoder().raw_decode(text)[1]].encode("latin-1")


def source_hash(key: bytes) -> bytes:
    return str(json.loads(meta(key))["source"]).encode()


@pytest.fixture(scope="module")
def leaky_key() -> zkc.ProvingKey:
    """Its circuit returns the secret, but it claims the honest source."""
    honest, leaky = (zkc.compile(source).setup().to_bytes() for source in (HONEST, LEAKY))
    head = next(n for n in range(4096) if sha256(leaky[:n]) == leaky[n : n + 32])
    forged = leaky.replace(source_hash(leaky), source_hash(honest))
    forged = forged.replace(sha256(meta(leaky)), sha256(meta(forged)))
    forged = forged[:head] + sha256(forged[:head]) + forged[head + 32 :]
    return zkc.ProvingKey.from_bytes(forged, zkc.Program(HONEST))


def test_a_worker_makes_no_proof_that_shows_a_secret(farm: Farm, leaky_key: zkc.ProvingKey) -> None:
    farm.add(1)
    (result,) = prove_many(leaky_key, [LINE], client=farm.client)
    assert isinstance(result, zkc.MismatchError) and "other public values" in str(result)


def test_a_worker_that_ran_another_source_is_refused(farm: Farm, leaky_key: zkc.ProvingKey) -> None:
    farm.add(1, prepare=partial(spies.load_for, LEAKY))
    results = prove_many(leaky_key, [LINE], client=farm.client)
    assert publics(results) == [zkc.InvalidProofError]
    assert "another source" in str(results[0]) and str(SECRET) not in str(results[0])


def test_a_true_receipt_excuses_no_proof() -> None:
    key = zkc.compile(HONEST).setup()
    statement = _native.Statement(key._key, LINE)
    signals = b"".join(value.to_bytes(32, "little") for value in LINE.values())
    known = bytes.fromhex(source_hash(key.to_bytes()).decode()) + signals

    def judged(proof: object) -> object:
        file = json.dumps(proof).encode()
        return _native.judge(key._key, [(statement, sha256(known + file) + file)])[0]

    right, other = (json.loads(key.prove(LINE | {"line": n}).to_json()) for n in (1, 2))
    assert isinstance(judged(right), _native.Proof)
    assert "other public values" in str(judged(other))
    assert isinstance(judged(right | {"proof": other["proof"]}), zkc.InvalidProofError)
