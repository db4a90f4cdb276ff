"""From the arguments of `compile` to what the compiler takes."""

import json
import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ._errors import UsageError
from ._types import Source

ROOT = "main.zk"


def read_source(source: Source) -> tuple[str, dict[str, str | bytes] | None]:
    """The root file's path, and every file's content unless they are on the disk."""
    if isinstance(source, os.PathLike):
        path = os.fspath(source)
        return os.path.join(path, ROOT) if os.path.isdir(path) else path, None
    if isinstance(source, str):
        if source.endswith(".zk") and "(" not in source:
            raise UsageError(f"a str is source text; for a file, pass pathlib.Path({source!r})")
        return ROOT, {ROOT: source}
    if not isinstance(source, Mapping):
        raise TypeError(f"source must be text, a mapping or a Path, not {type(source).__name__}")
    if not source:
        raise UsageError("the mapping holds no file")
    return ROOT if ROOT in source else next(iter(source)), dict(source)


def read_constants(constants: Mapping[str, object]) -> dict[str, str]:
    """Each value as `--const` takes it, so that keys pass to and from the command line."""
    texts = {}
    for name, value in constants.items():
        try:
            texts[name] = value if isinstance(value, str) else json.dumps(value, default=plain)
        except (TypeError, ValueError, RecursionError) as error:
            raise UsageError(f"constant `{name}` cannot take this value: {error}") from None
    return texts


def plain(value: Any) -> object:
    """Stands in for a value that `json` does not know."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sequence):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else operator.index(value)


def read_limits(limits: Mapping[str, int]) -> dict[str, int]:
    numbers = {name: operator.index(value) for name, value in limits.items()}
    for name, number in numbers.items():
        if not 0 < number < 2**64:
            raise UsageError(f"limit `{name}` must be from 1 to 2**64 - 1")
    return numbers
