"""Predicted links A against sure links S and possible links P (Och and Ney 2000; Fraser and Marcu 2007).

precision = |A ∩ P| / |A|                       recall = |A ∩ S| / |S|
AER = 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|)     F = 1 / (α / precision + (1 - α) / recall)
"""

import itertools
from dataclasses import dataclass

import numpy as np

from smtkit.metrics.alignment.posteriors import split_posteriors
from smtkit.metrics.inputs import Segments, refuse_string
from smtkit.runtime.arrays import BoolArray, Int64Array, starts_from_lengths
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.a3 import as_links
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.gold import Gold, may_count_from_one, read_gold
from smtkit.text.links import Links, line_of_each, parse_links
from smtkit.text.reading import name_of, read_shards

# Other conventions are suggested when they would take this many points off the AER, and a third of it at least.
_CLEAR_GAIN = 10.0


@dataclass(frozen=True)
class AlignmentScore:
    """The first four are from 0 to 100; the last three count links."""

    aer: float
    precision: float
    recall: float
    f: float
    alpha: float
    lines: int
    predicted: int
    sure: int
    possible: int

    def __str__(self) -> str:
        return (
            f"AER = {self.aer:.2f}  precision = {self.precision:.2f}  recall = {self.recall:.2f}  F = {self.f:.2f}  "
            f"(alpha = {self.alpha:g}; {counted(self.lines, 'line')}; "
            f"links: {self.predicted:,} predicted, {self.sure:,} sure, {self.possible:,} sure or possible)"
        )


def aer(
    links: Segments,
    gold: Segments,
    *,
    alpha: float = 0.5,
    first: bool = False,
    one_based: bool = False,
    swap: bool = False,
) -> AlignmentScore:
    """Score lines of links. With `first`, only the lines that have gold links count, and more lines may follow.

    `one_based` applies to whichever of the two has no index 0. `swap` reads the links as target-source.
    """
    refuse_string(links, "the links")
    refuse_string(gold, "the gold links")
    refuse_shared_input((links, gold))
    if not 0 <= alpha <= 1:
        raise UsageError(f"alpha must be from 0 to 1, not {alpha}")
    truth = read_gold(gold)
    if not len(truth.possible.source):
        raise DataError(f"{name_of(gold)} has no links, so there is nothing to score")
    labelled = np.diff(truth.possible.starts) > 0
    if first:
        truth = _without_empty_end(truth)
    gold_lines = len(truth.sure.starts) - 1
    predicted = _read_predicted(links, name_of(gold), gold_lines, first)
    _warn_of_unlabelled(labelled, name_of(gold), first)
    if first:
        predicted, sure, possible = (_only_lines(each, labelled[:gold_lines]) for each in (predicted, *truth[:2]))
        truth = truth._replace(sure=sure, possible=possible)
    shift = 0
    if one_based:
        if not (truth.may_count_from_one or may_count_from_one(predicted)):
            raise DataError(f"both {name_of(links)} and {name_of(gold)} are read from 0 already; drop --one-based")
        shift = truth.may_count_from_one - may_count_from_one(predicted)
    score = _score(predicted, truth, alpha, shift, swap)
    if not score.sure:
        log.warning("%s has no sure link, so the score means little", name_of(gold))
    _suggest_convention(predicted, truth, score, shift, swap)
    return score


def _without_empty_end(gold: Gold) -> Gold:
    """Empty lines at the end need no line of links."""
    lines = int(line_of_each(gold.possible)[-1]) + 1
    sure, possible = (links._replace(starts=links.starts[: lines + 1]) for links in (gold.sure, gold.possible))
    return gold._replace(sure=sure, possible=possible)


def _only_lines(links: Links, kept: BoolArray) -> Links:
    in_kept = kept[line_of_each(links)]
    return Links(links.source[in_kept], links.target[in_kept], starts_from_lengths(np.diff(links.starts)[kept]))


def _warn_of_unlabelled(labelled: BoolArray, name: str, first: bool) -> None:
    if empty := np.count_nonzero(~labelled):
        fate = "--first leaves them out" if first else "all links there count as wrong, unless you pass --first"
        where = f"{counted(int(empty), 'line')} with no link, from line {labelled.argmin() + 1:,}"
        log.warning("%s has %s; %s", name, where, fate)


def _read_predicted(links: Segments, gold_name: str, gold_lines: int, first: bool) -> Links:
    shards = read_shards(as_links(links), gold_lines)
    head = list(itertools.islice(shards, 1))
    # The rest is read too: the command that writes it may have files to finish.
    lines = sum(block.data.count(b"\n") for block in itertools.chain(head, shards))
    if lines < gold_lines or (lines > gold_lines and not first):
        way_out = (
            "pass --first to score just the first ones" if lines > gold_lines else "each gold line needs its links"
        )
        raise DataError(f"{name_of(links)} has {counted(lines, 'line')} but {gold_name} has {gold_lines:,}; {way_out}")
    return parse_links(split_posteriors(head[0])[0])


def _score(predicted: Links, gold: Gold, alpha: float, shift: int, swap: bool) -> AlignmentScore:
    source, target = (predicted.target, predicted.source) if swap else (predicted.source, predicted.target)
    keys = _keys(Links(source + shift, target + shift, predicted.starts))
    sure, possible = _keys(gold.sure), _keys(gold.possible)
    sure_hits, possible_hits = (len(np.intersect1d(keys, known, assume_unique=True)) for known in (sure, possible))
    precision, recall = possible_hits / max(len(keys), 1), sure_hits / max(len(sure), 1)
    weighted = [(weight, part) for weight, part in ((alpha, precision), (1 - alpha, recall)) if weight]
    f = 1 / sum(weight / part for weight, part in weighted) if all(part for _, part in weighted) else 0.0
    most = len(keys) + len(sure)
    return AlignmentScore(
        aer=100 * (most - sure_hits - possible_hits) / max(most, 1),
        precision=100 * precision,
        recall=100 * recall,
        f=100 * f,
        alpha=alpha,
        lines=len(predicted.starts) - 1,
        predicted=len(keys),
        sure=len(sure),
        possible=len(possible),
    )


def _keys(links: Links) -> Int64Array:
    """One number for each link; an index may be -1 after a shift."""
    return line_of_each(links) << 40 | (links.source.astype(np.int64) + 1) << 20 | (links.target + 1)


def _suggest_convention(predicted: Links, gold: Gold, score: AlignmentScore, shift: int, swap: bool) -> None:
    conventions = itertools.product((shift, 0, -1, 1), (swap, not swap))
    errors = {convention: _score(predicted, gold, score.alpha, *convention).aer for convention in conventions}
    (best_shift, best_swap), best = min(errors.items(), key=lambda item: item[1])
    if score.aer - best < max(_CLEAR_GAIN, score.aer / 3):
        return
    changes, advice = [], []
    if best_swap != swap:
        changes.append("swapped")
        advice.append("drop --swap" if swap else "pass --swap")
    if best_shift != shift:
        changes.append("shifted by one")
        culprit = "the links count" if best_shift < 0 else "the gold counts"
        advice.append(f"pass --one-based if {culprit} from 1" if best_shift else "drop --one-based")
    log.warning(
        "the links fit the gold much better when %s (AER %.2f); %s", " and ".join(changes), best, ", and ".join(advice)
    )
