"""Named arrays plus JSON in one file: an uncompressed .npz, laid out so that it can be memory-mapped."""

import json
import math
import mmap
import os
import struct
import zipfile
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.runtime.errors import DataError
from smtkit.text.writing import Destination, open_binary

_METADATA = "metadata.json"
_ALIGNMENT = 64
_LOCAL_HEADER = struct.Struct("<26xHH")
_ZIP64_FIELD_BYTES = 20
_PADDING_FIELD = struct.Struct("<HH")
_PADDING_ID = 0xD935


class Archive(NamedTuple):
    metadata: dict[str, Any]
    arrays: Mapping[str, NDArray[Any]]


def save_archive(destination: Destination, archive: Archive) -> None:
    """The same content gives the same bytes."""
    with open_binary(destination) as stream, zipfile.ZipFile(stream, "w") as container:
        container.writestr(zipfile.ZipInfo(_METADATA), json.dumps(archive.metadata, indent=1, sort_keys=True))
        for name, array in archive.arrays.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            header = _LOCAL_HEADER.size + len(entry.filename) + _ZIP64_FIELD_BYTES + _PADDING_FIELD.size
            padding = -(stream.tell() + header) % _ALIGNMENT
            entry.extra = _PADDING_FIELD.pack(_PADDING_ID, padding) + bytes(padding)
            with container.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), (1, 0), allow_pickle=False)


def load_archive(path: str | os.PathLike[str], kind: str, *, verify: bool = True) -> Archive:
    """Map the arrays; writing to them leaves the file alone. `kind` is what an error says the file should be."""
    try:
        stream = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None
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


def _map_array(stream: IO[bytes], mapped: mmap.mmap, entry: zipfile.ZipInfo) -> NDArray[Any]:
    name_bytes, extra_bytes = _LOCAL_HEADER.unpack_from(mapped, entry.header_offset)
    stream.seek(entry.header_offset + _LOCAL_HEADER.size + name_bytes + extra_bytes)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    return np.frombuffer(mapped, dtype, math.prod(shape), stream.tell()).reshape(shape)
