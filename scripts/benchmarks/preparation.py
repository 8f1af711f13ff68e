"""Sentence alignment: accuracy, and long documents."""

import json
from pathlib import Path

from benchmarks.corpora import hansards
from benchmarks.harness import print_table, run

Bead = tuple[tuple[int, ...], tuple[int, ...]]

_SENTENCES = 50_000
_CHAPTER = range(20_000, 22_000)


def sentence_alignment() -> None:
    """Strict F1 on Text+Berg, and two documents of 50,000 sentences."""
    rows = [["Text+Berg", *_align("data/textberg/dev.de", "data/textberg/dev.fr", _beads("data/textberg/dev.defr"))]]
    corpus = hansards(_SENTENCES, with_gold_text=False)
    gold = {((line,), (line,)) for line in range(_SENTENCES)}
    rows.append([f"{_SENTENCES:,} Hansard sentences", *_align(corpus.source, corpus.target, gold)])
    run(f"sed '{_CHAPTER.start + 1},{_CHAPTER.stop}d' {corpus.target} > shortened")
    kept = [line for line in range(_SENTENCES) if line not in _CHAPTER]
    gold = {((source,), (target,)) for target, source in enumerate(kept)}
    rows.append([f"The same, {len(_CHAPTER):,} cut from one side", *_align(corpus.source, "shortened", gold)])
    print_table("align-sentences", ["Documents", "Strict F1", "Seconds", "Peak MB"], rows)


def _align(source: str, target: str, gold: set[Bead]) -> tuple[str, float, int]:
    """A bead counts only if it equals a gold one. Recall leaves out beads with an empty side."""
    timing = run(f"smtkit align-sentences -s {source} -t {target} --format beads -o beads")
    ours = _beads("beads")
    two_sided = {bead for bead in gold if all(bead)}
    if gold == two_sided:
        ours = {bead for bead in ours if all(bead)}
    precision, recall = len(ours & gold) / len(ours), len(ours & two_sided) / len(two_sided)
    return f"{2 * precision * recall / (precision + recall):.3f}", timing.seconds, round(timing.megabytes)


def _beads(path: str) -> set[Bead]:
    sides = (line.split(":") for line in Path(path).read_text().splitlines())
    return {(tuple(json.loads(source)), tuple(json.loads(target))) for source, target, *_ in sides}
