#!/usr/bin/env python3
"""Times each step of a ceremony, and a proof from its key, in zkc and in snarkjs.

    cargo build --release && (cd tests/snarkjs && npm ci) && benches/ceremony.py [--power N]

Both tools run as commands, on the same files and on every core. Prints a Markdown table of
CPU seconds, or with --wall of elapsed ones. zkc also verifies what each step starts from.
"""

import argparse
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each step's name, and its arguments for zkc and for snarkjs. Later steps read zkc's output.
STEPS: list[tuple[str, str, str]] = [
    (
        "contribute, phase 1",
        "ceremony contribute 0.ptau -o 1.ptau",
        "powersoftau contribute 0.ptau peer.ptau -e=entropy",
    ),
    (
        "prepare",
        "ceremony prepare 1.ptau -o 2.ptau",
        "powersoftau prepare phase2 1.ptau peer.ptau",
    ),
    ("verify, phase 1", "ceremony verify 2.ptau", "powersoftau verify 2.ptau"),
    ("start", "groth16 setup c.r1cs 2.ptau 0.zkey", "groth16 setup c.r1cs 2.ptau peer.zkey"),
    (
        "contribute, phase 2",
        "ceremony contribute 0.zkey -o 1.zkey --trust-sender",
        "zkey contribute 0.zkey peer.zkey -e=entropy",
    ),
    (
        "verify, phase 2",
        "ceremony verify 1.zkey --program c.r1cs --ptau 2.ptau",
        "zkey verify c.r1cs 2.ptau 1.zkey",
    ),
    ("prove", "groth16 prove 1.zkey w.wtns", "groth16 prove 1.zkey w.wtns"),
]

# Poseidon of two elements takes under 256 constraints, so this nearly fills the domain.
PROGRAM = """const HASHES: u32 = 1;
fn main(seed: field) -> field {
    let mut state = seed;
    for _ in 0..HASHES {
        state = std::hash::poseidon([state, seed]);
    }
    state
}"""


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(
    program: Path, arguments: str, folder: str, clock: Callable[[], float] = cpu_of_children
) -> float:
    started = clock()
    subprocess.run([program, *arguments.split()], cwd=folder, check=True, capture_output=True)
    return clock() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument(
        "--snarkjs", type=Path, default=ROOT / "tests/snarkjs/node_modules/.bin/snarkjs"
    )
    parser.add_argument("--power", type=int, default=10, choices=range(8, 25), metavar="8..24")
    parser.add_argument("--curve", default="bn254", choices=["bn254", "bls12-381"])
    parser.add_argument("--wall", action="store_true", help="report elapsed time")
    options = parser.parse_args()
    clock = time.perf_counter if options.wall else cpu_of_children
    zkc, snarkjs = options.zkc.resolve(), options.snarkjs.resolve()

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.zk").write_text(PROGRAM)
        Path(folder, "main.json").write_text('{"seed": 1}')
        circuit = f"--curve {options.curve} --const HASHES={2 ** (options.power - 8)}"
        seconds(zkc, f"export r1cs -o c.r1cs {circuit}", folder)
        seconds(zkc, f"export wtns -o w.wtns {circuit}", folder)
        start = f"ceremony new --power {options.power} --curve {options.curve} -o 0.ptau"
        seconds(zkc, start, folder)
        # The starting state is one point over and over, which is not what contributors meet.
        seconds(zkc, "ceremony contribute 0.ptau -o 0.ptau", folder)

        print(f"| {options.curve}, power {options.power} | zkc | snarkjs | ratio |")
        print("|---|--:|--:|--:|")
        for name, our_arguments, their_arguments in STEPS:
            ours = seconds(zkc, our_arguments, folder, clock)
            theirs = seconds(snarkjs, their_arguments, folder, clock)
            print(f"| {name} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
