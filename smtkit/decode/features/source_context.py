"""How well a phrase pair suits the source words round it, by the model of `phrases/context`. Its values are:

translation   the log probability that its source words are linked to their target words
insertion     that the words without links stand before those
order         that they are read in its order, between two monotone steps
and four more: what `order` changes by if the step before it, or the one after, is a swap or discontinuous.
"""

import numpy as np

from smtkit.decode.config.settings import Feature
from smtkit.decode.features.kinds import Loading, StepFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.scoring.steps import AHEAD, ALWAYS, BACK, DISCONTINUOUS, SWAP
from smtkit.phrases.context.answers import (
    ARRIVAL,
    BACKWARD,
    DEPARTURE,
    FIRST_ARRIVAL,
    FIRST_DEPARTURE,
    FORWARD,
    INSERTION,
    PREVIOUS,
    QUESTIONS,
    TRANSLATION,
    LinkedPairs,
    find_answers,
    target_keys,
)
from smtkit.phrases.context.model import load_context_model
from smtkit.phrases.context.network import LONGEST_MENU, NOTHING
from smtkit.runtime.arrays import Float32Array

# The answers that a menu lacks share one probability, and each gets this part of it.
_SHARE_OF_OTHERS = 0.2
_QUESTIONS = np.array(QUESTIONS)
_LEAST_PROBABILITY = np.float32(1e-6)
# The moves between words that a swap of phrases, and a discontinuous step, can be.
_TURNS = ((PREVIOUS, BACKWARD), (FORWARD, BACKWARD))


class SourceContext(StepFeature):
    default_weights = (0.3, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1)
    steps = (*[ALWAYS] * 3, *(side + turn for side in (BACK, AHEAD) for turn in (SWAP, DISCONTINUOUS)))
    files = ("path",)

    def __init__(self, feature: Feature, loading: Loading) -> None:
        self._model = model = load_context_model(feature.files["path"])
        self._target_keys = target_keys(loading.vocabulary.words)
        self._turns = np.zeros((2, LONGEST_MENU, len(_TURNS)), np.float32)
        for side, (question, first_move) in enumerate(((ARRIVAL, FIRST_ARRIVAL), (DEPARTURE, FIRST_DEPARTURE))):
            for place, key in enumerate(model.menu(question)):
                self._turns[side, place] = [key - first_move in moves for moves in _TURNS]

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        model, tokens = self._model, pairs.sentence.tokens
        questions = model.questions(tokens, np.arange(len(tokens), dtype=np.int32), np.array([0, len(tokens)]))
        probabilities = model.predict(questions) + _LEAST_PROBABILITY
        probabilities[:, :, 0] *= _SHARE_OF_OTHERS

        positions, bounds = gather_runs(questions.words, pairs.starts, pairs.ends)
        targets = pairs.words.look_up(pairs.targets.words, self._target_keys, target_keys)
        answers = find_answers(LinkedPairs(bounds, pairs.targets.starts, targets, pairs.links()))
        places = model.places(questions.menus, positions, answers)
        logs = np.log(probabilities)[positions[:, None], _QUESTIONS, places] * (places != NOTHING)
        sums = np.add.reduceat(logs, bounds[:-1])
        values[:, :2], values[:, 2] = sums[:, [TRANSLATION, INSERTION]], sums[:, ARRIVAL] + sums[:, DEPARTURE]

        linked = np.flatnonzero(answers.edges[:, 0] >= 0)
        for side, question in enumerate((ARRIVAL, DEPARTURE)):
            turned = (probabilities[:, question, :, None] * self._turns[side]).sum(axis=1) + _LEAST_PROBABILITY
            edges = answers.edges[linked, side]
            values[linked, 3 + 2 * side : 5 + 2 * side] = np.log(turned)[positions[edges]] - logs[edges, question, None]
