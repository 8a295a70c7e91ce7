"""Ports on loopback that stay free until the caller's server has started.

A port that the system picks is not safe to hand on. In the seconds that a server takes to start, or while a test keeps
it down, the system may give that port to another test process or to an outgoing connection. So each process claims a
block of its own, below the range that the system picks from.
"""

import socket
from collections.abc import Iterator
from functools import cache
from itertools import cycle, islice

FIRST_PORT, END_PORT, BLOCK_SIZE = 20_000, 32_000, 200

_claims: list[socket.socket] = []


def free_ports(count: int) -> list[int]:
    ports = list(islice(filter(_is_free, islice(_own_ports(), BLOCK_SIZE - 1)), count))
    if len(ports) < count:
        raise RuntimeError("this process has used up its block of ports")
    return ports


@cache
def _own_ports() -> Iterator[int]:
    """The ports of a block, in turn. A process claims a block by holding its first port for as long as it lives."""
    for first in range(FIRST_PORT, END_PORT, BLOCK_SIZE):
        if claim := _listen(first):
            _claims.append(claim)
            return cycle(range(first + 1, first + BLOCK_SIZE))
    raise RuntimeError(f"no block of ports is free between {FIRST_PORT} and {END_PORT}")


def _is_free(port: int) -> bool:
    if listener := _listen(port):
        listener.close()
    return listener is not None


def _listen(port: int) -> socket.socket | None:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        return None
