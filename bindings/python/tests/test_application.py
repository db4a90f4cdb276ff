"""Calls, trees and pinned keys."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy
import pytest

import zkc
from programs import BALANCE, ROOT

SOURCE = """
struct Pair<T> { a: T, b: T }
fn second<T>(pair: Pair<T>) -> T { pair.b }
fn mix(left: field, right: field) -> field { 2 * left + 3 * right }
fn main(leaf: field, path: std::merkle::Path<4>) -> field {
    std::merkle::root(leaf, path.is_right, path.siblings)
}
"""
# circomlib's Poseidon of 1 and 2.
HASH = 7853200120776062878684798364095072458815029376092732009249414926327459813530


@dataclass
class Pair:
    a: object
    b: object


@pytest.fixture(scope="module")
def program() -> zkc.Program:
    return zkc.Program(SOURCE, curve="bn254")


def test_any_value_decides_a_generic(program: zkc.Program) -> None:
    for inputs in ([1, 2], ("1", "0x2"), numpy.array([1, 2])):
        assert program.call("std::hash::poseidon", [inputs]) == HASH
    assert program.call("second", [Pair(False, True)]) is True
    assert program.call("second", {"pair": Pair([1, 2], [3, 4])}) == [3, 4]
    # FIPS 180's digest of "abc".
    assert bytes(program.call("std::hash::sha256", [b"abc"])).hex().startswith("ba7816bf8f01cfea")


def test_a_bad_call_raises(program: zkc.Program) -> None:
    with pytest.raises(zkc.CompileError, match="did you mean `mix`"):
        program.call("mixx", [1, 2])
    with pytest.raises(zkc.InputError, match="takes 2 arguments"):
        program.call("mix", [1, 2, 3])
    with pytest.raises(zkc.InputError, match="`right`: .*float"):
        program.call("mix", [1, 2.0])
    endless: list[object] = []
    endless += [endless, endless]
    with pytest.raises(zkc.InputError, match="hold themselves"):
        program.call("second", endless)


def test_a_tree_makes_the_programs_paths(program: zkc.Program) -> None:
    assert zkc.MerkleTree(program, 1, [1, 2]).root == HASH
    assert zkc.MerkleTree(program, 4, [1, 2], lean=True).root == HASH
    assert zkc.MerkleTree(program, 1, [1, 2], hash="mix").root == 8

    tree = zkc.MerkleTree(program, 4, range(10, 13))
    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(tree.insert, range(20, 28))) == list(range(3, 11))
    tree.update(1, 2**200)
    tree = pickle.loads(pickle.dumps(tree))
    assert (len(tree), tree.leaf(1), tree.index_of(2**200)) == (11, 2**200, 1)
    assert tree.index_of(11) is None
    for index, leaf in enumerate(tree.leaves):
        assert program.run({"leaf": leaf, "path": tree.path(index)}) == tree.root


def test_a_bad_change_to_a_tree_raises(program: zkc.Program) -> None:
    tree = zkc.MerkleTree(program, 1, [5])
    with pytest.raises(zkc.UsageError, match="too many"):
        tree.extend([6, 7])
    with pytest.raises(zkc.UsageError, match="index"):
        tree.path(-1)
    with pytest.raises(TypeError, match="list of fields"):
        tree.extend("6")
    with pytest.raises(zkc.MismatchError, match="the tree is on bn254"):
        zkc.MerkleTree.from_json(tree.to_json(), zkc.Program(SOURCE))
    assert tree.leaves == [5]


def test_each_way_to_load_a_key_takes_a_pin(balance: zkc.ProvingKey, tmp_path: Path) -> None:
    balance.save(tmp_path / "a.pk")
    source, verifier = zkc.Program(BALANCE), balance.verifying_key
    samples = ROOT / "tests/fixtures/snarkjs/bn254"
    exported = (samples / "verification_key.json").read_text()
    theirs = zkc.VerifyingKey.from_snarkjs(exported).fingerprint
    loaders: list[tuple[Any, tuple[object, ...], str]] = [
        (zkc.ProvingKey.load, (tmp_path / "a.pk", source), balance.fingerprint),
        (zkc.ProvingKey.from_bytes, (balance.to_bytes(), source), verifier.fingerprint),
        (zkc.VerifyingKey.from_json, (verifier.to_json(),), balance.fingerprint),
        (zkc.VerifyingKey.from_snarkjs, (exported,), theirs),
        (zkc.Zkey.load, (samples / "mixed.zkey",), theirs),
        (zkc.Zkey.from_bytes, ((samples / "mixed.zkey").read_bytes(),), theirs),
    ]
    for load, arguments, pin in loaders:
        load(*arguments, fingerprint=pin)
        with pytest.raises(zkc.MismatchError, match="not the key that was pinned"):
            load(*arguments, fingerprint="0" * 64)
        with pytest.raises(zkc.UsageError, match="64 hex digits"):
            load(*arguments, fingerprint="")
        with pytest.raises(TypeError, match="leave it out"):
            load(*arguments, fingerprint=None)


def test_a_proof_names_its_key(balance: zkc.ProvingKey) -> None:
    key = zkc.ProvingKey.from_bytes(
        balance.to_bytes(), zkc.Program(BALANCE), fingerprint=balance.fingerprint
    )
    proof = pickle.loads(pickle.dumps(key)).prove({"threshold": 1, "balance": 2})
    assert proof.key == json.loads(proof.to_json())["key"] == balance.fingerprint
    with pytest.raises(zkc.InvalidProofError, match="another key") as raised:
        zkc.compile(BALANCE).setup().verifying_key.check(proof)
    assert raised.value.code == "other_key"
