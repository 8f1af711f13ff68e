"""Pairs from a file of links, which count the words between spaces or, as JSON, name their spans."""

from collections.abc import Iterator, Mapping

import numpy as np

from smtkit.metrics.alignment.posteriors import weighted_links
from smtkit.project.pair import LinkedPair, Side
from smtkit.runtime.errors import DataError, counted
from smtkit.text.a3 import as_links
from smtkit.text.link_records import peek_for_records, read_link_records, words_of
from smtkit.text.reading import Text, name_of, read_whole


def read_pairs(sources: list[str], targets: list[str], links: Text, one_based: bool) -> Iterator[LinkedPair]:
    is_json, links = peek_for_records(links)
    return _from_records(sources, targets, links) if is_json else _from_positions(sources, targets, links, one_based)


def _from_positions(sources: list[str], targets: list[str], text: Text, one_based: bool) -> Iterator[LinkedPair]:
    block = read_whole(as_links(text))
    lines = block.data.split(b"\n")[:-1]
    if not any(line.strip() for line in lines[len(sources) :]):
        lines = lines[: len(sources)]
    if not any(source.strip() for source in sources[len(lines) :]):
        lines += [b""] * (len(sources) - len(lines))
    _check_count(len(lines), len(sources), name_of(text))
    block = block._replace(data=b"\n".join([*lines, b""]))
    source_words, target_words = (list(map(words_of, side)) for side in (sources, targets))
    weights = weighted_links(block, source_words, target_words, one_based)
    yield from map(_weighted_pair, map(Side, sources, source_words), map(Side, targets, target_words), weights)


def _from_records(sources: list[str], targets: list[str], text: Text) -> Iterator[LinkedPair]:
    records = list(read_link_records(text))
    _check_count(len(records), len(sources), name_of(text))
    for number, (source, target, record) in enumerate(zip(sources, targets, records, strict=True), 1):
        if (record.source, record.target) != (source, target):
            expected = source if record.source != source else target
            raise DataError.at(name_of(text), number, f"these are the links of another text than {expected[:60]!r}")
        yield _weighted_pair(Side(source, record.source_tokens), Side(target, record.target_tokens), record.links)


def _check_count(lines: int, sentences: int, name: str) -> None:
    if lines != sentences:
        raise DataError(f"{name} has {counted(lines, 'line')} of links for {counted(sentences, 'sentence')}")


def _weighted_pair(source: Side, target: Side, links: Mapping[tuple[int, int], float | None]) -> LinkedPair:
    probabilities = np.zeros((len(source.tokens), len(target.tokens)), np.float32)
    for link, probability in links.items():
        probabilities[link] = 1 if probability is None else probability
    return LinkedPair(source, target, probabilities)
