"""Many proofs: one task for each, on whichever worker Dask picks.

A task that finds its worker without the key says so, and is run again once the key is there. That
one path serves a first call, a worker that joins late and a worker that has been restarted.
"""

import asyncio
import contextlib
import itertools
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future

from distributed import Client

from .. import _native
from .._device import Device, check_device
from .._errors import Error, FormatError, InputError, InvalidProofError, MismatchError
from .._proving import ProvingKey
from .._types import Inputs, require
from .._verifying import Proof
from . import _worker
from ._errors import ClusterError
from ._messages import PAD_BYTES, Damaged, Missing, Name, Private, masked_receipt
from ._parcels import Cut, logger
from ._session import MOST_DEATHS, Session, WorkerLost, check_arguments, kept_dying, open_session

# Each thread has a line to prove, and its next ones are on their way.
LINES_PER_THREAD = 3

# A worker that is given the key this often, and proves nothing in between, cannot keep it.
MOST_DELIVERIES = 4


def prove_many(
    key: ProvingKey,
    inputs: Iterable[Inputs],
    *,
    client: Client | str | None = None,
    device: Device | None = None,
    worker_timeout: float = 60,
) -> list[Proof | Error]:
    """Proves each line of a batch on a worker, and returns the results in the same order.

    A result is a verified `Proof` of that line, or the line's exception, such as a
    `FalseStatementError` or an `InputError`. The scheduler and the workers see the inputs.

    Args:
        key: Each worker loads it once, and keeps it for later calls.
        inputs: Any iterable. It is read only a little ahead of the workers.
        client: A Dask client, or a scheduler's address. With none, a local cluster is started.
        device: What proves on the workers. By default each one's `ZKC_DEVICE` chooses.
        worker_timeout: How many seconds to wait while the cluster has no running worker.

    Raises:
        ClusterError: If the cluster cannot finish. Its `results` has what was finished. Any
            other exception that stops the batch, such as one from `inputs`, is given `results` too.
    """
    require(key, ProvingKey, "key")
    check_arguments(client, worker_timeout)
    check_device(device)
    if isinstance(inputs, Mapping | str | bytes):
        raise TypeError("inputs must be an iterable with the inputs of each proof")
    lines = iter(inputs)
    first = list(itertools.islice(lines, 1))
    if not first:
        return []
    results: list[Proof | Error | None] = []
    try:
        with open_session(client, worker_timeout) as session:
            Batch(session, key, results, device).prove(itertools.chain(first, lines))
    except BaseException as error:
        # Whatever stopped the batch, the caller can keep its proofs and resume after what was read.
        vars(error)["results"] = results or [None]
        raise
    return [result for result in results if result is not None]


class Batch:
    """The caller's thread reads the lines and judges the answers."""

    def __init__(
        self,
        session: Session,
        key: ProvingKey,
        results: list[Proof | Error | None],
        device: Device | None,
    ) -> None:
        """`results` gets an entry for each line as it is read."""
        self._session, self._key = session, key
        self._courier = Courier(session, Cut(key, None), device)
        self._results = results
        self._pending: dict[Future[bytes | Error], tuple[int, _native.Statement]] = {}
        self._is_suspect = False

    def prove(self, lines: Iterator[Inputs]) -> None:
        try:
            # A worker without zkc fails this plainly, whereas a task would bring it down.
            cut = self._courier.cut
            self._session.result(self._session.run_everywhere(_worker.shards_held, cut.name))
            self._send(lines)
            while self._pending:
                self._session.wait(self._pending)
                answers = self._take()
                try:
                    # The workers go on while their answers are judged.
                    self._send(lines)
                finally:
                    self._judge(answers)
        except BaseException:
            self._pending = {each: line for each, line in self._pending.items() if answered(each)}
            self._judge(self._take())
            raise
        if self._is_suspect:
            with contextlib.suppress(ClusterError):
                self._session.result(cut.recall(self._session))

    def _send(self, lines: Iterator[Inputs]) -> None:
        window = LINES_PER_THREAD * max(1, sum(self._session.running.values()))
        if len(self._pending) >= window:
            return
        for line in lines:
            index = len(self._results)
            self._results.append(None)
            try:
                statement = _native.Statement(self._key._key, line)
            except Exception as error:
                self._results[index] = unreadable(error)
                continue
            future = self._session.start(self._courier.prove(Private(statement.to_json())))
            self._pending[future] = index, statement
            if len(self._pending) >= window:
                return

    def _take(self) -> list[tuple[int, _native.Statement, bytes | Error]]:
        """If one has failed, the rest stay pending."""
        answers = {future: future.result() for future in self._pending if future.done()}
        return [(*self._pending.pop(future), answer) for future, answer in answers.items()]

    def _judge(self, answers: list[tuple[int, _native.Statement, bytes | Error]]) -> None:
        files = {}
        for index, statement, answer in answers:
            if isinstance(answer, bytes):
                files[index] = statement, answer
            else:
                self._results[index] = self._confirm(statement, answer)
        verdicts = _native.judge(self._key._key, list(files.values()))
        for index, verdict in zip(files, verdicts, strict=True):
            self._is_suspect |= isinstance(verdict, Error)
            self._results[index] = verdict if isinstance(verdict, Error) else Proof._wrap(verdict)

    def _confirm(self, statement: _native.Statement, claimed: object) -> Error:
        """A worker's word is not taken that a statement is false."""
        try:
            statement.check()
        except Error as error:
            return error.with_traceback(None)
        self._is_suspect = True
        if isinstance(claimed, FormatError | MismatchError):
            # These are about the key, and the client's own may be at fault.
            return claimed
        why = claimed.message if isinstance(claimed, Error) else "its answer makes no sense"
        return InvalidProofError(f"the statement is true, but a worker gave no proof: {why}")


