"""circom's and snarkjs's files, against samples that those tools wrote."""

import json
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy
import pytest

import zkc
from programs import BALANCE, BN254, ROOT

SAMPLES = ROOT / "tests/fixtures/snarkjs"
WITNESS = (SAMPLES / "bn254/mixed.wtns").read_bytes()
WIRES = WITNESS[-18 * 32 :]


@pytest.fixture(autouse=True)
def own_cache(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def sized(data: bytes) -> bytes:
    return bytes([len(data) & 127 | 128, len(data) >> 7]) + data


def section(number: int, items: Sequence[bytes]) -> bytes:
    return bytes([number]) + sized(bytes([len(items)]) + b"".join(items))


def module(init: str = "") -> bytes:
    """Gives `mixed.wtns`, but for wires 6 and 7, which it takes from its one input."""
    # The shared value is at 0, the prime at 32, and the wires from 64. `fc0a0000` copies.
    functions = [
        ("getVersion", 0, 1, "4102"),
        ("getFieldNumLen32", 0, 1, "4108"),
        ("getSharedRWMemoryStart", 0, 1, "4100"),
        ("getRawPrime", 0, 0, "4100 4120 4120 fc0a0000"),
        ("getInputSize", 0, 1, "4102"),
        ("getInputSignalSize", 2, 1, "4102"),
        ("init", 1, 0, init),
        ("setInputSignal", 3, 0, "2002 4108 6a 4120 6c 4100 4120 fc0a0000"),
        ("getWitnessSize", 0, 1, "4112"),
        ("getWitness", 1, 0, "4100 2000 4102 6a 4120 6c 4120 fc0a0000"),
    ]
    types = [
        b"\x60" + sized(b"\x7f" * ins) + sized(b"\x7f" * outs) for _, ins, outs, _ in functions
    ]
    exports = [sized(it[0].encode()) + bytes([0, index]) for index, it in enumerate(functions)]
    sections = [
        section(1, types),
        section(3, [bytes([index]) for index in range(len(functions))]),
        section(5, [b"\0\1"]),
        section(7, [*exports, sized(b"memory") + b"\2\0"]),
        section(10, [sized(bytes.fromhex(f"00 {it[3]} 0b")) for it in functions]),
        section(11, [b"\0\x41\x20\x0b" + sized(BN254.to_bytes(32, "little") + WIRES)]),
    ]
    return b"\0asm\1\0\0\0" + b"".join(sections)


@pytest.mark.parametrize("curve", ["bn254", "bls12-381"])
def test_snarkjss_keys_and_proofs_are_read_and_written(curve: str) -> None:
    names = ["verification_key.json", "proof.json", "public.json"]
    key_file, proof_file, public_file = [(SAMPLES / curve / name).read_text() for name in names]
    signals = json.loads(public_file)
    verifier = zkc.VerifyingKey.from_snarkjs(key_file)
    assert json.loads(verifier.to_snarkjs()) == json.loads(key_file)
    assert pickle.loads(pickle.dumps(verifier)) == verifier

    theirs = zkc.Proof.from_snarkjs(verifier, proof_file, public_file)
    assert verifier.verify(theirs, {"inputs": signals})
    assert list(map(json.loads, theirs.to_snarkjs(verifier))) == [json.loads(proof_file), signals]
    lie = zkc.Proof.from_snarkjs(verifier, proof_file, json.dumps([*signals[:-1], "10"]))
    assert not verifier.verify(lie)
    with pytest.raises(zkc.InvalidProofError):
        lie.to_snarkjs(verifier)

    key = zkc.Zkey.load(SAMPLES / curve / "mixed.zkey")
    assert key.verifying_key == verifier
    ours = key.prove(zkc.Witness.load(SAMPLES / curve / "mixed.wtns"))
    assert verifier.verify(ours)
    assert ours.public == {"inputs": list(map(int, signals))}
    with pytest.raises(zkc.FormatError, match="forge"):
        zkc.Zkey.load(SAMPLES / curve / "mixed_0.zkey")


def test_a_programs_key_is_written_for_snarkjs() -> None:
    key = zkc.compile(BALANCE).setup()
    verifier = zkc.Zkey.from_bytes(key.to_zkey()).verifying_key
    assert verifier == zkc.VerifyingKey.from_snarkjs(key.verifying_key.to_snarkjs())
    files = key.prove({"threshold": 7, "balance": 9}).to_snarkjs(key.verifying_key)
    assert verifier.verify(zkc.Proof.from_snarkjs(verifier, *files), {"inputs": [7]})


def test_a_generator_gives_witnesses_to_prove(tmp_path: Path) -> None:
    (tmp_path / "c.wasm").write_bytes(module())
    generator = zkc.WitnessGenerator.load(tmp_path / "c.wasm")
    assert (generator.curve, len(list((tmp_path / "zkc/circom").iterdir()))) == ("bn254", 1)
    x, y = (int.from_bytes(WIRES[32 * wire :][:32], "little") for wire in (6, 7))
    forms: list[object] = [[x, y], ((hex(x),), y - BN254), numpy.array([[x, y]], dtype=object)]
    for values in forms:
        assert generator.witness({"a": values}).to_bytes() == WITNESS

    key = zkc.Zkey.from_bytes((SAMPLES / "bn254/mixed.zkey").read_bytes())
    generator.witness({"a": [x, y]}).save(tmp_path / "w.wtns")
    witness = zkc.Witness.from_bytes((tmp_path / "w.wtns").read_bytes())
    assert key.verifying_key.verify(key.prove(witness))
    with pytest.raises(zkc.FalseStatementError):
        key.prove(generator.witness({"a": [x + 1, y]}))
    with pytest.raises(TypeError, match="does not pickle"):
        pickle.dumps(witness)

    cycle: list[Any] = []
    cycle.append(cycle)
    mistakes: list[tuple[object, str]] = [([1], "2 values"), ([1, 2.0], "float"), (cycle, "deeply")]
    for values, why in mistakes:
        with pytest.raises(zkc.InputError, match=why):
            generator.witness({"a": values})


def test_an_endless_generator_is_stopped(tmp_path: Path) -> None:
    endless = module(init="0340 0c00 0b")
    generator = zkc.WitnessGenerator.from_bytes(endless, limits={"seconds": 1}, cache=False)
    with pytest.raises(zkc.CompileError) as raised:
        generator.witness({"a": [1, 2]})
    assert raised.value.limit == "seconds"
    assert not (tmp_path / "zkc").exists()
