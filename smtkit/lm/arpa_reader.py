"""Reading an ARPA file into arrays. The n-grams of a section may come in any order."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from smtkit.lm.tables import MARKERS, SENTENCE_START, UNKNOWN_WORD
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Float32Array, Int32Array
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import log
from smtkit.text.decoding import Block
from smtkit.text.numerals import parse_float
from smtkit.text.paged_arrays import Column, Pager
from smtkit.text.reading import Text, name_of, read_blocks
from smtkit.text.vocabulary import UNKNOWN, Tokens, Vocabulary, find_tokens

LOG_OF_TEN = math.log(10)

# The log10 that stands for a probability of zero, as in KenLM.
_IMPOSSIBLE = -100.0
_COUNT_LINE = re.compile(r"ngram[ \t]+([0-9]{1,9})[ \t]*=[ \t]*([0-9]{1,18})")
_WELL_FORMED = -1


class Ngrams(NamedTuple):
    """The n-grams of one order, a row of words each, with natural logarithms of their weights."""

    words: Int32Array
    probabilities: Float32Array
    backoffs: Float32Array


class Arpa(NamedTuple):
    """Words are spelled as in the file, after the MARKERS. Row k of the unigrams is word k."""

    name: str
    vocabulary: Vocabulary
    ngrams: list[Ngrams]


class _Heading(NamedTuple):
    title: str
    line: int


def read_arpa(text: Text, pager: Pager) -> Arpa:
    name = name_of(text)
    sections = (
        (heading, (block for _, block in pieces))
        for heading, pieces in itertools.groupby(_blocks_under_headings(text), key=lambda piece: piece[0])
    )
    header = next((blocks for heading, blocks in sections if heading.title == "\\data\\"), None)
    if header is None:
        raise DataError(f"{name} is not an ARPA language model: it has no \\data\\ line; make one with lm-train")

    def next_section(title: str) -> tuple[_Heading, Iterator[Block]]:
        heading, blocks = next(sections, (None, iter(())))
        if heading is None:
            raise DataError(f"{name} ends before its {title} line, so it was cut off; copy or train it again")
        if heading.title != title:
            raise DataError.at(name, heading.line, f"expected {title}, to match the counts under \\data\\")
        return heading, blocks

    vocabulary = Vocabulary(MARKERS)
    ngrams = []
    for order, count in enumerate(_read_counts(header, name), 1):
        heading, blocks = next_section(f"\\{order}-grams:")
        # Unigrams add to the vocabulary, which only one thread may do.
        parts = map_on_threads(_parse_block, blocks, order, vocabulary, jobs=1 if order == 1 else pager.jobs)
        ngrams.append(join_ngrams(parts, order, pager))
        if (found := len(ngrams[-1].words)) != count:
            cause = f"this section has {counted(found, 'n-gram')} but \\data\\ says {count:,}; is the file cut off?"
            raise DataError.at(name, heading.line, cause)
    next_section("\\end\\")
    arpa = Arpa(name, vocabulary, ngrams)
    _take_capital_unknown(arpa, pager)
    ngrams[0] = _unigrams_by_word(arpa)
    return arpa


def join_ngrams(parts: Iterable[Ngrams], order: int, pager: Pager) -> Ngrams:
    columns = [Column(dtype, pager) for dtype in (np.int32, np.float32, np.float32)]
    for part in parts:
        for column, values in zip(columns, part, strict=True):
            column.append(values)
    words, probabilities, backoffs = (column.finish() for column in columns)
    return Ngrams(words.reshape(-1, order), probabilities, backoffs)


def repeated_ngram(arpa: Arpa, words: Iterable[int]) -> DataError:
    spelled = " ".join(arpa.vocabulary[word] for word in words)
    return DataError(f"{arpa.name} lists the n-gram {spelled!r} twice; remove one of the lines")


def _blocks_under_headings(text: Text) -> Iterator[tuple[_Heading, Block]]:
    """Cut the text at lines that start with a backslash. Each heading gets at least one block, which may be empty."""
    heading = _Heading("", 0)
    for block in read_blocks(text):
        data, start, line = block.data, 0, block.first_line
        mark = data.find(b"\\")
        while mark >= 0:
            line_start, line_end = data.rfind(b"\n", 0, mark) + 1, data.index(b"\n", mark) + 1
            if not data[line_start:mark].strip():
                yield heading, Block(data[start:line_start], block.name, line)
                line += data.count(b"\n", start, line_end)
                heading, start = _Heading(data[mark:line_end].decode().strip(), line - 1), line_end
            mark = data.find(b"\\", line_end)
        yield heading, Block(data[start:], block.name, line)


def _read_counts(blocks: Iterator[Block], name: str) -> list[int]:
    counts: list[int] = []
    for block in blocks:
        for index, line in enumerate(block.lines()):
            match = _COUNT_LINE.fullmatch(line.strip())
            if match and int(match[1]) == len(counts) + 1:
                counts.append(int(match[2]))
            elif line.strip():
                raise block.error(index, f"expected 'ngram {len(counts) + 1}=COUNT' or \\1-grams:")
    if not counts:
        raise DataError(f"{name} has no 'ngram 1=COUNT' line under \\data\\; is the file cut off?")
    return counts


def _parse_block(block: Block, order: int, vocabulary: Vocabulary) -> Ngrams:
    tokens = find_tokens(block.data)
    lines = np.flatnonzero(np.diff(tokens.line_starts))
    probabilities, backoffs = np.empty((2, len(lines)), np.float32)
    starts, ends = np.empty((2, len(tokens.starts)), np.int32)
    broken = _parse_lines(tokens, order, probabilities, backoffs, starts, ends)
    if broken != _WELL_FORMED:
        expected = f"a log probability of 0 or less, {counted(order, 'word')} and perhaps a back-off weight"
        raise block.error(broken, f"expected {expected}")
    used = order * len(lines)
    words = vocabulary.number(tokens.data, starts[:used], ends[:used], add=order == 1)
    if used and words[first := int(words.argmin())] == UNKNOWN:
        word = block.data[starts[first] : ends[first]].decode()
        raise block.error(int(lines[first // order]), f"the word {word!r} is not among the 1-grams")
    return Ngrams(words.reshape(-1, order), probabilities, backoffs)


@kernel
def _parse_lines(
    tokens: Tokens,
    order: int,
    probabilities: Float32Array,
    backoffs: Float32Array,
    word_starts: Int32Array,
    word_ends: Int32Array,
) -> int:
    """Read `probability word... [backoff]` from each line that is not blank. Returns the first broken line."""
    row = 0
    for line in range(len(tokens.line_starts) - 1):
        first, last = tokens.line_starts[line], tokens.line_starts[line + 1] - 1
        if last < first:
            continue
        if not order <= last - first <= order + 1:
            return line
        probability = parse_float(tokens.data[tokens.starts[first] : tokens.ends[first]])
        backoff = parse_float(tokens.data[tokens.starts[last] : tokens.ends[last]]) if last - first > order else 0.0
        if not (probability <= 0 and backoff <= -_IMPOSSIBLE):
            return line
        probabilities[row] = max(probability, _IMPOSSIBLE) * LOG_OF_TEN
        backoffs[row] = max(backoff, _IMPOSSIBLE) * LOG_OF_TEN
        for position in range(order):
            word_starts[row * order + position] = tokens.starts[first + 1 + position]
            word_ends[row * order + position] = tokens.ends[first + 1 + position]
        row += 1
    return _WELL_FORMED


def _take_capital_unknown(arpa: Arpa, pager: Pager) -> None:
    """As in KenLM, `<UNK>` is the unknown word of a file that has no `<unk>`."""
    (capital,), unigrams = arpa.vocabulary.number_words(["<UNK>"], add=False), arpa.ngrams[0]
    if capital == UNKNOWN or (unigrams.words == UNKNOWN_WORD).any():
        return
    row = unigrams.words[:, 0] == capital
    as_written = Ngrams(*(column[row] for column in unigrams))
    for ngrams in arpa.ngrams:
        for rows in pager.slices(len(ngrams.words)):
            ngrams.words[rows][ngrams.words[rows] == capital] = UNKNOWN_WORD
    arpa.ngrams[0] = join_ngrams([unigrams, as_written], 1, pager)


def _unigrams_by_word(arpa: Arpa) -> Ngrams:
    """Put the unigrams in the vocabulary's order, and add any marker that the file lacks."""
    listed, size = arpa.ngrams[0], len(arpa.vocabulary)
    words = listed.words[:, 0]
    times_listed = np.bincount(words, minlength=size)
    if times_listed.max() > 1:
        raise repeated_ngram(arpa, [int(times_listed.argmax())])
    for word, marker in enumerate(MARKERS):
        if word != SENTENCE_START and not times_listed[word]:
            log.warning("%s has no %s, which therefore gets a log10 probability of %g", arpa.name, marker, _IMPOSSIBLE)
    probabilities, backoffs = np.full(size, _IMPOSSIBLE * LOG_OF_TEN, np.float32), np.zeros(size, np.float32)
    probabilities[words], backoffs[words] = listed.probabilities, listed.backoffs
    return Ngrams(np.arange(size, dtype=np.int32).reshape(-1, 1), probabilities, backoffs)
