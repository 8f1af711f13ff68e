"""Greedy search: start from the gloss, each word's likeliest translation in the input's order, and repair it.

The search goes through the sentence, and at each place makes the best of these edits if it raises the score:

    translate  give an input word another translation, perhaps after a new word of fertility 0
    join       link an input word to a nearby output word, or call it spurious
    remove     drop an output word of fertility 0
    swap       exchange two adjoining runs of output words

It stops when a whole round changes nothing. An output word goes when it loses its last input word.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.classical.fertility.state import new_alignment
from smtkit.align.core.model import NULL, words_in
from smtkit.decode.config.settings import Search
from smtkit.decode.words.problem import NO_WORD, Derivation, Problem, Scratch, score_translation
from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

_LEAST_GAIN = 1e-9


class _Draft(NamedTuple):
    """A translation that can be edited. It has size[0] words, and room for more."""

    words: Int32Array
    links: Int32Array
    size: Int64Array
    score: Float64Array


class _Desk(NamedTuple):
    """Each edit is made on a copy of `current`, the `trial`, which is kept as `best` if it beats that."""

    current: _Draft
    trial: _Draft
    best: _Draft
    scratch: Scratch


def greedy_search(problem: Problem, search: Search) -> Derivation:
    *_, last = repairs(problem, search)
    return last


def repairs(problem: Problem, search: Search) -> Iterator[Derivation]:
    """The gloss, and the translation after each edit."""
    length = len(problem.null)
    reach = 2 * length if search.distortion_limit < 0 else min(search.distortion_limit, 2 * length)
    room = 2 * length + 2
    current, trial, best = (
        _Draft(np.zeros(room, np.int32), np.zeros(length, np.int32), np.zeros(1, np.int64), np.zeros(1))
        for _ in range(3)
    )
    scratch = Scratch(new_alignment(), np.arange(length, dtype=np.int32), np.empty((length, room), np.float32))
    best.words[:length] = problem.candidates.words[problem.candidates.starts[:-1]]
    best.links[:], best.size[0] = scratch.inputs + 1, length
    best.score[0] = score_translation(problem, best.words[:length], best.links, scratch)
    desk, place = _Desk(current, trial, best, scratch), 0
    while place >= 0:
        yield Derivation(best.words[: best.size[0]].copy(), best.links.copy(), float(best.score[0]))
        place = _repair(problem, desk, place, reach)


@kernel
def _repair(problem: Problem, desk: _Desk, start: int, reach: int) -> int:
    """Make the best edit at the first place from `start` on that has a good one. Returns that place, or -1."""
    _copy(desk.best, desk.current)
    length, size = len(problem.null), desk.current.size[0]
    for step in range(max(length, size)):
        place = (start + step) % max(length, size)
        if place < length:
            _translate(problem, desk, place)
            _join(problem, desk, place, reach)
        if place < size:
            _remove(problem, desk, place + 1)
            _swap(problem, desk, place + 1, reach)
        if desk.best.score[0] > desk.current.score[0]:
            return place
    return -1


@kernel
def _translate(problem: Problem, desk: _Desk, j: int) -> None:
    trial = desk.trial
    for word in words_in(problem.candidates, j):
        for k in range(-1, len(problem.infertile)):
            _copy(desk.current, trial)
            i = int(trial.links[j])
            if i == NULL or _fertility(trial, i) > 1:
                i = _position_near(trial, j) + 1
                _insert(trial, i, NO_WORD)
                trial.links[j] = i
            trial.words[i - 1] = word
            if k >= 0:
                _insert(trial, i, problem.infertile[k])
            _offer(problem, desk)


@kernel
def _join(problem: Problem, desk: _Desk, j: int, reach: int) -> None:
    old, near = int(desk.current.links[j]), _position_near(desk.current, j)
    for i in range(desk.current.size[0] + 1):
        if i != old and (i == NULL or abs(i - near) <= max(reach, 1)):
            _copy(desk.current, desk.trial)
            desk.trial.links[j] = i
            if old != NULL and _fertility(desk.trial, old) == 0:
                _delete(desk.trial, old)
            _offer(problem, desk)


@kernel
def _remove(problem: Problem, desk: _Desk, i: int) -> None:
    if _fertility(desk.current, i) == 0:
        _copy(desk.current, desk.trial)
        _delete(desk.trial, i)
        _offer(problem, desk)


@kernel
def _swap(problem: Problem, desk: _Desk, first: int, reach: int) -> None:
    """Exchange the positions from `first` up to `middle` with those from there up to `stop`."""
    current, trial = desk.current, desk.trial
    for stop in range(first + 2, min(first + reach + 1, current.size[0] + 1) + 1):
        for middle in range(first + 1, stop):
            _copy(current, trial)
            for i in range(first, stop):
                trial.words[_swapped(i, first, middle, stop) - 1] = current.words[i - 1]
            for j in range(len(trial.links)):
                if first <= current.links[j] < stop:
                    trial.links[j] = _swapped(current.links[j], first, middle, stop)
            _offer(problem, desk)


@kernel
def _offer(problem: Problem, desk: _Desk) -> None:
    trial = desk.trial
    if trial.size[0] <= 2 * len(trial.links):
        trial.score[0] = score_translation(problem, trial.words[: trial.size[0]], trial.links, desk.scratch)
        if trial.score[0] > desk.best.score[0] + _LEAST_GAIN:
            _copy(trial, desk.best)


@inline
def _swapped(i: int, first: int, middle: int, stop: int) -> int:
    return i + (stop - middle) if i < middle else i - (middle - first)


@inline
def _position_near(draft: _Draft, j: int) -> int:
    """The link of input word j, or else of the nearest word on its left that has one."""
    while j > 0 and draft.links[j] == NULL:
        j -= 1
    return int(draft.links[j])


@inline
def _fertility(draft: _Draft, i: int) -> int:
    fertility = 0
    for position in draft.links:
        fertility += position == i
    return fertility


@kernel
def _insert(draft: _Draft, i: int, word: int) -> None:
    for later in range(draft.size[0], i - 1, -1):
        draft.words[later] = draft.words[later - 1]
    draft.words[i - 1] = word
    draft.size[0] += 1
    for j in range(len(draft.links)):
        draft.links[j] += draft.links[j] >= i


@kernel
def _delete(draft: _Draft, i: int) -> None:
    draft.size[0] -= 1
    for later in range(i - 1, draft.size[0]):
        draft.words[later] = draft.words[later + 1]
    for j in range(len(draft.links)):
        draft.links[j] -= draft.links[j] > i


@kernel
def _copy(original: _Draft, copy: _Draft) -> None:
    copy.size[0], copy.score[0] = original.size[0], original.score[0]
    for i in range(original.size[0]):
        copy.words[i] = original.words[i]
    for j in range(len(original.links)):
        copy.links[j] = original.links[j]
