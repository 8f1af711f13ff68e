"""BLEU as a page: the systems side by side, each word coloured by its longest match, and lines that can be sorted."""

from collections.abc import Iterator

from smtkit.metrics.display.bleu_text import clipped_counts, match_level
from smtkit.metrics.display.page import as_text, page
from smtkit.metrics.translation.bleu_score import BleuReport, BleuScore


def bleu_page(report: BleuReport) -> Iterator[str]:
    return page("BLEU", [*_totals(report), _legend(report.metric.max_order), *_lines(report)], "bleu.css", "sort.js")


def _totals(report: BleuReport) -> Iterator[str]:
    scores = {name: report.corpus_score(name) for name in report.measured.systems}
    orders = [f"{order + 1}-grams" for order in range(report.metric.max_order)]
    headings = "".join(f'<th class="number">{text}</th>' for text in ("BLEU", *orders, "Brevity penalty"))
    yield f"<table><thead><tr><th>System</th>{headings}</tr></thead><tbody>"
    for name, score in scores.items():
        counts = zip(score.precisions, score.matches, score.ngrams, strict=True)
        lengths = f"{score.hypothesis_length:,} words for {score.reference_length:,}"
        cells = [
            f"<b>{score.score:.2f}</b>",
            *(f"{precision:.1f}%<br><small>{matches:,} of {ngrams:,}</small>" for precision, matches, ngrams in counts),
            f"{score.brevity_penalty:.3f}<br><small>{lengths}</small>",
        ]
        yield f"<tr><th>{as_text(name)}</th>" + "".join(f'<td class="number">{cell}</td>' for cell in cells) + "</tr>"
    yield f"</tbody></table><p><small>{as_text(next(iter(scores.values())).signature)}</small></p>"


def _legend(max_order: int) -> str:
    keys = (_marked(f"{order}-gram" if order else "none", order, max_order) for order in range(max_order + 1))
    return f"<p>A word's longest match: {' '.join(keys)}</p>"


def _lines(report: BleuReport) -> Iterator[str]:
    first, *others = names = list(report.measured.systems)
    yield '<table id="lines"><thead><tr><th class="number" aria-sort="ascending"><button>Line</button></th>'
    yield f"<th>Reference</th><th><button>{as_text(first)}</button></th>"
    for name in others:
        yield f"<th><button>{as_text(name)}</button></th>"
        yield f'<th class="number" title="{as_text(name)} minus {as_text(first)}"><button>Difference</button></th>'
    yield "</tr></thead><tbody>"
    columns = [zip(report.line_scores(name), report.marked_lines(name), strict=True) for name in names]
    for index, results in enumerate(zip(*columns, strict=True)):
        yield f'<tr><td class="number" data-key="{index + 1}">{index + 1}</td><td>'
        for reference in report.measured.references:
            yield f'<p dir="auto">{as_text(" ".join(report.metric.split(reference[index])))}</p>'
        yield "</td>"
        for column, (score, words) in enumerate(results):
            yield from _translation(score, words, report.metric.max_order)
            if column:
                difference = score.score - results[0][0].score
                yield f'<td class="number" data-key="{difference:.4f}">{difference:+.2f}</td>'
        yield "</tr>"
    yield "</tbody></table>"


def _translation(score: BleuScore, words: list[tuple[str, int]], max_order: int) -> Iterator[str]:
    yield f'<td data-key="{score.score:.4f}"><p dir="auto">'
    yield " ".join(_marked(word, order, max_order) for word, order in words)
    yield f"</p><small><b>{score.score:.2f}</b> {clipped_counts(score)}</small></td>"


def _marked(word: str, order: int, max_order: int) -> str:
    return f'<span class="m{match_level(order, max_order)}" title="{order}">{as_text(word)}</span>'
