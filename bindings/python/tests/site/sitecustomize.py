"""Loaded by every Python process that the tests start: records each address that it uses.

One that is not 127.0.0.1 is also refused, so no test can reach outside the machine.
"""

import os
import sys
from typing import Any

LOG = os.environ["ZKC_TEST_ADDRESSES"]


def record(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        if not isinstance(arguments[1], tuple):
            return
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    with open(LOG, "a") as log:
        log.write(f"{os.getpid()} {event} {host}\n")
    if host != "127.0.0.1":
        raise PermissionError(f"the tests allow no {event} of {host!r}")


sys.addaudithook(record)
