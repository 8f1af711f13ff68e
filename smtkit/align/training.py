"""From a parallel corpus to an aligner, and to the corpus's own links."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from smtkit import __version__
from smtkit.align.agreement.training import train_by_agreement
from smtkit.align.aligner import Aligner
from smtkit.align.classes.word_classes import classes_of
from smtkit.align.classical.em import train_scheme
from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.core.budget import CORPUS_SHARE
from smtkit.align.core.checkpoint import Checkpoint
from smtkit.align.core.dictionary import read_dictionary
from smtkit.align.core.engine import NO_WORDS, WordLists
from smtkit.align.core.job import Job
from smtkit.align.core.shards import EncodedCorpus, Shard
from smtkit.align.links.a3_output import a3_shards
from smtkit.align.links.linking import Linking
from smtkit.align.links.shard_links import Request, Statistics, link_shard
from smtkit.align.model_file import model_bytes
from smtkit.parallel.resources import Resources, map_shards, scratch_folder
from smtkit.runtime.errors import UsageError
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.links import format_links
from smtkit.text.reading import Lines, Text
from smtkit.text.writing import Destination, open_outputs, refuse_shared_output


def train_aligner(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    dictionary: Text | None = None,
    source_classes: Text | None = None,
    target_classes: Text | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Aligner:
    """Train by agreement, or by a `scheme` such as "1^5 H^5".

    With a `checkpoint` folder, the same call after a crash goes on from the last finished EM iteration.
    """
    classes = (source_classes, target_classes)
    with _trained(corpus, scheme, dictionary, classes, checkpoint, resources or Resources()) as (aligner, _):
        return aligner


def align_words(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    threshold: float | None = None,
    method: str | None = None,
    dictionary: Text | None = None,
    source_classes: Text | None = None,
    target_classes: Text | None = None,
    format: str = "links",
    model: Destination | None = None,
    forward: Destination | None = None,
    reverse: Destination | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Lines:
    """Train as `train_aligner` does, and give a line of links for each pair. The corpus is read only once.

    The aligner goes to the file `model`, and the links of each direction to `forward` and `reverse`. All the work is
    done as the result is read. With the `format` "a3", all links are written as GIZA++ writes them.
    """
    Linking(threshold, method)
    if format not in ("links", "a3"):
        raise UsageError(f"{format!r} is not a format of links; choose from links, a3")
    refuse_shared_output(model, forward, reverse)
    classes = (source_classes, target_classes)

    def chunks() -> Iterator[bytes]:
        with open_outputs(forward, reverse) as outputs, ExitStack() as training:
            # The model's file is opened before training, to fail early, and is whole before the first link is read.
            with open_outputs(model) as (model_output,):
                trained = _trained(corpus, scheme, dictionary, classes, checkpoint, resources or Resources())
                aligner, job = training.enter_context(trained)
                if model_output:
                    model_output.write(model_bytes(aligner))
            advance = training.enter_context(progress("linking", len(job.corpus), "shards"))
            request = Request(aligner._linking(threshold, method), directions=any(outputs))
            statistics = aligner._statistics
            room = job.resources_beside(statistics.engine.size())
            if format == "a3":
                shards = a3_shards(job, statistics, request, room)
            else:
                shards = map_shards(_link_shard, job.corpus, statistics, request, resources=room)
            for final, *directions in shards:
                for output, text in zip(outputs, directions, strict=False):
                    if output:
                        output.write(text)
                advance(1)
                yield final

    return Lines(chunks(), "the links")


@contextmanager
def _trained(
    corpus: Corpus,
    scheme: str | None,
    dictionary: Text | None,
    classes: tuple[Text | None, Text | None],
    checkpoint: str | os.PathLike[str] | None,
    resources: Resources,
) -> Iterator[tuple[Aligner, Job]]:
    steps = [] if scheme is None else parse_scheme(scheme)
    if any(text is not None for text in classes) and not any(step.model.uses_classes for step in steps):
        raise UsageError('only Models 4 to 6 use word classes; name one in the scheme, as in "1^5 H^5 4^3"')
    with scratch_folder(resources) as folder:
        encoded = EncodedCorpus(corpus, folder, resources.memory // CORPUS_SHARE, resources.jobs)
        vocabularies = (encoded.source_vocabulary, encoded.target_vocabulary)
        seeds = read_dictionary([] if dictionary is None else dictionary, *vocabularies)
        words = WordLists(*(vocabulary.words() for vocabulary in vocabularies))
        given = [None if text is None else classes_of(side, text) for side, text in zip(words, classes, strict=True)]
        fingerprint = hashlib.sha256(f"{__version__} {scheme} {encoded.digest()}".encode())
        for array in (*seeds, *vocabularies[0].spellings(), *vocabularies[1].spellings()):
            fingerprint.update(array.data)
        for side in given:
            fingerprint.update(b"made" if side is None else side.tobytes())
        job = Job(encoded, words, seeds, Checkpoint(checkpoint, fingerprint.hexdigest()), resources, given)
        engine = train_by_agreement(job) if scheme is None else train_scheme(job, scheme)
        yield Aligner(*vocabularies, Statistics(engine, *encoded.word_counts())), job


def _link_shard(shard: Shard, statistics: Statistics, request: Request) -> list[bytes]:
    return [format_links(links) for links in link_shard(shard, NO_WORDS, statistics, request).links]
