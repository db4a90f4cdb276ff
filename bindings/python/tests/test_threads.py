"""The GIL, threads and forks."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import zkc
from farm import Farm
from programs import CHAIN, line, public, python


def lets_another_thread_run(call: Callable[[], object]) -> bool:
    """Python is told never to take the GIL away, so another thread runs only if it is released."""
    go, ran = threading.Event(), threading.Event()

    def other() -> None:
        go.wait()
        ran.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    thread = threading.Thread(target=other)
    try:
        thread.start()
        go.set()
        # One short call may end before the system has woken the thread.
        for _ in range(1000):
            call()
            if ran.is_set():
                return True
        return False
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_the_gil_is_released(chain: zkc.ProvingKey, tmp_path: Path) -> None:
    circuit, path = zkc.compile(CHAIN, curve="bn254"), tmp_path / "main.pk"
    proof, verifying, data = chain.prove(line(1)), chain.verifying_key, chain.to_bytes()
    calls: dict[str, Callable[[], object]] = {
        "compile": lambda: zkc.compile(CHAIN),
        "run": lambda: circuit.run(line(1)),
        "setup": circuit.setup,
        "prove": lambda: chain.prove(line(1)),
        "verify": lambda: verifying.verify(proof),
        "verify_batch": lambda: verifying.verify_batch([proof]),
        "save": lambda: chain.save(path),
        "load": lambda: zkc.ProvingKey.load(path, circuit),
        "from_bytes": lambda: zkc.ProvingKey.from_bytes(data, circuit),
        "a call that holds it": lambda: sum(range(10**4)),
    }
    held = [name for name, call in calls.items() if not lets_another_thread_run(call)]
    assert held == ["a call that holds it"]


def test_threads_share_a_key(chain: zkc.ProvingKey) -> None:
    with ThreadPoolExecutor(4) as pool:
        proofs = list(pool.map(chain.prove, map(line, range(12))))
    assert [proof.public for proof in proofs] == list(map(public, range(12)))
    assert all(chain.verifying_key.verify_batch(proofs))


def test_a_forked_child_proves_while_its_parent_does(tmp_path: Path) -> None:
    script = """
import multiprocessing, threading, zkc
from programs import CHAIN, line, public

key = zkc.compile(CHAIN, curve="bn254").setup()
key.prove(line(0))
done = threading.Event()

def keep_proving():
    while not done.is_set():
        key.prove(line(0))

def child(number):
    zkc.compile(CHAIN).setup().to_bytes()
    return key.prove(line(number))

threading.Thread(target=keep_proving).start()
with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
    proofs = pool.map(child, range(4), chunksize=1)
done.set()
print([key.verifying_key.verify(proof, public(n)) for n, proof in enumerate(proofs)])
"""
    output = python("-W", "ignore::DeprecationWarning", "-c", script, folder=tmp_path)
    assert output == "[True, True, True, True]\n"


def test_a_child_finishes_what_a_thread_of_its_parent_had_begun(tmp_path: Path) -> None:
    script = """
import os, signal, threading, time, zkc
from programs import CHAIN

for delay in (0.0005, 0.002, 0.005):
    circuit = zkc.compile(CHAIN, constants={"N": 100_000})
    threading.Thread(target=lambda: circuit.digest).start()
    time.sleep(delay)
    if os.fork() == 0:
        signal.alarm(60)
        os._exit(len(circuit.digest))
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    output = python("-W", "ignore::DeprecationWarning", "-c", script, folder=tmp_path)
    assert output == "64\n" * 3


def test_verifying_waits_behind_no_other_work(tmp_path: Path) -> None:
    script = """
import os, threading, time
os.environ["RAYON_NUM_THREADS"] = "1"
import zkc
from programs import BALANCE

key = zkc.compile(BALANCE).setup()
proof = key.prove({"threshold": 1, "balance": 2})
endless = "hint fn spin(x: field) -> field { loop {} } fn main(x: field) { assert(spin(x) == x); }"
program = zkc.Program(endless, limits={"steps": 2**63})
busy = threading.Thread(target=program.run, args=[{"x": 1}])
busy.start()
time.sleep(0.5)
print(key.verifying_key.verify(proof), busy.is_alive(), flush=True)
os._exit(0)
"""
    assert python("-c", script, folder=tmp_path) == "True True\n"


def test_a_cluster_across_a_fork_proves_or_says_why_not(farm: Farm, tmp_path: Path) -> None:
    script = """
import os, signal, sys, zkc
from distributed import Client
from programs import BALANCE

key, lines = zkc.compile(BALANCE).setup(), [{"threshold": 1, "balance": 2}]
client = Client(sys.argv[1]) if sys.argv[1:] else None
zkc.cluster.prove_many(key, lines, client=client)
if os.fork() == 0:
    signal.alarm(120)
    try:
        print(type(zkc.cluster.prove_many(key, lines, client=client)[0]).__name__, flush=True)
    except zkc.UsageError as error:
        print("forked" in error.message, flush=True)
    os._exit(0)
os.wait()
"""
    farm.add(1)
    command = ["-W", "ignore::DeprecationWarning", "-c", script]
    assert python(*command, folder=tmp_path) in ("True\n", "Proof\n")
    assert python(*command, farm.address, folder=tmp_path) == "True\n"
