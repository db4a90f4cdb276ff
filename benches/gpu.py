#!/usr/bin/env python3
"""Times proofs on a GPU and on the same machine's cores, and holds them to their targets.

    cargo build --release && benches/gpu.py

Prints three Markdown tables of medians: one proof with its key resident and its witness given; a
batch of login tokens; and whole commands under `auto`, whose policy is switched on for this.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

# Milliseconds for 2^20 rows on an H100 or an H200: what is demanded, and the goal.
TARGETS = {
    ("bls12-381", "dense"): (75, 35),
    ("bls12-381", "bits"): (45, 15),
    ("bn254", "dense"): (45, 18),
    ("bn254", "bits"): (35, 10),
}
# How many times as fast as the cores a batch is: what is demanded, and the goal.
BATCH_TARGETS = (5, 10)
# The most that `auto` may take, over what `cpu` does.
AUTO_TARGET = 1.1

# Words with no pattern in their bits: multiples of 2^32 over the golden ratio.
WORDS = [index * 0x9E3779B9 % 2**32 for index in range(1, 25)]
INPUTS = {"dense": {"seed": WORDS[0]}, "bits": {"start": WORDS[:8], "block": WORDS[8:]}}


@dataclass
class Project:
    """A folder with `main.zk`, its input and its keys."""

    zkc: Path
    folder: Path
    runs: int
    flags: list[str]

    def run(self, *arguments: str) -> tuple[dict[str, Any], float]:
        """What `--json` prints, and the elapsed seconds."""
        command = [str(self.zkc), *arguments, *self.flags, "--json"]
        variables = os.environ | {"ZKC_AUTO_GPU": "if-faster"}
        started = time.perf_counter()
        ran = subprocess.run(
            command, check=False, cwd=self.folder, env=variables, capture_output=True
        )
        if ran.returncode:
            sys.exit(ran.stderr.decode())
        return json.loads(ran.stdout), time.perf_counter() - started

    def fill(self, size: int) -> None:
        """Takes as many turns of the program as fit in 2^size rows, and at least one."""
        first, second = (self.run("compile", f"--const=N={n}")[0]["constraints"] for n in (1, 2))
        turns = 1 + max(0, 2**size - first - 16) // (second - first)
        self.flags.append(f"--const=N={turns}")

    def proof_ms(self, device: str) -> float:
        """Proving, blinding and verifying. zkc counts the key's upload in none of them."""
        arguments = "prove", "--witness", "main.wtns", "--device", device
        phases = [self.run(*arguments)[0]["seconds"] for _ in range(self.runs)]
        return 1e3 * statistics.median(float(each["prove"] + each["verify"]) for each in phases)

    def whole(self, lines: int, runs: int) -> dict[str, tuple[float, str]]:
        """For each choice, the seconds from start to exit, and the device that it ended on."""
        line = json.dumps(json.loads((self.folder / "main.json").read_text()))
        (self.folder / "lines.jsonl").write_text(f"{line}\n" * lines)
        arguments = ["prove", *(["--batch", "lines.jsonl"] if lines > 1 else []), "--device"]
        devices = "cpu", "auto", "cuda"
        turns = [{each: self.run(*arguments, each) for each in devices} for _ in range(runs)]
        return {
            each: (statistics.median(turn[each][1] for turn in turns), turns[-1][each][0]["device"])
            for each in devices
        }


def table(title: str, heading: str, rows: list[list[str]]) -> None:
    print(f"{title}\n\n| {heading} |\n|{'---|' * len(rows[0])}")
    print("".join(f"| {' | '.join(row)} |\n" for row in rows), flush=True)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def auto_row(name: str, times: dict[str, tuple[float, str]]) -> list[str]:
    ratio = times["auto"][0] / times["cpu"][0]
    seconds = [f"{seconds:.2f}" for seconds, _ in times.values()]
    return [name, *seconds, times["auto"][1], f"{ratio:.2f}", verdict(ratio <= AUTO_TARGET)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument("--size", type=int, default=20, help="the log of the number of rows")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--lines", type=int, default=150, help="the length of the long batch")
    parser.add_argument("--example", default="login", help="the program of the batches")
    parser.add_argument("--circuits", nargs="+", choices=list(INPUTS), default=list(INPUTS))
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder, zkc = Path(scratch, "project"), options.zkc.resolve()
        proofs, autos = [], []
        for (curve, circuit), (demanded, goal) in TARGETS.items():
            if circuit not in options.circuits:
                continue
            folder.mkdir()
            shutil.copy(ROOT / f"benches/provers/circuits/{circuit}.zk", folder / "main.zk")
            (folder / "main.json").write_text(json.dumps(INPUTS[circuit]))
            project = Project(zkc, folder, options.runs, [f"--curve={curve}"])
            project.fill(options.size)
            project.run("setup")
            project.run("export", "wtns", "-o", "main.wtns")
            autos.append(auto_row(f"{curve}, {circuit}", project.whole(1, options.runs)))
            # A witness needs no constants, which `--witness` would refuse.
            project.flags.pop()
            gpu, cpu = project.proof_ms("cuda"), project.proof_ms("cpu")
            judged = verdict(gpu <= demanded) if options.size == 20 else "not for this size"
            figures = [f"{cpu:.0f}", f"{gpu:.1f}", f"{cpu / gpu:.1f}", str(demanded), str(goal)]
            proofs.append([f"{curve}, {circuit}", *figures, judged])
            shutil.rmtree(folder)
        table(
            f"Milliseconds for a verified proof of 2^{options.size} rows, on {os.cpu_count()} cores",
            "circuit | cpu | cuda | cpu / cuda | demanded | goal | target",
            proofs,
        )

        example = ROOT / "examples" / options.example
        shutil.copytree(example, folder, ignore=shutil.ignore_patterns("build"))
        project = Project(zkc, folder, options.runs, [])
        project.run("setup")
        for lines in 1, 4:
            autos.append(
                auto_row(f"{options.example} × {lines}", project.whole(lines, options.runs))
            )
        times = project.whole(options.lines, 1)
        autos.append(auto_row(f"{options.example} × {options.lines}", times))
        cpu, gpu = (options.lines / times[each][0] for each in ("cpu", "cuda"))
        figures = [f"{cpu:.1f}", f"{gpu:.1f}", f"{gpu / cpu:.1f}", *map(str, BATCH_TARGETS)]
        table(
            f"Proofs a second in a batch of {options.lines}, with witnesses and the GPU's start",
            "program | cpu | cuda | cuda / cpu | demanded | goal | target",
            [[options.example, *figures, verdict(gpu / cpu >= BATCH_TARGETS[0])]],
        )
        table(
            "Seconds from start to exit",
            "work | cpu | auto | cuda | auto ends on | auto / cpu | target",
            autos,
        )


if __name__ == "__main__":
    main()
