#!/usr/bin/env python3
"""Times the witness of `zkc prove`: the interpreter, the witness program and their comparison.

    cargo build --release && benches/witness.py [--baseline OTHER_ZKC] [NAME[=POWER] ...]

Prints a Markdown table. A program has about 2^POWER rows. Each binary proves with a key of its own
making, in a new process each time. They take turns, and each figure is the least of --runs.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from compile import print_row
from start import Case, measure

ROOT = Path(__file__).resolve().parent.parent


def circuit(name: str, turns: int, inputs: dict[str, object]) -> Case:
    source = (ROOT / f"benches/provers/circuits/{name}.zk").read_text()
    return Case(source.replace("usize = 1;", f"usize = {turns};"), inputs)


def tree(leaves: int) -> Case:
    source = f"fn main(leaves: [field; {leaves}]) -> field {{ std::merkle::root_of(leaves) }}"
    return Case(source, {"leaves": [str(3**150 + at) for at in range(leaves)]})


# From the number of rows. A hash of Poseidon has 240 at most, and a block of SHA-256 about 15,000.
CASES: dict[str, Callable[[int], Case]] = {
    "dense": lambda rows: circuit("dense", rows // 240, {"seed": 5}),
    "tree": lambda rows: tree(rows // 256),
    "bits": lambda rows: circuit(
        "bits", max(1, rows // 15_500), {"start": [*range(8)], "block": [3**20] * 16}
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="NAME[=POWER]", help=", ".join(CASES))
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument("--baseline", type=Path, help="another build, to set beside it")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    binaries = [path.resolve() for path in (args.zkc, args.baseline) if path]
    for path in binaries:
        if not path.is_file():
            parser.error(f"there is no {path}: run `cargo build --release`")
    chosen = [each.partition("=")[::2] for each in args.only or CASES]
    powers = ["", *map(str, range(10, 25))]
    if args.runs < 1 or any(name not in CASES or power not in powers for name, power in chosen):
        parser.error(f"--runs is at least 1, a power 10 to 24, and a name in {', '.join(CASES)}")

    heads = ["program", "witness, ms", "of the command"]
    heads += ["baseline, ms", "of its command", "as fast"] if args.baseline else []
    print_row(heads)
    print_row(["---"] + ["---:"] * (len(heads) - 1))
    for name, power in chosen:
        size = int(power or 20)
        least = [
            min((each.output["seconds"]["witness"], each.seconds) for each in column)
            for column in measure(binaries, CASES[name](1 << size), args.runs)
        ]
        cells = [f"{name}, 2^{size}"]
        for witness, whole in least:
            cells += [f"{1000 * witness:,.0f}", f"{witness / whole:.1%}"]
        print_row(cells + [f"{old / least[0][0]:.1f}×" for old, _ in least[1:]])


if __name__ == "__main__":
    main()
