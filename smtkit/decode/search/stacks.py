"""What beam search and cube pruning share. Stack n holds the best hypotheses that translate n source words.

Stacks are made one after the other, each in three steps:
1. `list_edges` finds the ways into it. An edge is a span, with a group of hypotheses from an earlier stack that have
   the same coverage and end at the same word.
2. The search makes candidates along the edges, and `admit`s them.
3. `close_stack` recombines, sorts and prunes them, and records their arcs in the lattice.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smtkit.decode.scoring.scorer import Scorer, future_jumps, start_hypothesis
from smtkit.decode.search.coverage import cover, future_score, is_free, position_key
from smtkit.decode.search.heap import pop, precedes, push
from smtkit.decode.search.hypotheses import NONE, Record, Records
from smtkit.decode.search.order import Order, keeps_order
from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

EDGE = np.dtype(
    [
        ("leader", np.int64),
        ("first_option", np.int64),
        ("stop_option", np.int64),
        ("gap", np.int64),
        ("window", np.int64),
        ("future", np.float64),
    ]
)

# What a search returns when its arrays are too small.
OUT_OF_ROOM = -1


class Limits(NamedTuple):
    """A phrase starts at most `jump` words from the last one's end, and at the gap or to end within `reach` of it.

    A hypothesis may be `beam_width` below the best. `slack` is the most that n-gram models add to a phrase's score.
    """

    jump: int
    reach: int
    stack_size: int
    pop_limit: int
    beam_width: float
    slack: float
    looks_ahead: bool
    keeps_all_arcs: bool


class Spans(NamedTuple):
    """The options for k words from `start` are first_options[start, k] up to first_options[start, k + 1]."""

    first_options: Int64Array
    future: Float64Array
    order: Order


class Stacks(NamedTuple):
    """Only the stacks that a phrase can reach back to are kept. Each has `width` places in `hypotheses`."""

    hypotheses: Records
    sizes: Int64Array
    width: int
    edges: Records
    candidates: Records
    slots: Int32Array
    heap: Records
    arcs: Records


def stack_search(
    make_candidates: Callable[[Scorer, Limits, Stacks, int], tuple[int, float]],
) -> Callable[[Scorer, Spans, Limits, Stacks], int]:
    """The kernel that fills all stacks, and returns the number of arcs.

    `make_candidates` gets the number of edges, and returns that of the candidates and the least priority to keep.
    """

    @kernel
    def search(scorer: Scorer, spans: Spans, limits: Limits, stacks: Stacks) -> int:
        arcs = open_first_stack(scorer, stacks)
        for covered in range(1, scorer.length + 1):
            edges = list_edges(scorer, spans, limits, stacks, covered)
            if edges == OUT_OF_ROOM:
                return OUT_OF_ROOM
            made, floor = make_candidates(scorer, limits, stacks, edges)
            if made == OUT_OF_ROOM:
                return OUT_OF_ROOM
            arcs = close_stack(limits, stacks, covered, made, floor, arcs)
            if arcs == OUT_OF_ROOM:
                return OUT_OF_ROOM
            group_stack(scorer, stacks, covered)
        return arcs

    return search


@inline
def first_place(stacks: Stacks, covered: int) -> int:
    return covered * stacks.width % len(stacks.hypotheses)


@inline
def open_first_stack(scorer: Scorer, stacks: Stacks) -> int:
    """Returns the number of arcs."""
    empty, root = stacks.hypotheses[0], stacks.arcs[0]
    start_hypothesis(scorer, empty)
    empty.arc, empty.next_in_group, empty.leads_group = 0, NONE, 1
    root.score, root.option, root.previous, root.sibling = 0.0, 0, NONE, NONE
    stacks.sizes[0] = 1
    return int(np.int64(1))


@inline
def list_edges(scorer: Scorer, spans: Spans, limits: Limits, stacks: Stacks, covered: int) -> int:
    """Returns the number of edges."""
    count = 0
    for words in range(1, min(covered, spans.first_options.shape[1] - 2) + 1):
        first = first_place(stacks, covered - words)
        for place in range(first, first + stacks.sizes[covered - words]):
            leader = stacks.hypotheses[place]
            if not leader.leads_group:
                continue
            last_end = scorer.options[leader.option].end
            latest = min(leader.gap + max(limits.reach - words, 0), last_end + limits.jump, scorer.length - words)
            for start in range(max(leader.gap, last_end - limits.jump), latest + 1):
                first_option, stop_option = spans.first_options[start, words], spans.first_options[start, words + 1]
                if first_option == stop_option or not is_free(leader, start, start + words):
                    continue
                if not keeps_order(spans.order, leader, start, start + words, limits.reach):
                    continue
                if count == len(stacks.edges):
                    return OUT_OF_ROOM
                edge = stacks.edges[count]
                edge.leader, edge.first_option, edge.stop_option = place, first_option, stop_option
                edge.gap, edge.window = cover(leader, start, start + words)
                future, beyond = future_score(spans.future, edge.gap, edge.window)
                future += future_jumps(scorer, edge.gap, start + words, beyond)
                edge.future = future if limits.looks_ahead else 0.0
                count += 1
    return count


@inline
def admit(stacks: Stacks, index: int) -> int:
    """Let a candidate compete for its state. Returns the best earlier one in that state, or NONE."""
    candidate = stacks.candidates[index]
    candidate.slot = slot = _find_slot(stacks.slots, stacks.candidates, candidate.key)
    rival = int(np.int64(stacks.slots[slot]))
    if rival == NONE or precedes(candidate.priority, index, stacks.candidates[rival].priority, rival):
        stacks.slots[slot] = index
    return rival


@inline
def close_stack(limits: Limits, stacks: Stacks, covered: int, made: int, floor: float, arcs: int) -> int:
    """Keep the best states at or above `floor` from the `made` candidates. Returns the number of arcs."""
    candidates, slots = stacks.candidates, stacks.slots
    waiting = 0
    for index in range(made):
        candidate = candidates[index]
        candidate.arc = NONE
        if candidate.slot != NONE:
            winner = slots[candidate.slot]
            if candidates[winner].priority >= floor and (winner == index or limits.keeps_all_arcs):
                waiting = push(stacks.heap, waiting, candidate.priority, index)
    first, size = first_place(stacks, covered), 0
    while waiting and (size < limits.stack_size or limits.keeps_all_arcs):
        index, waiting = pop(stacks.heap, waiting)
        candidate = candidates[index]
        winner = candidates[slots[candidate.slot]]
        if winner.arc == NONE and size == limits.stack_size:
            continue
        if arcs == len(stacks.arcs):
            return OUT_OF_ROOM
        _record_arc(stacks.arcs[arcs], candidate, stacks.hypotheses[candidate.parent])
        if winner.arc == NONE:
            candidate.arc = arcs
            stacks.hypotheses[first + size] = candidate
            size += 1
        else:
            stacks.arcs[winner.arc].sibling = arcs
        winner.arc = arcs
        arcs += 1
    for index in range(made):
        if candidates[index].slot != NONE:
            slots[candidates[index].slot] = NONE
    stacks.sizes[covered] = size
    return arcs


@inline
def group_stack(scorer: Scorer, stacks: Stacks, covered: int) -> None:
    """Chain the hypotheses that the same spans can follow, best first."""
    hypotheses, slots, first = stacks.hypotheses, stacks.slots, first_place(stacks, covered)
    for place in range(first + stacks.sizes[covered] - 1, first - 1, -1):
        hypothesis = hypotheses[place]
        hypothesis.key = position_key(hypothesis, scorer.options[hypothesis.option].end)
        hypothesis.slot = slot = _find_slot(slots, hypotheses, hypothesis.key)
        hypothesis.next_in_group, slots[slot] = slots[slot], place
    for place in range(first, first + stacks.sizes[covered]):
        hypothesis = hypotheses[place]
        hypothesis.leads_group = slots[hypothesis.slot] == place
        slots[hypothesis.slot] = NONE


@inline
def _record_arc(arc: Record, candidate: Record, parent: Record) -> None:
    arc.score, arc.option, arc.previous, arc.sibling = candidate.score, candidate.option, parent.arc, NONE


@inline
def _find_slot(slots: Int32Array, hypotheses: Records, key: int) -> int:
    """The slot of the hypothesis with this key, or the free one where it belongs (linear probing)."""
    slot = key & (len(slots) - 1)
    while slots[slot] != NONE and hypotheses[slots[slot]].key != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot
