#!/usr/bin/env python3
"""Times the compiler on programs of growing size, to show that it stays linear.

    cargo build --release && benches/compile.py [--prove] [NAME[=SIZE] ...]

Prints a Markdown table. Times are those of the run that took least CPU, and memory is the peak resident size.
With --baseline it runs another binary in turn, gives the ratios, and says whether the rows are the same.
With --audit it sets the audit before keys beside the setup itself.
With --prove it also makes keys, which takes far longer, and sets the witness beside the proof.
With --styles it sets the CPU time of Rust's usual spellings beside that of the plain ones.
"""

import argparse
import hashlib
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


EMPTY_DIGEST = f"0x{hashlib.sha256().hexdigest()}"


def signatures(module: str, types: str, arguments: list[object]) -> Workload:
    """N checks of one signature, made by OpenSSL. The compiler cannot know that they are the same."""
    fields = ", ".join(f"each.{i}" for i in range(len(arguments)))
    return Workload(
        f"""fn main(signed: [({types}); N]) {{
            for each in signed {{
                std::{module}::assert_valid({fields});
            }}
        }}""",
        [1, 4],
        lambda n: {"signed": [arguments] * n},
    )


def ecdsa(module: str, numbers: list[str]) -> Workload:
    x, y, r, s = numbers
    types = f"std::{module}::Point, [u8; 32], u256, u256"
    return signatures(module, types, [{"x": x, "y": y}, EMPTY_DIGEST, r, s])


