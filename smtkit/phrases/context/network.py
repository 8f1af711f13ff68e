"""A network with one hidden layer, which corrects how often an answer is given by the words round the one asked.

    h = max(0, sum over the offsets d, and the traits r of the token at d, of inputs[r, d])
    p(answer | question, context) is proportional to count(answer) * exp(outputs[answer] · h)

It sees no target words, so the decoder runs it once for a sentence, and its search costs no more.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import vector_inline, vector_kernel

UNITS, REACH = 64, 2
LONGEST_MENU = 21
NOTHING = -1
# The trait of a place outside the sentence.
EDGE = 0

# Many tokens share each output, and it learns more slowly.
_OUTPUT_PACE = np.float32(0.3)


class Network(NamedTuple):
    """Menu m offers the choices from starts[m] to starts[m + 1]. The first stands for all answers that it lacks.

    Choice c was made counts[c] times, and has outputs[answers[c]].
    """

    inputs: Float32Array
    outputs: Float32Array
    starts: Int64Array
    answers: Int32Array
    counts: Float32Array


class Questions(NamedTuple):
    """Sentence k has the tokens from starts[k] to starts[k + 1], and token t is the word words[t].

    Word w has the rows traits[w] of `inputs`, and for question q the menu menus[w, q]. A trait may be NOTHING.
    """

    starts: Int64Array
    words: Int32Array
    traits: Int32Array
    menus: Int32Array


class Room(NamedTuple):
    hidden: Float32Array
    gradient: Float32Array
    odds: Float32Array


class Lesson(NamedTuple):
    """Token t chose place chosen[t, q] of its menu, or was asked NOTHING. The rate falls over the `sentences`.

    Each token drops the hidden units that have 0 in one of the `masks`.
    """

    sentences: Int64Array
    chosen: Int32Array
    masks: Float32Array
    first_rate: float
    last_rate: float


def make_room() -> Room:
    return Room(np.empty(UNITS, np.float32), np.empty(UNITS, np.float32), np.empty(LONGEST_MENU, np.float32))


@vector_kernel
def predict(network: Network, questions: Questions, room: Room, probabilities: Float32Array) -> None:
    """For one sentence. Fills probabilities[token, question, place in the menu]."""
    for token in range(len(questions.words)):
        _look(network, questions, 0, token, room.hidden)
        for question in range(questions.menus.shape[1]):
            menu, odds = questions.menus[questions.words[token], question], probabilities[token, question]
            total = _weigh(network, menu, NOTHING, room.hidden, odds)
            for place in range(network.starts[menu + 1] - network.starts[menu]):
                odds[place] /= total


@vector_kernel
def learn(network: Network, questions: Questions, lesson: Lesson, room: Room) -> None:
    """Stochastic gradient descent on the log loss of the answers."""
    hidden, gradient, step = room.hidden, room.gradient, 0
    for done, sentence in enumerate(lesson.sentences):
        rate = np.float32(lesson.first_rate + (lesson.last_rate - lesson.first_rate) * done / len(lesson.sentences))
        for token in range(questions.starts[sentence], questions.starts[sentence + 1]):
            _look(network, questions, sentence, token, hidden)
            mask, step = lesson.masks[step % len(lesson.masks)], step + 1
            for unit in range(UNITS):
                hidden[unit] *= mask[unit]
                gradient[unit] = 0
            for question in range(questions.menus.shape[1]):
                menu, chosen = questions.menus[questions.words[token], question], lesson.chosen[token, question]
                if chosen != NOTHING:
                    _learn_answer(network, menu, chosen, rate * _OUTPUT_PACE, room)
            for unit in range(UNITS):
                gradient[unit] *= -rate * mask[unit] * (hidden[unit] > 0)
            _learn_context(network, questions, sentence, token, gradient)


@vector_inline
def _look(network: Network, questions: Questions, sentence: int, token: int, hidden: Float32Array) -> None:
    for unit in range(UNITS):
        hidden[unit] = 0
    for offset in range(2 * REACH + 1):
        for kind in range(questions.traits.shape[1]):
            trait = _trait(questions, sentence, token + offset - REACH, kind)
            if trait != NOTHING:
                _add(network.inputs[trait, offset], np.float32(1), hidden)
    for unit in range(UNITS):
        hidden[unit] = max(hidden[unit], np.float32(0))


@vector_inline
def _learn_context(network: Network, questions: Questions, sentence: int, token: int, change: Float32Array) -> None:
    for offset in range(2 * REACH + 1):
        for kind in range(questions.traits.shape[1]):
            trait = _trait(questions, sentence, token + offset - REACH, kind)
            if trait != NOTHING:
                _add(change, np.float32(1), network.inputs[trait, offset])


@vector_inline
def _trait(questions: Questions, sentence: int, token: int, kind: int) -> int:
    if questions.starts[sentence] <= token < questions.starts[sentence + 1]:
        return int(np.int64(questions.traits[questions.words[token], kind]))
    return NOTHING if kind else EDGE


@vector_inline
def _weigh(network: Network, menu: int, left_out: int, hidden: Float32Array, odds: Float32Array) -> np.float32:
    """Returns the sum of the odds. One count is taken from the place `left_out`."""
    first, size = network.starts[menu], network.starts[menu + 1] - network.starts[menu]
    highest, total = np.float32(-np.inf), np.float32(0)
    for place in range(size):
        output, product = network.outputs[network.answers[first + place]], np.float32(0)
        for unit in range(UNITS):
            product += output[unit] * hidden[unit]
        odds[place], highest = product, max(highest, product)
    for place in range(size):
        odds[place] = math.exp(odds[place] - highest) * (network.counts[first + place] - np.float32(place == left_out))
        total += odds[place]
    return total


@vector_inline
def _learn_answer(network: Network, menu: int, chosen: int, rate: np.float32, room: Room) -> None:
    """The token is left out of the counts, as a new one would be. Else the network learns that no answer is new."""
    first, size = network.starts[menu], network.starts[menu + 1] - network.starts[menu]
    total = _weigh(network, menu, chosen if chosen else NOTHING, room.hidden, room.odds)
    right = chosen if network.counts[first + chosen] > 1 else 0
    for place in range(size):
        error = room.odds[place] / total - np.float32(place == right)
        output = network.outputs[network.answers[first + place]]
        _add(output, error, room.gradient)
        _add(room.hidden, -rate * error, output)


@vector_inline
def _add(vector: Float32Array, factor: np.float32, total: Float32Array) -> None:
    for unit in range(UNITS):
        total[unit] += factor * vector[unit]
