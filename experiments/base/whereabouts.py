"""Which call of a user's function is under way, kept where it outlives a crash of the process."""

import contextlib
import mmap
from collections.abc import Iterator

SIZE = 1024

_board: bytearray | mmap.mmap = bytearray(SIZE)


def post_on(board: mmap.mmap) -> None:
    """From now on, write to memory that a supervising process reads."""
    global _board
    _board = board


def read(board: mmap.mmap) -> str:
    return board[:].partition(b"\0")[0].decode(errors="replace")


@contextlib.contextmanager
def at(who: str, where: str, replication: int) -> Iterator[None]:
    text = f"{who} in replication {replication} of {where}".encode()[: SIZE - 1] + b"\0"
    _board[: len(text)] = text
    try:
        yield
    finally:
        _board[0] = 0
