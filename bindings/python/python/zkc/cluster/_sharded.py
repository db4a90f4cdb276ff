"""One large proof: each worker sums the products for its own range of the key.

The client computes the witness and the transforms. A shard is two tasks, so that the sums for the
wires run during the transforms. Both are tied to the worker that holds the shard's points, and
move with the points if that worker is lost. Constraints with a challenge take a pass before those,
of one task for each shard, which commits to the early wires.
"""

import asyncio
import contextlib
import operator
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from typing import Literal

from distributed import Client

from .. import _native
from .._device import Device, check_device
from .._errors import Error, InvalidProofError, UsageError
from .._proving import ProvingKey
from .._types import Inputs, require
from .._verifying import Proof
from . import _worker
from ._errors import ClusterError
from ._messages import PAD_BYTES, Missing, Name, Private, masked
from ._parcels import Cut, logger
from ._session import MOST_DEATHS, Session, WorkerLost, check_arguments, kept_dying, open_session

# Each shard takes a few of the 65,530 mappings that Linux allows a process.
MOST_SHARDS = 4096

# The scalars that one task sums.
Part = Literal["early", "wires", "rows"]


def prove(
    key: ProvingKey,
    inputs: Inputs | None = None,
    *,
    client: Client | str | None = None,
    shards: int | None = None,
    device: Device | None = None,
    worker_timeout: float = 60,
) -> Proof:
    """As `key.prove`, with the sums of products shared among workers, if the scheme allows.

    The scheduler and the workers see the witness. A false statement raises before anything is sent.

    Args:
        key: Each worker maps only its shards of it, and keeps them for later calls.
        inputs: The arguments of `main`.
        client: A Dask client, or a scheduler's address. With none, a local cluster is started.
        shards: How many ranges the key is cut into. The default is one for each worker.
        device: What proves on the workers. By default each one's `ZKC_DEVICE` chooses.
        worker_timeout: How many seconds to wait while the cluster has no running worker.

    Raises:
        ClusterError: If the cluster cannot finish.
        InvalidProofError: If a worker's sums are wrong, even from a new copy of its shards.
    """
    require(key, ProvingKey, "key")
    check_arguments(client, worker_timeout)
    check_device(device)
    if shards is not None and not 1 <= (shards := operator.index(shards)) <= MOST_SHARDS:
        raise UsageError(f"shards must be from 1 to {MOST_SHARDS}")
    first = _native.Job(key._key, inputs)
    with open_session(client, worker_timeout) as session:
        count = shards or len(session.result(session.workers()))
        cut = Cut(key, count)
        system = key.verifying_key.scheme, key.verifying_key.curve

        def attempt() -> Proof:
            crew = Crew(session, cut, count, system, device)
            session.result(crew.assign())
            filled = [shard for shard in range(count) if not cut.is_empty(shard)]

            def start(job: _native.Job, part: Part) -> list[Future[bytes]]:
                return [session.start(crew.sum(shard, job, part)) for shard in filled]

            job = first
            if first.is_early():
                answers = collect(session, start(first, "early"))
                with recalling(session, cut):
                    job = first.commit(answers)
            sums = start(job, "wires")
            job.transform()
            answers = collect(session, sums + start(job, "rows"))
            with recalling(session, cut):
                return Proof._wrap(job.finish(answers))

        try:
            return attempt()
        except InvalidProofError:
            # A worker's copy may be damaged, and the sums do not tell whose.
            logger.warning("the workers' sums are wrong; replacing the key on all of them")
        return attempt()


@contextlib.contextmanager
def recalling(session: Session, cut: Cut) -> Iterator[None]:
    """Has the workers drop their shards if their answers turn out wrong."""
    try:
        yield
    except Error:
        with contextlib.suppress(ClusterError):
            session.result(cut.recall(session))
        raise


def collect(session: Session, futures: list[Future[bytes]]) -> list[bytes]:
    """The results in any order, or the first failure."""
    pending, results = set(futures), []
    while pending:
        session.wait(pending)
        done = {future for future in pending if future.done()}
        results += [future.result() for future in done]
        pending -= done
    return results


