"""Cube pruning (Huang and Chiang 2007): make only the `pop_limit` most promising candidates for each stack.

An edge is a grid of hypotheses against options, both best first. One queue holds a frontier of every grid, starting
at the corners. A cell comes to the top twice. It enters with a guess at its priority; the first time on top it is
scored in full and lets its neighbours in, and the second time it is admitted. So a cell that scores badly does not
hide those behind it, and most corners are never scored.
"""

import math

from smtkit.decode.scoring.scorer import Scorer, extend, future_orientation, join, score_without_ngrams
from smtkit.decode.search.heap import pop, push
from smtkit.decode.search.hypotheses import NONE, Record
from smtkit.decode.search.stacks import OUT_OF_ROOM, Limits, Stacks, admit, stack_search
from smtkit.runtime.kernels import inline

# Context mostly helps, so a guess counts only this share of what n-gram models give an option alone.
_NGRAM_SHARE = 0.9


@inline
def _make_candidates(scorer: Scorer, limits: Limits, stacks: Stacks, edges: int) -> tuple[int, float]:
    """Returns the number of candidates, and the least priority that the beam allows."""
    candidates, heap = stacks.candidates, stacks.heap
    waiting = 0
    for index in range(edges):
        corner, edge = candidates[index], stacks.edges[index]
        corner.edge, corner.parent, corner.option = index, edge.leader, edge.first_option
        waiting = push(heap, waiting, _guess(scorer, stacks, corner), index)
    made, popped, floor = edges, 0, -math.inf
    while waiting and popped < limits.pop_limit and heap[0].priority >= floor:
        index, waiting = pop(heap, waiting)
        cell = candidates[index]
        if cell.key == NONE:
            if made + 2 > len(candidates):
                return OUT_OF_ROOM, floor
            made, waiting = _queue_neighbours(scorer, stacks, cell, made, waiting)
            extend(scorer, stacks.hypotheses[cell.parent], cell, cell.score, -math.inf)
            cell.priority = _priority(scorer, stacks.edges[cell.edge], cell)
            if waiting and cell.priority < heap[0].priority:
                waiting = push(heap, waiting, cell.priority, index)
                continue
        admit(stacks, index)
        popped, floor = popped + 1, max(floor, cell.priority - limits.beam_width)
    return made, floor


@inline
def _queue_neighbours(scorer: Scorer, stacks: Stacks, cell: Record, made: int, waiting: int) -> tuple[int, int]:
    """Only the first column leads on to the next row, so that no cell is reached twice."""
    edge = stacks.edges[cell.edge]
    for down in range(2 if cell.option == edge.first_option else 1):
        neighbour = stacks.candidates[made]
        neighbour.edge, neighbour.option = cell.edge, cell.option + 1 - down
        neighbour.parent = stacks.hypotheses[cell.parent].next_in_group if down else cell.parent
        if neighbour.parent != NONE and neighbour.option < edge.stop_option:
            made, waiting = made + 1, push(stacks.heap, waiting, _guess(scorer, stacks, neighbour), made)
    return made, waiting


@inline
def _guess(scorer: Scorer, stacks: Stacks, cell: Record) -> float:
    """Score a cell but for the n-gram models, and guess at its priority. It has no key until it is scored in full."""
    edge, parent, option = stacks.edges[cell.edge], stacks.hypotheses[cell.parent], scorer.options[cell.option]
    cell.gap, cell.window, cell.key, cell.slot = edge.gap, edge.window, NONE, NONE
    cell.score = parent.score + score_without_ngrams(join(scorer, parent, option.start, option.end), option)
    guess: float = _priority(scorer, edge, cell) + _NGRAM_SHARE * option.ngrams
    return guess


@inline
def _priority(scorer: Scorer, edge: Record, cell: Record) -> float:
    priority: float = cell.score + (edge.future + future_orientation(scorer, scorer.options[cell.option], edge.gap))
    return priority


cube_search = stack_search(_make_candidates)
