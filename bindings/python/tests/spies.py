"""Hooks in a worker's process, which record what it does or bring about a fault at a known step."""

import functools
import json
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

from distributed import Status, Worker, get_worker

from zkc import Program, _native
from zkc.cluster._messages import RECEIPT_BYTES
from zkc.cluster._store import Holding

FOLDER = Path()

# The steps of a worker's job: who has the function, its name, and which of its calls count.
STEPS: dict[str, tuple[Any, str, Callable[..., object]]] = {
    "receive": (Holding, "write", lambda *_: True),
    "load": (_native, "ProvingKey", lambda *_: True),
    "prove": (_native, "prove_statement", lambda *_: True),
    "early": (_native, "early_sums", lambda *_: True),
    "wires": (_native, "partial_sums", lambda _system, _points, wires, *_: wires),
    "rows": (_native, "partial_sums", lambda _system, _points, _wires, rows, *_: rows),
    # The result is computed and reported, but the client does not have it yet.
    "reply": (Worker, "get_data", lambda *_: True),
}


def wrap(step: str, hook: Callable[..., Any]) -> None:
    """Has `hook(original, *arguments)` stand in for a step."""
    owner, name, applies = STEPS[step]
    original = getattr(owner, name)

    @functools.wraps(original, updated=())
    def wrapped(*arguments: Any, **named: Any) -> Any:
        call = functools.partial(original, **named)
        return hook(call, *arguments) if applies(*arguments) else call(*arguments)

    setattr(owner, name, wrapped)


def note(name: str) -> None:
    with (FOLDER / "events").open("a") as file:
        file.write(f"{name} {os.getpid()}\n")


def events(folder: Path, name: str) -> list[int]:
    lines = (folder / "events").read_text().splitlines()
    return [int(pid) for event, pid in map(str.split, lines) if event == name]


def install(folder: Path) -> None:
    global FOLDER
    FOLDER = folder
    (folder / "events").touch()

    def noted(step: str, original: Callable[..., Any], *arguments: Any) -> Any:
        note(step)
        return original(*arguments)

    for step in STEPS:
        wrap(step, functools.partial(noted, step))


def die(step: str, *, after: int = 0, once: bool = True) -> None:
    """SIGKILL at a step, when the cluster has been through it `after` times."""

    def hook(original: Callable[..., Any], *arguments: Any) -> Any:
        if len(events(FOLDER, step)) < after:
            return original(*arguments)
        try:
            (FOLDER / "died").touch(exist_ok=not once)
        except FileExistsError:
            return original(*arguments)
        note("death")
        os.kill(os.getpid(), signal.SIGKILL)

    wrap(step, hook)


def die_on_line(number: int) -> None:
    def hook(original: Callable[..., Any], key: object, inputs: bytes, *rest: object) -> Any:
        if int(json.loads(inputs)["line"]) == number:
            note("death")
            os.kill(os.getpid(), signal.SIGKILL)
        return original(key, inputs, *rest)

    wrap("prove", hook)


def pause_with_a_line_waiting() -> None:
    """As when memory runs short: the task under way ends, and those behind it never start."""

    def hook(original: Callable[..., Any], *arguments: Any) -> Any:
        worker = get_worker()
        if worker.state.ready:
            worker.loop.add_callback(setattr, worker, "status", Status.paused)
            note("pause")
        return original(*arguments)

    wrap("prove", hook)


def crash(*steps: str) -> None:
    def hook(*_: object) -> None:
        raise MemoryError("no room")

    for step in steps:
        wrap(step, hook)


def fill_disk() -> None:
    def hook(*_: object) -> None:
        raise OSError(28, "No space left on device")

    wrap("receive", hook)


def cheat_on_lines() -> None:
    """Answers lines 1 to 7 wrongly, each in its own way."""

    def hook(original: Callable[..., bytes], key: object, text: bytes, *rest: object) -> bytes:
        inputs = json.loads(text)
        number = int(inputs["line"])
        if number == 6:
            return original(key, b"{}", *rest)
        if number == 7:
            return b""
        inputs |= {1: {"line": 0}, 2: {"secret": 5}, 3: {"secret": 0}}.get(number, {})
        answer = original(key, json.dumps(inputs).encode(), *rest)
        receipt, proof = answer[:RECEIPT_BYTES], json.loads(answer[RECEIPT_BYTES:])
        if number == 4:
            proof["proof"] = proof["proof"][-64:] + proof["proof"][64:]
            return receipt + json.dumps(proof).encode()
        return receipt + b"nonsense" if number == 5 else answer

    wrap("prove", hook)


def load_for(source: str) -> None:
    """Binds each key to another source than the client's."""

    def hook(original: Callable[..., Any], file: object, _: object, path: object) -> Any:
        return original(file, Program(source)._program, path)

    wrap("load", hook)


def cheat_on_sums(how: str) -> None:
    def hook(
        original: Callable[..., bytes], system: object, points: object, *scalars: Any
    ) -> bytes:
        wires, rows, *rest = scalars
        if how == "other scalars":
            return original(system, points, wires, rows[32:] + rows[:32], *rest)
        sums = original(system, points, wires, rows, *rest)
        return sums[:-1] if how == "cut short" else sums[::-1]

    wrap("rows", hook)
