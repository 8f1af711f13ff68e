"""Slow and obvious versions of the phrase stages, and corpora to try them on."""

import itertools
import random
from collections import Counter, defaultdict
from math import prod
from typing import NamedTuple

import pytest

from smtkit.text.corpus import Corpus


class Sample(NamedTuple):
    source: list
    target: list
    links: list

    @property
    def corpus(self):
        return Corpus(self.source, self.target)

    def sentences(self):
        for source, target, links in zip(*self, strict=True):
            yield source.split(), target.split(), {tuple(map(int, link.split("-"))) for link in links.split()}

    def occurrences(self, max_length):
        """Each pair's source, target, links, and its two orientations, straight from the definitions."""
        for source, target, links in self.sentences():
            corners = links | {(-1, -1), (len(source), len(target))}
            for f1, f2, e1, e2 in consistent_blocks(len(source), len(target), links):
                if max(f2 - f1, e2 - e1) >= max_length:
                    continue
                before = by_words((f1 - 1, e1 - 1) in corners, (f2 + 1, e1 - 1) in corners)
                after = by_words((f2 + 1, e2 + 1) in corners, (f1 - 1, e2 + 1) in corners)
                inside = sorted(((i - f1, j - e1) for i, j in links if e1 <= j <= e2), key=lambda link: link[::-1])
                yield " ".join(source[f1 : f2 + 1]), " ".join(target[e1 : e2 + 1]), tuple(inside), (before, after)

    def table(self, max_length):
        """For each pair: its four scores, its links and its three counts."""
        patterns, sources, targets = defaultdict(Counter), Counter(), Counter()
        for source, target, links, _ in self.occurrences(max_length):
            patterns[source, target][links] += 1
            sources[source] += 1
            targets[target] += 1
        word_pairs = Counter(self.linked_words())
        table = {}
        for (source, target), seen in patterns.items():
            words, count = (source.split(), target.split()), seen.total()
            lists = [max((n, partner_lists(p, side, len(words[side])), p) for p, n in seen.items()) for side in (0, 1)]
            lex = [lexical_weight(words, side, lists[side][1], word_pairs) for side in (0, 1)]
            scores = [count / targets[target], lex[0], count / sources[source], lex[1]]
            table[source, target] = scores, lists[1][2], [targets[target], sources[source], count]
        return table

    def linked_words(self):
        for source, target, links in self.sentences():
            yield from ((source[i], target[j]) for i, j in links)
            yield from ((word, None) for i, word in enumerate(source) if all(i != link[0] for link in links))
            yield from ((None, word) for j, word in enumerate(target) if all(j != link[1] for link in links))


def consistent_blocks(source_length, target_length, links):
    spans = [itertools.combinations_with_replacement(range(length), 2) for length in (source_length, target_length)]
    for (f1, f2), (e1, e2) in itertools.product(*spans):
        touching = [(f1 <= i <= f2, e1 <= j <= e2) for i, j in links if f1 <= i <= f2 or e1 <= j <= e2]
        if touching and all(map(all, touching)):
            yield f1, f2, e1, e2


def by_words(diagonal, opposite):
    return "other" if diagonal == opposite else "mono" if diagonal else "swap"


def partner_lists(links, side, length):
    return [sorted(link[1 - side] for link in links if link[side] == word) for word in range(length)]


def lexical_weight(words, side, partners, word_pairs):
    def w(word, given):
        total = sum(count for pair, count in word_pairs.items() if pair[1 - side] == given)
        return word_pairs[(given, word) if side else (word, given)] / total

    givens = [[words[1 - side][position] for position in linked] or [None] for linked in partners]
    return prod(sum(w(word, g) for g in given) / len(given) for word, given in zip(words[side], givens, strict=True))


@pytest.fixture(scope="session")
def sample():
    """Random sentences over few words, so that pairs recur with different links. Some words sort after `|`."""
    chance = random.Random(1)
    sample = Sample([], [], [])
    for _ in range(300):
        source = chance.choices(["a", "ab", "a!", "ü", "~", "abcdefghijklmnopq"], k=chance.randint(0, 7))
        target = chance.choices(["x", "xy", "é", "NULL", '"'], k=chance.randint(0, 7))
        cells = list(itertools.product(range(len(source)), range(len(target))))
        links = [f"{i}-{j}" for i, j in cells if chance.random() < (0.55 if i == j else 0.09)]
        for lines, words in zip(sample, (source, target, links), strict=True):
            lines.append(" ".join(words))
    return sample


@pytest.fixture(scope="session")
def reference(shared):
    """The options that name the corpus of Moses's reference tables."""
    folder = shared / "reference"
    return ["-s", folder / "train.de", "-t", folder / "train.en", "-a", folder / "grow-diag-final-and.al"]
