"""The statistics of the default aligner, and what it infers with them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smtkit.align import lexical_hmm
from smtkit.align.backoff import Backoff
from smtkit.align.batches import make_batch, mean_posteriors
from smtkit.align.cooccurrence import Cooccurrences, Grid, find_cooccurrences, split_grid
from smtkit.align.engine import DIRECTIONS, Engine, Inference, TranslationTable, WordLists, under_prefix, with_prefix
from smtkit.align.lexical_hmm import Jumps, no_jumps, weigh_jumps
from smtkit.align.link_counts import COUNT, LinkCounts, counts_fit, counts_from_entries
from smtkit.align.model import MIN_PROBABILITY, Arrays, Batch, Expectation, most_probable_positions
from smtkit.align.shards import Pairs
from smtkit.align.word_forms import FORM, WordForms, Words
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, has_form

_NULL_PSEUDO_COUNT = 0.1
_FLATTENING = 7 / 8  # Translation probabilities are too sure of themselves, and would drown the jumps.


class Counts(NamedTuple):
    """All that training learns. The lists have the forward direction, then the reverse."""

    links: LinkCounts
    unlinked: list[Float32Array]
    """How often NULL generated each word."""
    jumps: list[Jumps]


def no_counts(source: WordForms, target: WordForms) -> Counts:
    nothing = np.empty(0, np.int32)
    return Counts(
        counts_from_entries(nothing, nothing, np.empty((0, 2), np.float32)),
        [np.zeros(len(side.words.contexts), np.float32) for side in (target, source)],
        [no_jumps(source.context_count, target.context_count), no_jumps(target.context_count, source.context_count)],
    )


@dataclass
class ShardView:
    """A shard in numbers of its own, with the probabilities that it needs. Lists are by direction."""

    found: Cooccurrences
    vocabulary_numbers: list[Int32Array]
    words: list[Words]
    """Both are for the generating side."""
    translation: Float32Array
    null: list[Float32Array]
    jumps: list[Jumps]

    def batch(self, grid: Grid, reverse: bool) -> Batch:
        return make_batch(grid, self.translation[int(reverse)], self.null[reverse], reverse)

    def expect(self, batch: Batch, reverse: bool, *, normalized: bool = False) -> Expectation:
        contexts = (self.words[reverse].contexts, self.words[not reverse].contexts)
        return lexical_hmm.expect(batch, self.jumps[reverse], *contexts, normalized=normalized)


class AgreementEngine(Engine):
    scheme = None

    def __init__(self, forms: list[WordForms], counts: Counts) -> None:
        self.forms, self.counts = forms, counts
        self._backoff = Backoff(counts.links, *forms)
        self._jumps = [weigh_jumps(jumps) for jumps in counts.jumps]
        self._null = [_null_by_form(forms[not reverse], counts.unlinked[reverse]) for reverse in DIRECTIONS]

    @classmethod
    def from_arrays(cls, forms: list[WordForms], arrays: Arrays) -> "AgreementEngine":
        """Raises ValueError, KeyError or TypeError if the arrays do not fit together."""
        directions = [under_prefix("forward", arrays), under_prefix("reverse", arrays)]
        counts = Counts(
            LinkCounts(**under_prefix("links", arrays)),
            [direction["unlinked"] for direction in directions],
            [Jumps(**under_prefix("jumps", direction)) for direction in directions],
        )
        blank = no_counts(*forms)
        for reverse in DIRECTIONS:
            expected = (blank.unlinked[reverse], *blank.jumps[reverse])
            for array, like in zip((counts.unlinked[reverse], *counts.jumps[reverse]), expected, strict=True):
                if not has_form(array, np.float32, *like.shape):
                    raise ValueError("counts")
        if not counts_fit(counts.links, len(blank.unlinked[True]), len(blank.unlinked[False])):
            raise ValueError("links")
        return cls(forms, counts)

    def arrays(self) -> Arrays:
        arrays = with_prefix("links", self.counts.links._asdict())
        for name, unlinked, jumps in zip(("forward", "reverse"), self.counts.unlinked, self.counts.jumps, strict=True):
            arrays |= with_prefix(name, {"unlinked": unlinked} | with_prefix("jumps", jumps._asdict()))
        return arrays

    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable:
        """The relative frequencies of the links, without what back-off and spelling add."""
        links = self.counts.links
        sides = [([*words.source, ""], links.rows.repeat(np.diff(links.starts))), ([*words.target, ""], links.targets)]
        (source_words, sources), (target_words, targets) = sides[reverse], sides[not reverse]
        counts, unlinked = links.values[:, COUNT], np.append(self.counts.unlinked[reverse], np.float32(0))
        probabilities = (counts / np.bincount(sources, counts)[sources]).astype(np.float32)
        null = np.maximum(unlinked / max(unlinked.sum(), MIN_PROBABILITY), MIN_PROBABILITY)
        return TranslationTable(source_words, target_words, sources, targets, probabilities, null)

    def infer(self, pairs: Pairs, unseen: WordLists) -> Iterator[Inference]:
        view = self.view(pairs, unseen, training=False)
        return (_AgreementInference(view, grid) for grid in split_grid(view.found.grid))

    def view(self, pairs: Pairs, unseen: WordLists, *, training: bool) -> ShardView:
        sentences, numbers, words = zip(*map(WordForms.localize, self.forms, pairs, unseen), strict=True)
        found = find_cooccurrences(Pairs(*sentences))
        translation = self._backoff.translations(found, words[0], words[1], training)
        null = [self._null[reverse][words[not reverse].groups[:, FORM]] for reverse in DIRECTIONS]
        return ShardView(found, list(numbers), list(words), _flatten(translation), null, self._jumps)


def _null_by_form(forms: WordForms, unlinked: Float32Array) -> Float32Array:
    groups = forms.words.groups[:, FORM]
    counts = np.bincount(groups, unlinked, forms.group_count) + _NULL_PSEUDO_COUNT
    return _flatten((counts / (counts[np.unique(groups)].sum() + 1)).astype(np.float32))


def _flatten(probabilities: Float32Array) -> Float32Array:
    """In place, to the power _FLATTENING. Square roots are quicker than `power`, and the same on every processor."""
    probabilities.clip(MIN_PROBABILITY, 1, out=probabilities)
    root = np.sqrt(probabilities)
    np.sqrt(np.sqrt(root, out=root), out=root)
    probabilities /= root
    return probabilities


class _AgreementInference(Inference):
    def __init__(self, view: ShardView, grid: Grid) -> None:
        self.pairs, self._view, self._grid = grid.pairs, view, grid
        self._known: dict[bool, tuple[Batch, Float32Array]] = {}

    def alignment(self, reverse: bool) -> Int32Array:
        return most_probable_positions(*self._posterior(reverse))

    def log_likelihoods(self, reverse: bool) -> Float64Array:
        batch = self._view.batch(self._grid, reverse)
        np.power(batch.emission, 1 / _FLATTENING, out=batch.emission)
        return self._view.expect(batch, reverse, normalized=True).log_likelihoods

    def link_probabilities(self) -> Float32Array:
        mean = np.empty(self._grid.starts[-1] - self._grid.starts[0], np.float32)
        mean_posteriors(*self._posterior(False), *self._posterior(True), mean)
        return mean

    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        if reverse not in self._known:
            batch = self._view.batch(self._grid, reverse)
            self._known[reverse] = batch, self._view.expect(batch, reverse).posterior
        return self._known[reverse]
