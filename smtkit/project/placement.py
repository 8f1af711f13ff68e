"""Placing all the spans of a sentence at once: those that nest still nest, and those that are apart stay apart."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.project.pieces import PiecePair, Pieces
from smtkit.project.span_score import SpanScorer
from smtkit.project.traits import traits_of
from smtkit.text.link_records import Span

# With less than this, nothing in the translation stands for the span.
_LEAST_SUPPORT = 0.01
# A span with this much support is as likely to have been translated as not.
_EVEN_SUPPORT = 0.05


class Placement(NamedTuple):
    """A run of target pieces, and the probability that it is the right one."""

    run: range
    confidence: float


def pieces_in(pieces: Pieces, span: Span) -> range:
    """The pieces that a span of characters touches. For an empty span, the empty run at its place."""
    first = int(np.searchsorted(pieces.ends, span[0], "right"))
    return range(first, max(first, int(np.searchsorted(pieces.starts, span[1]))) if span[0] < span[1] else first)


def characters_of(pieces: Pieces, run: range) -> Span:
    return int(pieces.starts[run.start]), int(pieces.ends[run.stop - 1])


def place_runs(
    pair: PiecePair,
    runs: Sequence[range],
    *,
    widen: Callable[[range], range] = lambda run: run,
    keep_whole: bool = False,
) -> list[Placement | None]:
    """None for a run that is empty, or whose translation is missing or taken.

    A span is placed before those inside it, and among the rest the surest go first. `widen` gives all that a run of
    target pieces takes up, such as whole words. With `keep_whole`, all of the source gets all of the target.
    """
    whole_source, whole_target = range(len(pair.source.texts)), range(len(pair.target.texts))
    if not (whole_source and whole_target and any(runs)):
        return [None] * len(runs)
    placed: dict[range, Placement | None] = {}
    placed[whole_source if keep_whole else range(-1, whole_source.stop)] = Placement(whole_target, 1.0)
    traits = traits_of(pair.source), traits_of(pair.target)
    waiting = {run: SpanScorer(pair, *traits, run) for run in runs if run and run not in placed}
    while waiting:
        outermost = [run for run in waiting if not any(_holds(other, run) for other in waiting if other != run)]
        hopes = {run: _best(waiting[run], _rooms(run, placed)) for run in outermost}
        for run in sorted(outermost, key=lambda run: -hope.confidence if (hope := hopes[run]) else 0):
            scorer, rooms, place = waiting.pop(run), _rooms(run, placed), hopes[run]
            if place and not any(_holds(room, place.run) for room in rooms):
                place = _best(scorer, rooms)
            placed[run] = place and place._replace(run=widen(place.run))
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
    found = [
        scorer.candidates(room) for room in rooms if scorer.support[room.start : room.stop].max() >= _LEAST_SUPPORT
    ]
    if not found:
        return None
    starts, stops, scores = map(np.concatenate, zip(*found, strict=True))
    best = scores.argmax()
    support = float(scorer.support[starts[best] : stops[best]].max())
    translated = support / (support + _EVEN_SUPPORT * (1 - support))
    return Placement(range(starts[best], stops[best]), translated / float(np.exp(scores - scores[best]).sum()))
