"""BLEU's statistics for whole n-best lists.

They are the rows of `Bleu.statistics`, which takes strings and would cost as much as decoding. Here a sentence's
references become a trie of n-grams once, and a kernel walks each numbered hypothesis through it.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.metrics.translation.bleu import Bleu
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.reading import split_tokens
from smtkit.text.vocabulary import Sentences

METRIC = Bleu(tokenize="none")

_ORDERS = METRIC.max_order
_LENGTH, _REFERENCE_LENGTH, _MATCHES, _NGRAMS = 0, 1, 2, 2 + _ORDERS
_NOWHERE = -1


class _Trie(NamedTuple):
    """Node k is an n-gram that ends in words[k] and may match allowed[k] times. Word w's own node is w.

    Its longer n-grams are the nodes from children[k] to children[k + 1].
    """

    words: Int32Array
    allowed: Int32Array
    children: Int64Array


class References:
    """The reference translations of one sentence."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._numbers: dict[str, int] = {}
        sentences = [[self._numbers.setdefault(w, len(self._numbers)) for w in split_tokens(line)] for line in lines]
        self._lengths = np.array(sorted(map(len, sentences)), np.int32)
        allowed: Counter[tuple[int, ...]] = Counter()
        for words in sentences:
            allowed |= Counter(
                tuple(words[i : i + n]) for n in range(1, _ORDERS + 1) for i in range(len(words) - n + 1)
            )
        ngrams = sorted(sorted(allowed), key=len)
        nodes = {ngram: node for node, ngram in enumerate(ngrams)}
        parents = [nodes.get(ngram[:-1], _NOWHERE) for ngram in ngrams]
        self._trie = _Trie(
            np.array([ngram[-1] for ngram in ngrams], np.int32),
            np.array([allowed[ngram] for ngram in ngrams], np.int32),
            np.searchsorted(parents, np.arange(len(ngrams) + 1)),
        )

    def statistics(self, hypotheses: Sentences, vocabulary: Sequence[str]) -> Float32Array:
        """A row for each hypothesis, whose words are indices into `vocabulary`."""
        numbers = np.array([self._numbers.get(word, _NOWHERE) for word in vocabulary], np.int32)
        rows = np.zeros((len(hypotheses.starts) - 1, _NGRAMS + _ORDERS), np.float32)
        renumbered = Sentences(numbers[hypotheses.words], hypotheses.starts)
        _compare(renumbered, self._trie, self._lengths, np.empty_like(self._trie.allowed), rows)
        return rows


@kernel
def _compare(hypotheses: Sentences, trie: _Trie, lengths: Int32Array, left: Int32Array, rows: Float32Array) -> None:
    """`lengths` rise, so of two references that are equally close in length the shorter is taken."""
    for row in range(len(rows)):
        words = hypotheses.words[hypotheses.starts[row] : hypotheses.starts[row + 1]]
        closest = lengths[0]
        for length in lengths:
            if abs(length - len(words)) < abs(closest - len(words)):
                closest = length
        rows[row, _LENGTH], rows[row, _REFERENCE_LENGTH] = len(words), closest
        for order in range(_ORDERS):
            rows[row, _NGRAMS + order] = max(len(words) - order, 0)
        for node in range(len(left)):
            left[node] = trie.allowed[node]
        for start in range(len(words)):
            node = words[start]
            for order in range(min(_ORDERS, len(words) - start)):
                if order:
                    node = _child(trie, node, words[start + order])
                if node == _NOWHERE:
                    break
                rows[row, _MATCHES + order] += left[node] > 0
                left[node] -= 1


@inline
def _child(trie: _Trie, node: int, word: int) -> int:
    for child in range(trie.children[node], trie.children[node + 1]):
        if trie.words[child] == word:
            return child
    return _NOWHERE
