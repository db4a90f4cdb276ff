#!/usr/bin/env python3
"""Times the compiler on programs of growing size, to show that it stays linear.

    cargo build --release && benches/compile.py [--prove] [NAME[=SIZE] ...]

Prints a Markdown table. Times are the best of --runs, and memory is the peak resident size.
With --prove it also makes keys, which takes far longer, and sets the witness beside the proof.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Workload:
    """A program whose size is the constant N."""

    source: str
    sizes: list[int]
    inputs: Callable[[int], dict[str, object]]


WORKLOADS: dict[str, Workload] = {
    "sha256": Workload(
        """fn main(message: [u8; N]) -> [field; 2] {
            std::bytes::pack_be(std::hash::sha256(message))
        }""",
        [256, 1024, 4096],
        lambda n: {"message": [i * 37 % 256 for i in range(n)]},
    ),
    "poseidon": Workload(
        """fn main(seed: field, salt: field) -> field {
            let mut state = seed;
            for _ in 0..N {
                state = std::hash::poseidon([state, salt]);
            }
            state
        }""",
        [262, 1050, 4200],
        lambda _: {"seed": 1, "salt": 2},
    ),
    # The power of an RSA signature, N times over. A random input is as much work as a true one.
    "rsa-2048": Workload(
        """fn main(modulus: u2048, mut x: u2048) -> u2048 {
            assert(modulus > u2048::MAX >> 8);
            for _ in 0..N {
                x = x.pow_mod(65537u32, modulus);
            }
            x
        }""",
        [1, 4, 12],
        lambda _: {"modulus": str(3**1292), "x": str(5**880)},
    ),
    "rsa-4096": Workload(
        """fn main(modulus: u4096, mut x: u4096) -> u4096 {
            assert(modulus > u4096::MAX >> 8);
            for _ in 0..N {
                x = x.pow_mod(65537u32, modulus);
            }
            x
        }""",
        [1, 6],
        lambda _: {"modulus": str(3**2584), "x": str(5**1760)},
    ),
    # Doublings on P-256, whose rows are the densest of any curve's.
    "doublings": Workload(
        """const P: u256 = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffff;
        fn main(mut x: u256, mut y: u256) -> u256 {
            for _ in 0..N {
                let rise = x.mul_mod(x, P).sub_mod(1, P).mul_mod(3, P);
                let slope = rise.mul_mod(y.add_mod(y, P).inv_mod(P), P);
                let next = slope.mul_mod(slope, P).sub_mod(x, P).sub_mod(x, P);
                (x, y) = (next, slope.mul_mod(x.sub_mod(next, P), P).sub_mod(y, P));
            }
            x
        }""",
        [128, 1280],
        lambda _: {"x": str(3**160), "y": str(5**110)},
    ),
    # Every partial sum is used, so a compiler that spells each out is quadratic.
    "running-sum": Workload(
        """fn main(xs: [field; N]) -> field {
            let (mut sum, mut product) = (0, 1);
            for x in xs {
                sum += x;
                product *= sum;
            }
            product
        }""",
        [6_250, 25_000, 100_000],
        lambda n: {"xs": list(range(1, n + 1))},
    ),
    "checked-sum": Workload(
        """fn main(xs: [u8; N]) -> u32 {
            let mut sum = 0;
            for x in xs {
                sum += x as u32;
            }
            sum
        }""",
        [6_250, 25_000, 100_000],
        lambda n: {"xs": [i % 256 for i in range(n)]},
    ),
    # A compiler that copies or merges the whole array at each `if` is quadratic.
    "guarded-writes": Workload(
        """fn main(mut xs: [field; N], keep: [bool; N]) -> field {
            for i in 1..N {
                if keep[i] {
                    xs[i] = xs[i - 1] * xs[i];
                }
            }
            xs[N - 1]
        }""",
        [20_000, 80_000, 320_000],
        lambda n: {"xs": list(range(1, n + 1)), "keep": [i % 3 > 0 for i in range(n)]},
    ),
}


@dataclass(frozen=True)
class Run:
    output: dict[str, Any]
    seconds: float
    cpu_seconds: float
    megabytes: float


def run(zkc: Path, command: str, folder: Path) -> Run:
    start = time.perf_counter()
    arguments = [str(zkc), command, "--json", "--quiet"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if child.returncode != 0:
        sys.exit(f"zkc {command} ended with {child.returncode}: {output}")
    # macOS counts bytes, and Linux kibibytes.
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(json.loads(output), seconds, usage.ru_utime + usage.ru_stime, peak / 1e6)


def measure(zkc: Path, name: str, size: int, runs: int, prove: bool) -> list[str]:
    workload = WORKLOADS[name]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "main.zk").write_text(f"const N: usize = {size};\n{workload.source}\n")
        best = min((run(zkc, "compile", folder) for _ in range(runs)), key=lambda r: r.seconds)
        constraints = best.output["constraints"]
        cells = [name, f"{size:,}", f"{constraints:,}", f"{best.seconds:.2f}"]
        cells += [f"{best.cpu_seconds:.2f}", f"{best.megabytes:.0f}"]
        cells += [f"{1e6 * best.seconds / max(constraints, 1):.1f}"]
        if prove:
            (folder / "main.json").write_text(json.dumps(workload.inputs(size)))
            run(zkc, "setup", folder)
            proofs = [run(zkc, "prove", folder).output["seconds"] for _ in range(runs)]
            witness, proof = (min(each[phase] for each in proofs) for phase in ("witness", "prove"))
            cells += [f"{witness:.3f}", f"{proof:.2f}", f"{witness / proof:.0%}"]
    return cells


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    release = Path(__file__).resolve().parent.parent / "target/release/zkc"
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="NAME[=SIZE]", help=", ".join(WORKLOADS))
    parser.add_argument("--zkc", type=Path, default=release, help="the binary to measure")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--prove", action="store_true")
    args = parser.parse_args()
    if not args.zkc.is_file():
        parser.error(f"there is no {args.zkc}: run `cargo build --release`")
    if args.runs < 1:
        parser.error("--runs must be at least 1")

    jobs: list[tuple[str, int]] = []
    for wanted in args.only or WORKLOADS:
        name, _, size = wanted.partition("=")
        if name not in WORKLOADS or not (size or "0").isdigit():
            parser.error(f"`{wanted}` is not NAME or NAME=SIZE, for one of {', '.join(WORKLOADS)}")
        jobs += [(name, n) for n in ([int(size)] if size else WORKLOADS[name].sizes)]

    heads = ["program", "N", "constraints", "compile, s", "CPU, s", "memory, MB", "µs a constraint"]
    heads += ["witness, s", "proof, s", "witness / proof"] if args.prove else []
    print_row(heads)
    print_row(["---"] + ["---:"] * (len(heads) - 1))
    for name, n in jobs:
        print_row(measure(args.zkc.resolve(), name, n, args.runs, args.prove))


if __name__ == "__main__":
    main()
