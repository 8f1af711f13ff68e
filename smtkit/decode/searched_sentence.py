"""One sentence on its way through the decoder: its options, their scores, the search, and what that found."""

from itertools import pairwise

import numpy as np

from smtkit.decode.input.markup import parse_markup, with_walls_at_punctuation
from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.constraints import Constraints
from smtkit.decode.options.phrase_pairs import collect_pairs
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.options.target_words import SentenceWords
from smtkit.decode.output.mbr import least_risky
from smtkit.decode.output.pieces import Joiner, without_repeats
from smtkit.decode.output.results import NBest, Phrase, Translation
from smtkit.decode.scoring.problem import pair_values, pose_problem
from smtkit.decode.scoring.replay import feature_values
from smtkit.decode.search.lattice import Derivations, best_derivations
from smtkit.decode.search.searches import find_lattice
from smtkit.decode.system import System
from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array
from smtkit.text.vocabulary import Sentences

_UNKNOWN_MARK = "UNK"


class SearchedSentence:
    """Making one runs the search. Only with `alternatives` can it give more than its best translation."""

    def __init__(self, system: System, line: str | Sentence, *, alternatives: bool) -> None:
        self._search = search = system.config.search
        self._columns = system.features.columns
        sentence = parse_markup(line, search.markup) if isinstance(line, str) else line
        if search.punctuation_walls:
            sentence = with_walls_at_punctuation(sentence)
        self._joiner = Joiner(sentence) if search.join_pieces else None
        words = SentenceWords(system.models.vocabulary)
        self._constraints = Constraints(sentence, words)
        self._pairs = collect_pairs(system.sources, sentence, words, self._constraints)
        self._values = pair_values(system.features, self._pairs)
        problem = pose_problem(system.features, self._pairs, self._values, search)
        self._scorer = problem.scorer
        self._lattice = find_lattice(problem, search, alternatives or search.mbr_size > 1)
        self._words = self._marked_words() if search.mark_unknown else self._pairs.targets.words

    def translation(self) -> Translation:
        """The one with the best score, or with the least risk if the search asks for that."""
        search = self._search
        found = self._derivations(max(search.mbr_size, 1), distinct=search.mbr_size > 1)
        rank = least_risky(self._as_n_best(found, False), search.mbr_scale) if len(found.starts) > 2 else 0
        return self._as_translation(found.options[found.starts[rank] : found.starts[rank + 1]])

    def n_best(self, size: int, distinct: bool, with_phrases: bool = False) -> NBest:
        found = self._as_n_best(self._derivations(size, distinct), with_phrases)
        return without_repeats(found) if distinct and self._joiner else found

    def _derivations(self, size: int, distinct: bool) -> Derivations:
        return best_derivations(self._lattice, self._scorer.options, self._words, self._scorer.length, size, distinct)

    def _as_n_best(self, found: Derivations, with_phrases: bool) -> NBest:
        options = self._scorer.options
        firsts, stops = options["first_word"][found.options], options["stop_word"][found.options]
        words, bounds = gather_runs(self._words, firsts, stops)
        used, numbers = np.unique(words, return_inverse=True)
        features = self._features(found, by_phrase=False)
        sentences = Sentences(numbers.astype(np.int32), bounds[found.starts])
        rows = pairwise(found.starts) if with_phrases else ()
        phrases = tuple(self._as_translation(found.options[first:stop]).phrases for first, stop in rows)
        n_best = NBest(self._pairs.words.spell(used.tolist()), sentences, features, self._scores(features), phrases)
        return self._joiner.n_best(n_best) if self._joiner else n_best

    def _as_translation(self, options: Int64Array) -> Translation:
        features = self._features(Derivations(options, np.array([0, len(options)])), by_phrase=True)
        chosen, pairs = self._scorer.options[options], self._pairs
        fields = (chosen[name].tolist() for name in ("pair", "start", "end", "first_word", "stop_word"))
        words: list[str] = []
        unknown: list[int] = []
        phrases = []
        for pair, start, end, first, stop, values in zip(*fields, features.tolist(), strict=True):
            target, (offers, offer) = pairs.words.spell(self._words[first:stop].tolist()), pairs.origin(pair)
            links = sorted({(start + i, len(words) + j) for i, j in self._constraints.links(offers, offer)})
            source = " ".join(pairs.sentence.tokens[start:end])
            phrases.append(Phrase(start, end, source, " ".join(target), tuple(links), tuple(values)))
            if target and offers.copies_unknown(offer):
                unknown.append(len(words))
            words += target
        totals = features.sum(axis=0)
        score = float(self._scores(totals))
        found = Translation(" ".join(words), score, tuple(totals.tolist()), tuple(phrases), unknown=tuple(unknown))
        return self._joiner.translation(found) if self._joiner else found

    def _marked_words(self) -> Int32Array:
        """The pairs' target words, with a mark before each copy of an unknown one. No feature sees the marks."""
        pairs, marked = self._pairs, self._pairs.targets.words.copy()
        for rows, offers in pairs.batches:
            for offer in filter(offers.copies_unknown, range(len(offers.starts))):
                for word in pairs.words.spell(offers.target(offer)):
                    marked[pairs.targets.starts[rows.start + offer]] = pairs.words.number(_UNKNOWN_MARK + word)
        return marked

    def _features(self, found: Derivations, *, by_phrase: bool) -> Float64Array:
        return feature_values(self._scorer, self._columns.counts, self._values, found, by_phrase)

    def _scores(self, features: Float64Array) -> Float64Array:
        scores: Float64Array = (features * self._columns.weights).sum(axis=-1)
        return scores
