"""One proof, sharded over a healthy cluster."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import zkc
from farm import Farm
from programs import BLS12_381, CHAIN, line, public, publics
from zkc.cluster import _parcels, prove, prove_many
from zkc.cluster._sharded import spread

TURNS = 4000
# For each turn there is a wire, with two points in G1 and one in G2, and a row, with one in G1.
POINT_BYTES = TURNS * (3 * 64 + 128)


@pytest.fixture(scope="module")
def circuit() -> zkc.Circuit:
    return zkc.compile(CHAIN, curve="bn254", constants={"N": TURNS})


@pytest.fixture(scope="module")
def large(circuit: zkc.Circuit) -> zkc.ProvingKey:
    return circuit.setup()


def proves(key: zkc.ProvingKey, farm: Farm, shards: int | None = None) -> bool:
    proof = prove(key, line(7), client=farm.client, shards=shards)
    return key.verifying_key.verify(proof) and proof.public == public(7, TURNS)


def assert_each_maps_its_share(farm: Farm, prefix: Path) -> None:
    pids = farm.pids()
    for pid in pids:
        # Each of four arrays is rounded out to pages at both ends.
        excess = farm.mapped(pid, prefix) - POINT_BYTES // len(pids)
        assert 0 <= excess < 9 * os.sysconf("SC_PAGE_SIZE")


def test_each_worker_is_sent_its_slice_once(
    farm: Farm, large: zkc.ProvingKey, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_parcels, "CHUNK_BYTES", 50_001)
    farm.add(3)
    assert proves(large, farm)
    assert sorted(farm.events("wires")) == sorted(farm.events("rows")) == sorted(farm.pids())
    assert_each_maps_its_share(farm, farm.folder / "local")
    chunks = farm.events("receive")
    assert len(chunks) > POINT_BYTES // 50_001
    assert proves(large, farm)
    assert (farm.events("receive"), farm.events("load")) == (chunks, [])


def test_workers_map_only_their_ranges_of_a_shared_file(
    farm: Farm, circuit: zkc.Circuit, large: zkc.ProvingKey, tmp_path: Path
) -> None:
    farm.add(3)
    large.save(tmp_path / "main.pk")
    assert proves(zkc.ProvingKey.load(tmp_path / "main.pk", circuit), farm)
    assert farm.events("receive") == []
    assert_each_maps_its_share(farm, tmp_path / "main.pk")


@pytest.mark.parametrize("there", ["another key", "a short file", "a folder", "nothing"])
def test_another_file_at_the_path_is_not_used(
    farm: Farm,
    circuit: zkc.Circuit,
    large: zkc.ProvingKey,
    tmp_path: Path,
    caplog: pytest.LogCaptureFixture,
    there: str,
) -> None:
    farm.add(1)
    path = tmp_path / "main.pk"
    large.save(path)
    key = zkc.ProvingKey.load(path, circuit)
    size = path.stat().st_size
    path.unlink()
    if there == "another key":
        circuit.setup().save(path)
        assert path.stat().st_size == size
    elif there == "a short file":
        path.write_bytes(large.to_bytes()[:-1])
    elif there == "a folder":
        path.mkdir()
    with caplog.at_level(logging.INFO, "zkc.cluster"):
        assert proves(key, farm)
    assert f"lacks {path} or has another file there" in caplog.text


def test_a_shared_file_that_was_truncated_is_let_go(
    farm: Farm, circuit: zkc.Circuit, large: zkc.ProvingKey, tmp_path: Path
) -> None:
    farm.add(1)
    pids, path = farm.pids(), tmp_path / "main.pk"
    large.save(path)
    assert proves(zkc.ProvingKey.load(path, circuit), farm)
    path.write_bytes(b"")
    assert proves(large, farm)
    assert farm.pids() == pids


def test_a_new_worker_takes_shards_and_the_rest_stay(farm: Farm, large: zkc.ProvingKey) -> None:
    farm.add(2)
    assert proves(large, farm, shards=6)
    old, sent = set(farm.pids()), len(farm.events("receive"))
    farm.add(1)
    assert proves(large, farm, shards=6)
    assert set(farm.events("receive")[sent:]) == set(farm.pids()) - old
    assert sorted(farm.events("rows")[6:]) == sorted(farm.pids() * 2)


def test_more_shards_than_wires(farm: Farm, tmp_path: Path) -> None:
    farm.add(2)
    circuit = zkc.compile(CHAIN, constants={"N": 1})
    key = circuit.setup()
    key.save(tmp_path / "main.pk")
    for each, shards in [(key, 9), (zkc.ProvingKey.load(tmp_path / "main.pk", circuit), 10)]:
        proof = prove(each, line(2), client=farm.address, shards=shards)
        assert key.verifying_key.verify(proof, public(2, 1, BLS12_381))


def test_calls_at_once_share_a_client(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(2)
    with ThreadPoolExecutor(4) as pool:
        batch = pool.submit(prove_many, chain, map(line, range(6)), client=farm.client)
        proofs = pool.map(lambda n: prove(chain, line(n), client=farm.client), range(6))
        assert publics(list(proofs)) == publics(batch.result()) == list(map(public, range(6)))


def test_refusals_come_before_the_cluster_is_called(
    chain: zkc.ProvingKey, address_log: Path
) -> None:
    with pytest.raises(zkc.FalseStatementError, match="the secret is zero"):
        prove(chain, line(1, secret=0))
    with pytest.raises(zkc.InputError, match="`secret` is missing"):
        prove(chain, {"line": 1})
    with pytest.raises(zkc.UsageError, match="can be sharded, and the key is pinocchio"):
        prove(zkc.compile(CHAIN).setup("pinocchio"), line(1))
    with pytest.raises(zkc.UsageError, match="shards"):
        prove(chain, line(1), shards=0)
    assert address_log.read_text() == ""


@pytest.mark.parametrize(
    ("count", "held", "homes"),
    [
        (3, {"a": [], "b": []}, "aab"),
        (1, {"a": [], "b": [0]}, "b"),
        (3, {"a": [2], "b": [0], "c": []}, "bca"),
        (2, {"a": [0, 1], "b": [0]}, "ba"),
        (4, {"a": [0, 1, 2, 3], "b": []}, "aabb"),
    ],
)
def test_shards_stay_where_they_are(count: int, held: dict[str, list[int]], homes: str) -> None:
    assert spread(count, held) == dict(enumerate(homes))
