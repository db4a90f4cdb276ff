"""Compiling, keys, proofs and errors."""

import importlib.metadata
import json
import os
import pickle
import shutil
import subprocess
from pathlib import Path
from typing import Any, get_args

import pytest

import zkc
from programs import BALANCE, BLS12_381, CHAIN, ROOT, line, public, python
from zkc._catalog import Curve, Scheme

V1 = ROOT / "tests/fixtures/v1"

TRUE = {"threshold": 1000, "balance": 2500}
MODULES = {
    "shapes.zk": "pub fn area(side: u8) -> u16 { side as u16 * side as u16 }",
    "main.zk": "mod shapes; const K: u16 = 0; fn main(side: u8) -> u16 { shapes::area(side) + K }",
}


def edited(proof: zkc.Proof, /, **changes: object) -> zkc.Proof:
    return zkc.Proof.from_json(json.dumps(json.loads(proof.to_json()) | changes))


@pytest.mark.parametrize("curve", get_args(Curve))
@pytest.mark.parametrize("scheme", get_args(Scheme))
def test_source_to_proof(curve: Any, scheme: Any) -> None:
    circuit = zkc.compile(BALANCE, curve=curve)
    key = circuit.setup(scheme)
    proof = key.prove(TRUE)
    assert key.verifying_key.verify(proof) is True
    assert proof.public == {"threshold": 1000}
    for each in (proof, key.verifying_key):
        assert (each.scheme, each.curve, each.digest) == (scheme, curve, circuit.digest)


def test_defaults_and_reprs() -> None:
    source = "fn main(a: field, b: field) -> field { a * b }"
    circuit = zkc.compile(source)
    key, digest = circuit.setup(), circuit.digest[:12]
    assert (circuit.constraints, circuit.variables) == (1, 4)
    assert key.verifying_key.is_single_party
    everything = [zkc.Program(source), circuit, key, key.verifying_key, key.prove({"a": 2, "b": 3})]
    assert list(map(repr, everything)) == [
        "<zkc.Program main.zk on bls12-381>",
        "<zkc.Circuit main.zk on bls12-381, 1 constraints>",
        f"<zkc.ProvingKey groth16 on bls12-381, circuit {digest}>",
        f"<zkc.VerifyingKey groth16 on bls12-381, circuit {digest}>",
        "<zkc.Proof groth16 on bls12-381, public={'return': 6}>",
    ]


def test_main_may_take_and_give_nothing() -> None:
    circuit = zkc.compile("fn main() {}")
    assert circuit.run() is None
    assert circuit.setup().prove().public == {}


def test_several_files() -> None:
    assert zkc.compile(MODULES).run({"side": 12}) == 144
    assert zkc.compile({"only.zk": "fn main() -> u8 { 7 }"}).run() == 7


def test_a_program_from_a_path_pickles_as_its_texts(tmp_path: Path) -> None:
    folder = tmp_path / "a"
    folder.mkdir()
    for name, text in MODULES.items():
        (folder / name).write_text(text, encoding="utf-8-sig")
    program = zkc.Program(folder / "main.zk", constants={"K": 1})
    circuit = zkc.compile(folder, curve="bn254", constants={"K": 2})
    pickled = pickle.dumps((program, circuit, circuit.setup()))
    shutil.rmtree(folder)
    program, copy, key = pickle.loads(pickled)
    assert program.run({"side": 12}) == 145
    assert (copy.digest, copy.curve) == (circuit.digest, "bn254")
    assert key.prove({"side": 12}).public == {"return": 146}


def test_a_package_pickles_with_its_dependencies(tmp_path: Path) -> None:
    files = {
        "app/zkc.toml": '[package]\nname = "app"\n[dependencies]\nk = { path = "../k" }',
        "app/main.zk": "fn main(x: u8) -> u8 { x + k::K }",
        "k/zkc.toml": '[package]\nname = "k"',
        "k/lib.zk": "pub const K: u8 = 5;",
    }
    for name, text in files.items():
        path = tmp_path / "source" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    pickled = pickle.dumps(zkc.compile(tmp_path / "source" / "app", locked=True).setup())
    shutil.rmtree(tmp_path / "source")
    assert pickle.loads(pickled).prove({"x": 1}).public == {"return": 6}


