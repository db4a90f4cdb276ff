"""The GIL, threads and forks."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import zkc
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
