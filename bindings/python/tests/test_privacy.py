"""Where private values must not appear."""

import logging
import pickle
from functools import partial
from typing import Any

import pytest
from distributed import Worker, WorkerPlugin

import spies
import zkc
from farm import Farm
from programs import SECRET, line
from zkc.cluster import ClusterError, prove, prove_many

# As an input, and as a wire within `repr` of bytes.
FORMS = [str(SECRET), f"{SECRET:x}", repr(SECRET.to_bytes(12, "little"))[2:-1]]


def test_logs_of_tasks_that_fail(
    farm: Farm, chain: zkc.ProvingKey, caplog: pytest.LogCaptureFixture
) -> None:
    caplog.set_level(logging.DEBUG, "distributed")
    caplog.set_level(logging.DEBUG, "zkc.cluster")
    farm.add(1, prepare=partial(spies.crash, "prove", "wires"))
    with pytest.raises(ClusterError, match="MemoryError") as batch:
        prove_many(chain, [line(1)], client=farm.client)
    with pytest.raises(ClusterError, match="MemoryError") as sharded:
        prove(chain, line(1), client=farm.client)
    logs = farm.logs()
    assert logs.count("Compute Failed") == 2 and "DEBUG" in logs
    records = [batch.value, sharded.value, farm.client.get_events(), farm.client.run(story)]
    text = logs + caplog.text + repr(records)
    assert [form for form in FORMS if form in text] == []


def story(dask_worker: Worker) -> str:
    return repr([dask_worker.state.log, dask_worker.state.stimulus_log])


class Results(WorkerPlugin):
    """Keeps all that enters a worker's store, which is all that Dask could spill."""

    name = "results"

    def setup(self, worker: Any) -> None:
        self.worker = worker
        self.seen: dict[str, bytes] = {}

    def transition(self, key: Any, start: Any, finish: Any, **_: Any) -> None:
        if finish == "memory":
            self.seen[key] = pickle.dumps(self.worker.data[key])


def take_results(dask_worker: Any) -> dict[str, bytes]:
    plugin = dask_worker.plugins["results"]
    seen, plugin.seen = plugin.seen, {}
    return dict(seen)


def test_task_names_and_results_do_not_follow_from_the_secret(
    farm: Farm, chain: zkc.ProvingKey
) -> None:
    farm.add(1)
    prove_many(chain, [line(0)], client=farm.client)
    farm.client.register_plugin(Results())
    runs = []
    for _ in range(2):
        prove(chain, line(1), client=farm.client)
        prove_many(chain, [line(1)], client=farm.client)
        runs += farm.client.run(take_results).values()
    first, second = runs
    assert len(first) == len(second) == 3
    assert first.keys().isdisjoint(second)
    assert set(first.values()).isdisjoint(second.values())
    assert [form for form in FORMS if form in repr(runs)] == []
