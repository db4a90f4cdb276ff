"""The exceptions, and the places in source code that they point at."""

import json
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Location:
    """A place in a source file. Lines and columns count from 1, and `end_column` is past it."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True)
class Report:
    """An error or a warning about source code. `str` draws it as the compiler does."""

    is_error: bool
    message: str
    location: Location | None
    code: str
    _rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self._rendered


class Error(Exception):
    """The base of zkc's exceptions. `str` gives the cause, the source lines and what to do."""

    message: str
    """The cause, in one line."""

    code: str
    """Which mistake it is, more narrowly than its class says. Unlike the words, it is stable."""

    limit: str | None = None
    """The limit that was passed, if any."""

    input_path: str | None = None
    """The value of the input that is at fault, such as `accounts[2].id`, if any."""

    reports: tuple[Report, ...] = ()
    """The places in source code that it is about, if any."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.message!r})"


class FalseStatementError(Error):
    """The statement is false for these inputs: an assertion, overflow, division or index failed."""

    code = "false_statement"


class InvalidProofError(Error):
    """A proof is not valid, or not for this key, or not as expected."""

    code = "invalid"


class CompileError(Error):
    """The program does not compile, or passes a limit."""

    code = "not_compiled"


class InputError(Error):
    """An input or an expected value is missing, unknown or outside its type."""

    code = "bad_input"


class FormatError(Error):
    """A key or a proof is malformed, damaged or unsafe to use."""

    code = "bad_format"


class MismatchError(Error):
    """The key was made for another program or curve."""

    code = "mismatch"


class FileError(Error):
    """A file could not be read or written."""

    code = "io"


class UsageError(Error):
    """The request makes no sense as given."""

    code = "usage"


KINDS: dict[str, type[Error]] = {
    "false": FalseStatementError,
    "invalid": InvalidProofError,
    "compile": CompileError,
    "input": InputError,
    "format": FormatError,
    "mismatch": MismatchError,
    "io": FileError,
    "usage": UsageError,
}


def from_native(text: str) -> Error:
    """Called by the native module for each of the library's errors."""
    parts = json.loads(text)
    error = KINDS.get(parts["kind"], Error)(parts["rendered"])
    error.code, error.message = parts["code"], parts["message"]
    error.limit, error.input_path = parts["fields"].get("limit"), parts["fields"].get("input_path")
    error.reports = tuple(map(report, parts["reports"]))
    return error


def read_reports(text: str) -> tuple[Report, ...]:
    return tuple(map(report, json.loads(text)))


def report(parts: dict[str, Any]) -> Report:
    location = parts["location"] and Location(**parts["location"])
    rendered = parts["rendered"].rstrip()
    return Report(parts["is_error"], parts["message"], location, parts["code"], rendered)
