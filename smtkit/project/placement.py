"""Placing all the spans of a sentence at once: those that nest still nest, and those that are apart stay apart."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.project.pair import Span
from smtkit.project.pieces import PiecePair, Pieces
from smtkit.project.span_score import SpanScorer


class Placement(NamedTuple):
    """A run of target pieces. `support` is the most probability that any of them has of translating the span."""

    run: range
    confidence: float
    support: float


def pieces_in(pieces: Pieces, span: Span) -> range:
    """The pieces that a span of characters touches. For an empty span, the empty run at its place."""
    first = int(np.searchsorted(pieces.ends, span[0], "right"))
    return range(first, max(first, int(np.searchsorted(pieces.starts, span[1]))) if span[0] < span[1] else first)


def characters_of(pieces: Pieces, run: range) -> Span:
    return int(pieces.starts[run.start]), int(pieces.ends[run.stop - 1])


def place_runs(pair: PiecePair, runs: Sequence[range]) -> list[Placement | None]:
    """None for a run that is empty or finds no room. A span is placed before those inside it, and the surest first."""
    whole_source, whole_target = range(len(pair.source.texts)), range(len(pair.target.texts))
    placed: dict[range, Placement | None] = {
        whole_source: Placement(whole_target, 1.0, 1.0) if whole_source and whole_target else None
    }
    waiting = {run: SpanScorer(pair, run) for run in runs if run and run != whole_source}
    while waiting:
        outermost = [run for run in waiting if not any(_holds(other, run) for other in waiting if other != run)]
        hopes = {run: _best(waiting[run], _rooms(run, placed)) for run in outermost}
        for run in sorted(outermost, key=lambda run: -(hope.confidence * hope.support if (hope := hopes[run]) else 0)):
            scorer, rooms, hope = waiting.pop(run), _rooms(run, placed), hopes[run]
            placed[run] = hope if hope and any(_holds(room, hope.run) for room in rooms) else _best(scorer, rooms)
    return [placed[run] if run else None for run in runs]


def _holds(outer: range, inner: range) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop


def _rooms(run: range, placed: dict[range, Placement | None]) -> list[range]:
    """The stretches of the target that the placed spans leave to this one."""
    holders = [place.run if place else range(0) for other, place in placed.items() if _holds(other, run)]
    start, stop = max(holder.start for holder in holders), min(holder.stop for holder in holders)
    taken = [
        place.run for other, place in placed.items() if place and (other.stop <= run.start or run.stop <= other.start)
    ]
    rooms = []
    for other in sorted(taken, key=lambda other: other.start):
        rooms.append(range(start, min(other.start, stop)))
        start = max(start, other.stop)
    return [room for room in [*rooms, range(start, stop)] if room]


def _best(scorer: SpanScorer, rooms: list[range]) -> Placement | None:
    candidates = [candidate for room in rooms for candidate in scorer.candidates(room)]
    if not candidates:
        return None
    score, run = max(candidates, key=lambda candidate: candidate[0])
    confidence = 1 / sum(math.exp(other - score) for other, _ in candidates)
    return Placement(run, confidence, float(scorer.support[run.start : run.stop].max()))
