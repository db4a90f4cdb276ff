#!/usr/bin/env python3
"""Loads `zkc serve` on loopback, beside `zkc prove --batch` with the same key. It needs Linux.

    cargo build --release && benches/serve.py

First the two take turns at the same lines, and the service's best rate is given as a share of the
batch's: by the clock, which this client also competes for, and by the CPU time of zkc alone. Then
requests come at ten times that rate, whether or not earlier ones have been answered, and SIGTERM
comes while the queue is full. Each must get a 503, or a valid proof of its own input; and memory
must not grow once the queue has filled. It exits with 1 if any of that fails, or if the share is
under 90%.
"""

import argparse
import asyncio
import json
import os
import statistics
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

PROGRAM = """const ROWS: usize = 1;
fn main(pub tag: u32, x: field) -> field {
    let mut y = x + tag as field;
    for _ in 0..ROWS { y = y * y + x; }
    y
}
"""

Process = asyncio.subprocess.Process


def line(tag: int) -> bytes:
    return json.dumps({"tag": tag, "x": str(7**80 + tag)}).encode() + b"\n"


def cpu_seconds(process: Process) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def resident_mib(process: Process) -> float:
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE") / 2**20


@dataclass
class Reply:
    tag: int
    status: int
    body: bytes
    seconds: float


class Client:
    """Keeps its connections alive, and opens another whenever all are in use."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def prove(self, tag: int) -> Reply:
        """The status is 0 if no whole reply came."""
        started, body = time.perf_counter(), line(tag)
        head = f"POST /prove HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
        try:
            self.idle = [each for each in self.idle if not each[0].at_eof()]
            reader, writer = (
                self.idle.pop()
                if self.idle
                else await asyncio.open_connection("127.0.0.1", self.port)
            )
            writer.write(head.encode() + body)
            head = (await reader.readuntil(b"\r\n\r\n")).decode()
            body = await reader.readexactly(int(head.split("content-length: ")[1].split()[0]))
        except (OSError, asyncio.IncompleteReadError):
            return Reply(tag, 0, b"", 0)
        if "connection: close" in head:
            writer.close()
        else:
            self.idle.append((reader, writer))
        return Reply(tag, int(head.split()[1]), body, time.perf_counter() - started)


async def timed(process: Process, work: Awaitable[None]) -> tuple[float, float]:
    """The elapsed seconds, and the CPU seconds of `process`."""
    clock, cpu = time.perf_counter(), cpu_seconds(process)
    await work
    return time.perf_counter() - clock, cpu_seconds(process) - cpu


async def by_batch(batch: Process, count: int) -> None:
    assert batch.stdin and batch.stdout
    batch.stdin.write(b"".join(map(line, range(count))))
    for _ in range(count):
        if b'"proof"' not in await batch.stdout.readline():
            raise SystemExit("the batch failed")


async def by_service(client: Client, count: int, at_once: int) -> None:
    tags = iter(range(count))

    async def work() -> None:
        for tag in tags:
            if (await client.prove(tag)).status != 200:
                raise SystemExit("the service failed")

    await asyncio.gather(*(work() for _ in range(at_once)))


async def flood(
    server: Process, client: Client, rate: float, seconds: float
) -> tuple[list[Reply], list[float]]:
    """Every reply, and the server's memory at each tenth of the time."""
    started, tasks, memory = time.perf_counter(), [], list[float]()
    count = max(int(rate * seconds), 10)
    for tag in range(count):
        await asyncio.sleep(started + tag / rate - time.perf_counter())
        tasks.append(asyncio.create_task(client.prove(tag)))
        if 10 * (tag + 1) >= count * (len(memory) + 1):
            memory.append(resident_mib(server))
    # The last requests must have been read before the signal, or they were never accepted.
    await asyncio.sleep(0.25)
    server.terminate()
    return await asyncio.gather(*tasks), memory


@contextmanager
def killing(process: Process) -> Iterator[Process]:
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()


