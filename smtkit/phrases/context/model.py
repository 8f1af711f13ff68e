"""The network with the keys that lead into it, and its file."""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.phrases.context.answers import ENDING_LETTERS, NOT_ASKED, QUESTIONS, TRANSLATION, Answers, keys_of
from smtkit.phrases.context.network import LONGEST_MENU, NOTHING, REACH, UNITS, Network, Questions, make_room, predict
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, UInt32Array, has_form
from smtkit.runtime.errors import DataError
from smtkit.runtime.kernels import kernel
from smtkit.text.archive import Archive, load_archive, save_archive

_FORMAT, FORMAT_VERSION = "smtkit context model", 1
_KIND = "a context model"
_STEM_LETTERS = 4
# The words' own menus, of their translations, come after those that all words share. That of an unknown word is first.
SHARED_MENUS = len(QUESTIONS)


class Keys(NamedTuple):
    """Word w has the class classes[w], and the menu SHARED_MENUS + w. Trait r has row r + 1 of the inputs.

    The keys of words and of traits are sorted. `choices` has that of each choice's answer.
    """

    words: UInt32Array
    classes: Int32Array
    traits: UInt32Array
    choices: UInt32Array


class ContextModel(NamedTuple):
    keys: Keys
    network: Network

    def questions(self, vocabulary: Sequence[str], words: Int32Array, starts: Int64Array) -> Questions:
        """About sentences whose words are numbered as `vocabulary` lists them."""
        known = find(self.keys.words, keys_of(vocabulary))
        classes = np.full(len(known), NOTHING, np.int32)
        classes[known != NOTHING] = self.keys.classes[known[known != NOTHING]]
        traits = find(self.keys.traits, trait_keys(vocabulary, classes))
        return Questions(starts, words, np.where(traits == NOTHING, NOTHING, traits + 1), menus_of(known))

    def menu(self, number: int) -> list[int]:
        """The key at each place."""
        keys: list[int] = self.keys.choices[slice(*self.network.starts[number : number + 2])].tolist()
        return keys

    def predict(self, questions: Questions) -> Float32Array:
        """For one sentence, at [token, question, place in the menu]."""
        probabilities = np.zeros((len(questions.words), len(QUESTIONS), LONGEST_MENU), np.float32)
        predict(self.network, questions, make_room(), probabilities)
        return probabilities

    def places(self, menus: Int32Array, words: Int32Array, answers: Answers) -> Int32Array:
        """Where each answer stands in its menu, or NOTHING if there is none. Token t has the menus of words[t]."""
        places = np.empty(answers.keys.shape, np.int32)
        _find_places(self.network.starts, self.keys.choices, menus, words, answers, places)
        return places


@kernel
def _find_places(
    starts: Int64Array, choices: UInt32Array, menus: Int32Array, words: Int32Array, answers: Answers, places: Int32Array
) -> None:
    for token in range(len(words)):
        for question in range(menus.shape[1]):
            menu, key = menus[words[token], question], answers.keys[token, question]
            place = NOTHING if key == NOT_ASKED else 0
            for choice in range(starts[menu] + 1, starts[menu + 1]):
                if choices[choice] == key:
                    place = choice - starts[menu]
                    break
                if question == TRANSLATION and choices[choice] == answers.outlines[token]:
                    place = choice - starts[menu]
            places[token, question] = place


def trait_keys(words: Sequence[str], classes: Int32Array) -> UInt32Array:
    """A row for each word: itself, its class, its stem and its ending."""
    traits = (
        trait
        for word, number in zip(words, classes.tolist(), strict=True)
        for trait in (word, f" {number}", f"{word[:_STEM_LETTERS]} ", f"  {word[-ENDING_LETTERS:]}")
    )
    return keys_of(traits).reshape(-1, 4)


def menus_of(words: Int32Array) -> Int32Array:
    menus = np.tile(np.array(QUESTIONS, np.int32), (len(words), 1))
    np.copyto(menus[:, TRANSLATION], words + SHARED_MENUS, where=words != NOTHING)
    return menus


def find(known: UInt32Array, keys: UInt32Array) -> Int32Array:
    """The place of each key among the sorted ones, or NOTHING."""
    if not len(known):
        return np.full(keys.shape, NOTHING, np.int32)
    places = np.searchsorted(known, keys).astype(np.int32)
    places[known.take(places, mode="clip") != keys] = NOTHING
    return places


def save_context_model(model: ContextModel, path: str | os.PathLike[str]) -> None:
    arrays = model.keys._asdict() | model.network._asdict()
    save_archive(path, Archive({"format": _FORMAT, "version": FORMAT_VERSION}, arrays))


def load_context_model(path: str | os.PathLike[str]) -> ContextModel:
    metadata, arrays = load_archive(path, _KIND)
    version = metadata.get("version") if metadata.get("format") == _FORMAT else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, but this smtkit reads only up to {FORMAT_VERSION}; upgrade smtkit"
        )
    if version == FORMAT_VERSION and set(arrays) == {*Keys._fields, *Network._fields}:
        keys = Keys(*(arrays[name] for name in Keys._fields))
        network = Network(*(arrays[name] for name in Network._fields))
        if _fit_together(keys, network):
            return ContextModel(keys, network)
    raise DataError(f"{path} is not {_KIND}, or it is damaged; train makes this file")


def _fit_together(keys: Keys, network: Network) -> bool:
    sizes = np.diff(network.starts.ravel())
    return bool(
        all(has_form(array, np.uint32, array.size) for array in keys if array is not keys.classes)
        and has_form(keys.classes, np.int32, len(keys.words))
        and has_form(network.inputs, np.float32, len(keys.traits) + 1, 2 * REACH + 1, UNITS)
        and has_form(network.outputs, np.float32, network.outputs.size // UNITS, UNITS)
        and has_form(network.starts, np.int64, SHARED_MENUS + len(keys.words) + 1)
        and network.starts[0] == 0
        and ((sizes > 0) & (sizes <= LONGEST_MENU)).all()
        and len(keys.choices) == network.starts[-1]
        and has_form(network.counts, np.float32, network.starts[-1])
        and has_form(network.answers, np.int32, network.starts[-1])
        and ((network.answers >= 0) & (network.answers < len(network.outputs))).all()
        and (network.counts > 0).all()
        and all(math.isfinite(array.sum()) for array in (network.inputs, network.outputs, network.counts))
    )