def test_constants_of_each_kind() -> None:
    source = """
        const A: field = 0; const B: bool = false; const C: [u8; 2] = [0, 0]; const D: i8 = 0;
        fn main() -> (field, bool, [u8; 2], i8) { (A, B, C, D) }
    """
    constants = {"A": 2**200, "B": True, "C": b"0x", "D": "-3"}
    assert zkc.compile(source, constants=constants).run() == [2**200, True, [48, 120], -3]


def test_no_keys_are_made_for_an_ambiguous_result() -> None:
    circuit = zkc.compile("""
        hint fn half(x: u8) -> u8 { x / 2 }
        fn main(x: u8) -> u8 { let h = half(x); assert(h <= x / 2); h }
    """)
    for scheme in get_args(Scheme):
        with pytest.raises(zkc.CompileError) as caught:
            circuit.setup(scheme)
        assert caught.value.code == "under_constrained"


def test_codes_and_fields_survive_a_pickle() -> None:
    with pytest.raises(zkc.CompileError) as caught:
        zkc.compile(CHAIN, limits={"turns": 100})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.limit, error.code) == ("turns", caught.value.reports[0].code)


def test_a_number_of_any_type_to_come_is_an_int(balance: zkc.ProvingKey) -> None:
    proof = edited(balance.prove(TRUE), public={"threshold": str(2**4096)})
    assert proof.public == {"threshold": 2**4096}


def test_a_limit_is_named_as_python_takes_it() -> None:
    with pytest.raises(zkc.CompileError, match=r'limits=\{"constraints": N\}'):
        zkc.compile(CHAIN, limits={"constraints": 100})


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"curve": "bn255"}, zkc.UsageError, "unknown curve `bn255`"),
        ({"limits": {"turn": 1}}, zkc.UsageError, "unknown limit `turn`"),
        ({"limits": {"turns": -1}}, zkc.UsageError, "limit `turns` must be"),
        ({"constants": {"M": 1}}, zkc.CompileError, "no constant `M`"),
        ({"constants": {"N": 1.0}}, zkc.CompileError, "decimal point"),
        ({"constants": {"N": object()}}, zkc.UsageError, "constant `N`"),
        ({"source": "main.zk"}, zkc.UsageError, "pathlib.Path"),
        ({"source": Path("absent.zk")}, zkc.CompileError, "cannot read absent.zk"),
        ({"source": {}}, zkc.UsageError, "no file"),
        ({"source": b"fn main() {}"}, TypeError, "not bytes"),
    ],
)
def test_bad_arguments(arguments: dict[str, Any], kind: type[Exception], message: str) -> None:
    arguments = {"source": CHAIN, **arguments}
    with pytest.raises(kind, match=message):
        zkc.compile(**arguments)


def test_an_included_file_may_be_bytes() -> None:
    main = 'fn main() -> u8 { include_bytes!("f")[1] }'
    assert zkc.Program({"main.zk": main, "f": bytes([0, 255])}).run({}) == 255


def test_warnings_of_the_program_and_of_its_circuit() -> None:
    source = "fn main(n: field) {\n    let spare = n;\n}"
    (unused,) = zkc.Program(source).warnings
    assert (unused.is_error, unused.location) == (False, zkc.Location("main.zk", 2, 9, 2, 14))
    assert "let spare = n;" in str(unused)
    messages = [each.message for each in zkc.compile(source).warnings]
    assert messages == [unused.message, "nothing constrains the input `n`"]


