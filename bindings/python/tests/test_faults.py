"""Workers that die, lie or stall, and clusters that vanish."""

import itertools
import os
import pickle
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import dask
import pytest
from distributed import Status, Worker

import spies
import zkc
from farm import Farm, until
from programs import CHAIN, SECRET, line, public, publics
from zkc.cluster import ClusterError, _session, prove, prove_many

NANNIES = pytest.mark.parametrize("nanny", [False, True], ids=["two workers", "one and a nanny"])


def as_batch(key: zkc.ProvingKey, inputs: dict[str, int], **options: Any) -> object:
    return prove_many(key, [inputs], **options)[0]


BOTH = pytest.mark.parametrize("call", [prove, as_batch])


@NANNIES
@pytest.mark.parametrize(
    ("step", "after"), [("receive", 0), ("load", 0), ("prove", 6), ("reply", 8)]
)
def test_a_batch_survives_a_kill(
    farm: Farm, chain: zkc.ProvingKey, nanny: bool, step: str, after: int
) -> None:
    farm.add(1 if nanny else 2, nanny=nanny, prepare=partial(spies.die, step, after=after))
    results = prove_many(chain, (line(n, n % 7 and SECRET) for n in range(16)), client=farm.client)
    assert publics(results) == [public(n) if n % 7 else zkc.FalseStatementError for n in range(16)]
    (dead,) = farm.events("death")
    assert dead not in farm.pids()


@NANNIES
@pytest.mark.parametrize(
    ("step", "after"), [("receive", 2), ("wires", 0), ("rows", 1), ("reply", 0)]
)
def test_a_sharded_proof_survives_a_kill(
    farm: Farm, chain: zkc.ProvingKey, nanny: bool, step: str, after: int
) -> None:
    farm.add(1 if nanny else 2, nanny=nanny, prepare=partial(spies.die, step, after=after))
    proof = prove(chain, line(1), client=farm.client, shards=4)
    assert chain.verifying_key.verify(proof) and proof.public == public(1)
    (dead,) = farm.events("death")
    assert dead not in farm.pids()


@BOTH
def test_a_late_worker_replaces_the_last_one(
    farm: Farm, chain: zkc.ProvingKey, call: Callable[..., object]
) -> None:
    with ThreadPoolExecutor(1) as pool:
        farm.add(1, prepare=partial(spies.die, "rows" if call is prove else "prove"))
        result = pool.submit(call, chain, line(1), client=farm.client)
        until(lambda: farm.events("death") and not farm.client.nthreads())
        farm.add(1)
        assert publics([result.result()]) == [public(1)]


@BOTH
def test_no_workers(farm: Farm, chain: zkc.ProvingKey, call: Callable[..., object]) -> None:
    with pytest.raises(ClusterError, match="no running worker for 0.1 s"):
        call(chain, line(1), client=farm.client, worker_timeout=0.1)
    farm.add(1, prepare=partial(spies.die, "rows" if call is prove else "prove"))
    with pytest.raises(ClusterError, match="no running worker"):
        call(chain, line(1), client=farm.client, worker_timeout=0.1)
    assert len(farm.events("death")) == 1


def test_every_line_that_was_read_is_reported(farm: Farm, chain: zkc.ProvingKey) -> None:
    lines = map(line, range(3))
    with pytest.raises(ClusterError) as caught:
        prove_many(chain, lines, client=farm.client, worker_timeout=0.1)
    assert len(caught.value.results) + len(list(lines)) == 3


