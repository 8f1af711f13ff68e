"""Where the lexicon's p(v | w) comes from: equal spelling, a saved word aligner, and the beads found so far."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import TranslationTable
from smtkit.corpus.sentence_alignment.lexicon import MIN_PROBABILITY, MIN_REST, TermPairs
from smtkit.corpus.sentence_alignment.terms import TERM_LETTERS, Terms, folded_words, term_of
from smtkit.runtime.arrays import Float64Array, Int64Array, starts_from_lengths
from smtkit.text.vocabulary import Sentences

# p(w | w), for a term that both documents have. Short words are often alike by chance.
SAME_NUMBER, SAME_TERM, SAME_SHORT_WORD = 0.8, 0.5, 0.2
SAVED_ALIGNER_SHARE = 0.7
SAVED_ALIGNER_STRENGTH = 4.0
EM_ITERATIONS = 4
DISCOUNT = 1.2
"""Taken off every learned count, so that no bead can vouch for itself through words that meet nowhere else."""


class Prior(NamedTuple):
    """What is believed before any bead is seen. It weighs as much as `strength` occurrences of each term."""

    entries: TermPairs
    strength: float


def same_spellings(given: Terms, explained: Terms) -> Prior:
    shared = [term for term in explained.numbers if term in given.numbers]
    numbers = (np.array([side.numbers[term] for term in shared], np.int64) for side in (given, explained))
    return Prior(TermPairs(next(numbers), next(numbers), np.array([*map(_chance_of_same, shared)])), 1.0)


def add_saved_table(prior: Prior, table: TranslationTable, given: Terms, explained: Terms, lines: list[str]) -> Prior:
    """`table` translates the explained side, whose text is `lines`. A term's words count as often as they are used."""
    uses: Counter[str] = Counter()
    for token, count in Counter(token for line in lines for token in line.split()).items():
        uses.update(dict.fromkeys(folded_words(token), count))
    source_words, target_words = ([*map(_main_word, words)] for words in (table.source_words, table.target_words))
    explained_of = np.array([explained.numbers[term_of(word)] if word in uses else 0 for word in source_words])
    given_of = np.array([given.numbers.get(term_of(word), -1) for word in target_words])
    weights = np.array([uses[word] for word in source_words], np.float64)
    totals = np.bincount(explained_of, weights, len(explained.shares))
    room = SAVED_ALIGNER_SHARE * (1 - np.bincount(prior.entries.explained, prior.entries.probabilities, len(totals)))
    weights *= (room / np.maximum(totals, 1))[explained_of]

    probabilities = table.probabilities * weights[table.sources]
    kept = (probabilities > MIN_PROBABILITY / 10) & (given_of[table.targets] >= 0)
    entry_given, entry_explained, entry_of = _distinct_pairs(
        np.concatenate([prior.entries.given, given_of[table.targets[kept]]]),
        np.concatenate([prior.entries.explained, explained_of[table.sources[kept]]]),
    )
    sums = np.bincount(entry_of, np.concatenate([prior.entries.probabilities, probabilities[kept]]))
    return Prior(TermPairs(entry_given, entry_explained, sums.astype(np.float64)), SAVED_ALIGNER_STRENGTH)


def learn(
    given: Sentences, explained: Sentences, prior: Prior, given_terms: Terms, explained_terms: Terms
) -> TermPairs:
    """EM over the two sides of some beads: p(v | w) = (c(v, w) + strength * prior) / (c(w) + strength)."""
    tokens, partners, shares = _cells(given, explained)
    entry_given, entry_explained, entry_of = _distinct_pairs(
        np.concatenate([partners, prior.entries.given]),
        np.concatenate([explained.words[tokens], prior.entries.explained]),
    )
    entry_count, term_count = len(entry_given), len(explained_terms.shares)
    believed = np.bincount(entry_of[len(tokens) :], prior.entries.probabilities, entry_count)
    entry_of = entry_of[: len(tokens)]
    lifts = shares / given_terms.shares[partners]
    totals = np.bincount(explained.words, minlength=term_count)[entry_explained] + prior.strength

    probabilities, rest = believed + given_terms.shares[entry_given] / 2, np.full(term_count, 1 / 2)
    for _ in range(EM_ITERATIONS):
        posteriors = probabilities[entry_of] * lifts
        posteriors /= (rest[explained.words] + np.bincount(tokens, posteriors, len(explained.words)))[tokens]
        counts = np.bincount(entry_of, posteriors, entry_count)
        probabilities = (counts + prior.strength * believed) / totals
        rest = np.maximum(1 - np.bincount(entry_explained, probabilities, term_count), MIN_REST)
    return TermPairs(entry_given, entry_explained, probabilities - np.minimum(counts, DISCOUNT) / totals)


def _chance_of_same(term: str) -> float:
    if term.isdigit():
        return SAME_NUMBER
    return SAME_SHORT_WORD if term.isalpha() and len(term) < TERM_LETTERS else SAME_TERM


def _main_word(token: str) -> str:
    return max(folded_words(token), key=len, default="")


def _cells(given: Sentences, explained: Sentences) -> tuple[Int64Array, Int64Array, Float64Array]:
    """For each explained token and each given token of its bead: the first's index, the second's term and its share."""
    bead = np.repeat(np.arange(len(explained.starts) - 1), np.diff(explained.starts))
    widths = np.diff(given.starts)[bead]
    tokens = np.repeat(np.arange(len(bead)), widths)
    positions = np.arange(len(tokens)) + (given.starts[bead] - starts_from_lengths(widths)[:-1])[tokens]
    return tokens, given.words[positions].astype(np.int64), 1.0 / widths[tokens]


def _distinct_pairs(given: Int64Array, explained: Int64Array) -> tuple[Int64Array, Int64Array, Int64Array]:
    """The two terms of each distinct pair, and which of these each pair is."""
    keys, entry_of = np.unique(given << 32 | explained, return_inverse=True)
    return keys >> 32, keys & 0xFFFFFFFF, entry_of
