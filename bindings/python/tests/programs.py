"""The programs that the tests share, and their results by plain Python."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import zkc

ROOT = Path(__file__).parents[3]

# The orders of the curves' groups, from their specifications.
BN254 = 21888242871839275222246405745257275088548364400416034343698204186575808495617
BLS12_381 = 0x73EDA753299D7D483339D80809A1D80553BDA402FFFE5BFEFFFFFFFF00000001

BALANCE = "fn main(pub threshold: u64, balance: u64) { assert(balance > threshold); }"

CHAIN = """
const N: usize = 400;

fn main(pub line: field, secret: field) -> field {
    assert(secret != 0, "the secret is zero");
    let mut x = secret;
    for _ in 0..N {
        x = x * x + line;
    }
    x
}
"""

# So many range checks that `groth16-lookup` makes lookups of them.
RANGES = """
fn main(pub least: u64, xs: [u64; 100]) -> u128 {
    assert(xs[0] >= least);
    let mut sum = 0;
    for x in xs {
        sum += x as u128;
    }
    sum
}
"""
NUMBERS = [3**40 - 7**i % 1000 for i in range(100)]

SECRET = 987654321987654321987654321


def line(number: int, secret: int = SECRET) -> dict[str, int]:
    return {"line": number, "secret": secret}


def public(number: int, turns: int = 400, modulus: int = BN254) -> dict[str, int]:
    """What a proof of `line(number)` must carry."""
    x = SECRET
    for _ in range(turns):
        x = (x * x + number) % modulus
    return {"line": number, "return": x}


def publics(results: Sequence[object]) -> list[object]:
    return [each.public if isinstance(each, zkc.Proof) else type(each) for each in results]


def python(*arguments: str | Path, folder: Path, stdin: str = "") -> str:
    """The output of a new interpreter, which must succeed and write no warning."""
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, input=stdin, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
