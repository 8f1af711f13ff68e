"""Align, learn from the surest beads, and align again, until little changes."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.aligner import Aligner
from smtkit.align.guided.pretrained import Pretrained
from smtkit.corpus.sentence_alignment.beads import BeadModel, bead_scores, learn_lengths, step_priors, usual_lengths
from smtkit.corpus.sentence_alignment.cuts import Point, path_cuts, probe_cuts
from smtkit.corpus.sentence_alignment.lattice import PAIRED, BeadPath, best_path, join_paths
from smtkit.corpus.sentence_alignment.learning import Prior, add_saved_table, learn, same_spellings
from smtkit.corpus.sentence_alignment.lexicon import Lexicon, make_lexicon
from smtkit.corpus.sentence_alignment.refinement import refine
from smtkit.corpus.sentence_alignment.terms import Document, Terms, read_document
from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Float64Array, Int64Array, starts_from_lengths
from smtkit.runtime.report import progress
from smtkit.text.vocabulary import Sentences

MAX_PASSES = 8
MAX_PASSES_WHEN_LONG, LONG_SENTENCES = 4, 5000
"""A long document teaches the lexicon nearly everything at once."""
SETTLED_SHARE = 0.995
MANY_RECTANGLES = 8
MIN_CONFIDENCE = 0.5
MAX_TRAINING_CELLS, MAX_BEAD_CELLS = 2_000_000, 200**2
"""A cell is a source term with a target term of the same bead."""


class _Side(NamedTuple):
    document: Document
    terms: Terms
    prior: Prior
    """Of the lexicon that explains this side's terms."""


def find_path(
    source_lines: list[str],
    target_lines: list[str],
    aligner: Aligner | None,
    encoder: Pretrained | None,
    resources: Resources,
) -> BeadPath:
    """Neither side is empty, and no line is."""
    source, target = _read_sides(source_lines, target_lines, aligner)
    documents = source.document, target.document
    passes = MAX_PASSES_WHEN_LONG if min(len(source_lines), len(target_lines)) > LONG_SENTENCES else MAX_PASSES
    with progress("aligning sentences", unit="sentences") as advance:

        def align(model: BeadModel, cuts: list[Point]) -> BeadPath:
            return _align(model, *documents, cuts, resources, advance)

        model = _first_model(source, target)
        cuts = probe_cuts(model, *documents)
        guesses = [model._replace(lengths=usual_lengths(*documents, ratio)) for ratio in _ratios(*documents, cuts)]
        tried = [(guess, align(guess, cuts)) for guess in guesses]
        model, path = max(tried, key=lambda attempt: attempt[1].log_likelihood(model.priors))
        for turn in range(1, passes):
            model, previous = _learn_model(model, path, source, target, resources), path
            # The first path may be far out where nothing is spelled alike, so the second does not lean on it.
            path = align(model, probe_cuts(model, *documents) if turn == 1 else path_cuts(path, turn))
            if turn > 1 and _agreement(previous, path) >= SETTLED_SHARE:
                break
    return refine(path, model, documents, (source_lines, target_lines), encoder, resources.jobs) if encoder else path


def _read_sides(source_lines: list[str], target_lines: list[str], aligner: Aligner | None) -> tuple[_Side, _Side]:
    (source, source_terms), (target, target_terms) = read_document(source_lines), read_document(target_lines)

    def prior(given: Terms, explained: Terms, lines: list[str], reverse: bool) -> Prior:
        spelling = same_spellings(given, explained)
        if aligner is None:
            return spelling
        return add_saved_table(spelling, aligner.translation_table(reverse=reverse), given, explained, lines)

    return (
        _Side(source, source_terms, prior(target_terms, source_terms, source_lines, reverse=False)),
        _Side(target, target_terms, prior(source_terms, target_terms, target_lines, reverse=True)),
    )


def _first_model(source: _Side, target: _Side) -> BeadModel:
    ratio = float(target.document.lengths.mean() / source.document.lengths.mean())
    return BeadModel(
        make_lexicon(target.prior.entries, source.terms, target.terms),
        make_lexicon(source.prior.entries, target.terms, source.terms),
        usual_lengths(source.document, target.document, ratio),
        step_priors(),
    )


def _ratios(source: Document, target: Document, cuts: list[Point]) -> list[float]:
    """Guesses: the ratio of total lengths is wrong if a part is missing, and that of means if lines were split."""
    parts = list(_rectangles(source, target, cuts))
    of_totals = float(np.median([right.lengths.sum() / left.lengths.sum() for left, right in parts]))
    return [of_totals] if len(parts) >= MANY_RECTANGLES else [of_totals, target.lengths.mean() / source.lengths.mean()]


def _learn_model(model: BeadModel, path: BeadPath, source: _Side, target: _Side, resources: Resources) -> BeadModel:
    rows, columns = path.points().T
    cells = np.diff(source.document.terms.starts[rows]) * np.diff(target.document.terms.starts[columns])
    sure = np.flatnonzero((path.shapes >= PAIRED) & (path.confidence > MIN_CONFIDENCE) & (cells <= MAX_BEAD_CELLS))
    if not len(sure):
        return model
    sure = sure[:: int(cells[sure].sum()) // MAX_TRAINING_CELLS + 1]
    source_beads, source_lengths = _gather(source.document, rows, sure)
    target_beads, target_lengths = _gather(target.document, columns, sure)
    directions = [(source, source_beads, target, target_beads), (target, target_beads, source, source_beads)]
    forward, reverse = map_on_threads(_learn_lexicon, directions, jobs=resources.jobs)
    lengths = learn_lengths(model.lengths, source_lengths, target_lengths)
    return BeadModel(forward, reverse, lengths, step_priors(path.shapes))


def _learn_lexicon(direction: tuple[_Side, Sentences, _Side, Sentences]) -> Lexicon:
    given, given_beads, explained, explained_beads = direction
    entries = learn(given_beads, explained_beads, explained.prior, given.terms, explained.terms)
    return make_lexicon(entries, given.terms, explained.terms)


def _gather(document: Document, bounds: Int64Array, beads: Int64Array) -> tuple[Sentences, Float64Array]:
    """The terms and the length of one side of each of these beads."""
    starts = document.terms.starts[bounds]
    words = np.concatenate([document.terms.words[starts[bead] : starts[bead + 1]] for bead in beads])
    lengths = np.diff(np.concatenate([[0], np.cumsum(document.lengths)])[bounds])
    return Sentences(words, starts_from_lengths(np.diff(starts)[beads])), lengths[beads]


def _align(
    model: BeadModel,
    source: Document,
    target: Document,
    cuts: list[Point],
    resources: Resources,
    advance: Callable[[int], object],
) -> BeadPath:
    paths = []
    for path in map_on_threads(_align_rectangle, _rectangles(source, target, cuts), model, jobs=resources.jobs):
        paths.append(path)
        advance(len(path.shapes))
    return join_paths(paths)


def _rectangles(source: Document, target: Document, cuts: list[Point]) -> Iterator[tuple[Document, Document]]:
    for first, last in itertools.pairwise([(0, 0), *cuts, (len(source.lengths), len(target.lengths))]):
        yield source.part(first[0], last[0]), target.part(first[1], last[1])


def _align_rectangle(sides: tuple[Document, Document], model: BeadModel) -> BeadPath:
    return best_path(bead_scores(model, *sides), model.priors)


def _agreement(first: BeadPath, second: BeadPath) -> float:
    """The share of the second path's points that the first has too."""
    keys = [path.points() @ [1 << 32, 1] for path in (first, second)]
    return float(np.isin(keys[1], keys[0]).mean())
