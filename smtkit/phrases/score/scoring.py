"""From extracted phrase pairs to a phrase table and a reordering table.

The steps: count the corpus's links (`lexical`), spell the pairs as records and sort them (`records`, `sorting`), sum
the counts of each target phrase (`totals`), then score and print each source phrase's pairs (`estimation`).
"""

from collections.abc import Iterator
from dataclasses import replace

from smtkit.parallel.database import MIN_DATABASE_MEMORY
from smtkit.parallel.resources import Resources, map_shards
from smtkit.phrases.core.budget import memory_for_data, within_budget
from smtkit.phrases.score.corpus_statistics import CorpusStatistics, gather_statistics
from smtkit.phrases.score.estimation import ScoringRecipe, score_batch
from smtkit.phrases.score.occurrences import Occurrences, make_records
from smtkit.phrases.score.significance import threshold_for
from smtkit.phrases.score.smoothing import METHODS
from smtkit.phrases.score.sorting import sort_records
from smtkit.phrases.score.totals import sum_totals
from smtkit.runtime.errors import UsageError, counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.reading import Lines, Text, read_blocks
from smtkit.text.writing import Destination, open_outputs

_LEAST_WORKING_MEMORY = 192 << 20


def score_phrases(
    extract: Text,
    corpus: Corpus | None = None,
    links: Text | None = None,
    *,
    smoothing: str = "none",
    count_features: bool = False,
    min_count: int = 1,
    top: int | None = None,
    significance: float | str | None = None,
    reordering_table: Destination | None = None,
    one_based: bool = False,
    resources: Resources | None = None,
) -> Lines:
    """The phrase table for the lines of `extract_phrases`, in byte order.

    A line is `f ||| e ||| p(f|e) lex(f|e) p(e|f) lex(e|f) ||| links ||| c(e) c(f) c(f,e)`; the lexical weights need
    the corpus and links that the pairs came from. `count_features` adds three scores that mark pairs seen once, twice
    and three times. A pair is kept if it was seen `min_count` times, passes the `significance` threshold ("a+e", "a-e"
    or a number) and is then among the `top` translations of its source. The reordering table lists the same pairs,
    and is complete when the last line has been read.

    >>> list(score_phrases(["ja ||| yes ||| 0-0", "ja ||| yeah ||| 0-0"]))
    ['ja ||| yeah ||| 1 0.5 ||| 0-0 ||| 1 2 1', 'ja ||| yes ||| 1 0.5 ||| 0-0 ||| 1 2 1']
    """
    if smoothing not in METHODS:
        raise UsageError(f"the smoothing must be one of {', '.join(METHODS)}, not {smoothing!r}")
    if min_count < 1 or (top is not None and top < 1):
        raise UsageError("the least count and the number of translations to keep must be 1 or more")
    if (corpus is None) != (links is None):
        raise UsageError("lexical weights need both the corpus and its links (-a)")
    if significance is not None:
        threshold_for(significance, 1)  # Refuses a bad one before the work starts.
        if corpus is None:
            raise UsageError("pruning by significance needs the corpus and its links")
    resources = within_budget(resources or Resources(), _LEAST_WORKING_MEMORY, "scoring phrases")
    recipe = ScoringRecipe(smoothing, count_features, min_count, top, reordering_table is not None)

    def chunks() -> Iterator[bytes]:
        with open_outputs(reordering_table, jobs=resources.jobs) as (output,):
            statistics = CorpusStatistics()
            if corpus is not None and links is not None:
                refuse_shared_input((extract, *corpus_texts(corpus), links))
                statistics = gather_statistics(corpus, links, significance, one_based, resources)
            for phrases, reordering in _score(extract, recipe, statistics, resources):
                if output:
                    output.write(reordering)
                yield phrases

    return Lines(chunks(), "the phrase table")


def _score(
    extract: Text, recipe: ScoringRecipe, statistics: CorpusStatistics, resources: Resources
) -> Iterator[tuple[bytes, bytes]]:
    # Small statistics come out of the working memory, so that the least budget that was accepted does work.
    resources = within_budget(resources, statistics.size() + MIN_DATABASE_MEMORY, "scoring this corpus's phrases")
    working = replace(resources, memory=memory_for_data(resources) - statistics.size())
    with sort_records(_read_records(extract, recipe, resources), working) as (batches, held):
        totals = sum_totals(batches(), working.memory - held, resources)
        pairs, kept = int(totals.counts_of_counts.sum()), 0
        with progress("scoring phrase pairs", pairs, "pairs") as advance:
            for lines in map_shards(score_batch, batches(), recipe, totals, *statistics, resources=resources):
                yield lines.phrases, lines.reordering
                kept += lines.kept
                advance(lines.pairs)
    if pairs == 0:
        log.warning("there are no phrase pairs, so the table is empty")
    elif kept < pairs:
        log.info("kept %s of %s", f"{kept:,}", counted(pairs, "phrase pair"))


def _read_records(extract: Text, recipe: ScoringRecipe, resources: Resources) -> Iterator[Occurrences]:
    with progress("reading phrase pairs") as advance:
        for records in map_shards(make_records, read_blocks(extract), recipe.reordering, resources=resources):
            yield records
            advance(len(records.lengths))
