#!/usr/bin/env python3
"""Times `wtns calculate` and `groth16 fullprove`, from start to exit, in zkc and in snarkjs.

    cargo build --release && (cd tests/snarkjs && npm ci) && benches/fullprove.py

Both tools get the same command line and files, and take turns on every core. Prints a Markdown
table of the least elapsed seconds, or with --cpu of CPU seconds. The witnesses must be equal, and
snarkjs must accept zkc's proof. zkc's first run also compiles the module, and has its own column.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from ceremony import ROOT, cpu_of_children, seconds

MODULES = ROOT / "tests/snarkjs/node_modules"

# What Semaphore proves: a key's hash is in a tree of depth 20, and gives a nullifier.
MEMBERSHIP = """pragma circom 2.1.0;
include "circomlib/circuits/babyjub.circom";
include "circomlib/circuits/poseidon.circom";
template Membership(depth) {
    signal input secret, sides[depth], siblings[depth], message, scope;
    signal output root, nullifier;
    signal (x, y) <== BabyPbk()(secret);
    signal nodes[depth + 1], swaps[depth];
    nodes[0] <== Poseidon(2)([x, y]);
    for (var i = 0; i < depth; i++) {
        sides[i] * (sides[i] - 1) === 0;
        swaps[i] <== sides[i] * (siblings[i] - nodes[i]);
        nodes[i + 1] <== Poseidon(2)([nodes[i] + swaps[i], siblings[i] - swaps[i]]);
    }
    root <== nodes[depth];
    nullifier <== Poseidon(2)([scope, secret]);
    signal square <== message * message;
}
component main {public [message, scope]} = Membership(20);
"""

SHA256 = """pragma circom 2.1.0;
include "circomlib/circuits/sha256/sha256.circom";
component main = Sha256(512);
"""

CIRCUITS: dict[str, tuple[str, dict[str, object]]] = {
    "membership": (
        MEMBERSHIP,
        {
            "secret": str(3**150),
            "sides": [level % 3 % 2 for level in range(20)],
            "siblings": [str(7 ** (70 + level)) for level in range(20)],
            "message": 2,
            "scope": 32,
        },
    ),
    "sha256": (SHA256, {"in": [3**400 >> bit & 1 for bit in range(512)]}),
}

# Each writes the files that begin with `{}`.
STEPS = {
    "wtns calculate": "c_js/c.wasm input.json {}.wtns",
    "groth16 fullprove": "input.json c_js/c.wasm c.zkey {}.proof.json {}.public.json",
}


def prepare(name: str, zkc: Path, folder: str) -> int:
    """Writes a circuit's files, and gives its number of constraints."""
    source, inputs = CIRCUITS[name]
    Path(folder, "c.circom").write_text(source)
    Path(folder, "input.json").write_text(json.dumps(inputs))
    circom = ["node", str(MODULES / "circom2/cli.js"), "c.circom", "--r1cs", "--wasm", "--O2"]
    # This build of circom finds no file outside its folder.
    shutil.copytree(MODULES / "circomlib/circuits", Path(folder, "circomlib/circuits"))
    subprocess.run(circom, cwd=folder, check=True, capture_output=True)
    seconds(zkc, "setup c.r1cs", folder)
    seconds(zkc, "export zkey --key build/c.pk -o c.zkey", folder)
    seconds(zkc, "zkey export verificationkey c.zkey key.json", folder)
    info = subprocess.check_output([zkc, "r1cs", "info", "c.r1cs", "--json"], cwd=folder)
    return int(json.loads(info)["constraints"])


def measure(name: str, tools: dict[str, Path], runs: int, clock: Callable[[], float]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        constraints = prepare(name, tools["zkc"], folder)
        for step, files in STEPS.items():
            os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(dir=folder)
            times: dict[str, list[float]] = {tool: [] for tool in tools}
            for _ in range(1 + runs):
                for tool, program in tools.items():
                    line = f"{step} {files.replace('{}', tool)}"
                    times[tool].append(seconds(program, line, folder, clock))
            ours, theirs = min(times["zkc"][1:]), min(times["snarkjs"][1:])
            cells = f"{ours:.3f} | {theirs:.3f} | {theirs / ours:.1f} | {times['zkc'][0]:.2f}"
            print(f"| {name} | {constraints:,} | `{step}` | {cells} |", flush=True)
        if Path(folder, "zkc.wtns").read_bytes() != Path(folder, "snarkjs.wtns").read_bytes():
            raise SystemExit(f"the witnesses of {name} differ")
        check = "groth16 verify key.json snarkjs.public.json zkc.proof.json"
        seconds(tools["snarkjs"], check, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument("--snarkjs", type=Path, default=MODULES / ".bin/snarkjs")
    parser.add_argument("--circuits", nargs="+", default=list(CIRCUITS), choices=CIRCUITS)
    parser.add_argument("--runs", type=int, default=5, choices=range(1, 100), metavar="1..99")
    parser.add_argument("--cpu", action="store_true", help="report CPU time")
    options = parser.parse_args()
    tools = {"zkc": options.zkc.resolve(), "snarkjs": options.snarkjs.resolve()}
    print("| circuit | constraints | command | zkc | snarkjs | ratio | zkc's first run |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for name in options.circuits:
        measure(name, tools, options.runs, cpu_of_children if options.cpu else time.perf_counter)


if __name__ == "__main__":
    main()
