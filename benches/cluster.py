#!/usr/bin/env python3
"""Measures what proving on Dask costs, beside `key.prove` on the same cores. For Linux.

    pip install 'bindings/python[cluster]' && python benches/cluster.py

The scheduler and the workers are processes on 127.0.0.1, so there is no speed-up to find, only
overhead. Prints Markdown tables. A time is the least of --runs, unless it is of a first call.
"""

import argparse
import contextlib
import multiprocessing
import os
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import psutil
import zkc
from distributed import Client
from distributed.comm.tcp import TCP
from distributed.deploy.subprocess import SubprocessCluster
from zkc import _native

T = TypeVar("T")

DENSE = (Path(__file__).parent / "provers/circuits/dense.zk").read_text()
# The same chain with no result, which spares a batch's client from running the program.
NO_RESULT = DENSE.replace("-> field", "").replace("    hash\n}", "    assert(hash != 0);\n}")
INPUTS = {"seed": 1}
CORES = len(os.sched_getaffinity(0))
MB = 10**6


class Meter:
    """Counts the bytes that this process writes to Dask's connections."""

    def __init__(self) -> None:
        self.sent = 0
        write: Any = TCP.write

        async def counted(*arguments: Any, **named: Any) -> int:
            count: int = await write(*arguments, **named)
            self.sent += count
            return count

        TCP.write = counted  # type: ignore[method-assign]


METER = Meter()


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    client_cpu: float
    sent: int


def measure(call: Callable[[], object]) -> Cost:
    start, cpu, sent = time.perf_counter(), time.process_time(), METER.sent
    call()
    return Cost(time.perf_counter() - start, time.process_time() - cpu, METER.sent - sent)


def in_turn(plain: Callable[[], object], other: Callable[[], object], runs: int) -> list[Cost]:
    """The least cost of each. They alternate, so that a slow spell of the machine falls on both."""
    pairs = [(measure(plain), measure(other)) for _ in range(runs)]
    return [min(costs) for costs in zip(*pairs, strict=True)]


def memory(field: str = "VmHWM", pid: int | str = "self") -> float:
    """A process's resident size in MB, by default at its peak. Mapped files are included."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / MB


def apart(call: Callable[..., T], *arguments: object) -> T:
    """Calls a function in a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(call, *arguments).result()


@contextlib.contextmanager
def cluster(workers: int) -> Iterator[Any]:
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as folder,
        SubprocessCluster(
            host="127.0.0.1",
            n_workers=workers,
            threads_per_worker=max(1, CORES // workers),
            worker_class="distributed.Worker",
            scheduler_kwargs=quiet,
            worker_kwargs=quiet | {"memory_limit": 0, "local_directory": folder},
        ) as processes,
        Client(processes, set_as_default=False) as client,
    ):
        client.wait_for_workers(workers)
        client.run(exec, "import zkc.cluster")
        yield client


