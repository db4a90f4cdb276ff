"""A demand that cannot be seen must raise, since leaving one out lets any valid proof pass."""

from collections import UserDict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pytest

import zkc

SOURCE = "struct At { x: u8 } fn main(pub count: u8, pub level: u8, pub at: At) {}"


@pytest.fixture(scope="module")
def signed() -> tuple[zkc.VerifyingKey, zkc.Proof]:
    key = zkc.compile(SOURCE).setup()
    return key.verifying_key, key.prove({"count": 7, "level": 1, "at": {"x": 2}})


class Repeating(UserDict[str, int]):
    """As the parameters of a query can be."""

    def __iter__(self) -> Iterator[str]:
        return iter(["count"] * 9 + ["level"])


@dataclass
class Count:
    count: int = 7


class Undecorated(Count):
    level: int = 9


@dataclass
class Unannotated:
    level = 9


class Level(NamedTuple):
    level: int


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        (Repeating(count=7, level=9), "`count` is repeated"),
        (Undecorated(), "`level` is an attribute"),
        (Unannotated(), "`level` is an attribute"),
        ({}, "demands nothing"),
        ({"count": 7, "at": {}}, "`at`: this demands nothing"),
    ],
)
def test_unseen_demands(
    signed: tuple[zkc.VerifyingKey, zkc.Proof], expected: Any, message: str
) -> None:
    key, proof = signed
    with pytest.raises(zkc.InputError, match=message):
        key.verify(proof, expected)


def test_seen_demands(signed: tuple[zkc.VerifyingKey, zkc.Proof]) -> None:
    key, proof = signed
    demands: list[Any] = [Count(7), Count(8), Level(1), Level(2)]
    assert [key.verify(proof, each) for each in demands] == [True, False, True, False]


def test_none_is_no_demand(signed: tuple[zkc.VerifyingKey, zkc.Proof]) -> None:
    key, proof = signed
    with pytest.raises(TypeError, match="leave it out"):
        key.verify(proof, None)  # type: ignore[arg-type]


def test_a_batch_has_no_single_verdict(signed: tuple[zkc.VerifyingKey, zkc.Proof]) -> None:
    key, proof = signed
    with pytest.raises(TypeError, match="all"):
        bool(key.verify_batch([proof]))
