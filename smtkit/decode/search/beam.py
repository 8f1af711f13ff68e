"""Beam search (Koehn 2004): try every option after every hypothesis, and keep the best of each stack.

Most of those tries are cut short. The `floor` is the priority that a full stack is already known to demand. A
candidate is dropped unscored if even a hopeful guess leaves it under the floor, and half scored once it falls under
it. The most promising edges go first, which raises the floor early.
"""

import math

import numpy as np

from smtkit.decode.scoring.scorer import Scorer, extend, future_orientation, join, score_without_ngrams
from smtkit.decode.search.heap import keep_best, pop, push
from smtkit.decode.search.hypotheses import NONE, Records
from smtkit.decode.search.stacks import OUT_OF_ROOM, Limits, Stacks, admit, stack_search
from smtkit.runtime.kernels import inline

# Context mostly helps, but seldom so much that n-gram models cost less than this share of what they cost without it.
_NGRAM_SHARE = 0.4


@inline
def _make_candidates(scorer: Scorer, limits: Limits, stacks: Stacks, edges: int) -> tuple[int, float]:
    """Returns the number of candidates, and the floor."""
    options, best_states = scorer.options, stacks.heap[edges:]
    waiting = _queue_edges(options, stacks, edges)
    made, states, floor = 0, 0, -math.inf
    while waiting:
        index, waiting = pop(stacks.heap, waiting)
        edge = stacks.edges[index]
        start, end, place = options[edge.first_option].start, options[edge.first_option].end, edge.leader
        while place != NONE:
            parent = stacks.hypotheses[place]
            joint = join(scorer, parent, start, end)
            for choice in range(edge.first_option, edge.stop_option):
                option = options[np.uint64(choice)]
                future = edge.future + future_orientation(scorer, option, edge.gap)
                score, needed = parent.score + score_without_ngrams(joint, option), floor - future - limits.slack
                if score + _NGRAM_SHARE * option.ngrams < needed:
                    continue
                child = stacks.candidates[np.uint64(made)]
                child.gap, child.window, child.option, child.parent = edge.gap, edge.window, choice, place
                if not extend(scorer, parent, child, score, needed) or child.score + future < floor:
                    continue
                child.priority = child.score + future
                if admit(stacks, made) == NONE:
                    states = keep_best(best_states, states, limits.stack_size, child.priority, made)
                    if states == limits.stack_size:
                        floor = max(floor, -best_states[0].priority)
                floor = max(floor, child.priority - limits.beam_width)
                made += 1
                if made == len(stacks.candidates):
                    return OUT_OF_ROOM, floor
            place = parent.next_in_group
    return made, floor


@inline
def _queue_edges(options: Records, stacks: Stacks, edges: int) -> int:
    waiting = 0
    for index in range(edges):
        edge = stacks.edges[index]
        promise = stacks.hypotheses[edge.leader].score + options[edge.first_option].estimate + edge.future
        waiting = push(stacks.heap, waiting, promise, index)
    return waiting


beam_search = stack_search(_make_candidates)