def test_an_error_has_its_place_and_survives_pickling() -> None:
    with pytest.raises(zkc.CompileError) as caught:
        zkc.compile("fn main() -> u8 {\n    256\n}")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert type(copy) is zkc.CompileError and isinstance(copy, zkc.Error)
    assert (str(copy), copy.message) == (str(caught.value), caught.value.message)
    assert copy.message in str(copy) and "\n" not in copy.message
    assert copy.reports[0].location == zkc.Location("main.zk", 2, 5, 2, 8)


def test_only_run_shows_the_operands_of_a_false_statement(balance: zkc.ProvingKey) -> None:
    false = {"threshold": 1000, "balance": 777}
    with pytest.raises(zkc.FalseStatementError, match="777"):
        zkc.compile(BALANCE).run(false)
    with pytest.raises(zkc.FalseStatementError) as caught:
        balance.prove(false)
    assert b"777" not in pickle.dumps(caught.value)


def test_invalid_proofs_are_false(balance: zkc.ProvingKey, chain: zkc.ProvingKey) -> None:
    proof = balance.prove(TRUE)
    invalid = [
        edited(proof, public={"threshold": "999"}),
        edited(proof, public={"threshold": "01000"}),
        edited(proof, public={"threshold": "9" * 10**6}),
        edited(proof, public={}),
        edited(proof, proof="00" * 192),
        zkc.compile(BALANCE).setup().prove(TRUE),
        chain.prove(line(1)),
    ]
    key = balance.verifying_key
    assert [key.verify(each) for each in invalid] == [False] * 7
    assert key.verify_batch(iter([proof, *invalid, proof])) == [True, *[False] * 7, True]
    assert key.verify_batch([]) == []
    assert len(repr(invalid[2])) < 300


def test_expectations(balance: zkc.ProvingKey) -> None:
    key, proof = balance.verifying_key, balance.prove(TRUE)
    assert key.verify(proof, {"threshold": 1000}) is True
    assert key.verify(proof, {"threshold": 1001}) is False
    with pytest.raises(zkc.InvalidProofError, match="`threshold` is 1000, but 1001 was expected"):
        key.check(proof, {"threshold": 1001})
    with pytest.raises(zkc.InputError, match="did you mean `threshold`"):
        key.verify(edited(proof, public={}), {"treshold": 1000})
    with pytest.raises(zkc.InputError, match="unknown key `balance`"):
        key.verify(proof, TRUE)
    with pytest.raises(TypeError, match="zkc.Proof"):
        key.verify(proof.to_json())  # type: ignore[arg-type]


def test_public_is_a_copy(balance: zkc.ProvingKey) -> None:
    proof = balance.prove(TRUE)
    proof.public["threshold"] = 1
    assert proof.public == {"threshold": 1000}


def test_proofs_and_keys_pickle_and_compare(balance: zkc.ProvingKey) -> None:
    proof, key = balance.prove(TRUE), balance.verifying_key
    assert pickle.loads(pickle.dumps({proof, key})) == {proof, key}
    assert proof != balance.prove(TRUE)
    assert key != zkc.compile(BALANCE).setup().verifying_key


def test_a_loaded_key_outlives_its_file(tmp_path: Path) -> None:
    key, path = zkc.compile(CHAIN).setup(), tmp_path / "keys/main.pk"
    key.save(path)
    assert path.read_bytes() == key.to_bytes()
    loaded = zkc.ProvingKey.load(str(path), zkc.Program(CHAIN))
    copied = zkc.ProvingKey.from_bytes(path.read_bytes(), zkc.compile(CHAIN))
    path.write_bytes(b"")
    for each in (loaded, copied):
        assert key.verifying_key.verify(each.prove(line(3)), public(3, modulus=BLS12_381))


