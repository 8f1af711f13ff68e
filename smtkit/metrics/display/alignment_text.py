"""Alignment matrices in a terminal: a row for each source word, a column for each target word.

    ■ · ·  0 das
    · · ■  1 Haus
    │ │ └ 2 house
    │ └ 1 old
    └ 0 the

Every word ends its line, so the matrix lines up however wide a terminal draws the word, and from whichever side.
"""

from collections.abc import Iterable, Iterator

from smtkit.metrics.alignment.aligned_pairs import AlignedPair, Link, summary
from smtkit.metrics.display.terminal import BOLD, FAINT, GREEN, RED, YELLOW, Screen, printable
from smtkit.text.width import width_of

_SHADES = "░▒▓█"
_GOLD_LEGEND = "■ predicted   [ ] sure   ( ) possible"
_SHADE_LEGEND = "posterior: ░ under 0.25   ▒ under 0.5   ▓ under 0.75   █ up to 1"
_FEWEST_COLUMNS = 8


def draw_alignments(pairs: Iterable[AlignedPair], screen: Screen) -> Iterator[str]:
    """Each legend comes before the first pair that needs it."""
    explained = set()
    for pair in pairs:
        shaded = any(posterior is not None for posterior in pair.links.values())
        for legend, needed in ((_GOLD_LEGEND, pair.gold is not None), (_SHADE_LEGEND, shaded)):
            if needed and legend not in explained:
                explained.add(legend)
                yield from (legend, "")
        yield f"{screen.paint(f'line {pair.line}', BOLD)}: {summary([pair])}"
        yield from _draw_pair(pair, screen)


def _draw_pair(pair: AlignedPair, screen: Screen) -> Iterator[str]:
    """A matrix too wide for the screen is cut into panels."""
    source, target = _labels(pair.source), _labels(pair.target)
    margin = "" if pair.gold is None else " "
    fitting = len(target) or 1
    if screen.columns:
        room = screen.columns - max(map(width_of, source + target), default=0) - 2
        fitting = max(room // len(f"{margin}│ "), _FEWEST_COLUMNS)
    for first in range(0, len(target) or 1, fitting):
        columns = range(len(target))[first : first + fitting]
        for row, label in enumerate(source):
            yield f"{''.join(_cell(pair, (row, column), screen) for column in columns)} {label}"
        for column in reversed(columns):
            yield screen.paint(f"{margin}│ " * (column - first) + f"{margin}└ ", FAINT) + target[column].lstrip()
        yield ""


def _labels(words: list[str]) -> list[str]:
    digits = len(str(len(words) - 1))
    return [f"{index:{digits}} {printable(word)}" for index, word in enumerate(words)]


def _cell(pair: AlignedPair, link: Link, screen: Screen) -> str:
    predicted, posterior = link in pair.links, pair.links.get(link)
    mark = "■" if posterior is None else _SHADES[min(int(posterior * len(_SHADES)), len(_SHADES) - 1)]
    if pair.gold is None:
        return f"{mark} " if predicted else screen.paint("· ", FAINT)
    if link not in pair.gold:
        return screen.paint(f" {mark} ", RED) if predicted else screen.paint(" · ", FAINT)
    left, right = "[]" if pair.gold[link] else "()"
    if predicted:
        return screen.paint(f"{left}{mark}{right}", GREEN)
    return screen.paint(f"{left} {right}", YELLOW if pair.gold[link] else FAINT)
