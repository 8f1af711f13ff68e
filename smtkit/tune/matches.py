"""Clipped n-gram matches of whole n-best lists.

`Metric.statistics` takes strings, and would cost as much as decoding. Here a sentence's references become a trie of
n-grams once, and a kernel walks each numbered hypothesis through it.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import Sentences

_NOWHERE = -1


class _Trie(NamedTuple):
    """Node k is an n-gram that ends in symbols[k] and may match allowed[k] times. Symbol s's own node is s.

    Its longer n-grams are the nodes from children[k] to children[k + 1].
    """

    symbols: Int32Array
    allowed: Int32Array
    children: Int64Array


class Matcher:
    """The n-grams of one sentence's references. Their symbols are words or characters."""

    def __init__(self, references: Iterable[Sequence[str]], max_order: int) -> None:
        self._max_order = max_order
        self._numbers: dict[str, int] = {}
        allowed: Counter[tuple[int, ...]] = Counter()
        for reference in references:
            symbols = tuple(self._numbers.setdefault(symbol, len(self._numbers)) for symbol in reference)
            allowed |= Counter(symbols[i : i + n] for n in range(1, max_order + 1) for i in range(len(symbols) - n + 1))
        ngrams = sorted(sorted(allowed), key=len)
        nodes = {ngram: node for node, ngram in enumerate(ngrams)}
        parents = [nodes.get(ngram[:-1], _NOWHERE) for ngram in ngrams]
        self._trie = _Trie(
            np.array([ngram[-1] for ngram in ngrams], np.int32),
            np.array([allowed[ngram] for ngram in ngrams], np.int32),
            np.searchsorted(parents, np.arange(len(ngrams) + 1)),
        )

    def count(self, hypotheses: Sentences, symbols: Sequence[str]) -> Float64Array:
        """A row for each hypothesis, which is made of indices into `symbols`, and a column for each order."""
        numbers = np.array([self._numbers.get(symbol, _NOWHERE) for symbol in symbols], np.int32)
        matches = np.zeros((len(hypotheses.starts) - 1, self._max_order))
        renumbered = Sentences(numbers[hypotheses.words], hypotheses.starts)
        _count(renumbered, self._trie, np.empty_like(self._trie.allowed), matches)
        return matches


@kernel
def _count(hypotheses: Sentences, trie: _Trie, left: Int32Array, matches: Float64Array) -> None:
    for row in range(len(matches)):
        symbols = hypotheses.words[hypotheses.starts[row] : hypotheses.starts[row + 1]]
        for node in range(len(left)):
            left[node] = trie.allowed[node]
        for start in range(len(symbols)):
            node = symbols[start]
            for order in range(min(matches.shape[1], len(symbols) - start)):
                if order:
                    node = _child(trie, node, symbols[start + order])
                if node == _NOWHERE:
                    break
                matches[row, order] += left[node] > 0
                left[node] -= 1


@inline
def _child(trie: _Trie, node: int, symbol: int) -> int:
    for child in range(trie.children[node], trie.children[node + 1]):
        if trie.symbols[child] == symbol:
            return child
    return _NOWHERE
