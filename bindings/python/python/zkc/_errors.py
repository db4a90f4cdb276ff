"""The exceptions, and the places in source code that they point at."""

import json
import re
from dataclasses import dataclass, field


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
    _rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self._rendered


class Error(Exception):
    """The base of zkc's exceptions. `str` gives the cause, the source lines and what to do."""

    message: str
    """The cause, in one line."""

    reports: tuple[Report, ...] = ()
    """The places in source code that it is about, if any."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.message!r})"


class FalseStatementError(Error):
    """The statement is false for these inputs: an assertion, overflow, division or index failed."""


class InvalidProofError(Error):
    """A proof is not valid, or not for this key, or not as expected."""


class CompileError(Error):
    """The program does not compile, or passes a limit."""


class InputError(Error):
    """An input or an expected value is missing, unknown or outside its type."""


class FormatError(Error):
    """A key or a proof is malformed, damaged or unsafe to use."""


class MismatchError(Error):
    """The key was made for another program or curve."""


class FileError(Error):
    """A file could not be read or written."""


class UsageError(Error):
    """The request makes no sense as given."""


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

# The compiler's advice names the command line's flags.
FLAGS = [
    (r"`--limit (\w+)=N`", r'`limits={"\1": N}`'),
    (r"`--curve ([\w-]+)`", r'`curve="\1"`'),
    (r"`--const( NAME=VALUE)?`", "`constants`"),
]


def from_native(kind: str, text: str, message: str, reports: str) -> Error:
    """Called by the native module for each of the library's errors."""
    error = KINDS.get(kind, Error)(reworded(text))
    error.message = reworded(message)
    error.reports = read_reports(reports)
    return error


def read_reports(text: str) -> tuple[Report, ...]:
    return tuple(
        Report(
            each["is_error"],
            reworded(each["message"]),
            each["location"] and Location(**each["location"]),
            reworded(each["rendered"].rstrip()),
        )
        for each in json.loads(text)
    )


def reworded(text: str) -> str:
    for flag, argument in FLAGS:
        text = re.sub(flag, argument, text)
    return text