WORKLOADS: dict[str, Workload] = {
    "sha256": Workload(
        """fn main(message: [u8; N]) -> [field; 2] {
            std::bytes::pack_be(std::hash::sha256(message))
        }""",
        [256, 1600, 4096],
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
    "secp256k1": ecdsa(
        "secp256k1",
        [
            "0xa12009294912996656a1884e41d890d798632dbc8679e069318f6af89e17ae5b",
            "0xad974c4cc4001533814b8892cf778269d7302d529b70a2db6aa765c2107aa48f",
            "0x291a476b93a9242e35f4550d52d540c45ab1219f7e367ab942359cb058b5face",
            "0x64d2bfc9e2500eca5e97e759ef6ad292670d453dd423210c0d63fe0db403aa7f",
        ],
    ),
    "p256": ecdsa(
        "p256",
        [
            "0x499942d56ff48efd2a92169040e6ef37835475c3d436e9ae64da937ca37c9b54",
            "0x7f3ff6671db865d3850db0d599ec6d35bd0314ec7dc138a20f8df5a65b470158",
            "0xc6087b483c6fd77ac2c03d1735700f3d71a9df8541373bd8c7f25aa06c54411c",
            "0x361ad39fb3ccc3bd5c364e3ea2843cb8f48ae2ff2c8fcc73640d40e06cf87e33",
        ],
    ),
    "ed25519": signatures(
        "ed25519",
        "[u8; 32], [u8; 32], [u8; 64]",
        [
            "0xf629e01f8179880ac26fadecf2cb411b1c13f4aff5fb14b3a71c5eb72d2b47d8",
            [0] * 32,
            (
                "0x1a183126e838df2b3ccbf737e5b94bf14367861e5ccda506c891b3cf0fd241f3"
                "a75e26e48c98d38cae36476e480284cbd393261d357613c6dc76f7cc428ed40a"
            ),
        ],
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
    # Its rows have 200 terms each, which are most of its memory.
    "running-sums": Workload(
        """fn main(xs: [field; N]) -> field {
            let (mut s, mut t) = (0, 0);
            for x in xs {
                s += x;
                t += s * x;
            }
            t
        }""",
        [300_000],
        lambda n: {"xs": list(range(1, n + 1))},
    ),
    "tally": Workload(
        """fn main(votes: [u3; N]) -> [field; 8] {
            let mut counts = [0; 8];
            for vote in votes {
                counts[vote] += 1;
            }
            counts
        }""",
        [6_250, 25_000],
        lambda n: {"votes": [i * i % 8 for i in range(n)]},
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


PAIR = """#[derive(Clone, Copy)] struct Pair(u16, u16);
impl std::ops::Add for Pair {
    type Output = Pair;
    fn add(self, o: Pair) -> Pair { Pair(self.0 + o.0, self.1 + o.1) }
}"""

# The parameters and result, the usual spelling, and the loop or struct that it replaces.
STYLES: dict[str, tuple[str, str, str]] = {
    "map, sum": (
        "(xs: [u16; N]) -> u64",
        "xs.iter().map(|&x| x as u64 * x as u64).sum()",
        "let mut s = 0; for x in xs { s += x as u64 * x as u64; } s",
    ),
    "filter, count": (
        "(xs: [field; N], y: field) -> usize",
        "xs.iter().filter(|x| **x == y).count()",
        "let mut n = 0; for x in xs { if x == y { n += 1; } } n",
    ),
    "zip, fold": (
        "(xs: [field; N], ys: [field; N]) -> field",
        "xs.iter().zip(&ys).fold(0, |s, (x, y)| s + x * y)",
        "let mut s = 0; for i in 0..N { s += xs[i] * ys[i]; } s",
    ),
    "position": (
        "(xs: [field; N], y: field) -> usize",
        "xs.iter().position(|x| *x == y).unwrap()",
        "for i in 0..N { if xs[i] == y { return i; } } panic()",
    ),
    "take": (
        "(xs: [field; N], n: usize) -> field",
        "xs.iter().take(n).sum()",
        "let mut s = 0; for i in 0..N { if i == n { break; } s += xs[i]; } s",
    ),
    "windows, all": (
        "(xs: [u16; N]) -> bool",
        "xs.windows(2).all(|w| w[0] <= w[1])",
        "for i in 1..N { if xs[i - 1] > xs[i] { return false; } } true",
    ),
    "Option": (
        "(xs: [field; N]) -> field",
        "let mut s = 1; for x in xs { s = (x != 0).then(|| s * x).map(|p| p + 1).unwrap_or(7); } s",
        "let mut s = 1; for x in xs { s = if x != 0 { s * x + 1 } else { 7 }; } s",
    ),
    "an operator": (
        "(xs: [Pair; N]) -> Pair",
        "let mut s = Pair(0, 0); for x in xs { s = s + x; } s",
        "let mut s = Pair(0, 0); for x in xs { s = Pair(s.0 + x.0, s.1 + x.1); } s",
    ),
}
STYLE_SIZE = 20_000

# A hint beside SHA-256, by what the audit makes of it.
HINTED = """hint fn same(x: field) -> field { x }
hint fn inverse(x: field) -> field { if x == 0 { 0 } else { 1 / x } }
MARK fn main(mut message: [u8; 250], x: field) -> [u8; 32] {
    message[0] = { BODY } as u8;
    std::hash::sha256(message)
}"""
HINTS: dict[str, str] = {
    "pinned down": "let h = same(x); assert_eq(3 * h, 3 * x); h",
    "free, and harmless": "let z = 1 - x * inverse(x); assert_eq(z * x, 0); z",
    "unknown": "let h = same(x); assert_eq(h * h * h * h * h, x * x * x * x * x); h",
}


@dataclass(frozen=True)
class Run:
    output: dict[str, Any]
    seconds: float
    cpu_seconds: float
    megabytes: float


def run(zkc: Path, command: str, folder: Path, *flags: str) -> Run:
    start = time.perf_counter()
    arguments = [str(zkc), *command.split(), "--json", "--quiet", *flags]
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


def measure(
    zkc: Path, baseline: Path | None, name: str, size: int, runs: int, prove: bool
) -> list[str]:
    workload = WORKLOADS[name]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "main.zk").write_text(f"const N: usize = {size};\n{workload.source}\n")
        binaries = [zkc, baseline] if baseline else [zkc]
        turns = [[run(binary, "compile", folder) for binary in binaries] for _ in range(runs)]
        best, *others = (min(each, key=lambda r: r.cpu_seconds) for each in zip(*turns))
        constraints = best.output["constraints"]
        cells = [name, f"{size:,}", f"{constraints:,}", f"{best.seconds:.2f}"]
        cells += [f"{best.cpu_seconds:.2f}", f"{best.megabytes:.0f}"]
        cells += [f"{1e6 * best.seconds / max(constraints, 1):.1f}"]
        for other in others:
            cells += [f"{other.cpu_seconds / best.cpu_seconds:.1f}"]
            cells += [f"{other.megabytes / best.megabytes:.1f}"]
            cells += ["same" if other.output["digest"] == best.output["digest"] else "differ"]
        if prove:
            (folder / "main.json").write_text(json.dumps(workload.inputs(size)))
            run(zkc, "setup", folder)
            proofs = [run(zkc, "prove", folder).output["seconds"] for _ in range(runs)]
            witness, proof = (min(each[phase] for each in proofs) for phase in ("witness", "prove"))
            cells += [f"{witness:.3f}", f"{proof:.2f}", f"{witness / proof:.0%}"]
    return cells


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def compare_styles(zkc: Path, runs: int) -> None:
    def cpu_seconds(signature: str, body: str) -> float:
        with tempfile.TemporaryDirectory() as scratch:
            source = f"const N: usize = {STYLE_SIZE};\n{PAIR}\nfn main{signature} {{ {body} }}\n"
            (Path(scratch) / "main.zk").write_text(source)
            return min(run(zkc, "compile", Path(scratch)).cpu_seconds for _ in range(runs))

    print_row([f"N = {STYLE_SIZE:,}", "usual, CPU s", "plain, CPU s", "usual / plain"])
    print_row(["---"] + ["---:"] * 3)
    for name, (signature, *bodies) in STYLES.items():
        usual, plain = (cpu_seconds(signature, body) for body in bodies)
        print_row([name, f"{usual:.2f}", f"{plain:.2f}", f"{usual / plain:.1f}"])


def compare_audits(zkc: Path, runs: int) -> None:
    def cpu_seconds(mark: str, body: str) -> float:
        with tempfile.TemporaryDirectory() as scratch:
            source = HINTED.replace("MARK", mark).replace("BODY", body)
            (Path(scratch) / "main.zk").write_text(source)
            # An export is audited as keys are, and costs little besides.
            exports = (run(zkc, f"export r1cs -o {n}.r1cs", Path(scratch)) for n in range(runs))
            return min(export.cpu_seconds for export in exports)

    meant = "#[allow(unchecked_hints)]"
    with tempfile.TemporaryDirectory() as scratch:
        source = HINTED.replace("MARK", meant).replace("BODY", HINTS["pinned down"])
        (Path(scratch) / "main.zk").write_text(source)
        setup = run(zkc, "setup", Path(scratch)).cpu_seconds
    print_row(["the hint is", "audit, CPU s", "setup, CPU s", "audit / setup"])
    print_row(["---"] + ["---:"] * 3)
    for name, body in HINTS.items():
        audit = cpu_seconds("", body) - cpu_seconds(meant, body)
        print_row([name, f"{audit:.2f}", f"{setup:.2f}", f"{audit / setup:.2f}"])


def main() -> None:
    release = Path(__file__).resolve().parent.parent / "target/release/zkc"
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="NAME[=SIZE]", help=", ".join(WORKLOADS))
    parser.add_argument("--zkc", type=Path, default=release, help="the binary to measure")
    parser.add_argument("--baseline", type=Path, help="a binary to compare it with")
    parser.add_argument("--audit", action="store_true")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--prove", action="store_true")
    parser.add_argument("--styles", action="store_true")
    args = parser.parse_args()
    if not args.zkc.is_file():
        parser.error(f"there is no {args.zkc}: run `cargo build --release`")
    if args.baseline and not args.baseline.is_file():
        parser.error(f"there is no {args.baseline}")
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    if args.styles:
        compare_styles(args.zkc.resolve(), args.runs)
        return
    if args.audit:
        compare_audits(args.zkc.resolve(), args.runs)
        return

    jobs: list[tuple[str, int]] = []
    for wanted in args.only or WORKLOADS:
        name, _, size = wanted.partition("=")
        if name not in WORKLOADS or not (size or "0").isdigit():
            parser.error(f"`{wanted}` is not NAME or NAME=SIZE, for one of {', '.join(WORKLOADS)}")
        jobs += [(name, n) for n in ([int(size)] if size else WORKLOADS[name].sizes)]

    heads = ["program", "N", "constraints", "compile, s", "CPU, s", "memory, MB", "µs a constraint"]
    baseline = args.baseline.resolve() if args.baseline else None
    heads += ["baseline's CPU, ratio", "its memory, ratio", "rows"] if baseline else []
    heads += ["witness, s", "proof, s", "witness / proof"] if args.prove else []
    print_row(heads)
    print_row(["---"] + ["---:"] * (len(heads) - 1))
    for name, n in jobs:
        print_row(measure(args.zkc.resolve(), baseline, name, n, args.runs, args.prove))


if __name__ == "__main__":
    main()
