"""The interface of a source of options: a phrase table, forced translations, guesses, copies."""

import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.options.target_words import SentenceWords
from smtkit.phrases.table.phrase_table import PhraseTable
from smtkit.runtime.arrays import BoolArray, Float64Array, Int64Array, starts_from_lengths
from smtkit.text.links import Links, links_from_pairs
from smtkit.text.vocabulary import Sentences

Link: TypeAlias = tuple[int, int]


@dataclass(frozen=True)
class Offers:
    """Offer k translates the tokens from starts[k] up to ends[k] as sentence k of `targets`.

    The other fields are what features score it by. A source with a feature of its own adds fields in a subclass.

    links               Gives the links of offer k, counted from its first token and word. Without it all are linked.
    table, entries      Offer k is made of entry entries[0][k] of the table, then entries[1][k], and so on.
    log_probabilities   Stand for each of a table's scores.
    unknown             How many unknown words each stands for; a guess counts less than a copy. Offers that have
                        this leave their tokens unknown to later sources.
    is_verbatim         The sentence supplied the words, so they are not checked against its constraints.
    """

    starts: Int64Array
    ends: Int64Array
    targets: Sentences
    links: Callable[[int], list[Link]] | None = None
    table: PhraseTable | None = None
    entries: Sequence[Int64Array] = ()
    log_probabilities: Float64Array | None = None
    unknown: Float64Array | None = None
    is_verbatim: bool = False

    def target(self, offer: int) -> list[int]:
        words: list[int] = self.targets.words[self.targets.starts[offer] : self.targets.starts[offer + 1]].tolist()
        return words

    def copies_unknown(self, offer: int) -> bool:
        return self.is_verbatim and self.unknown is not None and self.unknown[offer] > 0

    def links_of(self, offer: int) -> list[Link]:
        return self.links(offer) if self.links else self._every_link(offer)

    def all_links(self) -> Links:
        """Of all offers. An entry that lists no links does not drop its words, so they all count as linked."""
        if self.table is not None and self.unknown is None:  # Not guesses, whose links are not those of their entries.
            links, patterns = self.table.entries.patterns, self.table.entries.pattern[self.entries[0]]
            firsts, stops = links.starts[patterns], links.starts[patterns + 1]
            if (firsts < stops).all():
                return Links(gather_runs(links.source, firsts, stops).words, *gather_runs(links.target, firsts, stops))
        return links_from_pairs([self.links_of(offer) or self._every_link(offer) for offer in range(len(self.starts))])

    def _every_link(self, offer: int) -> list[Link]:
        return [(i, j) for i in range(self.ends[offer] - self.starts[offer]) for j in range(len(self.target(offer)))]


class OptionRequest(NamedTuple):
    """`words` numbers the target words. A token is `unknown` until a source has translated it alone."""

    sentence: Sentence
    words: SentenceWords
    unknown: BoolArray


class OptionSource(Protocol):
    def offer(self, request: OptionRequest) -> Iterable[Offers]:
        """Threads call this side by side. What breaks the sentence's constraints is taken out afterwards."""


class PhrasePairs(NamedTuple):
    """All offers for a sentence, end to end. Each of `batches` is the rows that one `Offers` fills."""

    sentence: Sentence
    words: SentenceWords
    starts: Int64Array
    ends: Int64Array
    targets: Sentences
    batches: list[tuple[slice, Offers]]
    allowed: BoolArray

    def links(self) -> Links:
        """Inside each pair."""
        parts = [offers.all_links() for _, offers in self.batches] or [links_from_pairs([])]
        source, target = np.concatenate([p.source for p in parts]), np.concatenate([p.target for p in parts])
        return Links(source, target, starts_from_lengths(np.concatenate([np.diff(p.starts) for p in parts])))

    def origin(self, pair: int) -> tuple[Offers, int]:
        rows, offers = self.batches[bisect.bisect_right(self.batches, pair, key=lambda batch: batch[0].stop)]
        return offers, pair - rows.start
