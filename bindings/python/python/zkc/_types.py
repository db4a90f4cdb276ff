"""The types that signatures share, and the check of an argument's class."""

import os
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol, TypeAlias, TypeVar

T = TypeVar("T")


class Dataclass(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]


class NamedFields(Protocol):
    """A named tuple."""

    def _asdict(self) -> dict[str, Any]: ...


Inputs: TypeAlias = Mapping[str, object] | Dataclass | NamedFields
Source: TypeAlias = str | Mapping[str, str | bytes] | os.PathLike[str]
FilePath: TypeAlias = str | os.PathLike[str]


class Unpinned(str):
    """The default of `fingerprint`. Not None, which is what a failed lookup of one gives."""

    def __repr__(self) -> str:
        return "<any key>"


UNPINNED: str = Unpinned()


def read_pin(fingerprint: str) -> str | None:
    """The fingerprint that a key must have, if one is demanded."""
    if not isinstance(fingerprint, str):
        found = type(fingerprint).__name__
        raise TypeError(f"fingerprint must be a str, not {found}; to demand none, leave it out")
    return None if fingerprint is UNPINNED else fingerprint


def require(value: T, kind: type[T], name: str) -> T:
    """`value`, which must be an instance of one of the package's classes."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a zkc.{kind.__name__}, not {type(value).__name__}")
    return value
