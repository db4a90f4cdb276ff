"""The scheme with no trusted setup."""

import pytest

import zkc
from farm import Farm
from programs import NUMBERS, RANGES
from zkc.cluster import prove, prove_many

INPUTS = {"least": 5, "xs": NUMBERS}
PUBLIC = {"least": 5, "return": sum(NUMBERS)}


@pytest.fixture(scope="module")
def key() -> zkc.ProvingKey:
    return zkc.compile(RANGES, curve="bn254").setup("spartan")


def test_anyone_makes_the_same_keys(key: zkc.ProvingKey) -> None:
    again = zkc.compile(RANGES, curve="bn254", scheme="spartan").setup()
    assert again.to_bytes() == key.to_bytes()
    verifier = zkc.VerifyingKey.from_json(again.verifying_key.to_json())
    assert (verifier.scheme, verifier.is_single_party) == ("spartan", False)
    proof = key.prove(INPUTS)
    assert verifier.verify(proof, PUBLIC)
    assert not verifier.verify(proof, {**PUBLIC, "least": 6})


def test_workers_make_whole_proofs_but_share_none(farm: Farm, key: zkc.ProvingKey) -> None:
    farm.add(1)
    [proof] = prove_many(key, [INPUTS], client=farm.client)
    assert isinstance(proof, zkc.Proof)
    assert key.verifying_key.verify(proof, PUBLIC)
    with pytest.raises(zkc.UsageError, match="can be sharded, and the key is spartan"):
        prove(key, INPUTS, client=farm.client)
