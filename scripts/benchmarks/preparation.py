"""Sentence alignment: accuracy, and long documents."""

import json
import random
import re
from pathlib import Path

from benchmarks.corpora import hansards
from benchmarks.harness import print_table, run

Bead = tuple[tuple[int, ...], tuple[int, ...]]

_SENTENCES = 50_000
_CHAPTER = range(20_000, 22_000)
_ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_ROUGH_PAIRS = 120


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


def sentence_alignment_with_encoder() -> None:
    """Strict F1 with and without --encoder: Text+Berg, another script, and a language that the encoder lacks."""
    documents = {
        "Text+Berg": ("data/textberg/dev.de", "data/textberg/dev.fr", _beads("data/textberg/dev.defr")),
        "English-Japanese, roughened": _roughen("data/markup/ja/text.en", "data/markup/ja/text.ja", "ja"),
        "Spanish-Aymara, roughened": _roughen("data/americas/aym/dev.es", "data/americas/aym/dev.aym", "aym"),
    }
    rows = [[name, _align(*texts)[0], *_align(*texts, f"--encoder {_ENCODER}")] for name, texts in documents.items()]
    print_table("align-sentences --encoder", ["Documents", "Strict F1", "With it", "Seconds", "Peak MB"], rows)


def _roughen(source: str, target: str, stem: str) -> tuple[str, str, set[Bead]]:
    """Two short documents from a corpus's first pairs: some lines are joined, and some dropped."""
    texts = [re.sub(r"<[^<>]*>", "", Path(path).read_text("utf-8")).split("\n") for path in (source, target)]
    chance, gold = random.Random(1), set()
    documents: list[list[str]] = [[], []]
    for first in range(0, _ROUGH_PAIRS, 2):
        sides = [text[first : first + 2] for text in texts]
        draw, side = chance.random(), chance.randrange(2)
        beads = [[[line] for line in pair] for pair in zip(*sides, strict=True)]
        if draw < 0.15:
            beads[0][side] = []
        elif draw < 0.45:
            sides[side] = [" ".join(sides[side])]
            beads = [sides]
        for bead in beads:
            starts = [len(document) for document in documents]
            for document, lines in zip(documents, bead, strict=True):
                document += lines
            gold.add(tuple(tuple(range(start, len(done))) for start, done in zip(starts, documents, strict=True)))
    for suffix, document in zip(("src", "tgt"), documents, strict=True):
        Path(f"{stem}.{suffix}").write_text("\n".join([*document, ""]), "utf-8")
    return f"{stem}.src", f"{stem}.tgt", gold


def _align(source: str, target: str, gold: set[Bead], options: str = "") -> tuple[str, float, int]:
    """A bead counts only if it equals a gold one. Recall leaves out beads with an empty side."""
    timing = run(f"smtkit align-sentences -s {source} -t {target} {options} --format beads -o beads")
    ours = _beads("beads")
    two_sided = {bead for bead in gold if all(bead)}
    if gold == two_sided:
        ours = {bead for bead in ours if all(bead)}
    precision, recall = len(ours & gold) / len(ours), len(ours & two_sided) / len(two_sided)
    return f"{2 * precision * recall / (precision + recall):.3f}", timing.seconds, round(timing.megabytes)


def _beads(path: str) -> set[Bead]:
    sides = (line.split(":") for line in Path(path).read_text().splitlines())
    return {(tuple(json.loads(source)), tuple(json.loads(target))) for source, target, *_ in sides}
