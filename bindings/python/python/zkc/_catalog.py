"""Written from the library's table by `INSTA_UPDATE=always cargo test catalog`. Do not edit it."""

from typing import Literal, TypeAlias

Curve: TypeAlias = Literal[
    "bls12-381",
    "bn254",
]
Scheme: TypeAlias = Literal[
    "groth16",
    "groth16-lookup",
    "spartan",
    "pinocchio",
]
DEFAULT_SCHEME: Scheme = "groth16"