def turns(size: int) -> dict[str, int]:
    """The longest chain that fits a domain of 2^size."""
    one, two = (zkc.compile(DENSE, constants={"N": n}).constraints for n in (1, 2))
    return {"N": max(1, (2**size - 2 - one) // (two - one) + 1)}


def table(*headings: str) -> None:
    print()
    row(*headings)
    print("|---" * len(headings) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def compare(name: str, cost: Cost, plain: Cost) -> None:
    ratio, share = cost.seconds / plain.seconds, cost.client_cpu / plain.client_cpu
    row(name, f"{cost.seconds:.2f} s", f"{ratio:.2f}×", f"{share:.1%}", f"{cost.sent / MB:.2f} MB")


def batch(source: str, title: str, size: int, lines: int, runs: int) -> None:
    circuit = zkc.compile(source, constants=turns(size))
    key, inputs = circuit.setup(), [{"seed": seed} for seed in range(lines)]

    def spread(client: Client | None) -> None:
        results = zkc.cluster.prove_many(key, inputs, client=client)
        assert all(isinstance(result, zkc.Proof) for result in results)

    title = f"{lines} proofs of {circuit.constraints:,} constraints, {title}"
    table(title, "time", "ratio", "client's CPU", "sent")
    with cluster(CORES) as client:
        first = measure(partial(spread, client))
        plain, warm = in_turn(lambda: list(map(key.prove, inputs)), partial(spread, client), runs)
    compare("`key.prove` on each in turn", plain, plain)
    compare("`prove_many`, first call", first, plain)
    compare("`prove_many`, warm", warm, plain)
    compare("`prove_many` with no `client`", measure(partial(spread, None)), plain)


def make_key(path: Path, constants: dict[str, int]) -> str:
    start = time.perf_counter()
    circuit = zkc.compile(DENSE, constants=constants)
    compiled, compile_peak = time.perf_counter(), memory()
    key = circuit.setup()
    setup_seconds = time.perf_counter() - compiled
    key.save(path)
    points = sum(map(len, _native.shard_points(key._key, 0, 1)))
    return (
        f"{circuit.constraints:,} constraints, {circuit.variables:,} variables and "
        f"{terms(path):,} terms. Compiling took {compiled - start:.1f} s and "
        f"{compile_peak:.0f} MB, and setup {setup_seconds:.1f} s and {memory():.0f} MB. The key is "
        f"{path.stat().st_size / MB:.0f} MB, of which workers need {points / MB:.0f} MB."
    )


def terms(path: Path) -> int:
    """From the key's table of sections, which docs/formats.md describes."""
    with path.open("rb") as file:
        head = file.read(4096)
    length: int = struct.unpack_from("<Q", head, head.index(b"terms\0") + 16)[0]
    return length // 8


def load(path: Path, constants: dict[str, int], *, shared: bool) -> zkc.ProvingKey:
    """Unless `shared`, it is mapped through a name that is gone when the workers look."""
    program = zkc.Program(DENSE, constants=constants)
    if shared:
        return zkc.ProvingKey.load(path, program)
    link = path.with_name("private.pk")
    link.hardlink_to(path)
    key = zkc.ProvingKey.load(link, program)
    link.unlink()
    return key


def sharded(path: Path, constants: dict[str, int], runs: int) -> None:
    key, shared = (load(path, constants, shared=each) for each in (False, True))
    table("one proof", "time", "ratio", "client's CPU", "sent")
    with cluster(CORES) as client:
        call = partial(zkc.cluster.prove, key, INPUTS, client=client)
        first = measure(call)
        plain, warm = in_turn(partial(key.prove, INPUTS), call, runs)
    compare("`key.prove`", plain, plain)
    compare("`prove`, first call, key sent", first, plain)
    compare("`prove`, warm", warm, plain)
    with cluster(CORES) as client:
        call = partial(zkc.cluster.prove, shared, INPUTS, client=client)
        compare("`prove`, first call, shared file", measure(call), plain)
    call = partial(zkc.cluster.prove, shared, INPUTS)
    compare("`prove` with no `client`, shared file", measure(call), plain)
    steps(key, plain, runs)


def steps(key: zkc.ProvingKey, plain: Cost, runs: int) -> None:
    """Each step of a sharded proof by itself, without Dask."""
    costs: dict[str, list[Cost]] = {}
    system = key.verifying_key.scheme, key.verifying_key.curve

    def timed(name: str, call: Callable[..., T], *arguments: object) -> T:
        results = []
        costs.setdefault(name, []).append(measure(lambda: results.append(call(*arguments))))
        return results[0]

    def sums(job: _native.Job, count: int) -> list[bytes]:
        return [
            _native.partial_sums(system, points, wires, rows, 0, (_native.Keeper(), "cpu"))
            for shard in range(count)
            for points in [_native.shard_points(key._key, shard, count)]
            for wires, rows in [(job.wires(shard, count), b""), (b"", job.rows(shard, count))]
        ]

    for _ in range(runs):
        job = timed("client: witness, and check of the rows", _native.Job, key._key, INPUTS)
        timed("client: transforms", job.transform)
        timed("workers: the sums of 1 shard", sums, job, 1)
        answers = timed("workers: the sums of 64 shards", sums, job, 64)
        timed("client: adding 64 shards, blinding, verifying", job.finish, answers)
    table("step", "time", "of `key.prove`", "CPU")
    for name, each in costs.items():
        best = min(each)
        share = best.seconds / plain.seconds
        row(name, f"{best.seconds:.2f} s", f"{share:.1%}", f"{best.client_cpu:.2f} s")


def plain_peak(path: Path, constants: dict[str, int]) -> float:
    idle = memory("VmRSS")
    load(path, constants, shared=True).prove(INPUTS)
    return memory() - idle


def peaks(path: Path, constants: dict[str, int], workers: int, shared: bool) -> list[float]:
    """A worker's idle size and mapped key; then what the proof adds to each kind of process."""
    with cluster(workers) as client:
        pids = [*client.run(os.getpid).values(), client.run_on_scheduler(os.getpid), os.getpid()]
        idle = [memory("VmRSS", pid) for pid in pids]
        zkc.cluster.prove(load(path, constants, shared=shared), INPUTS, client=client)
        added = [memory("VmHWM", pid) - before for pid, before in zip(pids, idle, strict=True)]
        maps = psutil.Process(pids[0]).memory_maps()
        names = ("zkc-", path.name)
        mapped = sum(each.size for each in maps if Path(each.path).name.startswith(names)) / MB
    return [idle[0], mapped, max(added[:-2]), *added[-2:]]


def footprints(path: Path, constants: dict[str, int], counts: list[int]) -> None:
    plain = apart(plain_peak, path, constants)
    print(f"\n`key.prove` adds {plain:.0f} MB to its process.")
    table("workers", "idle worker", "its slice", "added to a worker", "scheduler", "client")
    for workers, shared in [*((count, False) for count in counts), (counts[-1], True)]:
        idle, mapped, worker, *others = apart(peaks, path, constants, workers, shared)
        name = f"{workers}, {'shared file' if shared else 'key sent'}"
        added = f"{worker:.0f} MB, {worker / plain:.2f}×"
        row(name, f"{idle:.0f} MB", f"{mapped:.0f} MB", added, *(f"{n:.0f} MB" for n in others))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=20, help="log2 of the large proof's size")
    parser.add_argument("--batch-size", type=int, default=14, help="and of each in a batch")
    parser.add_argument("--lines", type=int, default=32, help="proofs in a batch")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2, 4, 8], help="for memory")
    parts = ["batch", "sharded", "memory"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    os.environ["DASK_LOGGING__DISTRIBUTED"] = "error"

    print(f"{CORES} cores, with a load of {os.getloadavg()[0]:.1f} at the start.")
    if "batch" in options.parts:
        for source, title in [(NO_RESULT, "no result"), (DENSE, "with a result")]:
            batch(source, title, options.batch_size, options.lines, options.runs)
    if options.parts == ["batch"]:
        return
    with tempfile.TemporaryDirectory() as folder:
        path, constants = Path(folder, "dense.pk"), turns(options.size)
        print(f"\n{apart(make_key, path, constants)}")
        if "sharded" in options.parts:
            sharded(path, constants, options.runs)
        if "memory" in options.parts:
            footprints(path, constants, options.workers)


if __name__ == "__main__":
    main()
