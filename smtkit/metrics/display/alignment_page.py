"""Alignment matrices as a page: a row for each source word, a column for each target word."""

import itertools
from collections.abc import Iterable, Iterator

from smtkit.metrics.alignment.aligned_pairs import AlignedPair, Link, summary
from smtkit.metrics.display.page import as_text, page
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log

# Browsers slow down beyond this.
MAX_PAIRS = 2000


def alignment_page(pairs: Iterable[AlignedPair]) -> Iterator[str]:
    remaining = iter(pairs)
    drawn = list(itertools.islice(remaining, MAX_PAIRS))
    labelled, left_out = [pair for pair in drawn if pair.gold], 0
    for pair in remaining:
        labelled += [pair] if pair.gold else []
        left_out += 1
    if left_out:
        log.warning("the page shows %s pairs and leaves out %s; choose with --lines", f"{MAX_PAIRS:,}", f"{left_out:,}")
    overall = (
        [f"<p><b>{counted(len(labelled), 'pair')} with gold links: {summary(labelled)}</b></p>"] if labelled else []
    )
    return page("Word alignments", itertools.chain(overall, [_legend(drawn)], *map(_matrix, drawn)), "alignment.css")


def _legend(pairs: list[AlignedPair]) -> str:
    keys = [("predicted", None, "predicted")]
    if any(pair.gold is not None for pair in pairs):
        keys += [
            ("predicted wrong", None, "predicted, not in the gold"),
            ("sure", None, "sure"),
            ("possible", None, "possible"),
        ]
    shaded = any(posterior is not None for pair in pairs for posterior in pair.links.values())
    shades = [("predicted", share, f"posterior {share}") for share in (0.2, 0.5, 0.8) if shaded]
    items = (f"<span>{_mark(classes, posterior)}{meaning}</span>" for classes, posterior, meaning in [*keys, *shades])
    return f'<p class="legend">{"".join(items)}</p>'


def _matrix(pair: AlignedPair) -> Iterator[str]:
    yield f'<section id="line-{pair.line}"><h2>Line {pair.line} <small>{summary([pair])}</small></h2>'
    yield "<table><thead><tr><th></th>"
    yield from (f'<th scope="col"><bdi>{as_text(word)}</bdi></th>' for word in pair.target)
    yield "</tr></thead><tbody>"
    for row, word in enumerate(pair.source):
        cells = "".join(_cell(pair, (row, column)) for column in range(len(pair.target)))
        yield f'<tr><th scope="row"><bdi>{as_text(word)}</bdi></th>{cells}</tr>'
    yield "</tbody></table></section>"


def _cell(pair: AlignedPair, link: Link) -> str:
    kinds = ["predicted"] if link in pair.links else []
    if pair.gold is not None and link in pair.gold:
        kinds.append("sure" if pair.gold[link] else "possible")
    elif pair.gold is not None and kinds:
        kinds.append("wrong")
    if not kinds:
        return "<td></td>"
    source, target = link
    posterior = pair.links.get(link)
    facts = ", ".join(kinds if posterior is None else [*kinds, f"posterior {posterior:g}"])
    title = as_text(f"{source}-{target} {pair.source[source]} – {pair.target[target]}: {facts}")
    return f'<td title="{title}">{_mark(" ".join(kinds), posterior)}</td>'


def _mark(classes: str, posterior: float | None) -> str:
    shade = "" if posterior is None else f' style="--posterior:{posterior:.0%}"'
    return f'<i class="{classes}"{shade}></i>'
