"""Python values as inputs and as results."""

import enum
import pickle
from collections import deque
from dataclasses import dataclass
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pytest

import zkc
from programs import BLS12_381

TYPES = """
enum Way { Left = -1, Right = 1, NaN = 2, _1 = 3, e5 = 4 }
struct Point { x: i8, y: i8 }
struct Pair(u8, bool);
struct Id([u8; 2]);
enum Op { Left, Push(u8), Move { x: i8, y: i8 } }
"""


class Way(enum.IntEnum):
    # Not the program's discriminant: a member is taken by its name.
    Left = 1


class Tagged(str, enum.Enum):
    Right = "Left"


@dataclass
class Point:
    x: object
    y: object


class Swapped(NamedTuple):
    y: int
    x: int


class Seven:
    def __index__(self) -> int:
        return 7


def identity(kind: str) -> str:
    return f"{TYPES} fn main(v: {kind}) -> {kind} {{ v }}"


def cyclic() -> list[object]:
    items: list[object] = []
    items += [items, items]
    return items


def deep() -> list[object]:
    items: list[object] = []
    for _ in range(10**5):
        items = [items, items]
    return items


ACCEPTED: list[tuple[str, object, object]] = [
    ("field", BLS12_381 - 1, BLS12_381 - 1),
    ("field", -5, BLS12_381 - 5),
    ("field", "0x10", 16),
    ("u128", 2**128 - 1, 2**128 - 1),
    ("i128", -(2**127), -(2**127)),
    ("u64", np.uint64(2**64 - 1), 2**64 - 1),
    ("u8", Seven(), 7),
    ("bool", True, True),
    ("bool", 0, False),
    ("[bool; 2]", np.array([True, False]), [True, False]),
    ("[[i8; 2]; 2]", np.array([[1, -2], [3, 4]]), [[1, -2], [3, 4]]),
    ("[u8; 4]", b"0x12", [48, 120, 49, 50]),
    ("[u8; 2]", bytearray(b"\xff\0"), [255, 0]),
    ("[u8; 2]", memoryview(b"ab"), [97, 98]),
    ("[u8; 2]", "é", [0xC3, 0xA9]),
    ("[u8; 2]", "0x0102", [1, 2]),
    ("[u8; 0]", b"", []),
    ("[u16; 3]", range(3), [0, 1, 2]),
    ("(u8, bool)", deque([1, True]), [1, True]),
    ("((), u8)", (None, 1), [[], 1]),
    ("[Way; 3]", ["NaN", "_1", "e5"], ["NaN", "_1", "e5"]),
    ("[Way; 2]", [Way.Left, Tagged.Right], ["Left", "Right"]),
    ("Point", Point(1, -2), {"x": 1, "y": -2}),
    ("Point", Swapped(y=-2, x=1), {"x": 1, "y": -2}),
    ("Point", MappingProxyType({"y": -2, "x": 1}), {"x": 1, "y": -2}),
    ("Pair", (3, False), {"0": 3, "1": False}),
    ("Id", b"ab", {"0": [97, 98]}),
    ("[Op; 2]", [Way.Left, {"Push": 1}], ["Left", {"Push": 1}]),
    ("Op", {"Move": Point(1, -2)}, {"Move": {"x": 1, "y": -2}}),
    ("Option<u8>", None, None),
    ("Option<Point>", Point(0, 0), {"x": 0, "y": 0}),
    ("Option<Option<u8>>", {"Some": None}, {"Some": None}),
    ("BoundedVec<u8, 5>", b"0x1", [48, 120, 49]),
    ("BoundedVec<u8, 5>", {"text": "0x1"}, [48, 120, 49]),
    ("BoundedVec<i8, 3>", np.array([-1]), [-1]),
]


@pytest.mark.parametrize(("kind", "value", "result"), ACCEPTED, ids=[row[0] for row in ACCEPTED])
def test_accepted(kind: str, value: object, result: object) -> None:
    circuit = zkc.compile(identity(kind))
    key = circuit.setup()
    proof = zkc.Proof.from_json(key.prove({"v": value}).to_json())
    # By `repr`, since True == 1.
    assert repr(circuit.run({"v": value})) == repr(proof.public["return"]) == repr(result)
    assert key.verifying_key.verify(proof, {"return": value})
    assert key.verifying_key.verify(proof, proof.public)


