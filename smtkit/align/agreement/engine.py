"""The statistics of the default aligner, and what it infers with them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement import lexical_hmm
from smtkit.align.agreement.attachment import UNLINKED, Habits, attach, habits_of, leaning_by_form
from smtkit.align.agreement.backoff import Backoff
from smtkit.align.agreement.lexical_hmm import Jumps, no_jumps, weigh_jumps
from smtkit.align.agreement.link_counts import COUNT, LinkCounts, counts_fit, counts_from_entries
from smtkit.align.agreement.word_forms import FORM, WordForms, Words
from smtkit.align.core.batches import make_batches, mean_posteriors
from smtkit.align.core.cooccurrence import Cooccurrences, Grid, find_cooccurrences, split_grid
from smtkit.align.core.engine import Engine, Inference, TranslationTable, WordLists, under_prefix, with_prefix
from smtkit.align.core.model import MIN_PROBABILITY, Arrays, Batch, Expectation, most_probable_positions
from smtkit.align.core.shards import SentencePairs, lengths_of
from smtkit.align.core.trellis import Trellis, trellis_up_to
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, has_form
from smtkit.runtime.kernels import kernel
from smtkit.text.vocabulary import Sentences

_CELLS_PER_BATCH = 1 << 18  # With fewer, too much of the time goes to calling the kernels.
_NULL_PSEUDO_COUNT = 0.1
_FLATTENING = 7 / 8  # Translation probabilities are too sure of themselves, and would drown the jumps.


class AgreementCounts(NamedTuple):
    """All that training learns."""

    links: LinkCounts
    tallies: list[Float32Array]
    """For each word of the source and of the target, the columns UNLINKED, OPENING and CLOSING."""
    jumps: list[Jumps]
    """Forward, then reverse."""

    @classmethod
    def from_arrays(cls, forms: list[WordForms], arrays: Arrays) -> "AgreementCounts":
        """Raises ValueError, KeyError or TypeError if the arrays do not fit together."""
        counts = cls(
            LinkCounts(**under_prefix("links", arrays)),
            [arrays["source.tallies"], arrays["target.tallies"]],
            [Jumps(**under_prefix(name, arrays)) for name in ("forward", "reverse")],
        )
        for array, like in zip(counts.dense_arrays(), no_counts(*forms).dense_arrays(), strict=True):
            if not has_form(array, np.float32, *like.shape):
                raise ValueError("counts")
        if not counts_fit(counts.links, forms[0].word_count, forms[1].word_count):
            raise ValueError("links")
        return counts

    def dense_arrays(self) -> list[Float32Array]:
        return [*self.tallies, *self.jumps[False], *self.jumps[True]]

    def arrays(self) -> Arrays:
        links, (source, target), (forward, reverse) = self
        return (
            with_prefix("links", links._asdict())
            | {"source.tallies": source, "target.tallies": target}
            | with_prefix("forward", forward._asdict())
            | with_prefix("reverse", reverse._asdict())
        )


def no_counts(source: WordForms, target: WordForms) -> AgreementCounts:
    nothing = np.empty(0, np.int32)
    return AgreementCounts(
        counts_from_entries(nothing, nothing, np.empty((0, 2), np.float32)),
        [np.zeros((side.word_count, 3), np.float32) for side in (source, target)],
        [no_jumps(source.context_count, target.context_count), no_jumps(target.context_count, source.context_count)],
    )


@dataclass
class ShardView:
    """A shard in numbers of its own, with the probabilities that it needs."""

    found: Cooccurrences
    vocabulary_numbers: list[Int32Array]
    words: list[Words]
    translation: Float32Array
    null: list[Float32Array]
    """Like the two lists above, for the source's words and then the target's."""
    jumps: list[Jumps]
    trellis: Trellis
    """Working space, so a view serves one thread."""

    def grids(self) -> Iterator[Grid]:
        return split_grid(self.found.grid, _CELLS_PER_BATCH)

    def batches(self, grid: Grid) -> list[Batch]:
        return make_batches(grid, self.translation, self.null[::-1])

    def expect(self, batch: Batch, reverse: bool, *, normalized: bool = False) -> Expectation:
        contexts = (self.words[reverse].contexts, self.words[not reverse].contexts)
        return lexical_hmm.expect(batch, self.jumps[reverse], contexts, self.trellis, normalized=normalized)


class AgreementEngine(Engine):
    scheme = None

    def __init__(self, forms: list[WordForms], counts: AgreementCounts) -> None:
        self.forms, self.counts = forms, counts
        self._backoff = Backoff(counts.links, *forms)
        self._jumps = [weigh_jumps(jumps) for jumps in counts.jumps]
        self._null = list(map(_null_by_form, forms, counts.tallies))
        self._leaning = list(map(leaning_by_form, forms, counts.tallies))

    def arrays(self) -> Arrays:
        return self.counts.arrays()

    def size(self) -> int:
        return super().size() + self._backoff.size()

    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable:
        """The relative frequencies of the links, without what back-off and spelling add."""
        links = self.counts.links
        sides = [([*words.source, ""], links.rows.repeat(np.diff(links.starts))), ([*words.target, ""], links.targets)]
        (source_words, sources), (target_words, targets) = sides[reverse], sides[not reverse]
        counts = links.values[:, COUNT]
        unlinked = np.append(self.counts.tallies[not reverse][:, UNLINKED], np.float32(0))
        probabilities = (counts / np.bincount(sources, counts)[sources]).astype(np.float32)
        null = np.maximum(unlinked / max(unlinked.sum(), MIN_PROBABILITY), MIN_PROBABILITY)
        return TranslationTable(source_words, target_words, sources, targets, probabilities, null)

    def occurrences(self, side: int, sentences: Sentences, unseen: list[str], counts: Int64Array) -> Float64Array:
        return self.forms[side].occurrences(sentences, unseen)

    def infer(self, pairs: SentencePairs, unseen: WordLists) -> Iterator["AgreementInference"]:
        view = self.view(pairs, unseen, training=False)
        habits = list(map(habits_of, view.words, self.forms, self._leaning))

        @cache
        def scoring_view() -> ShardView:
            """A mismatched pair that was trained on must not vouch for itself, so scores leave its links out too."""
            translation = self._backoff.translations(view.found, view.words[0], view.words[1], training=True)
            return replace(view, translation=_flatten(translation))

        return (AgreementInference(view, scoring_view, habits, grid) for grid in view.grids())

    def view(self, pairs: SentencePairs, unseen: WordLists, *, training: bool) -> ShardView:
        sentences, numbers, words = zip(*map(WordForms.localize, self.forms, pairs, unseen), strict=True)
        found = find_cooccurrences(SentencePairs(*sentences))
        translation = self._backoff.translations(found, words[0], words[1], training)
        null = [null[side.groups[:, FORM]] for null, side in zip(self._null, words, strict=True)]
        longest = max(int(lengths_of(side).max(initial=0)) for side in pairs)
        trellis = trellis_up_to(longest, longest)
        return ShardView(found, list(numbers), list(words), _flatten(translation), null, self._jumps, trellis)


def _null_by_form(forms: WordForms, tallies: Float32Array) -> Float32Array:
    counts = forms.sum_by_form(tallies[:, UNLINKED])
    total = counts.sum() + _NULL_PSEUDO_COUNT * (forms.form_count + 1)
    return _flatten(((counts + _NULL_PSEUDO_COUNT) / total).astype(np.float32))


def _flatten(probabilities: Float32Array) -> Float32Array:
    """In place, to the power _FLATTENING. Square roots are quicker than `power`, and the same on every processor."""
    _take_off_eighth_roots(probabilities.reshape(-1))
    return probabilities


@kernel
def _take_off_eighth_roots(probabilities: Float32Array) -> None:
    for k in range(len(probabilities)):
        probability = min(max(probabilities[k], MIN_PROBABILITY), np.float32(1))
        probabilities[k] = probability / math.sqrt(math.sqrt(math.sqrt(probability)))


class AgreementInference(Inference):
    def __init__(
        self, view: ShardView, scoring_view: Callable[[], ShardView], habits: list[Habits], grid: Grid
    ) -> None:
        self.pairs, self.words, self.habits = grid.pairs, view.words, habits
        self._view, self._grid = view, grid
        self.prior: Callable[[Batch, bool], None] | None = None
        """Reweighs one direction's emissions in place, before its posteriors are worked out."""
        self._scoring_view = scoring_view
        self._gathered: list[Batch] = []
        self._gathered_for_scores: list[Batch] = []
        self._known: dict[bool, tuple[Batch, Float32Array]] = {}

    def alignment(self, reverse: bool) -> Int32Array:
        return most_probable_positions(*self._posterior(reverse))

    def log_likelihoods(self, reverse: bool) -> Float64Array:
        batch = self._scoring_batches[reverse]
        batch = batch._replace(emission=np.power(batch.emission, 1 / _FLATTENING))
        return self._view.expect(batch, reverse, normalized=True).log_likelihoods

    def link_probabilities(self) -> Float32Array:
        return attach(self.pairs, self.habits, self.mean_posteriors())

    def mean_posteriors(self) -> Float32Array:
        mean = np.empty(self._grid.starts[-1] - self._grid.starts[0], np.float32)
        mean_posteriors(*self._posterior(False), *self._posterior(True), mean)
        return mean

    @property
    def _batches(self) -> list[Batch]:
        self._gathered = self._gathered or self._view.batches(self._grid)
        return self._gathered

    @property
    def _scoring_batches(self) -> list[Batch]:
        self._gathered_for_scores = self._gathered_for_scores or self._scoring_view().batches(self._grid)
        return self._gathered_for_scores

    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        if reverse not in self._known:
            batch = self._batches[reverse]
            if self.prior:
                self.prior(batch, reverse)
            self._known[reverse] = batch, self._view.expect(batch, reverse).posterior
        return self._known[reverse]
