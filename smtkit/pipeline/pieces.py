"""The stage that cuts the target texts into word pieces, if their words are so many that most are rare."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from smtkit.pipeline.workspace import Workspace
from smtkit.runtime.report import log
from smtkit.text.pieces import Merge, PieceCutter, can_be_cut, learn_merges
from smtkit.text.reading import read_lines, split_tokens
from smtkit.text.writing import write_text

# The share of running words that occur once estimates how many in new text are unseen (Good 1953).
_LEAST_UNSEEN_SHARE = 0.1
_LEAST_PIECE_COUNT = 15


def cut_texts(workspace: Workspace, merges: Path, destinations: Mapping[Path, Path]) -> None:
    """The pieces are learned from the first text."""
    first = next(iter(destinations))
    workspace.run(
        "word pieces",
        lambda: write_text(merges, map(" ".join, _learn(first))),
        inputs=[first],
        outputs=[merges],
        options=(_LEAST_UNSEEN_SHARE, _LEAST_PIECE_COUNT),
    )
    for text, destination in destinations.items():
        _cut(workspace, merges, text, destination)


def read_cutter(merges: Path) -> PieceCutter:
    return PieceCutter(line.partition(" ")[::2] for line in read_lines(merges))


def _cut(workspace: Workspace, merges: Path, text: Path, destination: Path) -> None:
    workspace.run(
        f"pieces of {text.name}",
        lambda: write_text(destination, map(read_cutter(merges).cut, read_lines(text))),
        inputs=[merges, text],
        outputs=[destination],
    )


def _learn(text: Path) -> list[Merge]:
    tokens = Counter(token for line in read_lines(text) for token in split_tokens(line))
    counts = {word: count for word, count in tokens.items() if can_be_cut(word)}
    unseen = sum(count == 1 for count in counts.values()) / max(sum(counts.values()), 1)
    merges = learn_merges(counts, _LEAST_PIECE_COUNT) if unseen >= _LEAST_UNSEEN_SHARE else []
    log.info("%.0f%% of the target words occur once, so they %s", 100 * unseen, "are cut" if merges else "stay whole")
    return merges
