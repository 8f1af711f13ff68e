"""Greedy search (Germann et al. 2001; Langlais et al. 2007): start from the gloss, and repair it while that pays.

The gloss translates word by word, in order. At each phrase in turn, the best of these repairs is made:
- translate the words of one to three neighbouring phrases anew, as one phrase or as two in either order, which is
  to replace, merge, split or swap them;
- exchange two neighbouring runs of phrases, which is to move one of them.

A repair is scored only as far as its effect reaches, so a pass over the sentence takes linear time.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.decode.scoring.scorer import Scorer, extend, join, score_without_ngrams, start_hypothesis
from smtkit.decode.search.coverage import cover
from smtkit.decode.search.hypotheses import ARC, HYPOTHESIS, NONE, Records
from smtkit.decode.search.lattice import Lattice
from smtkit.decode.search.order import Order, keeps_order
from smtkit.decode.search.stacks import Limits, Spans
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.kernels import inline, kernel

_MAX_RETRANSLATED = 3
_MAX_MOVED = 6
_CHOICES_PER_HALF = 6
_MAX_REPAIRS = 1 << 12
_LEAST_GAIN = 1e-9

# Put the first `count` of `options` in place of the next `replaced` phrases.
_REPAIR = np.dtype([("replaced", np.int64), ("count", np.int64), ("options", np.int64, _MAX_MOVED)])


class _Bench(NamedTuple):
    """`steps` holds the derivation, with the part that a pass has left behind at its start and the rest at its end.

    Here the score of a hypothesis is that of its last phrase alone.
    """

    steps: Records
    trial: Records
    repairs: Records
    order: Order


def greedy_search(scorer: Scorer, spans: Spans, limits: Limits) -> Lattice:
    """A lattice of one path."""
    steps, trial = np.zeros((2, scorer.length + 1), HYPOTHESIS)
    gloss = _gloss(scorer, spans.first_options)
    bench = _Bench(steps, trial, np.zeros(_MAX_REPAIRS, _REPAIR), spans.order)
    count = _climb(scorer, spans.first_options, limits, bench, gloss)
    arcs = np.empty(count + 1, ARC)
    arcs["score"], arcs["option"] = steps["score"][: count + 1].cumsum(), steps["option"][: count + 1]
    arcs["previous"], arcs["sibling"] = np.arange(NONE, count), NONE
    return Lattice(arcs, np.array([count], np.int32))


def _gloss(scorer: Scorer, first_options: Int64Array) -> Int64Array:
    """The best option for each word, or for the whole span where markup forces one."""
    gloss, start = [], 0
    while start < scorer.length:
        gloss.append(first_options[start, 1])
        start = scorer.options["end"][gloss[-1]]
    return np.array(gloss, np.int64)


@kernel
def _climb(scorer: Scorer, first_options: Int64Array, limits: Limits, bench: _Bench, gloss: Int64Array) -> int:
    """Returns the number of phrases, which then follow the empty hypothesis at the start of `steps`."""
    steps = bench.steps
    start_hypothesis(scorer, steps[0])
    for done in range(len(gloss)):
        _take_step(scorer, limits, bench.order, steps, done, gloss[done])
    done, improved = len(gloss), True
    while improved:
        for back in range(done):
            steps[len(steps) - 1 - back] = steps[done - back]
        done, rest, improved = 0, len(steps) - done, False
        while rest < len(steps):
            bench.trial[0] = steps[done]
            best, best_gain = NONE, _LEAST_GAIN
            for repair in range(_list_repairs(scorer.options, first_options, steps[rest:], bench.repairs)):
                gain = _try_repair(scorer, limits, bench, rest, repair)[0]
                if gain > best_gain:
                    best, best_gain = repair, gain
            if best != NONE:
                _, made, stop = _try_repair(scorer, limits, bench, rest, best)
                rest, improved = stop - made, True
                for step in range(made):
                    steps[rest + step] = bench.trial[1 + step]
            steps[done + 1] = steps[rest]
            done, rest = done + 1, rest + 1
    return done


@kernel
def _try_repair(scorer: Scorer, limits: Limits, bench: _Bench, rest: int, index: int) -> tuple[float, int, int]:
    """Returns the gain, the number of steps made after trial[0], and the first old step that they leave as it is."""
    steps, trial, repair = bench.steps, bench.trial, bench.repairs[index]
    gain, made, stop = 0.0, 0, rest + repair.replaced
    for old in range(rest, stop):
        gain -= steps[old].score
    while made < repair.count or (stop < len(steps) and trial[made].key != steps[stop - 1].key):
        if made < repair.count:
            choice = repair.options[made]
        else:
            choice, gain, stop = steps[stop].option, gain - steps[stop].score, stop + 1
        if not _take_step(scorer, limits, bench.order, trial, made, choice):
            return -math.inf, made, stop
        made += 1
        gain += trial[made].score
    return gain, made, stop


@kernel
def _take_step(scorer: Scorer, limits: Limits, order: Order, path: Records, last: int, choice: int) -> bool:
    """Make path[last + 1], unless the distortion limit or the order forbids it."""
    parent, child, option = path[last], path[last + 1], scorer.options[choice]
    if abs(option.start - scorer.options[parent.option].end) > limits.jump:
        return False
    if option.start > parent.gap and option.end > parent.gap + limits.reach:
        return False
    if not keeps_order(order, parent, option.start, option.end, limits.reach):
        return False
    child.gap, child.window = cover(parent, option.start, option.end)
    child.option = choice
    score = score_without_ngrams(join(scorer, parent, option.start, option.end), option)
    return extend(scorer, parent, child, score, -math.inf)


@inline
def _list_repairs(options: Records, first_options: Int64Array, rest: Records, repairs: Records) -> int:
    count = 0
    for moved in range(2, min(_MAX_MOVED, len(rest)) + 1):
        for shift in range(1, moved):
            repair = repairs[count]
            repair.replaced = repair.count = moved
            for place in range(moved):
                repair.options[place] = rest[(place + shift) % moved].option
            count += 1
    start, end, words = len(first_options), 0, 0
    for replaced in range(1, min(_MAX_RETRANSLATED, len(rest)) + 1):
        option = options[rest[replaced - 1].option]
        start, end, words = min(start, option.start), max(end, option.end), words + option.end - option.start
        if words == end - start:
            count = _list_translations(first_options, start, end, replaced, repairs, count)
    return count


@inline
def _list_translations(
    first_options: Int64Array, start: int, end: int, replaced: int, repairs: Records, count: int
) -> int:
    first, stop = _options_of(first_options, start, end)
    for whole in range(first, min(stop, first + len(repairs) - count)):
        repair = repairs[count]
        repair.replaced, repair.count, repair.options[0] = replaced, 1, whole
        count += 1
    for middle in range(start + 1, end):
        first_left, stop_left = _options_of(first_options, start, middle)
        first_right, stop_right = _options_of(first_options, middle, end)
        for left in range(first_left, min(stop_left, first_left + _CHOICES_PER_HALF)):
            for right in range(first_right, min(stop_right, first_right + _CHOICES_PER_HALF)):
                for swapped in range(min(2, len(repairs) - count)):
                    repair = repairs[count]
                    repair.replaced, repair.count = replaced, 2
                    repair.options[swapped], repair.options[1 - swapped] = left, right
                    count += 1
    return count


@inline
def _options_of(first_options: Int64Array, start: int, end: int) -> tuple[int, int]:
    if end - start + 1 >= first_options.shape[1]:
        return 0, 0
    return first_options[start, end - start], first_options[start, end - start + 1]
