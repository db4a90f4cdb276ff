#!/usr/bin/env python3
"""Proves each program under groth16 and under groth16-lookup, in turn, and prints the ratio.

    cargo build --release && benches/lookups.py [NAME ...]

The programs are RSA-2048, ECDSA on its two curves, and every example. A time is the least of
--runs. `proof` is the witness and the prover, as `zkc prove --json` reports them. `CPU` is the
whole command's, which also checks the program, loads the key and verifies the proof.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from compile import WORKLOADS, Run, print_row, run

ROOT = Path(__file__).resolve().parent.parent
SCHEMES = ["groth16", "groth16-lookup"]
SIGNATURES = ["rsa-2048", "secp256k1", "p256"]
EXAMPLES = {path.parent.name: path.parent for path in sorted(ROOT.glob("examples/*/main.zk"))}


def lay_out(name: str, folder: Path) -> None:
    """Writes a program and its input."""
    if name in EXAMPLES:
        shutil.copytree(EXAMPLES[name], folder, ignore=shutil.ignore_patterns("build"))
        return
    folder.mkdir()
    (folder / "main.zk").write_text(f"const N: usize = 1;\n{WORKLOADS[name].source}\n")
    (folder / "main.json").write_text(json.dumps(WORKLOADS[name].inputs(1)))


def proving_seconds(proof: Run) -> float:
    return float(proof.output["seconds"]["witness"] + proof.output["seconds"]["prove"])


def measure(zkc: Path, name: str, runs: int, flags: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / scheme for scheme in SCHEMES]
        cells = [name]
        for scheme, folder in zip(SCHEMES, folders, strict=True):
            lay_out(name, folder)
            keys = run(zkc, "setup", folder, "--scheme", scheme, *flags)
            cells.append(f"{keys.output['constraints']:,}")
        rounds = [[run(zkc, "prove", folder) for folder in folders] for _ in range(runs)]
    plain, lookup = (min(proving_seconds(each[side]) for each in rounds) for side in (0, 1))
    cpu = [min(each[side].cpu_seconds for each in rounds) for side in (0, 1)]
    cells += [f"{1e3 * plain:.1f}", f"{1e3 * lookup:.1f}", f"{plain / lookup:.2f}"]
    return [*cells, f"{cpu[0] / cpu[1]:.2f}"]


def main() -> None:
    names = [*SIGNATURES, *EXAMPLES]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="NAME", help=", ".join(names))
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--curve", help="for the signatures; an example keeps its own")
    args = parser.parse_args()
    if not args.zkc.is_file():
        parser.error(f"there is no {args.zkc}: run `cargo build --release`")
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    for name in set(args.only) - set(names):
        parser.error(f"`{name}` is not one of {', '.join(names)}")

    heads = ["program", "constraints", "with lookups", "proof, ms", "with lookups"]
    heads += ["times as fast", "by CPU"]
    print_row(heads)
    print_row(["---"] + ["---:"] * (len(heads) - 1))
    for name in args.only or names:
        flags = ["--curve", args.curve] if args.curve and name in SIGNATURES else []
        print_row(measure(args.zkc.resolve(), name, args.runs, flags))


if __name__ == "__main__":
    main()