REFUSED: list[tuple[str, object, str]] = [
    ("u8", 4242, "`v`: expected a u8 .* out of range"),
    ("field", BLS12_381, "`v`: .* out of range"),
    ("field", 4242 << 3_400_000, "`v`: expected a field .* out of range"),
    ("field", "4242" * 250_000, "`v`: .* out of range"),
    ("field", "4242\ud800", "`v`: .* text that is not valid Unicode"),
    ("u16", 4242.0, "`v`: expected a u16 .* found a float"),
    ("u16", np.float32(4242), "`v`: .* found a value of type float32"),
    ("u16", Decimal(4242), "`v`: .* type Decimal"),
    ("u16", np.array([4242]), "`v`: .* type ndarray"),
    ("u16", b"4242", "`v`: .* type bytes"),
    ("u8", True, "`v`: .* found a bool"),
    ("[Point; 2]", [Point(1, 2), Point(3, None)], r"`v\[1\].y`: expected an i8 .* found null"),
    ("[u8; 1]", b"0x42", r"`v`: expected \[u8; 1\] .* found 4"),
    ("[u16; 4]", b"4242", "`v`: .* type bytes"),
    ("[u16; 1]", {4242}, "`v`: .* type set"),
    ("[u16; 1]", {0: 4242}, "`v`: .* type dict"),
    ("[u16; 1]", iter([4242]), "`v`: .* type list_iterator"),
    ("[u16; 1]", range(10**18), "`v`: .* found 1000000000000000000"),
    ("[[u8; 2]; 2]", cyclic(), r"`v\[0\]\[0\]`: .* found a value of type list"),
    ("[[u8; 2]; 2]", deep(), r"`v\[0\]\[0\]`: .* found a value of type list"),
    ("Point", {4242: 1}, "`v`: expected keys that are str, found a value of type int"),
    ("Point", {"x": 1, "y": 2, "z": cyclic()}, "unknown key `v.z`"),
    ("Point", {"x": 1}, "`v.y` is missing"),
    ("Point", (1, 2), "`v`: expected Point .* found an array"),
    ("Point", Point, "`v`: expected Point"),
    ("Way", 1, "`v`: expected Way .* type int"),
    ("Way", "Up4242", "`v`: .* another name"),
    ("Op", {"Up4242": 1}, "`v`: .* another name"),
    ("BoundedVec<u8, 3>", b"4242", "`v`: .* found 4 items"),
    ("BoundedVec<u16, 1>", range(10**18), "`v`: .* found 1000000000000000000"),
]


@pytest.mark.parametrize(("kind", "value", "message"), REFUSED, ids=[row[0] for row in REFUSED])
def test_refused_by_path_and_unquoted(kind: str, value: object, message: str) -> None:
    with pytest.raises(zkc.InputError, match=message) as caught:
        zkc.compile(identity(kind)).setup().prove({"v": value})
    assert b"4242" not in pickle.dumps(caught.value)
    assert caught.value.__context__ is None


def test_the_arguments_may_be_a_dataclass() -> None:
    assert zkc.Program("fn main(x: i8, y: i8) -> i8 { x - y }").run(Point(1, 3)) == -2


@pytest.mark.parametrize("inputs", [None, [1], "v", 1, {1: 1}])
def test_the_arguments_are_named(inputs: Any) -> None:
    with pytest.raises(zkc.InputError):
        zkc.Program(identity("u8")).run(inputs)


def test_an_expectation_may_leave_fields_out() -> None:
    key = zkc.compile(identity("Point")).setup()
    proof = key.prove({"v": Point(1, 2)})
    assert [key.verifying_key.verify(proof, {"return": {"y": y}}) for y in (1, 2)] == [False, True]


def test_the_callers_own_exception_passes_through() -> None:
    class Broken:
        def __index__(self) -> int:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        zkc.Program(identity("u8")).run({"v": Broken()})
