"""Known word pairs, which count as links that were seen before training starts."""

import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from smtkit.align.core.pair_table import pair_keys, sum_by_key
from smtkit.runtime.arrays import Float32Array, Int64Array
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.reading import Text, name_of, read_lines, split_tokens
from smtkit.text.vocabulary import Vocabulary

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


def read_dictionary(text: Text, source_vocabulary: Vocabulary, target_vocabulary: Vocabulary) -> Seeds:
    """The entries of one word on each side. New words join the vocabularies."""
    sources, targets, weights, phrases = [], [], [], 0
    for source, target, weight in read_entries(text):
        if " " in source + target:
            phrases += 1
        else:
            sources.append(source)
            targets.append(target)
            weights.append(weight)
    if phrases:
        log.warning("%s: left out %s with several words on one side", name_of(text), counted(phrases, "line"))
    keys = pair_keys(
        source_vocabulary.number_words(sources, add=True), target_vocabulary.number_words(targets, add=True)
    )
    return Seeds(*sum_by_key(keys, np.array(weights, np.float32)))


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