def test_bad_files(balance: zkc.ProvingKey, tmp_path: Path) -> None:
    program, path = zkc.Program(BALANCE), tmp_path / "main.pk"
    with pytest.raises(zkc.FileError, match="main.pk"):
        zkc.ProvingKey.load(path, program)
    with pytest.raises(zkc.FileError):
        balance.save(tmp_path)
    balance.save(path)
    with pytest.raises(zkc.MismatchError, match="main.pk: the key is for another circuit"):
        zkc.ProvingKey.load(path, zkc.Program(CHAIN))
    for data in (b"", balance.to_bytes()[:-1]):
        with pytest.raises(zkc.FormatError):
            zkc.ProvingKey.from_bytes(data, program)
    for text in ("", "\ud800", "[" * 10**5, b"\xff", balance.verifying_key.to_json()):
        with pytest.raises(zkc.FormatError):
            zkc.Proof.from_json(text)
    with pytest.raises(zkc.FormatError):
        zkc.VerifyingKey.from_json(balance.prove(TRUE).to_json())
    with pytest.raises(zkc.UsageError, match="unknown scheme"):
        zkc.compile(BALANCE).setup("plonk")  # type: ignore[arg-type]


@pytest.mark.parametrize("folder", sorted(V1.glob("*-*")), ids=lambda folder: folder.name)
def test_files_that_the_command_line_wrote(folder: Path) -> None:
    expected = {"limit": {"side": "Sell", "price": -7}, "return": [7 // 3 ^ 1, True]}
    verifying = zkc.VerifyingKey.from_json((folder / "main.vk.json").read_bytes())
    proof = zkc.Proof.from_json((folder / "main.proof.json").read_text())
    assert verifying.verify(proof) and proof.public == expected
    assert proof.to_json() == (folder / "main.proof.json").read_text()
    stored = json.loads((folder / "main.vk.json").read_text())
    assert json.loads(verifying.to_json()) == stored | {"fingerprint": verifying.fingerprint}
    assert proof.key is None
    key = zkc.ProvingKey.load(folder / "main.pk", zkc.Program(V1, curve=verifying.curve))
    assert verifying.verify(key.prove(json.loads((V1 / "main.json").read_text())), expected)


def test_the_command_line_reads_our_files(tmp_path: Path) -> None:
    binary = os.environ.get("ZKC", ROOT / "target/debug/zkc")
    if not os.path.exists(binary):
        pytest.skip("run `cargo build`, or set ZKC to the binary")
    key = zkc.compile(CHAIN, curve="bn254", constants={"N": 5}).setup()
    key.save(tmp_path / "build/main.pk")
    (tmp_path / "build/main.vk.json").write_text(key.verifying_key.to_json())
    (tmp_path / "ours.json").write_text(key.prove(line(1)).to_json())
    (tmp_path / "main.zk").write_text(CHAIN)
    (tmp_path / "main.json").write_text(json.dumps(line(2)))
    subprocess.run([binary, "verify", "ours.json"], cwd=tmp_path, check=True)
    subprocess.run([binary, "prove", "--const", "N=5"], cwd=tmp_path, check=True)
    theirs = zkc.Proof.from_json((tmp_path / "build/main.proof.json").read_text())
    assert key.verifying_key.verify(theirs, public(2, turns=5))


def test_without_dask(tmp_path: Path) -> None:
    script = """
import sys
sys.modules["dask"] = sys.modules["distributed"] = None
from zkc import *
import zkc
print(compile("fn main() -> u8 { 7 }").setup().prove().public)
for statement in ("zkc.cluster", "import zkc.cluster"):
    try:
        exec(statement)
    except ImportError as error:
        print("pip install" in str(error))
"""
    assert python("-c", script, folder=tmp_path) == "{'return': 7}\nTrue\nTrue\n"


def test_dask_is_imported_on_first_use(tmp_path: Path) -> None:
    script = "import sys, zkc; print('dask' in sys.modules, zkc.cluster.prove.__name__)"
    assert python("-c", script, folder=tmp_path) == "False prove\n"


def test_the_wheel_has_its_crates_notices() -> None:
    text = importlib.metadata.distribution("zkc-lang").read_text("licenses/licences.txt") or ""
    assert all(part in text for part in ("\nark-ff ", "\npyo3 ", "The zkc authors"))
