"""From a parallel corpus to an aligner, and to the corpus's own links."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from smtkit import __version__
from smtkit.align.agreement.training import train_by_agreement
from smtkit.align.aligner import Aligner
from smtkit.align.classes.word_classes import classes_of
from smtkit.align.classical.em import train_scheme
from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.core.blocks import PairRules, rules_of
from smtkit.align.core.budget import CORPUS_SHARE, bytes_for_raw_text
from smtkit.align.core.checkpoint import Checkpoint
from smtkit.align.core.dictionary import DictionaryEntry, read_word_pairs, seeds_of
from smtkit.align.core.engine import WordLists
from smtkit.align.core.job import Job
from smtkit.align.core.shards import EncodedCorpus
from smtkit.align.corpus_pass import Trained, bytes_for_pass, link_corpus
from smtkit.align.guided.training import Guides
from smtkit.align.links.linking import Linking
from smtkit.align.links.shard_links import Request, Statistics
from smtkit.align.model_file import write_model
from smtkit.align.output.formats import check_format
from smtkit.align.streaming.linker import LinkedBlock
from smtkit.align.streaming.sampling import DEFAULT_SAMPLE, SampledCorpus
from smtkit.align.streaming.spool import Spool
from smtkit.parallel.resources import Resources, scratch_folder
from smtkit.runtime.errors import UsageError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.reading import Lines, Text
from smtkit.text.writing import Destination, open_outputs, refuse_shared_output


@dataclass(frozen=True, kw_only=True)
class TrainingOptions:
    scheme: str | None = None
    rules: PairRules = None
    sample: int = DEFAULT_SAMPLE
    dictionary: Text | None = None
    gold: Text | None = None
    encoder: str | os.PathLike[str] | None = None
    classes: tuple[Text | None, Text | None] = (None, None)
    checkpoint: str | os.PathLike[str] | None = None
    resources: Resources = field(default_factory=Resources)

    def __post_init__(self) -> None:
        steps = [] if self.scheme is None else parse_scheme(self.scheme)
        if any(text is not None for text in self.classes) and not any(step.model.uses_classes for step in steps):
            raise UsageError('only Models 4 to 6 use word classes; name one in the scheme, as in "1^5 H^5 4^3"')
        if steps and (self.gold is not None or self.encoder is not None):
            raise UsageError("gold links and an encoder guide the default aligner only; drop the scheme")
        if self.sample < 0:
            raise UsageError(f"the sample must be a number of pairs, or 0 for all, not {self.sample}")


def train_aligner(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    source_language: str | None = None,
    target_language: str | None = None,
    sample: int = DEFAULT_SAMPLE,
    dictionary: Text | None = None,
    gold: Text | None = None,
    encoder: str | os.PathLike[str] | None = None,
    source_classes: Text | None = None,
    target_classes: Text | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Aligner:
    """Train by agreement, or by a `scheme` such as "1^5 H^5". The text is raw if the languages are given.

    A corpus of more than `sample` pairs trains on about that many, but its links are counted over all; 0 is no limit.
    `gold` has the links of the first pairs, and `encoder` names a model on the Hugging Face hub, or a folder.
    With a `checkpoint` folder, the same call after a crash goes on from where it was.
    """
    options = TrainingOptions(
        scheme=scheme,
        rules=rules_of(source_language, target_language),
        sample=sample,
        dictionary=dictionary,
        gold=gold,
        encoder=encoder,
        classes=(source_classes, target_classes),
        checkpoint=checkpoint,
        resources=resources or Resources(),
    )
    with _trained(corpus, options, count=True) as trained:
        for _ in link_corpus(trained, Request(trained.aligner._linking(None, None)), None, count=True):
            pass
        return trained.aligner


def train_for_linking(corpus: Corpus, options: TrainingOptions) -> Aligner:
    """An aligner that will not be saved, and so can do without the pass that counts its links."""
    with _trained(corpus, options, count=False) as trained:
        return trained.aligner


def align_words(
    corpus: Corpus,
    *,
    scheme: str | None = None,
    source_language: str | None = None,
    target_language: str | None = None,
    sample: int = DEFAULT_SAMPLE,
    threshold: float | None = None,
    method: str | None = None,
    dictionary: Text | None = None,
    gold: Text | None = None,
    encoder: str | os.PathLike[str] | None = None,
    source_classes: Text | None = None,
    target_classes: Text | None = None,
    format: str = "links",
    model: Destination | None = None,
    forward: Destination | None = None,
    reverse: Destination | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> Lines:
    """Train as `train_aligner` does, and give a line for each pair, in a `format` of `Aligner.align_corpus`.

    The aligner goes to the file `model`, and the links of each direction to `forward` and `reverse`. All the work is
    done as the result is read.
    """
    check_format(format, Request(Linking(threshold, method)))
    refuse_shared_output(model, forward, reverse)
    options = TrainingOptions(
        scheme=scheme,
        rules=rules_of(source_language, target_language),
        sample=sample,
        dictionary=dictionary,
        gold=gold,
        encoder=encoder,
        classes=(source_classes, target_classes),
        checkpoint=checkpoint,
        resources=resources or Resources(),
    )

    def chunks() -> Iterator[bytes]:
        with open_outputs(forward, reverse) as outputs, ExitStack() as training, ExitStack() as saving:
            (model_output,) = saving.enter_context(open_outputs(model))  # Before training, to fail early.
            trained = training.enter_context(_trained(corpus, options, count=model is not None))
            request = Request(trained.aligner._linking(threshold, method), directions=any(outputs))

            def then_saving(blocks: Iterator[LinkedBlock]) -> Iterator[LinkedBlock]:
                yield from blocks
                if model_output:
                    write_model(trained.aligner, model_output, options.resources.temp_dir)
                    saving.close()

            blocks = then_saving(link_corpus(trained, request, format, count=model is not None))
            if model_output and not trained.text.is_sampled:  # Then a reader that stops early still gets its model.
                blocks = iter(Spool(trained.folder / "links", blocks))
            for linked in blocks:
                for output, text in zip(outputs, (linked.forward, linked.reverse), strict=True):
                    if output:
                        output.write(text)
                yield linked.final

    return Lines(chunks(), "the links")


@contextmanager
def _trained(corpus: Corpus, options: TrainingOptions, *, count: bool) -> Iterator[Trained]:
    """`count` says whether the links will be counted afterwards."""
    more_texts = (text for text in (options.gold, options.dictionary, *options.classes) if text is not None)
    refuse_shared_input((*corpus_texts(corpus), *more_texts))
    listed = [] if options.dictionary is None else read_word_pairs(options.dictionary)
    guides = Guides(options.gold, options.encoder)
    with scratch_folder(options.resources) as folder:
        text = SampledCorpus(corpus, options.sample, folder, first=guides.gold_lines)
        guides.find_gold_text(text.blocks(), options.rules)
        if text.is_sampled:
            log.info(f"training on a sample of about {options.sample:,} of the {text.length:,} pairs")
        aligner, fingerprint = _train(text, options, listed, guides, folder, bytes_for_pass(text.length, count=count))
        yield Trained(aligner, text, folder, options.resources, options.checkpoint, fingerprint)


def _train(
    text: SampledCorpus,
    options: TrainingOptions,
    listed: list[DictionaryEntry],
    guides: Guides,
    folder: Path,
    later_bytes: int,
) -> tuple[Aligner, str]:
    """Also returns a digest of all that the aligner depends on."""
    scheme, resources = options.scheme, options.resources
    sample = text.tokenized_sample(options.rules, resources)
    encoded = EncodedCorpus(sample, folder, resources.memory // CORPUS_SHARE, resources.jobs)
    vocabularies = (encoded.source_vocabulary, encoded.target_vocabulary)
    seeds = seeds_of(listed, vocabularies, options.rules)
    words = WordLists(*(vocabulary.words() for vocabulary in vocabularies))
    classes = [
        None if text is None else classes_of(side, text) for side, text in zip(words, options.classes, strict=True)
    ]
    fingerprint = hashlib.sha256(f"{__version__} {scheme} {options.rules} {encoded.digest()}".encode())
    for array in (*seeds, *vocabularies[0].spellings(), *vocabularies[1].spellings()):
        fingerprint.update(array.data)
    for side in classes:
        fingerprint.update(b"made" if side is None else side.tobytes())
    checkpoint = Checkpoint(options.checkpoint, fingerprint.hexdigest())
    lasting_bytes = bytes_for_raw_text(sum(map(len, words))) if options.rules else 0
    job = Job(encoded, words, seeds, checkpoint, resources, classes, later_bytes, lasting_bytes)
    engine = guides.guide(train_by_agreement(job), job) if scheme is None else train_scheme(job, scheme)
    fingerprint.update(guides.digest())
    return Aligner(*vocabularies, Statistics(engine, *encoded.word_counts()), options.rules), fingerprint.hexdigest()
