"""Compression in blocks of a fixed size, each a stream of its own, which readers of all four formats join.

So blocks can be packed on several threads, and a file's bytes do not depend on the pieces it was written in.
"""

import io
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO

# Fast levels: these files are mostly read once, by the next stage.
LEVELS = {"gz": 1, "bz2": 9, "xz": 1, "zst": 3}

_BLOCK_BYTES = 2 << 20
_EMPTY_ZSTD = bytes.fromhex("28b52ffd2000010000")


class Packer(io.BufferedIOBase):
    """Compresses into `stream`, which it leaves open."""

    def __init__(self, stream: IO[bytes], compression: str, jobs: int) -> None:
        self._stream, self._compression, self._jobs = stream, compression, jobs
        self._pool = ThreadPoolExecutor(jobs)
        self._packing: deque[Future[bytes]] = deque()
        self._pieces: list[memoryview] = []
        self._room = _BLOCK_BYTES

    def write(self, data: bytes) -> int:  # type: ignore[override]
        rest = memoryview(data)
        while len(rest) > self._room:
            self._pieces.append(rest[: self._room])
            rest = rest[self._room :]
            self._end_block(leave=self._jobs if self._jobs > 1 else 0)
        self._pieces.append(rest)
        self._room -= len(rest)
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._pool:
                self._end_block(leave=0)

    def _end_block(self, leave: int) -> None:
        self._packing.append(self._pool.submit(_pack, self._pieces, self._compression))
        self._pieces, self._room = [], _BLOCK_BYTES
        while len(self._packing) > leave:
            self._stream.write(self._packing.popleft().result())


def _pack(pieces: list[memoryview], compression: str) -> bytes:
    from xopen import xopen

    packed = io.BytesIO()
    with xopen(packed, "wb", LEVELS[compression], threads=0, format=compression) as packer:
        packer.write(b"".join(pieces))
    return packed.getvalue() or _EMPTY_ZSTD  # The other libraries write a header even for no data.
