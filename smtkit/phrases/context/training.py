"""From a corpus with its links to a context model: count the answers, make the menus, and train the network."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from smtkit.phrases.context.answers import (
    NOT_ASKED,
    TRANSLATION,
    Answers,
    LinkedPairs,
    find_answers,
    keys_of,
    target_keys,
)
from smtkit.phrases.context.model import SHARED_MENUS, ContextModel, Keys, find, menus_of, trait_keys
from smtkit.phrases.context.network import (
    LONGEST_MENU,
    NOTHING,
    REACH,
    UNITS,
    Lesson,
    Network,
    Questions,
    learn,
    make_room,
)
from smtkit.phrases.core.aligned_text import aligned_shards
from smtkit.runtime.arrays import Int32Array, Int64Array, UInt32Array, starts_from_lengths
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.decoding import Block
from smtkit.text.links import check_links, parse_links
from smtkit.text.reading import Text
from smtkit.text.vocabulary import Sentences, Vocabulary, find_tokens, join_sentences

# A larger corpus is thinned evenly to about this size, which bounds the time and the memory.
MOST_TOKENS = 3_000_000
_PAIRS_PER_SHARD = 2000
_COMMON_TRAIT, _COMMON_TRANSLATION = 10, 20
_EPOCHS, _RATE, _FIRST_SPREAD = 2, 0.04, 0.03
_DROPOUT, _MASKS = 0.15, 1021
_SENTENCES_PER_LESSON = 5000


class _Examples(NamedTuple):
    vocabulary: list[str]
    sources: Sentences
    answers: Answers


def train_context_model(corpus: Corpus, links: Text, classes: Mapping[str, int]) -> ContextModel:
    """`classes` are those of the source words. The corpus is read twice."""
    vocabulary, sources, answers = _read_examples(corpus, links)
    words, firsts, known = np.unique(keys_of(vocabulary), return_index=True, return_inverse=True)
    word_classes = np.array([classes.get(word, NOTHING) for word in vocabulary], np.int32)
    traits = trait_keys(vocabulary, word_classes)
    counts = np.bincount(sources.words, minlength=len(vocabulary)).repeat(traits.shape[1])
    common_traits = _common(traits.ravel(), counts, _COMMON_TRAIT)
    translations = answers.keys[:, TRANSLATION]
    common = _common(*np.unique(translations, return_counts=True), _COMMON_TRANSLATION)
    np.copyto(translations, answers.outlines, where=find(common, translations) == NOTHING)

    menus = menus_of(known.astype(np.int32))
    choices, network = _make_menus(menus, sources.words, answers.keys, SHARED_MENUS + len(words))
    model = ContextModel(Keys(words, word_classes[firsts], common_traits, choices), network)
    questions, chosen = model.questions(vocabulary, *sources), model.places(menus, sources.words, answers)
    del answers, translations  # To make room for the inputs, which are as large.

    random = np.random.default_rng(0)
    inputs = random.standard_normal((len(common_traits) + 1, 2 * REACH + 1, UNITS), np.float32)
    inputs *= _FIRST_SPREAD
    model = model._replace(network=network._replace(inputs=inputs))
    _teach(model.network, questions, chosen, random)
    return model


def _read_examples(corpus: Corpus, links: Text) -> _Examples:
    shards = partial(aligned_shards, corpus, links, _PAIRS_PER_SHARD, one_based=False)
    tokens = sum(len(find_tokens(source.data).starts) for source, *_ in shards())
    share, vocabulary = min(MOST_TOKENS / max(tokens, 1), 1), Vocabulary()
    sources, answers = [], []
    for shard in shards():
        source, target, linked = (_thinned(block, share) for block in shard)
        sources.append(vocabulary.encode(source.data, add=True))
        answers.append(_answers_of(sources[-1].starts, target, linked))
    joined = Answers(*map(np.concatenate, zip(*answers, strict=True)))
    return _Examples(vocabulary.words(), join_sentences(sources), joined)


def _answers_of(source_starts: Int64Array, target: Block, linked: Block) -> Answers:
    vocabulary, links = Vocabulary(), parse_links(linked)
    words, starts = vocabulary.encode(target.data, add=True)
    check_links(links, linked, np.diff(source_starts), np.diff(starts))
    return find_answers(LinkedPairs(source_starts, starts, target_keys(vocabulary.words())[words], links))


def _thinned(block: Block, share: float) -> Block:
    """The other lines are left empty, so that an error names the right one."""
    lines = enumerate(block.data.split(b"\n")[:-1], block.first_line)
    kept = [line if math.floor(number * share) > math.floor((number - 1) * share) else b"" for number, line in lines]
    return block._replace(data=b"\n".join([*kept, b""]))


def _common(keys: UInt32Array, counts: Int64Array, least: int) -> UInt32Array:
    distinct, numbers = np.unique(keys, return_inverse=True)
    common: UInt32Array = distinct[np.bincount(numbers, counts, len(distinct)) >= least]
    return common


def _make_menus(
    menus: Int32Array, words: Int32Array, given: UInt32Array, menu_count: int
) -> tuple[UInt32Array, Network]:
    """Each menu's commonest answers. Returns the key of each choice, and a blank network with no inputs."""
    tallies = [
        np.unique(menus[words[rows], question].astype(np.int64) << 32 | given[rows, question], return_counts=True)
        for question, rows in enumerate(given.T != NOT_ASKED)
    ]
    choices, counts = map(np.concatenate, zip(*tallies, strict=True))
    order = np.lexsort((-counts, choices >> 32))
    choices, counts = choices[order], counts[order]
    owners = choices >> 32
    is_kept = np.arange(len(owners)) - np.searchsorted(owners, owners) < LONGEST_MENU - 1
    # As in Good-Turing, answers that were given once tell how likely a new one is.
    others = np.bincount(owners, np.where(is_kept, (counts == 1) / 2, counts), menu_count) + 0.5

    keys, every_menu = (choices[is_kept] & 0xFFFFFFFF).astype(np.uint32), np.arange(menu_count)
    owners = np.concatenate([every_menu, owners[is_kept]])
    # The words' menus share one output for their other answers, and each shared menu has its own.
    other_answers = np.where(every_menu < SHARED_MENUS, every_menu, TRANSLATION)
    answers = np.concatenate([other_answers, np.unique(keys, return_inverse=True)[1] + SHARED_MENUS]).astype(np.int32)
    order = np.argsort(owners, kind="stable")
    return np.concatenate([np.full(menu_count, NOT_ASKED, np.uint32), keys])[order], Network(
        inputs=np.empty(0, np.float32),
        outputs=np.zeros((answers.max() + 1, UNITS), np.float32),
        starts=starts_from_lengths(np.bincount(owners)),
        answers=answers[order],
        counts=np.concatenate([others, counts[is_kept]]).astype(np.float32)[order],
    )


def _teach(network: Network, questions: Questions, chosen: Int32Array, random: np.random.Generator) -> None:
    """On one thread, since each step depends on the last. The rate falls to 0."""
    order = np.concatenate([random.permutation(np.flatnonzero(np.diff(questions.starts))) for _ in range(_EPOCHS)])
    masks = ((random.random((_MASKS, UNITS)) >= _DROPOUT) / (1 - _DROPOUT)).astype(np.float32)
    room = make_room()
    with progress("training the context model", len(order)) as advance:
        for first in range(0, len(order), _SENTENCES_PER_LESSON):
            sentences = order[first : first + _SENTENCES_PER_LESSON]
            rates = (_RATE * (1 - done / len(order)) for done in (first, first + len(sentences)))
            learn(network, questions, Lesson(sentences, chosen, masks, *rates), room)
            advance(len(sentences))
