"""Named arrays plus JSON in one file: an uncompressed .npz, laid out so that it can be memory-mapped."""

import itertools
import json
import math
import mmap
import os
import struct
import tempfile
import zipfile
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.runtime.errors import DataError
from smtkit.text.reading import read_chunks
from smtkit.text.writing import Destination, open_binary

_METADATA = "metadata.json"
_ZIP_MARK = b"PK"
_ALIGNMENT = 64
_LOCAL_HEADER = struct.Struct("<26xHH")
_ZIP64_FIELD_BYTES = 20
_PADDING_FIELD = struct.Struct("<HH")
_PADDING_ID = 0xD935
_SLICE_BYTES = 16 << 20


class Archive(NamedTuple):
    metadata: dict[str, Any]
    arrays: Mapping[str, NDArray[Any]]


def save_archive(destination: Destination, archive: Archive) -> None:
    with open_binary(destination) as stream:
        write_archive(stream, archive)


def write_archive(stream: IO[bytes], archive: Archive) -> None:
    """To a seekable stream. The same content gives the same bytes."""
    with zipfile.ZipFile(stream, "w") as container:
        container.writestr(zipfile.ZipInfo(_METADATA), json.dumps(archive.metadata, indent=1, sort_keys=True))
        for name, array in archive.arrays.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            header = _LOCAL_HEADER.size + len(entry.filename) + _ZIP64_FIELD_BYTES + _PADDING_FIELD.size
            padding = -(stream.tell() + header) % _ALIGNMENT
            entry.extra = _PADDING_FIELD.pack(_PADDING_ID, padding) + bytes(padding)
            with container.open(entry, "w", force_zip64=True) as member:
                _write_array(member, np.ascontiguousarray(array), _shared_mapping(array))


def load_archive(path: str | os.PathLike[str], kind: str, *, verify: bool = True) -> Archive:
    """Map the arrays; writing to them leaves the file alone. `kind` is what an error says the file should be."""
    stream = _open_for_mapping(path)
    try:
        with stream, zipfile.ZipFile(stream) as container:
            metadata = json.loads(container.read(_METADATA))
            if not isinstance(metadata, dict) or (verify and container.testzip() is not None):
                raise ValueError
            mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY)
            entries = [entry for entry in container.infolist() if entry.filename.endswith(".npy")]
            return Archive(metadata, {entry.filename[:-4]: _map_array(stream, mapped, entry) for entry in entries})
    except MemoryError:
        raise
    except Exception:  # Damage surfaces as any of a dozen classes from zipfile, json and NumPy.
        raise DataError(f"{path} is not {kind}, or it is damaged or cut off") from None


def _open_for_mapping(path: str | os.PathLike[str]) -> IO[bytes]:
    """What comes through a pipe or compressed is first copied to a temporary file."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                if stream.read(len(_ZIP_MARK)) == _ZIP_MARK:
                    return open(path, "rb")
        chunks = read_chunks(path)
        head = next(chunks, b"")
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        if head.startswith(_ZIP_MARK):
            copy.writelines(itertools.chain([head], chunks))
            copy.flush()
        return copy
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None


def _write_array(member: IO[bytes], array: NDArray[Any], mapping: mmap.mmap | None) -> None:
    """The pages of an array on disk are given back as they are copied, so it may be larger than memory."""
    np.lib.format.write_array_header_1_0(member, np.lib.format.header_data_from_array_1_0(array))
    data = array.reshape(-1).view(np.uint8)
    for start in range(0, len(data), _SLICE_BYTES):
        member.write(data[start : start + _SLICE_BYTES].data)
        if mapping is not None and hasattr(mapping, "madvise"):
            mapping.madvise(mmap.MADV_DONTNEED)


def _shared_mapping(array: NDArray[Any]) -> mmap.mmap | None:
    """The mapping behind a view of an `np.memmap`, unless it holds changes that its file does not."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    shared = isinstance(array, np.memmap) and array.mode != "c"
    return array.base if shared and isinstance(array.base, mmap.mmap) else None


def _map_array(stream: IO[bytes], mapped: mmap.mmap, entry: zipfile.ZipInfo) -> NDArray[Any]:
    name_bytes, extra_bytes = _LOCAL_HEADER.unpack_from(mapped, entry.header_offset)
    stream.seek(entry.header_offset + _LOCAL_HEADER.size + name_bytes + extra_bytes)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    return np.frombuffer(mapped, dtype, math.prod(shape), stream.tell()).reshape(shape)
