"""Stack search: the output grows from left to right, and stack k holds the hypotheses that explain k input words.

A hypothesis explains one more input word in one of three ways:

    open      a new output word has it as its head, perhaps after a new word of fertility 0
    extend    the last output word makes it too, and its fertility grows
    spurious  NULL made it. Order does not matter here, so only the leftmost open word is tried.

Of the hypotheses that agree in all that later scores depend on, only the best is kept. A stack is then pruned by
score plus an estimate for the input words that are left.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from smtkit.align.classes.exchange import NO_CLASS
from smtkit.align.classical.fertility.model4 import head_probability, tail_probability
from smtkit.align.classical.fertility.state import MAX_FERTILITY
from smtkit.align.classical.fertility.words import log_spurious
from smtkit.align.core.model import NULL, words_in
from smtkit.decode.config.settings import Search
from smtkit.decode.words.problem import NO_WORD, Derivation, Problem
from smtkit.lm.tables import EMPTY_CONTEXT, SENTENCE_END, score_word
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.kernels import inline, kernel

MAX_WINDOW = 62

_OPEN, _EXTEND, _SPURIOUS = range(3)
_STATE = [
    ("covered", np.int64),  # Bit n says whether input word gap + n is explained.
    ("gap", np.int32),  # The leftmost input word that is not.
    ("lm_state", np.int32),
    ("spurious", np.int32),
    ("word", np.int32),  # The last output word, and then its cept.
    ("fertility", np.int32),
    ("position_sum", np.int32),
    ("last_position", np.int32),
]
_HISTORY = [("parent", np.int32), ("step", np.int32), ("position", np.int32), ("infertile", np.int32)]
_HYPOTHESIS = np.dtype([*_STATE, *_HISTORY, ("score", np.float64), ("estimate", np.float64)], align=True)
_STATE_BYTES = np.dtype(_STATE).itemsize
_CHILDREN_AT_ONCE = 1 << 17

_Stack: TypeAlias = NDArray[np.void]
_Hypothesis: TypeAlias = Any


class _Beam(NamedTuple):
    """A stack that is being filled. Its first `size[0]` children are in use."""

    children: _Stack
    size: NDArray[np.int64]
    best: Float64Array  # The highest score plus estimate so far.
    width: float
    window: int
    estimates: Float64Array  # The likely cost of each input word.


def stack_search(problem: Problem, search: Search) -> Derivation:
    length = len(problem.null)
    window = min(length, MAX_WINDOW if search.distortion_limit < 0 else search.distortion_limit + 1, MAX_WINDOW)
    most_children = 1 + window * (1 + int(np.diff(problem.candidates.starts).max()) * (1 + len(problem.infertile)))
    parents_at_once = max(_CHILDREN_AT_ONCE // most_children, 1)
    width = -math.log(search.beam_threshold) if search.beam_threshold else math.inf
    children = np.empty(parents_at_once * most_children, _HYPOTHESIS)
    beam = _Beam(children, np.zeros(1, np.int64), np.zeros(1), width, window, np.empty(length))
    stacks = [np.zeros(1, _HYPOTHESIS)]
    _start(problem, beam, stacks[0])
    for _ in range(length):
        parts, beam.best[0] = [], -math.inf
        for first in range(0, len(stacks[-1]), parents_at_once):
            beam.size[0] = 0
            _expand(problem, stacks[-1], first, min(first + parents_at_once, len(stacks[-1])), beam)
            parts.append(children[: beam.size[0]].view(np.uint8).copy())
        stacks.append(_prune(np.concatenate(parts).view(_HYPOTHESIS), beam.best[0] - width, search.stack_size))
    return _trace_back(stacks)


def _prune(stack: _Stack, lowest: float, size: int) -> _Stack:
    """The best hypothesis of each state, for the `size` best states; the best first."""
    promise = stack["score"] + stack["estimate"]
    order = np.flatnonzero(promise >= lowest)
    order = order[np.argsort(-promise[order], kind="stable")]
    states = stack.view(np.uint8).reshape(len(stack), -1)[order, :_STATE_BYTES].view(f"V{_STATE_BYTES}").ravel()
    firsts: dict[bytes, int] = {}
    for state, index in zip(states, order, strict=True):
        firsts.setdefault(state.tobytes(), int(index))
        if len(firsts) == size:
            break
    return stack[list(firsts.values())]


def _trace_back(stacks: list[_Stack]) -> Derivation:
    path = [stacks[-1][0]]
    for stack in reversed(stacks[1:-1]):
        path.append(stack[path[-1]["parent"]])
    words: list[int] = []
    links = np.empty(len(path), np.int32)
    for hypothesis in reversed(path):
        if hypothesis["step"] == _OPEN:
            words += [word for word in (hypothesis["infertile"], hypothesis["word"]) if word != NO_WORD]
        links[hypothesis["position"]] = NULL if hypothesis["step"] == _SPURIOUS else len(words)
    return Derivation(np.array(words, np.int32), links, float(path[0]["score"]))


@kernel
def _start(problem: Problem, beam: _Beam, stack: _Stack) -> None:
    """Estimate each input word by its best translation out of context, and set up the empty hypothesis."""
    empty = stack[0]
    for j in range(len(problem.null)):
        beam.estimates[j] = -np.inf
        for word in words_in(problem.candidates, j):
            channel = math.log(problem.translation[j, word]) + _log_fertility(problem, word, 1)
            alone = score_word(problem.lm, EMPTY_CONTEXT, problem.lm_words[word])[0]
            beam.estimates[j] = max(beam.estimates[j], channel + alone)
        empty["estimate"] += beam.estimates[j]
    empty["lm_state"], empty["word"] = problem.lm.sentence_start, NO_WORD
    empty["score"] = log_spurious(problem.tables.spurious, len(problem.null), 0)


@kernel
def _expand(problem: Problem, stack: _Stack, first: int, stop: int, beam: _Beam) -> None:
    for parent in range(first, stop):
        hypothesis = stack[parent]
        gap, start = hypothesis["gap"], beam.size[0]
        for j in range(gap, min(gap + beam.window, len(problem.null))):
            if not hypothesis["covered"] >> (j - gap) & 1:
                _open(problem, hypothesis, j, beam)
                _extend(problem, hypothesis, j, beam)
        _make_spurious(problem, hypothesis, beam)
        for child in range(start, beam.size[0]):
            beam.children[child]["parent"] = parent


@kernel
def _open(problem: Problem, parent: _Hypothesis, j: int, beam: _Beam) -> None:
    tables, length = problem.tables, len(problem.null)
    previous_class, centre = NO_CLASS, -1
    if parent["word"] != NO_WORD:
        previous_class = tables.source_classes[parent["word"]]
        centre = (parent["position_sum"] + parent["fertility"] - 1) // parent["fertility"]
    placement = math.log(head_probability(tables, previous_class, tables.target_classes[j], j - centre, length))
    for word in words_in(problem.candidates, j):
        channel = placement + math.log(problem.translation[j, word]) + _log_fertility(problem, word, 1)
        for k in range(-1, len(problem.infertile)):
            gain, state, infertile = channel, int(parent["lm_state"]), NO_WORD
            if _is_hopeless(parent, j, gain, beam):
                break
            if k >= 0:
                infertile = problem.infertile[k]
                log_word, state = score_word(problem.lm, state, problem.lm_words[infertile])
                gain += log_word + _log_fertility(problem, infertile, 0)
                if _is_hopeless(parent, j, gain, beam):
                    continue
            log_word, state = score_word(problem.lm, state, problem.lm_words[word])
            if _add_child(problem, parent, j, gain + log_word, state, beam):
                child = beam.children[beam.size[0] - 1]
                child["step"], child["infertile"], child["word"], child["fertility"] = _OPEN, infertile, word, 1
                child["position_sum"] = child["last_position"] = j


@kernel
def _extend(problem: Problem, parent: _Hypothesis, j: int, beam: _Beam) -> None:
    word, fertility, jump = parent["word"], parent["fertility"], j - parent["last_position"]
    if word == NO_WORD or fertility == MAX_FERTILITY or jump < 0:
        return
    placement = tail_probability(problem.tables, problem.tables.target_classes[j], jump, len(problem.null))
    growth = _log_fertility(problem, word, fertility + 1) - _log_fertility(problem, word, fertility)
    gain = math.log(placement * problem.translation[j, word]) + growth
    if _add_child(problem, parent, j, gain, int(parent["lm_state"]), beam):
        child = beam.children[beam.size[0] - 1]
        child["step"], child["fertility"], child["last_position"] = _EXTEND, fertility + 1, j
        child["position_sum"] += j


@kernel
def _make_spurious(problem: Problem, parent: _Hypothesis, beam: _Beam) -> None:
    j, spurious, length, p1 = int(parent["gap"]), parent["spurious"], len(problem.null), problem.tables.spurious
    if spurious == length // 2:
        return
    growth = log_spurious(p1, length - spurious - 1, spurious + 1) - log_spurious(p1, length - spurious, spurious)
    if _add_child(problem, parent, j, math.log(problem.null[j]) + growth, int(parent["lm_state"]), beam):
        child = beam.children[beam.size[0] - 1]
        child["step"], child["spurious"] = _SPURIOUS, spurious + 1


@kernel
def _add_child(problem: Problem, parent: _Hypothesis, j: int, gain: float, lm_state: int, beam: _Beam) -> bool:
    """Append a copy of the parent that explains word j too, unless it falls outside the beam."""
    covered, gap = parent["covered"] | 1 << (j - parent["gap"]), parent["gap"]
    while covered & 1:
        covered, gap = covered >> 1, gap + 1
    if gap == len(problem.null):
        gain += score_word(problem.lm, lm_state, SENTENCE_END)[0]
    if _is_hopeless(parent, j, gain, beam):
        return False
    beam.children[beam.size[0]] = parent
    child = beam.children[beam.size[0]]
    beam.size[0] += 1
    child["covered"], child["gap"], child["position"], child["lm_state"] = covered, gap, j, lm_state
    child["score"] += gain
    child["estimate"] -= beam.estimates[j]
    beam.best[0] = max(beam.best[0], child["score"] + child["estimate"])
    return True


@inline
def _is_hopeless(parent: _Hypothesis, j: int, gain: float, beam: _Beam) -> bool:
    return bool(parent["score"] + gain + parent["estimate"] - beam.estimates[j] <= beam.best[0] - beam.width)


@inline
def _log_fertility(problem: Problem, word: int, fertility: int) -> float:
    return math.log(problem.tables.fertility[word, fertility])
