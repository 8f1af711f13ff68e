"""Known word pairs, which count as links that were seen before training starts."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from smtkit.align.core.blocks import PairRules
from smtkit.align.core.pair_table import pair_keys, sum_by_key
from smtkit.runtime.arrays import Float32Array, Int64Array
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.reading import Text, name_of, read_lines, split_tokens
from smtkit.text.vocabulary import UNKNOWN, Vocabulary
from smtkit.tokens.blocks import Rules, prepare_block

MAX_WEIGHT = 1e6
_CSV_NAME = re.compile(r"\.csv(\.\w+)?$", re.IGNORECASE)
_QUOTED = re.compile(r'"((?:[^"]|"")+)"')


class Seeds(NamedTuple):
    """Sorted `pair_keys`, and how many links each is worth."""

    keys: Int64Array
    weights: Float32Array


class DictionaryEntry(NamedTuple):
    source: str
    target: str
    weight: float


def read_entries(text: Text) -> Iterator[DictionaryEntry]:
    """Lines of `source target [weight]`, apart by tabs or `|||`, or by spaces if each side is one word.

    In a file named `.csv`, commas or semicolons part them too.
    """
    is_csv = _CSV_NAME.search(name_of(text))
    for number, line in enumerate(read_lines(text), 1):
        fields = (is_csv and _split_csv(line)) or _split_fields(line)
        if not fields:
            continue
        weight = _parse_weight(fields[2]) if len(fields) == 3 else 1.0
        if len(fields) not in (2, 3) or not all(fields) or not 0 < weight <= MAX_WEIGHT:
            raise DataError.at(
                name_of(text),
                number,
                f"expected a source word, a target word and perhaps a weight above 0 and up to {MAX_WEIGHT:,.0f}, "
                "with tabs between them",
            )
        yield DictionaryEntry(fields[0], fields[1], weight)


def read_word_pairs(text: Text) -> list[DictionaryEntry]:
    """The entries of one word on each side."""
    entries = list(read_entries(text))
    pairs = [entry for entry in entries if " " not in entry.source + entry.target]
    if phrases := len(entries) - len(pairs):
        log.warning("%s: left out %s with several words on one side", name_of(text), counted(phrases, "line"))
    return pairs


def seeds_of(entries: list[DictionaryEntry], vocabularies: tuple[Vocabulary, Vocabulary], rules: PairRules) -> Seeds:
    """New words join the vocabularies. A raw word of several tokens shares its weight among them."""
    sides = (
        _tokens_of([entry.target if side else entry.source for entry in entries], vocabulary, rules and rules[side])
        for side, vocabulary in enumerate(vocabularies)
    )
    pairs = [
        DictionaryEntry(source, target, entry.weight / (len(sources) * len(targets)))
        for entry, sources, targets in zip(entries, *sides, strict=True)
        for source, target in itertools.product(sources, targets)
    ]
    keys = pair_keys(
        vocabularies[0].number_words([pair.source for pair in pairs], add=True),
        vocabularies[1].number_words([pair.target for pair in pairs], add=True),
    )
    return Seeds(*sum_by_key(keys, np.array([pair.weight for pair in pairs], np.float32)))


def _tokens_of(words: list[str], vocabulary: Vocabulary, rules: Rules | None) -> list[list[str]]:
    """A word that is one of the corpus's tokens stays whole: without its neighbours it might be cut otherwise."""
    if rules is None or not words:
        return [[word] for word in words]
    cut = prepare_block("\n".join([*words, ""]).encode(), rules).data.decode().split("\n")[:-1]
    numbers = vocabulary.number_words(words, add=False).tolist()
    return [
        split_tokens(tokens) if number == UNKNOWN else [word]
        for word, tokens, number in zip(words, cut, numbers, strict=True)
    ]


def _split_csv(line: str) -> list[str]:
    """Nothing if the line is not two or more cells."""
    for delimiter in ";," * ("\t" not in line):
        with suppress(csv.Error):
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
            if len(filled := [cell.strip(" ") for cell in cells if cell.strip(" ")]) > 1:
                return filled
    return []


def _unquoted(field: str) -> str:
    """A spreadsheet may put a cell in quotes."""
    return quoted[1].replace('""', '"') if (quoted := _QUOTED.fullmatch(field)) else field


def _split_fields(line: str) -> list[str]:
    line = line.strip(" \t")
    if "\t" in line:
        return [_unquoted(field.strip(" ")) for field in line.split("\t") if field.strip(" ") not in ("", "|||")]
    tokens = split_tokens(line)
    if "|||" in line and len(tokens) != 2:
        return [field.strip(" ") for field in line.split("|||")]
    return tokens


def _parse_weight(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan
