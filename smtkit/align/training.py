"""From a parallel corpus to an aligner, and to the corpus's own links."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager

from smtkit import __version__
from smtkit.align.agreement import train_by_agreement
from smtkit.align.aligner import Aligner
from smtkit.align.analysis import Request, Statistics, analyse
from smtkit.align.checkpoint import Checkpoint
from smtkit.align.dictionary import read_dictionary
from smtkit.align.em import train_scheme
from smtkit.align.engine import NO_WORDS, WordLists
from smtkit.align.job import Job
from smtkit.align.linking import Linking
from smtkit.align.model_file import save_aligner
from smtkit.align.scheme import parse_scheme
from smtkit.align.shards import EncodedCorpus, Shard
from smtkit.parallel.resources import Resources, map_shards, scratch_folder
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.links import format_links
from smtkit.text.reading import Lines, Text
from smtkit.text.writing import Destination, open_outputs

_CORPUS_SHARE_OF_MEMORY = 8


def train_aligner(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    dictionary: Text | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Aligner:
    """Train by agreement, or by a `scheme` such as "1^5 H^5".

    With a `checkpoint` folder, the same call after a crash goes on from the last finished EM iteration.
    """
    with _trained(corpus, scheme, dictionary, checkpoint, resources or Resources()) as (aligner, _):
        return aligner


def align_words(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    threshold: float | None = None,
    method: str | None = None,
    dictionary: Text | None = None,
    model: Destination | None = None,
    forward: Destination | None = None,
    reverse: Destination | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Lines:
    """Train as `train_aligner` does, and give a line of links for each pair. The corpus is read only once.

    The aligner goes to the file `model`, and the links of each direction to `forward` and `reverse`. All the work is
    done as the result is read.
    """
    Linking(threshold, method)

    def chunks() -> Iterator[bytes]:
        with (
            open_outputs(forward, reverse) as outputs,
            _trained(corpus, scheme, dictionary, checkpoint, resources or Resources()) as (aligner, job),
            progress("linking", len(job.corpus), "shards") as advance,
        ):
            if model is not None:
                save_aligner(aligner, model)
            request = Request(aligner._linking(threshold, method), directions=any(outputs))
            statistics = aligner._statistics
            room = job.resources_beside(sum(array.nbytes for array in statistics.engine.arrays().values()))
            for final, *directions in map_shards(_link_shard, job.corpus, statistics, request, resources=room):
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
    checkpoint: str | os.PathLike[str] | None,
    resources: Resources,
) -> Iterator[tuple[Aligner, Job]]:
    if scheme is not None:
        parse_scheme(scheme)
    with scratch_folder(resources) as folder:
        encoded = EncodedCorpus(corpus, folder, resources.memory // _CORPUS_SHARE_OF_MEMORY, resources.jobs)
        vocabularies = (encoded.source_vocabulary, encoded.target_vocabulary)
        seeds = read_dictionary([] if dictionary is None else dictionary, *vocabularies)
        words = WordLists(*(vocabulary.words() for vocabulary in vocabularies))
        fingerprint = hashlib.sha256(f"{__version__} {scheme} {encoded.digest()}".encode())
        for array in (*seeds, *vocabularies[0].spellings(), *vocabularies[1].spellings()):
            fingerprint.update(array.data)
        job = Job(encoded, words, seeds, Checkpoint(checkpoint, fingerprint.hexdigest()), resources)
        engine = train_by_agreement(job) if scheme is None else train_scheme(job, scheme)
        yield Aligner(*vocabularies, Statistics(engine, *encoded.word_counts())), job


def _link_shard(shard: Shard, statistics: Statistics, request: Request) -> list[bytes]:
    return [format_links(links) for links in analyse(shard, NO_WORDS, statistics, request).links]
