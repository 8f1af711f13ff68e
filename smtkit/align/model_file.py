"""An aligner on disk: NumPy arrays and JSON in one .npz file. Nothing in it is code."""

import io
import os

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine
from smtkit.align.agreement.word_forms import WordForms
from smtkit.align.aligner import Aligner
from smtkit.align.classical.scheme_engine import SchemeEngine
from smtkit.align.core.engine import Engine, under_prefix, with_prefix
from smtkit.align.core.model import Arrays
from smtkit.align.links.shard_links import Statistics
from smtkit.runtime.arrays import has_form
from smtkit.runtime.errors import DataError
from smtkit.text.archive import Archive, load_archive, write_archive
from smtkit.text.vocabulary import Spellings, Vocabulary, words_of
from smtkit.text.writing import Destination, open_output

FORMAT_VERSION = 1
"""The contexts of `WordForms` are worked out again at loading, so a change to them needs a new version too."""

_FORMAT = "smtkit aligner"
_KIND = "a model from smtkit align-train"
_SIDES = ("source", "target")


def save_aligner(aligner: Aligner, path: Destination) -> None:
    """The same training gives the same bytes."""
    with open_output(path) as output:
        output.write(model_bytes(aligner))


def model_bytes(aligner: Aligner) -> bytes:
    engine, *counts = aligner._statistics
    arrays: Arrays = {}
    for side, vocabulary, word_counts in zip(_SIDES, aligner._vocabularies, counts, strict=True):
        arrays |= with_prefix(side, vocabulary.spellings()._asdict() | {"counts": word_counts})
    metadata = {"format": _FORMAT, "version": FORMAT_VERSION, "scheme": aligner.scheme}
    stream = io.BytesIO()
    write_archive(stream, Archive(metadata, arrays | dict(sorted(engine.arrays().items()))))
    return stream.getvalue()


def load_aligner(path: str | os.PathLike[str]) -> Aligner:
    """Open what `align-train --model` or `save_aligner` wrote."""
    metadata, arrays = load_archive(path, _KIND)
    version = metadata.get("version")
    if metadata.get("format") != _FORMAT or not isinstance(version, int):
        raise DataError(f"{path} is not {_KIND}")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, but this smtkit reads up to {FORMAT_VERSION}; upgrade smtkit"
        )
    try:
        return _assemble(metadata["scheme"], dict(arrays))
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise DataError(f"{path} is damaged: its parts do not fit together; train it again") from None


def _assemble(scheme: str | None, arrays: Arrays) -> Aligner:
    if not all(
        np.isfinite(array.sum()) and array.min(initial=0) >= 0 for array in arrays.values() if array.dtype.kind == "f"
    ):
        raise ValueError("probabilities")
    source, target = (_read_vocabulary(under_prefix(side, arrays)) for side in _SIDES)
    counts = (arrays["source.counts"], arrays["target.counts"])
    engine: Engine
    if scheme is None:
        engine = AgreementEngine.from_arrays(list(map(WordForms, (source.words(), target.words()), counts)), arrays)
    else:
        engine = SchemeEngine.from_arrays(scheme, arrays, len(source), len(target))
    aligner = Aligner(source, target, Statistics(engine, *counts))
    aligner.align("a", "a")  # Each model meets its own parameters here, not in the middle of a user's text.
    return aligner


def _read_vocabulary(arrays: Arrays) -> Vocabulary:
    data, starts, counts = arrays["data"], arrays["starts"], arrays["counts"]
    size = len(counts)
    if not (has_form(counts, np.int64, size) and has_form(starts, np.int64, size + 1)):
        raise ValueError("vocabulary")
    if not has_form(data, np.uint8, starts[-1]) or starts[0] or (np.diff(starts) < 0).any() or (counts < 0).any():
        raise ValueError("vocabulary")
    vocabulary = Vocabulary.from_spellings(Spellings(data, starts))
    if not len(vocabulary) == len(counts) == len(words_of(Spellings(data, starts))):
        raise ValueError("vocabulary")
    return vocabulary
