"""From the corpus's own aligner to one that also listens to an encoder and to gold links."""

import itertools
import os
from collections.abc import Iterable

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine
from smtkit.align.core.blocks import PairBlock, PairRules
from smtkit.align.core.engine import NO_WORDS, Engine, WordLists
from smtkit.align.core.job import Job
from smtkit.align.core.shards import EncodedCorpus, SentencePairs, join_pairs, select_pairs
from smtkit.align.guided.cells import layout_of, matrices_in
from smtkit.align.guided.encoder import Encoder, spelled
from smtkit.align.guided.engine import GuidedEngine
from smtkit.align.guided.features import key_count
from smtkit.align.guided.gold import SURE, GoldLinks, GoldPairs, GoldText
from smtkit.align.guided.gold_counts import with_gold_counts
from smtkit.align.guided.network import Examples
from smtkit.align.guided.rescorer import FOLDS, Lessons, train_rescorer
from smtkit.align.guided.similarity import fit_space, recognition, trust_for
from smtkit.align.guided.word_vectors import Sentence, Vectors, WordEncoder
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log, progress
from smtkit.text.reading import Text

_SAMPLE_WORDS = 20_000
_DOUBTFUL_SHARE = 1 / 3
_SUSPECT_AER = 65
_MOST_LESSON_PAIRS = 5000  # To bound time and memory, further pairs only join the counts.


class Guides:
    """Gold links and an encoder, either of which may be absent. Both are checked before any training."""

    def __init__(self, gold: Text | None, encoder: str | os.PathLike[str] | None) -> None:
        self._links = None if gold is None else GoldLinks(gold)
        self._text: GoldText | None = None
        self._encoder = None if encoder is None else WordEncoder(os.fspath(encoder))
        self._identity = self._encoder.identity() if self._encoder else ()
        self.gold_lines = self._links.line_count if self._links else 0

    def find_gold_text(self, blocks: Iterable[PairBlock], rules: PairRules) -> None:
        if self._links:
            self._text = self._links.beside(blocks, rules)

    def guide(self, engine: AgreementEngine, job: Job) -> Engine:
        encoder = None
        if self._encoder and job.corpus.pair_count:
            self._encoder.jobs = job.resources.jobs
            encoder = fit_encoder(self._encoder, engine, _sample(job.corpus), job.words)
        if self._text:
            gold = self._text.numbered((job.corpus.source_vocabulary, job.corpus.target_vocabulary))
            return learn_from_gold(engine, job.words, encoder, gold)
        return GuidedEngine(engine, job.words, encoder, None) if encoder else engine

    def digest(self) -> bytes:
        """All of them that the links depend on."""
        labels = self._text.labels.items() if self._text else ()
        return b"".join(
            [*map(str.encode, self._identity), *(b"%d:" % line + cells.tobytes() for line, cells in labels)]
        )


def fit_encoder(
    words: WordEncoder, engine: AgreementEngine, sample: SentencePairs, vocabulary: WordLists
) -> Encoder | None:
    """None if it does not know the languages. It is then never run again."""
    sentences = spelled(sample, vocabulary, NO_WORDS)
    vectors = _encode_for_good(words, sentences, "encoding a sample")
    chosen = _likeliest_translations(engine, sample)
    recognized = recognition(
        [[side[pair] for pair in chosen] for side in sentences], [[side[pair] for pair in chosen] for side in vectors]
    )
    trust, finding = trust_for(recognized), f"the encoder recognises {recognized:.0%} of the words (50% is chance)"
    if not trust:
        log.warning("%s, so it does not know these languages and is left out", finding)
        return None
    log.info("%s, and is trusted %.0f%%", finding, 100 * trust)
    return Encoder(words, vocabulary, fit_space(vectors), trust)


def _likeliest_translations(engine: AgreementEngine, pairs: SentencePairs) -> list[int]:
    """Those in which the corpus is sure of most words. A corpus's mismatched pairs are not the encoder's fault."""
    shares = [
        np.square(matrix).sum() / max(matrix.shape)
        for batch in engine.infer(pairs, NO_WORDS)
        for matrix in matrices_in(layout_of(batch.pairs), batch.mean_posteriors())
    ]
    return sorted(range(len(shares)), key=shares.__getitem__)[int(_DOUBTFUL_SHARE * len(shares)) :]