async def measure(options: argparse.Namespace, rows: int, folder: str) -> bool:
    flags = ["--quiet", "--const", f"ROWS={rows}", "--threads", str(options.threads)]
    flags += options.flags

    def start(*words: str) -> Awaitable[Process]:
        pipe = asyncio.subprocess.PIPE
        return asyncio.create_subprocess_exec(
            options.zkc, *words, *flags, cwd=folder, stdin=pipe, stdout=pipe, limit=1 << 24
        )

    Path(folder, "main.zk").write_text(PROGRAM)
    if await (await start("setup")).wait() != 0:
        raise SystemExit("the setup failed")
    at_once = 2 * options.threads + 4
    serve = ["serve", "--listen", "127.0.0.1:0", "--max-queue", str(at_once), "--timeout", "600"]
    with (
        killing(await start("prove", "--batch", "-", "--proof", "-")) as batch,
        killing(await start(*serve)) as server,
    ):
        assert batch.stdin and server.stdout
        client = Client(int((await server.stdout.readline()).rpartition(b":")[2]))
        ways: list[tuple[Process, Callable[[int], Awaitable[None]]]] = [
            (batch, lambda count: by_batch(batch, count)),
            (server, lambda count: by_service(client, count, at_once)),
        ]
        warming = [(await timed(process, work(at_once)))[0] for process, work in ways]
        count = max(int(options.seconds * at_once / warming[1]), at_once)
        runs = [
            [await timed(process, work(count)) for process, work in ways]
            for _ in range(options.runs)
        ]
        batch.stdin.close()
        await batch.wait()
        clock, cpu = ([min(run[way][kind] for run in runs) for way in (0, 1)] for kind in (0, 1))
        replies, memory = await flood(server, client, 10 * count / clock[1], 3 * options.seconds)
        code = await server.wait()

    proved, refused = ([it for it in replies if it.status == status] for status in (200, 503))
    proofs = "".join(json.dumps(json.loads(reply.body)) + "\n" for reply in proved)
    verdicts, _ = await (await start("verify", "--batch", "-")).communicate(proofs.encode())
    tags = [(json.loads(text)["public"] or {}).get("tag") for text in verdicts.splitlines()]
    right = sum(tag == str(reply.tag) for tag, reply in zip(tags, proved, strict=True))
    lost = len(replies) - len(refused) - right
    wait = 1000 * statistics.median([reply.seconds for reply in refused] or [0])
    early, late = max(memory[:5]), max(memory[5:])
    shares = clock[0] / clock[1], cpu[0] / cpu[1]
    cells = [f"{rows:,}", f"{count / clock[0]:.1f}", f"{count / clock[1]:.1f}"]
    cells += [*(f"{share:.0%}" for share in shares), f"{len(replies):,}", f"{right:,}"]
    cells += [f"{len(refused):,}", str(lost), f"{wait:.1f}", f"{early:.0f}, {late:.0f}"]
    print(f"| {' | '.join(cells)} |", flush=True)
    is_flat = late <= 1.1 * early + 2
    return code == 0 and lost == 0 and bool(refused) and is_flat and shares[options.cpu] >= 0.9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zkc", type=Path, default=ROOT / "target/release/zkc")
    parser.add_argument("--rows", type=int, nargs="+", default=[1000, 16000])
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--seconds", type=float, default=1.5, help="the length of each turn")
    parser.add_argument("--runs", type=int, default=2, choices=range(1, 100), metavar="1..99")
    parser.add_argument("--cpu", action="store_true", help="judge the share by CPU time")
    parser.add_argument("flags", nargs="*", help="for zkc, after --, such as --curve bn254")
    options = parser.parse_args()
    options.zkc = options.zkc.resolve()
    os.environ.pop("ZKC_TOKEN", None)
    print(
        "| rows | batch, proofs/s | service, proofs/s | share | share by CPU time "
        "| requests at 10× | proved | 503 | lost | median ms to a 503 | MiB in each half |"
    )
    print("|--:" * 11 + "|")
    passed = []
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as folder:
            passed.append(asyncio.run(measure(options, rows, folder)))
    raise SystemExit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
