"""Points that the alignment surely passes through. They cut two long documents into small rectangles.

At first they come from probes: a short run of sentences is slid along the whole of the other side, and the places
where it fits are chained. No diagonal is assumed, so a missing chapter does no harm. Later they come from the last
pass's path.
"""

from typing import NamedTuple

import numpy as np

from smtkit.corpus.sentence_alignment.beads import WORD_WEIGHT, BeadModel, Lengths
from smtkit.corpus.sentence_alignment.lattice import PAIRED, BeadPath
from smtkit.corpus.sentence_alignment.lexicon import word_evidence
from smtkit.corpus.sentence_alignment.terms import Document
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import kernel

Point = tuple[int, int]

# A cell is a source sentence with a target sentence. Rectangles are searched whole up to the first size, and cut down
# to the second if larger. The third bounds memory, so beyond it we cut even where nothing fits.
WHOLE_CELLS, LEAF_CELLS, MAX_CELLS = 800**2, 100**2, 1500**2

PROBES, HALF_PROBE = 12, 24
HITS_PER_PROBE = 128
MIN_HIT_SCORE = 8.0
MISFIT_COST, SKIP_COST, DRIFT_COST = 3.0, 1.5, 2.0

BEADS_BETWEEN_CUTS = 40
CUT_NEIGHBOURS = 4
MAX_SUPPORT = 5.0


class _Hit(NamedTuple):
    row: int
    column: int
    score: float


def probe_cuts(model: BeadModel, source: Document, target: Document, whole_cells: int = WHOLE_CELLS) -> list[Point]:
    """Points strictly inside the rectangle, in order."""
    rows, columns = len(source.lengths), len(target.lengths)
    if rows * columns <= whole_cells or min(rows, columns) < 2 * HALF_PROBE:
        return []
    if rows > columns:
        return [(row, column) for column, row in probe_cuts(_swap_sides(model), target, source, whole_cells)]
    count = min(PROBES, max(rows // (2 * HALF_PROBE) - 1, 1))
    middles = [rows * (probe + 1) // (count + 1) for probe in range(count)]
    anchors = _chain([_probe(model, source, target, middle) for middle in middles], rows, columns)
    if not anchors and count < PROBES // 2 and rows * columns <= MAX_CELLS:
        return []
    cuts: list[Point] = []
    row = column = 0
    for end in [*(anchors or [(rows // 2, columns // 2)]), (rows, columns)]:
        inner = probe_cuts(model, source.part(row, end[0]), target.part(column, end[1]), LEAF_CELLS)
        cuts += [*((row + i, column + j) for i, j in inner), end]
        row, column = end
    return cuts[:-1]


def path_cuts(path: BeadPath, turn: int) -> list[Point]:
    """In each stretch of the path, the point with the best beads on both sides. The stretches shift with `turn`."""
    support = np.where(path.shapes >= PAIRED, np.minimum(path.evidence, MAX_SUPPORT) * path.confidence, -MAX_SUPPORT)
    sums = np.convolve(support, np.ones(CUT_NEIGHBOURS), "valid")
    points = path.points().tolist()
    cuts = [(0, 0)]
    half = BEADS_BETWEEN_CUTS // 2
    for start in range(BEADS_BETWEEN_CUTS + turn % 2 * half, len(sums) - BEADS_BETWEEN_CUTS, BEADS_BETWEEN_CUTS):
        places = np.arange(start, start + half)
        quality = np.minimum(sums[places - CUT_NEIGHBOURS], sums[places])
        row, column = points[places[quality.argmax()]]
        if quality.max() > CUT_NEIGHBOURS or (row - cuts[-1][0]) * (column - cuts[-1][1]) > WHOLE_CELLS // 8:
            cuts.append((row, column))
    return cuts[1:]


def _probe(model: BeadModel, source: Document, target: Document, middle: int) -> list[_Hit]:
    """Where the sentences on both sides of `middle` fit best."""
    window = source.part(middle - HALF_PROBE, middle + HALF_PROBE)
    words = word_evidence(model.forward, window.terms, target.terms, 1)[0]
    scores = np.maximum(WORD_WEIGHT * words + model.lengths.evidence(window.lengths, target.lengths), -MISFIT_COST)
    before = _slide(scores[:HALF_PROBE])
    after = _slide(scores[HALF_PROBE:][::-1, ::-1])[::-1]
    # A probe that reaches into a missing chapter fits on one side only, and its middle may be anywhere.
    fit = np.where(np.minimum(before, after) > 0, before + after, 0)[1:-1]
    peaks = (fit >= np.roll(fit, 1)) & (fit >= np.roll(fit, -1))
    columns = np.flatnonzero(peaks & (fit >= max(MIN_HIT_SCORE, fit.max() / 2)))
    off_diagonal = np.abs(columns - middle * len(target.lengths) / len(source.lengths))
    best = columns[np.lexsort((off_diagonal, -fit[columns].round()))][:HITS_PER_PROBE]
    return [_Hit(middle, int(column) + 1, float(fit[column])) for column in best]


def _slide(scores: Float32Array) -> Float64Array:
    totals = np.zeros((len(scores) + 1, scores.shape[1] + 1))
    _fit_rows(np.ascontiguousarray(scores), totals)
    fit: Float64Array = totals[-1]
    return fit


@kernel
def _fit_rows(scores: Float32Array, totals: Float64Array) -> None:
    """totals[i, j] = the best score of rows 0 to i against columns that start anywhere and end at j."""
    for i in range(1, totals.shape[0]):
        totals[i, 0] = totals[i - 1, 0] - SKIP_COST
        for j in range(1, totals.shape[1]):
            skipping = max(totals[i - 1, j], totals[i, j - 1]) - SKIP_COST
            totals[i, j] = max(totals[i - 1, j - 1] + scores[i - 1, j - 1], skipping)


def _chain(probes: list[list[_Hit]], rows: int, columns: int) -> list[Point]:
    """The rising sequence of hits with the best total. Leaving the diagonal costs, which settles repeated passages."""
    hits = np.array([_Hit(0, 0, 0.0), *(hit for probe in probes for hit in probe), _Hit(rows, columns, 0.0)])
    totals, previous = np.zeros(len(hits)), np.zeros(len(hits), np.int64)
    for index in range(1, len(hits)):
        down, across, _ = (hits[index] - hits[:index]).T
        cost = DRIFT_COST * np.log1p((across - down) ** 2 / np.maximum(down, 1))
        reached = np.where((down > 0) & (across > 0), totals[:index] - cost, -np.inf)
        previous[index], totals[index] = reached.argmax(), reached.max() + hits[index, 2]
    chain, index = [], previous[-1]
    while index:
        chain.append((int(hits[index, 0]), int(hits[index, 1])))
        index = previous[index]
    return chain[::-1]


def _swap_sides(model: BeadModel) -> BeadModel:
    """For probing, which does not use the priors."""
    source_unit, target_unit, *spreads = model.lengths
    return BeadModel(model.reverse, model.forward, Lengths(target_unit, source_unit, *spreads), model.priors)
