"""A checked program, and its plain evaluation."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from . import _native
from ._catalog import Curve, Scheme
from ._errors import Report, read_reports
from ._options import read_constants, read_limits, read_source
from ._types import Inputs, Source


class Recipe(NamedTuple):
    """All that another process needs to check the same program, with no file system."""

    root: str
    files: dict[str, str | bytes] | bytes | None
    curve: str | None
    constants: dict[str, str]
    limits: dict[str, int]
    locked: bool = False
    scheme: Scheme | None = None


class Program:
    """A program whose names and types are checked. It is enough to run it, or to load its key.

    The arguments are those of `zkc.compile`.
    """

    def __init__(
        self,
        source: Source,
        *,
        curve: Curve | None = None,
        constants: Mapping[str, object] | None = None,
        limits: Mapping[str, int] | None = None,
        locked: bool = False,
        scheme: Scheme | None = None,
    ) -> None:
        root, files = read_source(source)
        texts, numbers = read_constants(constants or {}), read_limits(limits or {})
        self._build(Recipe(root, files, curve, texts, numbers, locked, scheme))

    def _build(self, recipe: Recipe) -> None:
        self._program = _native.Program(*recipe)
        self._recipe = recipe._replace(root=self._program.name(), files=self._program.bundle())

    @property
    def curve(self) -> Curve:
        """The curve whose field it computes in."""
        return self._program.curve()

    @property
    def warnings(self) -> tuple[Report, ...]:
        """What the compiler found suspicious."""
        return read_reports(self._program.warnings())

    def run(self, inputs: Inputs | None = None) -> Any:
        """The result of `main`, or None if it has none.

        Raises `FalseStatementError`, which shows the operands that failed, private or not.
        """
        return self._program.run(inputs)

    def call(self, function: str, arguments: Sequence[object] | Inputs = ()) -> Any:
        """The result of any function of the program, its modules, its packages or `std`.

        `arguments` is a list of them, or a mapping by the parameters' names. They decide any
        generics that the path does not give. It runs on this program's curve, and raises as
        `run` does.
        """
        return self._program.call(function, arguments)

    def __getstate__(self) -> tuple[Any, ...]:
        return tuple(self._recipe)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._build(Recipe(*state))

    def __repr__(self) -> str:
        return f"<zkc.Program {self._recipe.root} on {self.curve}>"
