"""Running one of the searches on a sentence: its limits, and the arrays that it works in."""

import math

import numpy as np

from smtkit.decode.config.settings import MAX_HYPOTHESES, WINDOW, Search
from smtkit.decode.scoring.problem import SearchProblem
from smtkit.decode.search.beam import beam_search
from smtkit.decode.search.cube import cube_search
from smtkit.decode.search.greedy import greedy_search
from smtkit.decode.search.heap import HEAP_ENTRY
from smtkit.decode.search.hypotheses import ARC, HYPOTHESIS, NONE
from smtkit.decode.search.lattice import Lattice
from smtkit.decode.search.stacks import EDGE, OUT_OF_ROOM, Limits, Stacks
from smtkit.runtime.errors import UsageError

_LEAST_ROOM = 1 << 14
_MOST_ROOM = 1 << 22
# An n-gram model with a negative weight raises scores. Pruning counts on no phrase being less likely than this.
_LEAST_LOG_PROBABILITY = -30.0


def find_lattice(problem: SearchProblem, search: Search, keeps_all_arcs: bool) -> Lattice:
    """Without `keeps_all_arcs` the lattice is good only for its best path."""
    limits = _limits(problem, search, keeps_all_arcs)
    if search.algorithm == "greedy":
        return greedy_search(*problem, limits)
    if search.textbook:
        # The lecture lets a hypothesis stray from its gap for good, and all those in the beam may have done so.
        lattice = _run(problem, search, limits._replace(reach=WINDOW, looks_ahead=False))
        if len(lattice.goals):
            return lattice
    lattice = _run(problem, search, limits)
    # Zones can lead the whole beam into dead ends, which a translation from left to right never meets.
    return lattice if len(lattice.goals) else _run(problem, search, limits._replace(jump=0, reach=0))


def _limits(problem: SearchProblem, search: Search, keeps_all_arcs: bool) -> Limits:
    jump = problem.scorer.length if search.distortion_limit < 0 else min(search.distortion_limit, problem.scorer.length)
    ngram_weights = problem.scorer.ngram_weights.tolist()
    return Limits(
        jump=jump,
        reach=min(jump, WINDOW),
        stack_size=search.stack_size or MAX_HYPOTHESES,
        pop_limit=search.pop_limit,
        beam_width=-math.log(search.beam_threshold) if search.beam_threshold else math.inf,
        slack=sum(min(weight, 0.0) for weight in ngram_weights) * _LEAST_LOG_PROBABILITY,
        looks_ahead=True,
        keeps_all_arcs=keeps_all_arcs,
    )


def _run(problem: SearchProblem, search: Search, limits: Limits) -> Lattice:
    """Kernels cannot allocate, so a search that runs out of room starts again with more."""
    algorithm = cube_search if search.algorithm == "cube" else beam_search
    expected = 8 * search.pop_limit if search.algorithm == "cube" else 32 * search.stack_size
    room, length = min(1 << max(expected, _LEAST_ROOM - 1).bit_length(), _MOST_ROOM), problem.scorer.length
    while room <= _MOST_ROOM:
        stacks = _allocate(problem, limits, room)
        if (arcs := algorithm(*problem, limits, stacks)) != OUT_OF_ROOM:
            first = length * stacks.width % len(stacks.hypotheses)
            return Lattice(stacks.arcs[:arcs], stacks.hypotheses[first : first + stacks.sizes[length]]["arc"].copy())
        room *= 2
    raise UsageError("the search has too many hypotheses to hold; lower --stack-size or --distortion-limit")


def _allocate(problem: SearchProblem, limits: Limits, room: int) -> Stacks:
    """Pages that are never touched take no memory."""
    length, longest = problem.scorer.length, problem.spans.first_options.shape[1] - 2
    width = min(limits.stack_size, room)
    return Stacks(
        hypotheses=np.empty((longest + 1) * width, HYPOTHESIS),
        sizes=np.zeros(length + 1, np.int64),
        width=width,
        edges=np.empty(room, EDGE),
        candidates=np.empty(room, HYPOTHESIS),
        slots=np.full(2 * room, NONE, np.int32),
        heap=np.empty(2 * room, HEAP_ENTRY),
        arcs=np.empty(min((length + 1) * (room // 8 if limits.keeps_all_arcs else width), 2**31 - 1), ARC),
    )