def unreadable(error: Exception) -> Error:
    """The line's own objects may raise anything, and their message may hold a private value."""
    if isinstance(error, Error):
        return error.with_traceback(None)
    return InputError(f"reading the inputs raised {type(error).__name__}")


def answered(future: Future[bytes | Error]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


class Courier:
    """On the client's event loop, carries lines to the cluster, and the key where it is missed."""

    def __init__(self, session: Session, cut: Cut, device: Device | None) -> None:
        self._session, self.cut, self._device = session, cut, device
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        # To each worker, since the last answer from any.
        self._deliveries: Counter[str] = Counter()
        # The workers whose copy of the key was found damaged, and dropped.
        self._mended: set[str] = set()

    async def prove(self, inputs: Private) -> bytes | Error:
        missed: set[str] = set()
        while True:
            before, mended = self._deliveries.copy(), self._mended.copy()
            pad = Private(secrets.token_bytes(PAD_BYTES))
            try:
                answer = await self._session.submit(
                    _worker.prove_line, Name(self.cut.name), inputs, pad, self._device
                )
            except WorkerLost:
                continue
            if isinstance(answer, Damaged):
                if answer.worker in mended:
                    # This copy came from the client, whose own must be at fault.
                    return answer.error
                await self._mend(answer)
                continue
            if not isinstance(answer, Missing):
                self._deliveries.clear()
                return masked_receipt(answer, pad) if isinstance(answer, bytes) else answer
            # Dask counts the deaths under one task, but each miss starts the line on a new one.
            missed.add(answer.worker)
            lost = [worker for worker in missed if await self._session.is_lost(worker)]
            if len(lost) >= MOST_DEATHS:
                raise kept_dying(len(lost))
            async with self._locks[answer.worker]:
                # Otherwise the key has been brought since this line set out.
                if self._deliveries[answer.worker] == before[answer.worker]:
                    await self._deliver(answer.worker)

    async def _mend(self, damaged: Damaged) -> None:
        """Has the worker drop its copy. It then misses the key, and is sent the client's."""
        worker = damaged.worker
        async with self._locks[worker]:
            if worker not in self._mended:
                logger.warning("replacing the key on worker %s: %s", worker, damaged.error.message)
                with contextlib.suppress(WorkerLost):
                    await self._session.run(worker, _worker.forget, self.cut.name)
                self._mended.add(worker)

    async def _deliver(self, worker: str) -> None:
        if self._deliveries[worker] >= MOST_DELIVERIES:
            raise ClusterError(f"worker {worker} keeps losing the key; too many may be in use")
        with contextlib.suppress(WorkerLost):
            await self.cut.deliver(self._session, worker)
        self._deliveries[worker] += 1
