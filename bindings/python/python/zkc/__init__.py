"""Compile a statement in zkc's language, and prove it in zero knowledge.

>>> import zkc
>>> source = "fn main(pub threshold: u64, balance: u64) { assert(balance > threshold); }"
>>> key = zkc.compile(source).setup()
>>> proof = key.prove({"threshold": 1000, "balance": 2500})
>>> key.verifying_key.verify(proof), proof.public
(True, {'threshold': 1000})

`zkc.cluster` proves on Dask. Modules whose names begin with an underscore are private.
"""

import importlib
import os
import typing

from . import _native
from ._circom import Witness, WitnessGenerator, Zkey
from ._circuit import Circuit, compile
from ._errors import (
    CompileError,
    Error,
    FalseStatementError,
    FileError,
    FormatError,
    InputError,
    InvalidProofError,
    Location,
    MismatchError,
    Report,
    UsageError,
)
from ._program import Program
from ._proving import ProvingKey
from ._tree import MerkleTree
from ._verifying import Proof, VerifyingKey

__version__: str = _native.VERSION

__all__ = [
    "Circuit",
    "CompileError",
    "Error",
    "FalseStatementError",
    "FileError",
    "FormatError",
    "InputError",
    "InvalidProofError",
    "Location",
    "MerkleTree",
    "MismatchError",
    "Program",
    "Proof",
    "ProvingKey",
    "Report",
    "UsageError",
    "VerifyingKey",
    "Witness",
    "WitnessGenerator",
    "Zkey",
    "compile",
]

# Tracebacks and pickles then hold the public names, and the private modules are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )

if typing.TYPE_CHECKING:
    from . import cluster as cluster
else:

    def __getattr__(name: str) -> object:
        """Imports `zkc.cluster` on first use, since Dask is optional and slow to import."""
        if name == "cluster":
            return importlib.import_module("zkc.cluster")
        raise AttributeError(f"module 'zkc' has no attribute {name!r}")
