"""Batches on a healthy cluster."""

import os
import pickle
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import zkc
from farm import Farm, until
from programs import BALANCE, CHAIN, line, public, publics
from zkc.cluster import _store, prove, prove_many


def test_order_false_lines_and_one_load_each(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(2)
    lines: list[dict[str, int]] = list(map(line, range(30)))
    lines[3], lines[17] = line(3, secret=0), {"line": 17}
    expected: list[object] = list(map(public, range(30)))
    expected[3], expected[17] = zkc.FalseStatementError, zkc.InputError

    results = prove_many(chain, lines, client=farm.client)
    assert publics(results) == expected
    assert all(chain.verifying_key.verify_batch(r for r in results if isinstance(r, zkc.Proof)))
    assert "the secret is zero" in str(results[3])
    assert publics(pickle.loads(pickle.dumps(results))) == expected
    assert set(farm.events("prove")) == set(farm.pids())

    # Neither another client nor another copy of the key has it sent or loaded again.
    copy = pickle.loads(pickle.dumps(chain))
    assert publics(prove_many(copy, lines, client=farm.address)) == expected
    assert sorted(farm.events("load")) == sorted(farm.events("receive")) == sorted(farm.pids())


def test_a_generator_is_read_only_a_little_ahead(farm: Farm, balance: zkc.ProvingKey) -> None:
    farm.add(1)
    leads = []

    def lines() -> Iterator[dict[str, int]]:
        for number in range(25):
            leads.append(number - len(farm.events("prove")))
            yield {"threshold": number, "balance": 20}

    results = prove_many(balance, lines(), client=farm.client)
    assert publics(results) == [{"threshold": n} for n in range(20)] + [zkc.FalseStatementError] * 5
    assert max(leads) < 3


def test_an_iterable_that_fails_keeps_its_proofs_and_leaves_no_task(
    farm: Farm, chain: zkc.ProvingKey
) -> None:
    farm.add(1)
    with pytest.raises(ZeroDivisionError) as caught:
        prove_many(chain, (line(n if n < 5 else 1 // 0) for n in range(9)), client=farm.client)
    results = vars(caught.value)["results"]
    proved = {n: each.public for n, each in enumerate(results) if each is not None}
    assert len(results) == 5 and len(proved) >= 3 and proved == {n: public(n) for n in proved}
    until(
        lambda: not farm.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
    )
    assert publics(prove_many(chain, [line(1)], client=farm.client)) == [public(1)]


def test_a_line_that_raises_fails_alone(farm: Farm, chain: zkc.ProvingKey) -> None:
    class Broken:
        def __index__(self) -> int:
            raise ValueError("the secret is 31337")

    farm.add(1)
    results = prove_many(chain, [{"line": 0, "secret": Broken()}, line(1)], client=farm.client)
    assert publics(results) == [zkc.InputError, public(1)]
    assert "ValueError" in str(results[0]) and "31337" not in str(results[0])


def test_a_worker_that_joins_late_takes_lines(farm: Farm, chain: zkc.ProvingKey) -> None:
    farm.add(1)

    def lines() -> Iterator[dict[str, int]]:
        for number in range(1000):
            if number == 5:
                farm.add(1)
            if len(set(farm.events("prove"))) == 2:
                return
            yield line(number)

    results = prove_many(chain, lines(), client=farm.client)
    assert publics(results) == list(map(public, range(len(results))))
    assert sorted(farm.events("load")) == sorted(farm.pids())


def test_pinocchio_and_a_program_whose_files_are_gone(farm: Farm, tmp_path: Path) -> None:
    farm.add(1)
    folder = tmp_path / "source"
    folder.mkdir()
    (folder / "main.zk").write_text("mod k; fn main(x: u8) -> u8 { x + k::K }")
    (folder / "k.zk").write_text("pub const K: u8 = 5;")
    key = zkc.compile(folder).setup("pinocchio")
    shutil.rmtree(folder)
    results = prove_many(key, [{"x": 1}, {"x": 255}], client=farm.client)
    assert publics(results) == [{"return": 6}, zkc.FalseStatementError]


def test_workers_map_a_key_file_that_they_see(
    farm: Farm, chain: zkc.ProvingKey, tmp_path: Path
) -> None:
    farm.add(1)
    path = tmp_path / "main.pk"
    chain.save(path)
    key = zkc.ProvingKey.load(path, zkc.Program(CHAIN, curve="bn254"))
    assert publics(prove_many(key, [line(1)], client=farm.client)) == [public(1)]
    assert farm.events("receive") == []
    assert farm.mapped(farm.pids()[0], path) >= path.stat().st_size


def let_keys_go_at_once() -> None:
    _store.BUSY_SECONDS = 0


def test_more_than_four_keys_can_be_in_use_at_once(farm: Farm) -> None:
    farm.add(1)
    keys = [zkc.compile(CHAIN, curve="bn254", constants={"N": 20}).setup() for _ in range(8)]

    def both(key: zkc.ProvingKey) -> list[object]:
        batch = prove_many(key, map(line, range(3)), client=farm.client)
        return publics([*batch, prove(key, line(3), client=farm.client)])

    with ThreadPoolExecutor(len(keys)) as pool:
        assert list(pool.map(both, keys)) == [[public(n, 20) for n in range(4)]] * len(keys)
    assert len(farm.events("load")) == len(keys)


def test_a_worker_keeps_only_the_last_four_idle_keys(farm: Farm) -> None:
    farm.add(1, prepare=let_keys_go_at_once)
    keys = [zkc.compile(BALANCE, curve="bn254").setup() for _ in range(5)]
    loads = []
    for index in [0, 1, 2, 3, 0, 4, 0, 1]:
        (proof,) = prove_many(keys[index], [{"threshold": 1, "balance": 2}], client=farm.client)
        assert isinstance(proof, zkc.Proof) and keys[index].verifying_key.verify(proof)
        loads.append(len(farm.events("load")))
    assert loads == [1, 2, 3, 4, 4, 5, 5, 6]
    page = os.sysconf("SC_PAGE_SIZE")
    size = -(-len(keys[0].to_bytes()) // page) * page
    assert farm.mapped(farm.pids()[0], farm.folder / "local") == 4 * size
    assert list(farm.folder.glob("local/**/zkc-*")) == []


def test_arguments(chain: zkc.ProvingKey) -> None:
    assert prove_many(chain, []) == []
    with pytest.raises(TypeError, match="iterable"):
        prove_many(chain, line(1))  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="Client or an address"):
        prove_many(chain, [line(1)], client=8786)  # type: ignore[arg-type]
    with pytest.raises(zkc.UsageError, match="worker_timeout"):
        prove_many(chain, [line(1)], worker_timeout=-1)
