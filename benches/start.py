#!/usr/bin/env python3
"""Times `zkc prove` from start to exit, with a key that matches, where the proof itself is short.

    cargo build --release && benches/start.py [--baseline OTHER_ZKC] [NAME ...]

Prints a Markdown table. Each binary proves with a key of its own making. They take turns, must give
the same public values, and each figure is the least of --runs. `zkc run` is timed for the programs
that only exercise the interpreter.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from compile import WORKLOADS, Run, print_row, run


@dataclass(frozen=True)
class Case:
    source: str
    inputs: dict[str, object]
    command: str = "prove"


PRIMES = """const PRIMES: [u32; 40] = {
    let (mut primes, mut count) = ([0; 40], 0);
    for n in 2..200_000u32 {
        let mut divisor = 2;
        while divisor * divisor <= n && n % divisor != 0 {
            divisor += 1;
        }
        if divisor * divisor > n {
            primes[count % 40] = n;
            count += 1;
        }
    }
    primes
};
"""


def interpreted(body: str, items: str = "") -> Case:
    return Case(f"{items}\nconst C: u64 = {{ {body} }};\nfn main() -> u64 {{ C }}", {}, "run")


CASES: dict[str, Case] = {
    "square": Case("fn main(x: field) -> field { x * x }", {"x": 3}),
    "merkle": Case(
        """fn main(leaf: field, is_right: [bool; 12], siblings: [field; 12]) -> field {
            std::merkle::root(leaf, is_right, siblings)
        }""",
        {
            "leaf": 7,
            "is_right": [i % 3 == 0 for i in range(12)],
            "siblings": [str(3 ** (140 + i)) for i in range(12)],
        },
    ),
    "sha256": Case(
        "fn main(message: [u8; 503]) -> [u8; 32] { std::hash::sha256(message) }",
        {"message": [i * 37 % 256 for i in range(503)]},
    ),
    "unread": Case(PRIMES + "fn main(x: field) -> field { x * x }", {"x": 3}),
    "untaken": Case(
        PRIMES + "fn main(i: u32) -> u32 { if i < 40 { PRIMES[i] } else { 0 } }", {"i": 99}
    ),
    "table": Case(PRIMES + "fn main(i: u32) -> u32 { PRIMES[i] }", {"i": 9}),
    "tree": Case(
        """const ROOT: field = {
            let mut leaves = [0; 2048];
            for i in 0..2048 {
                leaves[i] = i as field;
            }
            std::merkle::root_of(leaves)
        };
        fn main(x: field) -> field { x * ROOT }""",
        {"x": 3},
    ),
    "calls": interpreted(
        """let mut state = Mixer { a: 1, b: 2 };
        for i in 0..400_000u64 {
            state.stir(i);
        }
        state.a""",
        """struct Mixer { a: u64, b: u64 }
        impl Mixer {
            fn stir(&mut self, x: u64) {
                self.a = mix(self.a, self.b) ^ x;
                self.b = mix(self.b, x);
            }
        }
        fn mix(a: u64, b: u64) -> u64 { a.wrapping_mul(31).wrapping_add(b).rotate_left(7) }""",
    ),
    "arrays": interpreted(
        """let mut rows = [[1u64; 256]; 256];
        for _ in 0..10 {
            for i in 1..256 {
                for j in 1..256 {
                    rows[i][j] = (rows[i - 1][j] + rows[i][j - 1] + rows[i][j]) % 1_000_003;
                }
            }
        }
        rows[255][255]"""
    ),
    "fields": interpreted(
        """let (mut x, mut y) = (3field, 5field);
        for i in 0..500_000u32 {
            let sum = x * x + y + i as field;
            y = x - 7 * y;
            x = sum;
        }
        x as u64"""
    ),
}

# These take seconds to set up, and the first release lacks them. They run only if they are named.
SIGNATURES: dict[str, Case] = {
    name: Case(f"const N: usize = 1;\n{WORKLOADS[name].source}", WORKLOADS[name].inputs(1))
    for name in ("secp256k1", "p256", "ed25519")
}


def measure(binaries: list[Path], case: Case, runs: int) -> list[list[Run]]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / str(at) for at in range(len(binaries))]
        for zkc, folder in zip(binaries, folders):
            folder.mkdir()
            (folder / "main.zk").write_text(case.source)
            (folder / "main.json").write_text(json.dumps(case.inputs))
            if case.command == "prove":
                run(zkc, "setup", folder)
        rounds = [
            [run(zkc, case.command, folder) for zkc, folder in zip(binaries, folders)]
            for _ in range(runs)
        ]
    answer = "public" if case.command == "prove" else "return"
    if len({json.dumps(each.output[answer]) for turn in rounds for each in turn}) > 1:
        sys.exit(f"the binaries disagree on:\n{case.source}")
    return [list(column) for column in zip(*rounds)]


def main() -> None:
    release = Path(__file__).resolve().parent.parent / "target/release/zkc"
    cases = CASES | SIGNATURES
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="NAME", help=", ".join(cases))
    parser.add_argument("--zkc", type=Path, default=release, help="the binary to measure")
    parser.add_argument("--baseline", type=Path, help="another build, to set beside it")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    binaries = [path.resolve() for path in (args.zkc, args.baseline) if path]
    for path in binaries:
        if not path.is_file():
            parser.error(f"there is no {path}: run `cargo build --release`")
    if args.runs < 1 or not cases.keys() >= set(args.only):
        parser.error(f"--runs is at least 1, and the names are {', '.join(cases)}")

    heads = ["program", "ms", "CPU, ms"]
    heads += ["baseline, ms", "its CPU, ms", "as fast", "by CPU"] if args.baseline else []
    print_row(heads)
    print_row(["---"] + ["---:"] * (len(heads) - 1))
    for name in args.only or CASES:
        least = [
            (min(each.seconds for each in column), min(each.cpu_seconds for each in column))
            for column in measure(binaries, cases[name], args.runs)
        ]
        cells = [f"{1000 * seconds:,.0f}" for pair in least for seconds in pair]
        ratios = [f"{old / new:.1f}×" for pair in least[1:] for new, old in zip(least[0], pair)]
        print_row([name, *cells, *ratios])


if __name__ == "__main__":
    main()
