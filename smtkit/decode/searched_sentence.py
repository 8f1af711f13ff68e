"""One input line on its way through the decoder."""

from dataclasses import replace

import numpy as np

from smtkit.decode.input.markup import parse_markup
from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.decode.models import Models
from smtkit.decode.options.phrase_pairs import collect_pairs
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.output.mbr import least_risky
from smtkit.decode.output.results import NBest, Phrase, Translation
from smtkit.decode.scoring.problem import pair_values, pose_problem
from smtkit.decode.scoring.replay import feature_values
from smtkit.decode.search.hypotheses import NONE
from smtkit.decode.search.lattice import Derivations, best_derivations
from smtkit.decode.search.searches import find_lattice
from smtkit.decode.system import System
from smtkit.runtime.arrays import Float64Array, Int64Array, starts_from_lengths
from smtkit.text.vocabulary import Sentences


class SearchedSentence:
    """Making one runs the search. Only with `alternatives` can it give more than its best translation."""

    def __init__(self, system: System, line: str | Sentence, *, alternatives: bool) -> None:
        self._system = system
        models, search = system.models, system.config.search
        if isinstance(line, str):
            tokens, forced = parse_markup(line, search.markup)
            line = Sentence(
                tokens, [f._replace(mode="inclusive") for f in forced] if search.markup == "inclusive" else forced
            )
        self._tokens = list(line.tokens)
        forced = [*line.forced, *(Forced(k, k + 1, [line.tokens[k]]) for k in line.kept)]
        forced += [
            Forced(k, k + 1, [line.tokens[k]])
            for k in line.unguessed
            if k not in line.kept and (models.tables[0].find([line.tokens[k]], 1) == NONE).all()
        ]
        if len(line.ordered) > 1 or line.walls or line.zones:
            search = replace(search, distortion_limit=0)
        source, self._origins = self._tokens, list(range(len(self._tokens)))
        if search.guess_unknown:
            source, self._origins, forced = _replace_unknown(models, self._tokens, forced)
        self._pairs = collect_pairs(system.sources, models.vocabulary, Sentence(source, forced))
        self._values = pair_values(system.features, self._pairs)
        problem = pose_problem(system.features, self._pairs, self._values, search.textbook)
        self._scorer = problem.scorer
        self._lattice = find_lattice(problem, search, alternatives or search.mbr_size > 1)

    def translation(self) -> Translation:
        """The one with the best score, or with the least risk if the search asks for that."""
        search = self._system.config.search
        found = self._derivations(max(search.mbr_size, 1), distinct=search.mbr_size > 1)
        rank = least_risky(self._as_n_best(found), search.mbr_scale) if len(found.starts) > 2 else 0
        return self._as_translation(found.options[found.starts[rank] : found.starts[rank + 1]])

    def n_best(self, size: int, distinct: bool) -> NBest:
        return self._as_n_best(self._derivations(size, distinct))

    def _derivations(self, size: int, distinct: bool) -> Derivations:
        options, words = self._scorer.options, self._pairs.targets.words
        return best_derivations(self._lattice, options, words, self._scorer.length, size, distinct)

    def _as_n_best(self, found: Derivations) -> NBest:
        options = self._scorer.options
        firsts, stops = options["first_word"][found.options], options["stop_word"][found.options]
        words, bounds = gather_runs(self._pairs.targets.words, firsts, stops)
        used, numbers = np.unique(words, return_inverse=True)
        features = self._features(found, by_phrase=False)
        sentences = Sentences(numbers.astype(np.int32), bounds[found.starts])
        return NBest(self._pairs.words.spell(used.tolist()), sentences, features, self._scores(features))

    def _as_translation(self, options: Int64Array) -> Translation:
        features = self._features(Derivations(options, np.array([0, len(options)])), by_phrase=True)
        pairs, origins = self._pairs, self._origins
        words: list[str] = []
        phrases = []
        unknown: list[int] = []
        for pair, values in zip(self._scorer.options["pair"][options].tolist(), features.tolist(), strict=True):
            first, start, end = int(pairs.starts[pair]), origins[pairs.starts[pair]], origins[pairs.ends[pair] - 1] + 1
            target = self._pairs.words.spell(
                pairs.targets.words[pairs.targets.starts[pair] : pairs.targets.starts[pair + 1]].tolist()
            )
            offers, offer = pairs.origin(pair)
            links = sorted({(origins[first + i], len(words) + j) for i, j in offers.links_of(offer)})
            source = " ".join(self._tokens[start:end])
            phrases.append(Phrase(start, end, source, " ".join(target), tuple(links), tuple(values)))
            if offers.is_verbatim and offers.unknown is not None:
                unknown += range(len(words), len(words) + len(target))
            words += target
        totals = features.sum(axis=0)
        return Translation(
            " ".join(words), float(self._scores(totals)), tuple(totals.tolist()), tuple(phrases), unknown=tuple(unknown)
        )

    def _features(self, found: Derivations, *, by_phrase: bool) -> Float64Array:
        return feature_values(self._scorer, self._system.features.columns.counts, self._values, found, by_phrase)

    def _scores(self, features: Float64Array) -> Float64Array:
        scores: Float64Array = (features * self._system.features.columns.weights).sum(axis=-1)
        return scores


def _replace_unknown(
    models: Models, tokens: list[str], forced: list[Forced]
) -> tuple[list[str], list[int], list[Forced]]:
    """The words to translate, the token that each of them comes from, and the forced spans among them."""
    pinned = {position for span in forced for position in range(span.start, span.end)}
    parts = [[token] if position in pinned else models.guesser.replace(token) for position, token in enumerate(tokens)]
    origins = [position for position, words in enumerate(parts) for _ in words]
    places = starts_from_lengths(np.array([len(words) for words in parts], np.int64)).tolist()
    moved = [span._replace(start=places[span.start], end=places[span.end]) for span in forced]
    return [word for words in parts for word in words], origins, moved
