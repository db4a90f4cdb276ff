"""The cluster that is started when a call names none."""

import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from dask.system import CPU_COUNT

from farm import until
from programs import python
from zkc.cluster._local import local_client

SCRIPT = """
import psutil, zkc
from programs import CHAIN, line, public

print("once")
key = zkc.compile(CHAIN, curve="bn254").setup()
print(CALL.public == public(1), psutil.Process().children())
"""


@pytest.mark.parametrize("how", ["file", "stdin", "-c"])
def test_a_script_needs_no_guard(how: str, tmp_path: Path, address_log: Path) -> None:
    call = "prove_many(key, [line(1)])[0]" if how == "file" else "prove(key, line(1))"
    script = SCRIPT.replace("CALL", f"zkc.cluster.{call}")
    (tmp_path / "script.py").write_text(script)
    arguments = {"file": ["script.py"], "stdin": ["-"], "-c": ["-c", script]}[how]
    assert python(*arguments, folder=tmp_path, stdin=script) == "once\nTrue []\n"
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]
    # The check of addresses did cover the workers.
    assert len({line.split()[0] for line in address_log.read_text().splitlines()}) >= 2


def test_one_thread_for_each_core_and_only_loopback_sockets() -> None:
    with local_client() as client:
        assert sum(client.nthreads().values()) == CPU_COUNT
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.laddr} == {"127.0.0.1"}


def test_the_workers_end_if_the_caller_is_killed() -> None:
    script = """
import sys, zkc

def lines():
    yield {}
    print(flush=True)
    sys.stdin.read()

zkc.cluster.prove_many(zkc.compile("fn main() {}").setup(), lines())
"""
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], stdin=pipe, stdout=pipe) as caller:
        assert caller.stdout is not None and caller.stdout.readline() == b"\n"
        workers = psutil.Process(caller.pid).children()
        caller.send_signal(signal.SIGKILL)
    assert workers
    until(lambda: not any(map(is_alive, workers)))


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
