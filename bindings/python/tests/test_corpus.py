"""The cases that the command line, Rust and JavaScript answer too."""

import json
from typing import Any

import pytest

import zkc
from programs import ROOT

CORPUS = json.loads((ROOT / "tests/corpus/cases.json").read_text(encoding="utf-8"))


def as_json(value: object) -> object:
    """As a proof file has it. A number that came back as text is marked, and so matches nothing."""
    if isinstance(value, list):
        return [as_json(item) for item in value]
    if isinstance(value, dict):
        return {name: as_json(item) for name, item in value.items()}
    if isinstance(value, str):
        return value if value.isidentifier() else f"the text {value}"
    return value if value is None or isinstance(value, bool) else str(value)


@pytest.mark.parametrize("case", CORPUS["cases"], ids=lambda case: case.get("type", "source"))
def test_case(case: dict[str, Any]) -> None:
    kind = case.get("type")
    source = case.get("source") or f"{CORPUS['types']} fn main(v: {kind}) -> {kind} {{ v }}"
    answer: dict[str, object]
    try:
        key = zkc.compile(source).setup()
        proof = key.prove(case["input"])
        key.verifying_key.check(proof, proof.public)
        answer = {"result": as_json(proof.public["return"])}
    except zkc.Error as error:
        answer = {"code": error.code, "input_path": error.input_path, "limit": error.limit}
    for name in ("result", "code", "input_path", "limit"):
        assert answer.get(name) == case.get(name)
