"""A program as constraints, and its setup."""

from collections.abc import Mapping
from typing import Any

from . import _native
from ._catalog import DEFAULT_SCHEME, Curve, Scheme
from ._errors import Report, read_reports
from ._program import Program, Recipe
from ._proving import ProvingKey
from ._types import Inputs, Source


class Circuit(Program):
    """A program that is also compiled to constraints. `zkc.compile` makes one."""

    def _build(self, recipe: Recipe) -> None:
        super()._build(recipe)
        self._circuit = self._program.compile()

    @property
    def constraints(self) -> int:
        """How many constraints it has, which decides the time to prove."""
        return self._circuit.constraints()

    @property
    def variables(self) -> int:
        """How many variables it has, the constant one included."""
        return self._circuit.variables()

    @property
    def digest(self) -> str:
        """The hash, in hex, by which keys and proofs name it."""
        return self._circuit.digest()

    @property
    def warnings(self) -> tuple[Report, ...]:
        """What the compiler found suspicious, and what the constraints leave unchecked."""
        return super().warnings + read_reports(self._circuit.warnings())

    def run(self, inputs: Inputs | None = None) -> Any:
        """As `Program.run`, and also checks the witness against every constraint."""
        return self._circuit.run(inputs)

    def setup(self, scheme: Scheme | None = None) -> ProvingKey:
        """Makes keys from fresh secrets, and forgets the secrets.

        Whoever runs this could keep them and forge proofs. That is harmless when it is the
        verifier; otherwise load the keys of a ceremony, or take "spartan", which has no secrets.

        The default is the scheme that it was compiled for. If another has other constraints, the
        program is compiled again, and the keys have another digest.
        """
        if scheme is None:
            scheme = self._recipe.scheme or DEFAULT_SCHEME
        return ProvingKey._wrap(_native.ProvingKey.setup(self._circuit, scheme), self._recipe)

    def __repr__(self) -> str:
        return f"<zkc.Circuit {self._recipe.root} on {self.curve}, {self.constraints} constraints>"


def compile(
    source: Source,
    *,
    curve: Curve | None = None,
    constants: Mapping[str, object] | None = None,
    limits: Mapping[str, int] | None = None,
    locked: bool = False,
    scheme: Scheme | None = None,
) -> Circuit:
    """Checks a program and compiles it, or raises `CompileError`.

    Args:
        source: Its text; or a mapping from paths to texts, whose root is `main.zk` or else the
            first; or the `Path` of its root file, or of a folder that holds `main.zk`. A `zkc.toml`
            beside the root names its dependencies.
        curve: The default is the program's `#![curve]`, and failing that BLS12-381.
        constants: New values for the program's constants, by name.
        limits: New values for the compiler's limits, such as `turns` or `constraints`.
        locked: Makes it an error for a git dependency to have no pin in `zkc.lock`.
        scheme: The proof system whose constraints it compiles to. The default is Groth16.
    """
    return Circuit(
        source, curve=curve, constants=constants, limits=limits, locked=locked, scheme=scheme
    )
