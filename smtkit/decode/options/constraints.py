"""Which offers keep to what a sentence asks of its words. `search/order.py` sees to the order of the phrases."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.offers import Link, Offers
from smtkit.decode.options.target_words import SentenceWords
from smtkit.runtime.arrays import BoolArray, starts_from_lengths

_CONTENT_WORD = 4  # Letters. Shorter words often have no translation.
_DIGITS = re.compile(r"\d+")


class Constraints:
    def __init__(self, sentence: Sentence, words: SentenceWords) -> None:
        self._sentence, self._words = sentence, words
        self._kept, self._ordered = set(sentence.kept), set(sentence.ordered)
        self._reserved = set(sentence.reserved)
        # For each span that not just anything may cover: the words of which a phrase round it must hold one.
        self.pinned: dict[tuple[int, int], list[str]] = {}
        for span in sentence.forced:
            if span.mode != "inclusive":
                wanted = self.pinned.setdefault((span.start, span.end), [])
                wanted += [_padded(span.words)] * (span.mode == "constraint")

    def allow(self, offers: Offers) -> BoolArray:
        allowed = np.ones(len(offers.starts), np.bool_)
        if offers.is_verbatim:
            return allowed
        for (start, end), wanted in self.pinned.items():
            overlaps = (offers.starts < end) & (offers.ends > start)
            allowed[overlaps & ((offers.starts > start) | (offers.ends < end) | (not wanted))] = False
            for offer in np.flatnonzero(overlaps & allowed).tolist():
                allowed[offer] = self._holds_forced(offers, offer)
        if self._kept or self._reserved:
            for offer in np.flatnonzero(allowed & self._touch_kept(offers)).tolist():
                allowed[offer] = self._copies(offers, offer) is not None
        if self._sentence.keep_words:
            for offer in np.flatnonzero(allowed & self._may_swallow_a_word(offers)).tolist():
                target = self._words.spell(offers.target(offer))
                allowed[offer] = any(word not in self._reserved and any(map(str.isalpha, word)) for word in target)
        return allowed

    def links(self, offers: Offers, offer: int) -> list[Link]:
        """Those of an allowed offer, with each kept token linked to its copy alone."""
        links = offers.links_of(offer)
        if copies := self._kept and not offers.is_verbatim and self._copies(offers, offer):
            return [*copies.items(), *((i, j) for i, j in links if i not in copies and j not in copies.values())]
        return links

    def _holds_forced(self, offers: Offers, offer: int) -> bool:
        """Each forced span under the offer needs words of its own."""
        text = _padded(self._words.spell(offers.target(offer)))
        for (start, end), wanted in self.pinned.items():
            if offers.starts[offer] <= start and end <= offers.ends[offer]:
                if (held := next((words for words in wanted if words in text), None)) is None:
                    return False
                text = text.replace(held, " \n ", 1)
        return True

    def _may_swallow_a_word(self, offers: Offers) -> BoolArray:
        """Whether each covers a word and marks, and is no longer than those marks: `file (` as `(`.

        A table has such pairs where the word went into a compound that only its neighbour was linked to.
        """
        tokens = self._sentence.tokens
        words = starts_from_lengths(np.array([len(t) >= _CONTENT_WORD and t.isalpha() for t in tokens], np.int64))
        marks = starts_from_lengths(np.array([not token.isalpha() for token in tokens], np.int64))
        is_short = np.diff(offers.targets.starts) <= marks[offers.ends] - marks[offers.starts]
        suspect: BoolArray = (words[offers.ends] > words[offers.starts]) & is_short
        return suspect & (offers.ends - offers.starts > 1)

    def _touch_kept(self, offers: Offers) -> BoolArray:
        """Whether each covers a kept token or brings in a reserved word."""
        is_kept = np.zeros(len(self._sentence.tokens), np.int64)
        is_kept[list(self._kept)] = 1
        is_reserved = np.zeros(len(offers.targets.words), np.int64)
        for word in self._reserved:
            if (number := self._words.find(word)) is not None:
                is_reserved |= offers.targets.words == number
        kept, reserved = starts_from_lengths(is_kept), starts_from_lengths(is_reserved)
        touches: BoolArray = (kept[offers.ends] > kept[offers.starts]) | (np.diff(reserved[offers.targets.starts]) > 0)
        return touches

    def _copies(self, offers: Offers, offer: int) -> dict[int, int] | None:
        """Where the copy of each kept token stands, or None if the offer loses, repeats or misplaces one."""
        start, target = int(offers.starts[offer]), self._words.spell(offers.target(offer))
        originals: dict[str, list[int]] = defaultdict(list)
        for position in range(start, offers.ends[offer]):
            if position in self._kept:
                originals[_identity(self._sentence.tokens[position])].append(position - start)
        identities = list(map(_identity, target))
        has_number = any(map(_DIGITS.search, originals))
        for word, identity in zip(target, identities, strict=True):
            if identity not in originals and (word in self._reserved or (has_number and _DIGITS.search(word))):
                return None
        copies: dict[int, int] = {}
        for identity, positions in originals.items():
            places = [j for j, other in enumerate(identities) if other == identity]
            if len(places) != len(positions):
                return None
            linked = {i: j for i, j in offers.links_of(offer) if i in positions and j in places} if places[1:] else {}
            copies |= linked if sorted(linked.values()) == places else dict(zip(positions, places, strict=True))
        in_order = [j for i, j in sorted(copies.items()) if start + i in self._ordered]
        return copies if in_order == sorted(in_order) else None


def _identity(token: str) -> str:
    """A token with digits is the same as any other with its sign and its groups of digits, in whatever script."""
    groups = ["".join(str(int(digit)) for digit in group) for group in _DIGITS.findall(token)]
    return " ".join(["-" if token[0] in "-\u2212" else "+", *groups]) if groups else token


def _padded(words: Sequence[str]) -> str:
    return " ".join(["", *words, ""])
