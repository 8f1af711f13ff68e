"""Cube pruning (Huang and Chiang 2007): make only the `pop_limit` most promising candidates for each stack.

An edge is a grid of hypotheses against options, both best first. One queue holds a frontier of every grid, starting
at the corners. A cell that leaves the queue is admitted, and its neighbours come in.
"""

import math

import numpy as np

from smtkit.decode.features import Scorer, extend, future_orientation, join, score_without_ngrams
from smtkit.decode.heap import pop, push
from smtkit.decode.records import NONE, Record
from smtkit.decode.stacks import (
    OUT_OF_ROOM,
    Limits,
    Spans,
    Stacks,
    admit,
    close_stack,
    group_stack,
    list_edges,
    open_first_stack,
)
from smtkit.runtime.kernels import inline, kernel

# A cell waits in the queue with this share of its option's estimate until it is worth scoring in full.
_TRUST = 0.5


@kernel
def cube_search(scorer: Scorer, spans: Spans, limits: Limits, stacks: Stacks) -> int:
    """Returns the number of arcs."""
    arcs = open_first_stack(scorer, stacks)
    for covered in range(1, scorer.length + 1):
        edges = list_edges(scorer, spans, limits, stacks, covered)
        if edges == OUT_OF_ROOM or edges + 2 * limits.pop_limit > len(stacks.candidates):
            return OUT_OF_ROOM
        made, floor = _make_candidates(scorer, limits, stacks, edges)
        arcs = close_stack(limits, stacks, covered, made, floor, arcs)
        if arcs == OUT_OF_ROOM:
            return OUT_OF_ROOM
        group_stack(scorer, stacks, covered)
    return arcs


@inline
def _make_candidates(scorer: Scorer, limits: Limits, stacks: Stacks, edges: int) -> tuple[int, float]:
    """Returns the number of candidates, and the least priority that the beam allows."""
    candidates, heap = stacks.candidates, stacks.heap
    waiting = 0
    for index in range(edges):
        edge = stacks.edges[index]
        _open_cell(scorer, stacks, candidates[index], index, edge.leader, edge.first_option)
        waiting = push(heap, waiting, candidates[index].priority, index)
    made, popped, floor = edges, 0, -math.inf
    while waiting and popped < limits.pop_limit and heap[0].priority >= floor:
        index, waiting = pop(heap, waiting)
        cell = candidates[index]
        parent, edge = stacks.hypotheses[cell.parent], stacks.edges[cell.edge]
        if cell.key == NONE:
            extend(scorer, parent, cell, cell.score, -math.inf)
            cell.priority = cell.score + edge.future + future_orientation(scorer, scorer.options[cell.option], edge.gap)
            if waiting and cell.priority < heap[0].priority:
                waiting = push(heap, waiting, cell.priority, index)
                continue
        admit(stacks, index)
        popped, floor = popped + 1, max(floor, cell.priority - limits.beam_width)
        # Only the first column leads on to the next row, so that no cell is reached twice.
        for down in range(2 if cell.option == edge.first_option else 1):
            place, choice = (parent.next_in_group, cell.option) if down else (cell.parent, cell.option + 1)
            if place != NONE and choice < edge.stop_option:
                _open_cell(scorer, stacks, candidates[made], int(np.int64(cell.edge)), int(np.int64(place)), choice)
                waiting = push(heap, waiting, candidates[made].priority, made)
                made += 1
    return made, floor


@inline
def _open_cell(scorer: Scorer, stacks: Stacks, cell: Record, index: int, place: int, choice: int) -> None:
    edge, parent, option = stacks.edges[index], stacks.hypotheses[place], scorer.options[choice]
    cell.gap, cell.window, cell.option, cell.parent, cell.edge = edge.gap, edge.window, choice, place, index
    cell.key = cell.slot = NONE
    cell.score = parent.score + score_without_ngrams(join(scorer, parent, option.start, option.end), option)
    cell.priority = cell.score + edge.future + future_orientation(scorer, option, edge.gap)
    cell.priority += _TRUST * (option.estimate - option.score)