def spread(count: int, held: Mapping[str, Sequence[int]]) -> dict[int, str]:
    """A worker for each shard, evenly, leaving as many as it can with a worker that holds them."""
    share, spare = divmod(count, len(held))
    workers = sorted(held, key=lambda worker: -len(held[worker]))
    room = {worker: share + (rank < spare) for rank, worker in enumerate(workers)}
    homes: dict[int, str] = {}
    # Those who hold least choose first, since they have fewest to choose from.
    for worker in reversed(workers):
        kept = [shard for shard in held[worker] if shard not in homes][: room[worker]]
        homes |= dict.fromkeys(kept, worker)
        room[worker] -= len(kept)
    places = [worker for worker in workers for _ in range(room[worker])]
    homeless = [shard for shard in range(count) if shard not in homes]
    return homes | dict(zip(homeless, places, strict=True))


class Crew:
    """On the client's event loop, keeps each shard on a living worker and asks for its sums."""

    def __init__(
        self, session: Session, cut: Cut, count: int, system: tuple[str, str], device: Device | None
    ) -> None:
        self._session, self._cut = session, cut
        self._count, self._system, self._device = count, system, device
        self._homes: dict[int, str] = {}
        self._delivered: set[tuple[int, str]] = set()
        self._deaths: Counter[int] = Counter()
        self._locks: defaultdict[int, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def assign(self) -> None:
        for _ in range(MOST_DEATHS):
            if held := await self._session.run_everywhere(_worker.shards_held, self._cut.name):
                self._homes = spread(self._count, held)
                self._delivered = {(shard, worker) for worker in held for shard in held[worker]}
                return
        raise ClusterError("the scheduler lists workers, but none of them answers")

    async def sum(self, shard: int, job: _native.Job, part: Part) -> bytes:
        for _ in range(MOST_DEATHS):
            worker = await self._settle(shard)
            try:
                if (answer := await self._ask(shard, worker, job, part)) is not None:
                    return answer
                self._delivered.discard((shard, worker))
            except WorkerLost:
                self._evacuate(shard, worker)
        raise ClusterError("a worker keeps losing its shard of the key; too many may be in use")

    async def _settle(self, shard: int) -> str:
        """The shard's worker, once that has its points."""
        async with self._locks[shard]:
            while True:
                if shard not in self._homes:
                    self._check_deaths(shard)
                    workers = await self._session.workers()
                    load = Counter(self._homes.values())
                    self._homes[shard] = min(workers, key=load.__getitem__)
                worker = self._homes[shard]
                try:
                    if (shard, worker) not in self._delivered:
                        await self._cut.deliver(self._session, worker, shard)
                        self._delivered.add((shard, worker))
                    return worker
                except WorkerLost:
                    self._evacuate(shard, worker)

    def _evacuate(self, shard: int, worker: str) -> None:
        """Both of a shard's tasks may report one loss."""
        if self._homes.get(shard) == worker:
            del self._homes[shard]
            self._deaths[shard] += 1
        self._check_deaths(shard)

    def _check_deaths(self, shard: int) -> None:
        if self._deaths[shard] >= MOST_DEATHS:
            raise kept_dying(self._deaths[shard])

    async def _ask(self, shard: int, worker: str, job: _native.Job, part: Part) -> bytes | None:
        """None if the worker lacks the points after all."""
        name, pad = Name(self._cut.name, shard), Private(secrets.token_bytes(PAD_BYTES))
        if part == "early":
            early = Private(job.early(shard, self._count))
            answer = await self._session.submit(
                _worker.sum_early, name, self._system, early, pad, self._device, worker=worker
            )
        else:
            wires = Private(job.wires(shard, self._count) if part == "wires" else b"")
            rows = Private(job.rows(shard, self._count) if part == "rows" else b"")
            answer = await self._session.submit(
                _worker.sum_shard, name, self._system, wires, rows, pad, self._device, worker=worker
            )
        return None if isinstance(answer, Missing) else masked(answer, pad)
