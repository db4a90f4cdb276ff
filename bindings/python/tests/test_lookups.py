"""The scheme whose constraints have a challenge."""

import pickle

import pytest

import zkc
from farm import Farm
from programs import CHAIN, NUMBERS, RANGES, line, public
from zkc.cluster import prove, prove_many

INPUTS = {"least": 5, "xs": NUMBERS}
PUBLIC = {"least": 5, "return": sum(NUMBERS)}


@pytest.fixture(scope="module")
def key() -> zkc.ProvingKey:
    return zkc.compile(RANGES, curve="bn254", scheme="groth16-lookup").setup()


def test_the_scheme_is_named_when_compiling_or_at_setup(key: zkc.ProvingKey) -> None:
    plain = zkc.compile(RANGES, curve="bn254")
    own = pickle.loads(pickle.dumps(zkc.compile(RANGES, curve="bn254", scheme="groth16-lookup")))
    assert 2 * own.constraints < plain.constraints
    assert (key.verifying_key.scheme, key.verifying_key.digest) == ("groth16-lookup", own.digest)
    assert plain.setup("groth16-lookup").verifying_key.digest == own.digest
    proof = zkc.ProvingKey.from_bytes(key.to_bytes(), plain).prove(INPUTS)
    assert key.verifying_key.verify(proof, PUBLIC)
    with pytest.raises(zkc.UsageError, match="unknown scheme"):
        zkc.compile(RANGES, scheme="plonk")  # type: ignore[arg-type]


def test_a_sharded_proof_takes_two_passes(farm: Farm, key: zkc.ProvingKey) -> None:
    farm.add(2)
    assert key.verifying_key.verify(prove(key, INPUTS, client=farm.client), PUBLIC)
    for step in ["early", "wires", "rows"]:
        assert sorted(farm.events(step)) == sorted(farm.pids())
    [proof] = prove_many(key, [INPUTS], client=farm.client)
    assert isinstance(proof, zkc.Proof)
    assert key.verifying_key.verify(proof, PUBLIC)


def test_constraints_with_no_challenge_take_one_pass(farm: Farm) -> None:
    farm.add(1)
    key = zkc.compile(CHAIN, curve="bn254").setup("groth16-lookup")
    assert key.verifying_key.verify(prove(key, line(7), client=farm.client), public(7))
    assert farm.events("early") == []
