"""The blocks that a long pass has finished, so that a killed run can go on to the same bytes.

A record is the lengths of a `LinkedBlock`'s parts, the parts, and a digest. The digest also covers the run's
fingerprint and the block's text, so a record that is torn, damaged or from another run ends the journal there.
"""

import hashlib
import itertools
import os
import struct
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from smtkit.align.core.blocks import PairBlock
from smtkit.align.streaming.linker import LinkedBlock
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.report import log

_LENGTHS = struct.Struct(f"<{len(LinkedBlock._fields)}Q")
_DIGEST_BYTES = 32


class Journal:
    def __init__(self, folder: str | os.PathLike[str], fingerprint: str) -> None:
        self._path, self._fingerprint = Path(folder, "alignment-links.journal"), fingerprint.encode()

    def through(
        self, blocks: Iterator[PairBlock], link: Callable[[Iterator[PairBlock]], Iterator[LinkedBlock]]
    ) -> Iterator[LinkedBlock]:
        """What `link(blocks)` gives: from the journal as far as that goes, and from then on into it."""
        with self._naming_failures():
            file = self._path.open("a+b")
            file.seek(0)
        try:
            for block in blocks:
                with self._naming_failures():
                    linked = _read_record(file, self._digest_of(block))
                if linked is None:
                    if block.first_line > 1:
                        log.info("going on after pair %s", f"{block.first_line - 1:,}")
                    yield from self._recording(file, itertools.chain([block], blocks), link)
                    return
                yield linked
        finally:
            with self._naming_failures():
                file.close()

    def remove(self) -> None:
        with self._naming_failures():
            self._path.unlink(missing_ok=True)

    def _recording(
        self, file: IO[bytes], blocks: Iterator[PairBlock], link: Callable[[Iterator[PairBlock]], Iterator[LinkedBlock]]
    ) -> Iterator[LinkedBlock]:
        under_way: deque[bytes] = deque()

        def noted(block: PairBlock) -> PairBlock:
            under_way.append(self._digest_of(block))
            return block

        for linked in link(map(noted, blocks)):
            with self._naming_failures():
                file.writelines([_LENGTHS.pack(*map(len, linked)), *linked, _digest(under_way.popleft(), *linked)])
                file.flush()
            yield linked

    def _digest_of(self, block: PairBlock) -> bytes:
        return _digest(self._fingerprint, b"%d" % block.first_line, block.source.lines, block.target.lines)

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SmtkitError(f"cannot keep checkpoints in {self._path.parent}: {error.strerror}") from None


def _read_record(file: IO[bytes], text_digest: bytes) -> LinkedBlock | None:
    """The next one if it is sound. If not, the file is cut off before it."""
    start, header = file.tell(), file.read(_LENGTHS.size)
    if len(header) == _LENGTHS.size and sum(lengths := _LENGTHS.unpack(header)) < os.fstat(file.fileno()).st_size:
        linked = LinkedBlock(*map(file.read, lengths))
        if file.read(_DIGEST_BYTES) == _digest(text_digest, *linked):
            return linked
    file.seek(start)
    file.truncate()
    return None


def _digest(*parts: bytes) -> bytes:
    digest = hashlib.blake2b(repr([len(part) for part in parts]).encode(), digest_size=_DIGEST_BYTES)
    for part in parts:
        digest.update(part)
    return digest.digest()