def test_a_batch_that_fails_keeps_what_it_had(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(1, prepare=partial(spies.die_on_line, 8))
    with pytest.raises(ClusterError) as caught:
        prove_many(chain, map(line, range(100)), client=farm.client, worker_timeout=0.1)
    results = pickle.loads(pickle.dumps(caught.value)).results
    proved = {n: each.public for n, each in enumerate(results) if each is not None}
    assert proved == {n: public(n) for n in proved}
    # Three lines are in flight at once.
    assert results[8] is None and len(proved) >= len(results) - 3


@pytest.mark.parametrize(
    ("call", "step"),
    [(prove, "wires"), (prove, "receive"), (as_batch, "prove"), (as_batch, "receive")],
)
def test_a_task_that_keeps_killing_workers(
    farm: Farm, chain: zkc.ProvingKey, call: Callable[..., object], step: str
) -> None:
    farm.add(1, nanny=True, prepare=partial(spies.die, step, once=False))
    with pytest.raises(ClusterError, match="4 workers in turn died"):
        call(chain, line(1), client=farm.client)
    assert len(farm.events("death")) == 4


def test_a_line_that_kills_warm_workers(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(5, prepare=partial(spies.die_on_line, 99))
    while len(set(farm.events("load"))) < 5:
        prove_many(chain, map(line, range(15)), client=farm.client)
    with pytest.raises(ClusterError, match="4 workers in turn died"):
        as_batch(chain, line(99), client=farm.client)
    assert len(farm.pids()) == 1


def pause(dask_worker: Worker) -> None:
    dask_worker.status = Status.paused


def test_paused_workers(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(2)
    first, second = farm.client.nthreads()

    def running() -> int:
        return len(farm.client.sync(farm.client.scheduler.ncores_running))

    farm.client.run(pause, workers=[first])
    until(lambda: running() == 1)
    assert prove(chain, line(1), client=farm.client).public == public(1)
    farm.client.run(pause, workers=[second])
    until(lambda: running() == 0)
    with pytest.raises(ClusterError, match="paused"):
        prove(chain, line(1), client=farm.client, worker_timeout=0.1)


def test_lines_leave_a_worker_that_pauses(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(1)
    farm.add(1, prepare=spies.pause_with_a_line_waiting)

    def lines() -> Iterator[dict[str, int]]:
        yield from map(line, itertools.takewhile(lambda _: not farm.events("pause"), range(1000)))

    results = prove_many(chain, lines(), client=farm.client, worker_timeout=0.5)
    assert farm.events("pause") and publics(results) == list(map(public, range(len(results))))


@pytest.mark.parametrize("what", ["scheduler", "client"])
def test_a_cluster_that_goes_away(farm: Farm, chain: zkc.ProvingKey, what: str) -> None:
    farm.add(1)

    def lines() -> Iterator[dict[str, int]]:
        yield from map(line, range(6))
        farm.scheduler.kill() if what == "scheduler" else farm.client.close()
        yield from map(line, range(6, 100))

    with pytest.raises(ClusterError) as caught:
        prove_many(chain, lines(), client=farm.client)
    assert sum(isinstance(each, zkc.Proof) for each in caught.value.results) >= 4
    with pytest.raises(ClusterError):
        prove(chain, line(1), client=farm.client)


def test_a_worker_that_cannot_be_reached(farm: Farm, chain: zkc.ProvingKey) -> None:
    """It joins, but the port that it names never answers, as behind a firewall."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        farm.add(1, contact_address=address)
        with pytest.raises(ClusterError, match=f"cannot reach {address}"):
            as_batch(chain, line(1), client=farm.client, worker_timeout=1)
        farm.add(1)
        results = prove_many(chain, map(line, range(20)), client=farm.client, worker_timeout=10)
        assert publics(results) == list(map(public, range(20)))
        assert prove(chain, line(1), client=farm.client).public == public(1)
        assert len(set(farm.events("prove"))) == 1


def test_a_scheduler_that_is_stopped(
    farm: Farm, chain: zkc.ProvingKey, monkeypatch: pytest.MonkeyPatch
) -> None:
    farm.add(1)
    pid = farm.scheduler.pid
    assert pid is not None
    monkeypatch.setattr(_session, "LEAST_SILENCE_SECONDS", 5)

    def lines() -> Iterator[dict[str, int]]:
        yield from map(line, range(6))
        os.kill(pid, signal.SIGSTOP)
        yield from map(line, range(6, 100))

    try:
        with pytest.raises(ClusterError, match="has not answered") as caught:
            prove_many(chain, lines(), client=farm.address, worker_timeout=5)
    finally:
        os.kill(pid, signal.SIGCONT)
    assert sum(isinstance(each, zkc.Proof) for each in caught.value.results) >= 4


def test_an_address_where_no_scheduler_is(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.client.close()
    farm.scheduler.kill()
    farm.scheduler.join()
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
        pytest.raises(ClusterError, match=f"cannot reach a scheduler at {farm.address}"),
    ):
        prove(chain, line(1), client=farm.address)


def uninstall() -> None:
    for name in [name for name in sys.modules if name.split(".")[0] == "zkc"]:
        sys.modules[name] = None  # type: ignore[assignment]


def downgrade() -> None:
    zkc._native.VERSION = "0.0.1"


@BOTH
@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (uninstall, "need zkc-lang installed"),
        (downgrade, "has zkc 0.0.1"),
        (spies.fill_disk, "cannot store .* No space left"),
    ],
)
def test_a_worker_that_is_unfit(
    farm: Farm,
    chain: zkc.ProvingKey,
    call: Callable[..., object],
    prepare: Callable[[], None],
    message: str,
) -> None:
    farm.add(1, prepare=prepare)
    with pytest.raises(ClusterError, match=message):
        call(chain, line(1), client=farm.client)


def test_wrong_answers_to_lines_are_refused(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(1, prepare=spies.cheat_on_lines)
    results = prove_many(chain, map(line, range(9)), client=farm.client)
    assert publics(results) == [public(0), *[zkc.InvalidProofError] * 7, public(8)]
    assert "other inputs" in str(results[2])


def test_a_proof_of_other_public_inputs_is_refused(farm: Farm) -> None:
    farm.add(1, prepare=spies.cheat_on_lines)
    key = zkc.compile("fn main(pub line: field, secret: field) { assert(secret != line); }").setup()
    results = prove_many(key, map(line, range(2)), client=farm.client)
    assert publics(results) == [{"line": 0}, zkc.InvalidProofError]


@pytest.mark.parametrize("how", ["other scalars", "cut short", "not points"])
def test_a_wrong_sum_gives_no_proof(farm: Farm, chain: zkc.ProvingKey, how: str) -> None:
    farm.add(1)
    farm.add(1, prepare=partial(spies.cheat_on_sums, how))
    with pytest.raises(zkc.InvalidProofError, match="does not verify"):
        prove(chain, line(1), client=farm.client)


def test_a_damaged_shared_file_is_replaced(
    farm: Farm, tmp_path: Path, caplog: pytest.LogCaptureFixture
) -> None:
    farm.add(1)
    circuit, path = zkc.compile(CHAIN, curve="bn254"), tmp_path / "main.pk"
    circuit.setup().save(path)
    key, data = zkc.ProvingKey.load(path, circuit), bytearray(path.read_bytes())
    # The client keeps the whole file, while the worker finds another with the same head.
    data[len(data) // 2 :] = bytes(len(data) - len(data) // 2)
    path.unlink()
    path.write_bytes(data)
    results = prove_many(key, map(line, range(8)), client=farm.client)
    assert publics(results) == list(map(public, range(8)))
    (worker,) = farm.client.nthreads()
    assert caplog.text.count(f"replacing the key on worker {worker}") == 1

    # The worker maps a file anew once it has changed.
    path.unlink()
    path.write_bytes(data[:-1] + b"\1")
    assert prove(key, line(1), client=farm.client).public == public(1)
    assert "replacing the key on all of them" in caplog.text


def test_a_damaged_key_does_not_stay_on_the_workers(farm: Farm) -> None:
    farm.add(1)
    # Loading hashes only the sections of up to 1 MiB, and here that of G2 is larger.
    circuit = zkc.compile(CHAIN, curve="bn254", constants={"N": 8400})
    key = circuit.setup()
    data = bytearray(key.to_bytes())
    g2 = zkc._native.shard_points(key._key, 0, 1)[1]
    data[data.index(g2.read(len(g2) // 2, 128))] ^= 1
    damaged = zkc.ProvingKey.from_bytes(bytes(data), circuit)
    with pytest.raises(zkc.FormatError, match="damaged"):
        prove(damaged, line(1), client=farm.client)
    assert isinstance(as_batch(damaged, line(1), client=farm.client), zkc.FormatError)
    results = [call(key, line(1), client=farm.client) for call in (prove, as_batch)]
    assert publics(results) == [public(1, 8400)] * 2
