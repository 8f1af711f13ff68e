"""Labels and tags across a translation: exact-span F1 against those that people placed."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import print_table, run

Spans = Counter[tuple[int, str, int, int]]
"""Each is a sentence's number, a label, a start and an end."""

_TAG = re.compile(r"<(/?)(\w+)[^>]*>")
_ENCODER = "google-bert/bert-base-multilingual-cased"


def accuracy() -> None:
    """Opinion targets into Spanish, and XML tags into German and Japanese."""
    print_table("project", ["Data", "F1", "F1, held-out half", "Seconds"], _rows(""))


def with_encoder() -> None:
    """The same with multilingual BERT."""
    print_table("project --encoder", ["Data", "F1", "F1, held-out half", "Seconds"], _rows(f"--encoder {_ENCODER}"))


def _rows(flags: str) -> list[list[object]]:
    opinions = f"-s data/opinions/en.conll -t data/opinions/es.txt --format conll {flags}"
    rows = [["Opinions, Spanish", *_measure(opinions, "data/opinions/es.conll", _conll_spans)]]
    for language in ("de", "ja"):
        gold = f"data/markup/{language}/text.{language}"
        Path("plain").write_text(_TAG.sub("", Path(gold).read_text(encoding="utf-8")), encoding="utf-8")
        markup = f"-s data/markup/{language}/text.en -t plain --format tags {flags}"
        rows.append([f"Markup, {language}", *_measure(markup, gold, _tag_spans)])
    return rows


def _measure(arguments: str, gold: str, read: Callable[[str], Spans]) -> tuple[float, float, float]:
    """The weights were fitted on the first sentence, the third, and so on."""
    timing = run(f"smtkit project {arguments} -o projected")
    both = [read(Path(path).read_text(encoding="utf-8")) for path in ("projected", gold)]
    held_out = [Counter({span: count for span, count in spans.items() if span[0] % 2}) for spans in both]
    return _f1(*both), _f1(*held_out), timing.seconds


def _f1(ours: Spans, gold: Spans) -> float:
    return 200 * (ours & gold).total() / (ours.total() + gold.total())


def _conll_spans(text: str) -> Spans:
    spans: Spans = Counter()
    for number, sentence in enumerate(text.strip().split("\n\n")):
        letters = "".join(line.split()[-1][0] for line in sentence.splitlines())
        spans.update((number, "", *span.span()) for span in re.finditer("[BI]I*", letters))
    return spans


def _tag_spans(text: str) -> Spans:
    spans: Spans = Counter()
    for number, line in enumerate(text.split("\n")):
        starts, tag_characters = [], 0
        for tag in _TAG.finditer(line):
            offset, tag_characters = tag.start() - tag_characters, tag_characters + len(tag[0])
            if tag[1]:
                spans[number, tag[2], starts.pop(), offset] += 1
            elif not tag[0].endswith("/>"):
                starts.append(offset)
    return spans
