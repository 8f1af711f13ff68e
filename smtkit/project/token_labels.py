"""A label for each token, in CoNLL columns: either the letters of a span scheme, or plain labels."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import regex

from smtkit.formats.conll import LabelledSentence, conll_lines, read_conll
from smtkit.formats.label_schemes import OUTSIDE, LabelledRun, Scheme, find_scheme, labels_of, runs_of
from smtkit.project.annotation import Annotation, Source
from smtkit.project.pair import LinkedPair
from smtkit.project.pieces import Pieces, cut_pair
from smtkit.project.placement import pieces_in, place_runs
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log
from smtkit.text.link_records import Span, words_of
from smtkit.text.reading import Text, name_of, split_tokens
from smtkit.tokens.languages import HAN, KATAKANA, UNSPACED

# What a word's plain labels in the whole file weigh, beside its links in one sentence.
_HABIT_WEIGHT = 0.5
_UNSPACED_RUN = regex.compile(rf"(?:[{UNSPACED}]\p{{M}}*){{12}}(?<!^[{KATAKANA}]+)|[{HAN}]{{7}}")


class TokenLabels(Annotation):
    def __init__(self, text: Text) -> None:
        self._conll = read_conll(text)
        sentences = self._conll.sentences
        self._scheme = find_scheme(sentences, name_of(text))
        self._runs = [runs_of(each, self._scheme, name_of(text)) if self._scheme else [] for each in sentences]
        super().__init__([_source_of(each, is_plain=self._scheme is None) for each in sentences])

    def carry(self, pairs: Iterable[LinkedPair]) -> Iterator[str]:
        labelled = self._carry_spans(pairs, self._scheme) if self._scheme else self._carry_plain_labels(pairs)
        sentences = [
            sentence._replace(tokens=words, labels=labels)
            for sentence, (words, labels) in zip(self._conll.sentences, labelled, strict=True)
        ]
        if empty := [sentence.line for sentence in sentences if not sentence.tokens]:
            lost = counted(len(empty), "sentence")
            log.warning("the result lacks %s whose translation is empty, first that of line %d", lost, empty[0])
        if word := next((word for each in sentences for word in each.tokens if _UNSPACED_RUN.search(word)), None):
            log.warning("%s is labelled as one word; put spaces between the words, or use --format jsonl", word[:20])
        return conll_lines(self._conll._replace(sentences=sentences))

    def _carry_spans(self, pairs: Iterable[LinkedPair], scheme: Scheme) -> Iterator[tuple[list[str], list[str]]]:
        for sentence, runs, pair in zip(self._conll.sentences, self._runs, pairs, strict=True):
            words = split_tokens(pair.target.text)
            yield words, labels_of(self._move_runs(sentence, runs, pair) if runs else [], len(words), scheme)

    def _move_runs(
        self, sentence: LabelledSentence, runs: list[LabelledRun], pair: LinkedPair
    ) -> Iterator[LabelledRun]:
        pieces, tokens = cut_pair(pair), _token_spans(sentence)
        word_of = _span_of_each(pieces.target, words_of(pair.target.text))

        def whole_words(run: range) -> range:
            return range(word_of.searchsorted(word_of[run[0]]), word_of.searchsorted(word_of[run[-1]], "right"))

        spans = [(tokens[run.tokens[0]][0], tokens[run.tokens[-1]][1]) for run in runs]
        places = place_runs(pieces, [pieces_in(pieces.source, span) for span in spans], widen=whole_words)
        for run, span, place in zip(runs, spans, places, strict=True):
            if place:
                self.placed += 1
                yield LabelledRun(range(word_of[place.run[0]], word_of[place.run[-1]] + 1), run.kind)
            else:
                self._reject(sentence.line + run.tokens[0], pair.source.text, span, run.kind[1:])

    def _carry_plain_labels(self, pairs: Iterable[LinkedPair]) -> Iterator[tuple[list[str], list[str]]]:
        """Each word gets the label with the most link probability, here and wherever else the word stands."""
        sentences = self._conll.sentences
        voted = [_votes(sentence, pair) for sentence, pair in zip(sentences, pairs, strict=True)]
        habits: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for word, votes in itertools.chain.from_iterable(voted):
            habits[word.lower()].update(votes)
        seen = Counter(label for sentence in sentences for label in sentence.labels)
        unlabelled = OUTSIDE if OUTSIDE in seen else max(seen, key=seen.__getitem__, default=OUTSIDE)

        def choose(word: str, votes: dict[str, float]) -> str:
            habit = habits[word.lower()]
            share = _HABIT_WEIGHT / (habit.total() + 1)
            scores = {label: votes.get(label, 0) + share * weight for label, weight in habit.items()}
            if unlabelled == OUTSIDE:  # Where O exists, it is what a word with no link has.
                scores[OUTSIDE] = scores.get(OUTSIDE, 0) + max(1 - sum(votes.values()), 0) / 4
            return max(scores, key=scores.__getitem__, default=unlabelled)

        return (([word for word, _ in words], list(itertools.starmap(choose, words))) for words in voted)


def _source_of(sentence: LabelledSentence, *, is_plain: bool) -> Source:
    tokens = zip(_token_spans(sentence), sentence.labels, strict=True)
    labelled = [span for span, label in tokens if is_plain or label != OUTSIDE]
    return Source(" ".join(sentence.tokens), [*itertools.chain.from_iterable(labelled)], sentence.line)


def _votes(sentence: LabelledSentence, pair: LinkedPair) -> list[tuple[str, dict[str, float]]]:
    """Each word of the translation, with the link probability that each label has for it."""
    source, target, probabilities = cut_pair(pair)
    token_of, words = _span_of_each(source, _token_spans(sentence)), words_of(pair.target.text)
    word_of = _span_of_each(target, words)
    # The full stop of `Berlin.` has no say.
    probabilities = probabilities * (target.is_word | ~np.isin(word_of, word_of[target.is_word]))
    votes: list[dict[str, float]] = [defaultdict(float) for _ in words]
    for row, column in zip(*np.nonzero(probabilities > 1e-3), strict=True):
        votes[word_of[column]][sentence.labels[token_of[row]]] += float(probabilities[row, column])
    return list(zip(split_tokens(pair.target.text), votes, strict=True))


def _token_spans(sentence: LabelledSentence) -> list[Span]:
    starts = itertools.accumulate((len(token) + 1 for token in sentence.tokens), initial=0)
    return [(start, start + len(token)) for start, token in zip(starts, sentence.tokens, strict=False)]


def _span_of_each(pieces: Pieces, spans: list[Span]) -> Int64Array:
    return np.searchsorted([start for start, _ in spans], pieces.starts, "right") - 1
