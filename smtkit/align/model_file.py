"""An aligner on disk: NumPy arrays and JSON in one .npz file. Nothing in it is code."""

import os
import tempfile
from typing import Any

import numpy as np

from smtkit.align.agreement.engine import AgreementCounts, AgreementEngine
from smtkit.align.agreement.word_forms import WordForms
from smtkit.align.aligner import Aligner
from smtkit.align.classical.scheme_engine import SchemeEngine
from smtkit.align.core.blocks import PairRules
from smtkit.align.core.engine import Engine, WordLists, under_prefix, with_prefix
from smtkit.align.core.linked_words import LinkedWords
from smtkit.align.core.model import Arrays
from smtkit.align.guided.engine import GuidedEngine
from smtkit.align.guided.stored import guides_of, with_guides
from smtkit.align.links.shard_links import Statistics
from smtkit.align.streaming.spool import keeping_temporary_files
from smtkit.runtime.arrays import has_form
from smtkit.runtime.errors import DataError
from smtkit.text.archive import Archive, load_archive, write_archive
from smtkit.text.vocabulary import Spellings, Vocabulary, spellings_fit
from smtkit.text.writing import Destination, Output, open_output
from smtkit.tokens.blocks import Rules

FORMAT_VERSION = 2
"""Version 1 lacks the languages, the counts of links and the guides.

The contexts of `WordForms` are worked out again at loading, so a change to them needs a new version too.
"""

_FORMAT = "smtkit aligner"
_KIND = "a model from smtkit align-train"
_HELD_BYTES = 8 << 20
_SIDES = ("source", "target")


def save_aligner(aligner: Aligner, path: Destination) -> None:
    """The same training gives the same bytes."""
    with open_output(path) as output:
        write_model(aligner, output)


def write_model(aligner: Aligner, output: Output, folder: str | os.PathLike[str] | None = None) -> None:
    """An archive needs a seekable stream, so a large one goes through a temporary file in `folder`."""
    parent = os.fspath(folder or tempfile.gettempdir())
    with keeping_temporary_files(parent), tempfile.SpooledTemporaryFile(_HELD_BYTES, dir=parent) as copy:
        write_archive(copy, _archive_of(aligner))
        copy.seek(0)
        while data := copy.read(_HELD_BYTES):
            output.write(data)


def _archive_of(aligner: Aligner) -> Archive:
    engine, *counts = aligner._statistics
    arrays: Arrays = {}
    for side, vocabulary, word_counts in zip(_SIDES, aligner._vocabularies, counts, strict=True):
        arrays |= with_prefix(side, vocabulary.spellings()._asdict() | {"counts": word_counts})
    arrays |= dict(sorted(engine.arrays().items()))
    metadata: dict[str, Any] = {"format": _FORMAT, "version": FORMAT_VERSION, "scheme": aligner.scheme}
    if aligner._rules is not None:
        metadata["raw_text"] = [rules._asdict() for rules in aligner._rules]
    if aligner._linked_words is not None:
        metadata["sampled"] = aligner._linked_words.sampled
        arrays |= with_prefix("linked", aligner._linked_words.arrays())
    if isinstance(engine, GuidedEngine):
        metadata["guides"], weights = guides_of(engine)
        arrays |= with_prefix("guides", weights)
    return Archive(metadata, arrays)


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
        return _assemble(metadata, dict(arrays))
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise DataError(f"{path} is damaged: its parts do not fit together; train it again") from None


def _assemble(metadata: dict[str, Any], arrays: Arrays) -> Aligner:
    unsigned = (array for name, array in arrays.items() if array.dtype.kind == "f" and not name.startswith("guides."))
    if not all(np.isfinite(array.sum()) and array.min(initial=0) >= 0 for array in unsigned):
        raise ValueError("probabilities")
    source, target = (_read_vocabulary(under_prefix(side, arrays)) for side in _SIDES)
    counts = (arrays["source.counts"], arrays["target.counts"])
    engine: Engine
    if (scheme := metadata["scheme"]) is None:
        forms = list(map(WordForms, (source.words(), target.words()), counts))
        engine = AgreementEngine(forms, AgreementCounts.from_arrays(forms, arrays))
    else:
        engine = SchemeEngine.from_arrays(scheme, arrays, len(source), len(target))
    linked = None
    if "sampled" in metadata:
        linked = LinkedWords.from_arrays(under_prefix("linked", arrays), len(source), len(target), metadata["sampled"])
    aligner = Aligner(source, target, Statistics(engine, *counts), _read_rules(metadata.get("raw_text")), linked)
    aligner.align("a", "a")  # Each model meets its own parameters here, not in the middle of a user's text.
    if "guides" in metadata:  # After that check, since an encoder is loaded only when links are asked for.
        words = WordLists(source.words(), target.words())
        guided = with_guides(engine, words, metadata["guides"], under_prefix("guides", arrays))
        aligner._statistics = Statistics(guided, *counts)
    return aligner


def _read_rules(stored: list[dict[str, Any]] | None) -> PairRules:
    if stored is None:
        return None
    source, target = (Rules(**side) for side in stored)
    return source, target


def _read_vocabulary(arrays: Arrays) -> Vocabulary:
    data, starts, counts = arrays["data"], arrays["starts"], arrays["counts"]
    if not spellings_fit(Spellings(data, starts)) or not has_form(counts, np.int64, len(starts) - 1):
        raise ValueError("vocabulary")
    vocabulary = Vocabulary.from_spellings(Spellings(data, starts))
    if not len(vocabulary) == len(counts) == len(vocabulary.words()) or (counts < 0).any():
        raise ValueError("vocabulary")
    return vocabulary
