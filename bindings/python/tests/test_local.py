"""The cluster that is started when a call names none."""

import os
import signal
import socket
import ssl
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from dask.system import CPU_COUNT
from distributed import Security

from farm import until
from programs import python
from zkc.cluster._local import credentials_on_disk, local_client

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


STRANGER = """
import logging, sys
from distributed import Client, Security

logging.disable()
place = sys.argv[1].removeprefix("tls://")
for address, security in [(f"tcp://{place}", None), (f"tls://{place}", Security.temporary())]:
    try:
        Client(address, security=security, timeout=2).close()
        print("admitted")
    except OSError:
        print("refused")
"""


def test_another_process_is_refused(tmp_path: Path) -> None:
    with local_client() as client:
        address = client.scheduler_info()["address"]
        assert python("-c", STRANGER, address, folder=tmp_path) == "refused\nrefused\n"
        assert client.submit(abs, -1).result() == 1


def listening() -> set[int]:
    """The ports of this process and its children."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in processes for each in process.net_connections()]
    return {each.laddr.port for each in sockets if each.laddr and each.status == "LISTEN"}


def greets(port: int, context: ssl.SSLContext | None) -> bool:
    """Dask speaks first to a peer that it has admitted."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as plain:
        try:
            if context is None:
                plain.sendall(b"GET /health HTTP/1.0\r\n\r\n")
                # Anything but a TLS alert.
                return plain.recv(1) not in (b"", b"\x15")
            with context.wrap_socket(plain) as wrapped:
                return wrapped.recv(1) != b""
        except (ssl.SSLError, ConnectionError):
            return False


def test_every_port_demands_this_clusters_certificate() -> None:
    before = listening()
    anonymous = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    foreign = Security.temporary().get_connection_args("client")["ssl_context"]
    for context in (anonymous, foreign):
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with local_client() as client:
        addresses = [client.scheduler_info()["address"], *client.nthreads()]
        ports = listening() - before
        assert ports == {int(address.rpartition(":")[2]) for address in addresses}
        ours = client.security.get_connection_args("client")["ssl_context"]
        for port in ports:
            answers = [greets(port, context) for context in (None, anonymous, foreign, ours)]
            assert answers == [False, False, False, True]


def test_the_credentials_stay_private(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with credentials_on_disk(Security.temporary()) as credentials:
        folder = os.path.dirname(str(credentials["tls_worker_key"]))
        assert stat.S_IMODE(os.stat(folder).st_mode) == 0o700
    with local_client() as client:
        secret = client.security.tls_worker_key.splitlines()[1]
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        shown = [repr((each.cmdline(), each.environ())) for each in workers]
        stored = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
        assert shown and not any(secret in text for text in shown + stored)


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