def learn_from_gold(
    engine: AgreementEngine, words: WordLists, encoder: Encoder | None, gold: GoldPairs
) -> GuidedEngine:
    if gold.size > _MOST_LESSON_PAIRS:
        is_lesson = np.arange(gold.size) < _MOST_LESSON_PAIRS
        engine, gold = with_gold_counts(engine, gold.select(~is_lesson)), gold.select(is_lesson)
    if encoder:
        _encode_for_good(encoder.words, spelled(gold.pairs, words, NO_WORDS), "encoding the gold pairs")
    plain, rescorer = GuidedEngine(engine, words, encoder, None), None
    without = _aer(plain, gold)
    if without > _SUSPECT_AER:
        log.warning(
            f"the aligner's AER on the gold links is {without:.0f}; check that they are those of the first pairs"
        )
    if gold.size < FOLDS:
        log.warning(f"gold links for {counted(gold.size, 'pair')} join the counts, but a rescorer needs {FOLDS} pairs")
    else:
        with progress("learning from the gold links"):
            lessons = _lessons(engine, words, encoder, gold)
            rescorer, expected = train_rescorer(lessons, key_count(engine.forms), plain.threshold)
        log.info(
            f"expected AER, by cross-validation on {gold.size:,} pairs: {expected:.1f} with the gold links, "
            f"{without:.1f} without; the rescorer is trusted {rescorer.verdict.trust:.0%}"
        )
    return GuidedEngine(with_gold_counts(engine, gold), words, encoder, rescorer)


def _lessons(engine: AgreementEngine, words: WordLists, encoder: Encoder | None, gold: GoldPairs) -> Lessons:
    """Each fold is aligned with the other folds' links in the counts, as new text will be with all of them."""
    numbers, examples, labels, pairs = np.arange(gold.size), [], [], []
    for fold in range(FOLDS):
        inside = numbers % FOLDS == fold
        unaware = GuidedEngine(with_gold_counts(engine, gold.select(~inside)), words, encoder, None)
        own, start = gold.select(inside), 0
        owners = numbers[inside].repeat(np.diff(layout_of(own.pairs).cells))
        for batch in unaware.infer(own.pairs, NO_WORDS):
            candidates, described = batch.examples(batch.before_rescoring())
            examples.append(described)
            labels.append(own.labels[start + candidates.cells])
            pairs.append(owners[start + candidates.cells])
            start += batch.layout.cells[-1]
    sure_counts = np.add.reduceat(gold.labels == SURE, layout_of(gold.pairs).cells[:-1], dtype=np.int64)
    joined = Examples(*map(np.concatenate, zip(*examples, strict=True)))
    return Lessons(joined, np.concatenate(labels), np.concatenate(pairs), sure_counts)


def _aer(engine: Engine, gold: GoldPairs) -> float:
    batches = engine.infer(gold.pairs, NO_WORDS)
    linked = np.concatenate([batch.link_probabilities() > engine.threshold for batch in batches])
    return float(100 - 100 * gold.labels[linked].sum() / (linked.sum() + (gold.labels == SURE).sum()))


def _encode_for_good(words: WordEncoder, sentences: list[list[Sentence]], stage: str) -> list[list[Vectors]]:
    """Linking will meet these sentences again, and finds their vectors kept."""
    with progress(stage, sum(map(len, sentences)), "sentences") as advance:
        return [words.vectors(side, advance, keep=True) for side in sentences]


def _sample(corpus: EncodedCorpus) -> SentencePairs:
    """Evenly spaced pairs."""
    stride, counter = max(corpus.token_count // _SAMPLE_WORDS, 1), itertools.count()
    parts = []
    for pairs in corpus.pairs():
        numbers = np.fromiter(counter, np.int64, len(pairs.source.starts) - 1)
        parts.append(select_pairs(pairs, numbers % stride == 0))
    return join_pairs(parts)
