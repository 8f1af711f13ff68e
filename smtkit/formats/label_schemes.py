"""Spans written as a label for each token: BIO, IOBES, BILOU and their kin."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from smtkit.formats.conll import LabelledSentence
from smtkit.runtime.errors import DataError

OUTSIDE = "O"

_SPAN_LABEL = re.compile(r"[BIESLUM](?:[-_].+)?")
_OTHER_SPELLING = re.compile(r"[bieslu][-_].+|.+[-_][BIESLUbieslu]")
# Fewer spans than this that start with I- are more likely slips in BIO than a file in IOB1.
_LEAST_IOB1_SPANS = 5


class Scheme(NamedTuple):
    """The letter of a span's first token, of an inner one, of the last, and of a span's only token."""

    name: str
    first: str
    inner: str
    last: str
    only: str


BIO = Scheme("BIO", "B", "I", "I", "B")
IOB1 = Scheme("IOB1", "I", "I", "I", "I")
"""B marks only a span that touches another of its kind."""
_WITH_ENDS = [Scheme("IOBES", *"BIES"), Scheme("BILOU", *"BILU"), Scheme("BMES", *"BMES")]


class LabelledRun(NamedTuple):
    """`kind` is the label without its letter, such as `-PER`."""

    tokens: range
    kind: str


def find_scheme(sentences: Sequence[LabelledSentence], name: str) -> Scheme | None:
    """None for plain labels, such as parts of speech."""
    labels = [label for sentence in sentences for label in sentence.labels if label != OUTSIDE]
    marked = [label for label in labels if _SPAN_LABEL.fullmatch(label)]
    has_kinds, has_outside = any(label[1:] for label in marked), any(OUTSIDE in each.labels for each in sentences)
    if not (2 * len(marked) >= len(labels) if has_kinds else has_outside and len(marked) == len(labels)):
        _refuse_other_spellings(sentences, name)
        return None
    starts = [
        label[0]
        for sentence in sentences
        for before, label in zip([OUTSIDE, *sentence.labels], sentence.labels, strict=False)
        if label != OUTSIDE and (before == OUTSIDE or before[1:] != label[1:])
    ]
    letters = [label[0] for label in marked]
    if set(letters) <= {"B", "I"}:
        return IOB1 if len(starts) >= _LEAST_IOB1_SPANS and set(starts) == {"I"} else BIO

    def misfit(scheme: Scheme) -> tuple[int, int]:
        return sum(_slips(sentence, scheme) for sentence in sentences), len(set(letters) - set(scheme[1:]))

    # The scheme that the fewest sentences break, so that an error names the odd one out.
    return min([BIO, *_WITH_ENDS], key=misfit)


def runs_of(sentence: LabelledSentence, scheme: Scheme, name: str) -> list[LabelledRun]:
    """The spans of a sentence from the file `name`."""
    runs: list[LabelledRun] = []
    must_end = scheme.last != scheme.inner
    open_kind = None
    for k, label in enumerate(sentence.labels):
        letter, kind = label[0], label[1:]
        if label != OUTSIDE and not (_SPAN_LABEL.fullmatch(label) and letter in ("B", *scheme[1:])):
            raise DataError.at(name, sentence.line + k, f"{label} is not a label of {scheme.name}, as the others are")
        if kind == open_kind and letter in (scheme.inner, scheme.last):
            runs[-1] = LabelledRun(range(runs[-1].tokens.start, k + 1), kind)
        elif must_end and open_kind is not None:
            raise DataError.at(name, sentence.line + k, f"{label} comes before the span's {scheme.last}{open_kind}")
        elif letter in ("B", scheme.first, scheme.only):
            runs.append(LabelledRun(range(k, k + 1), kind))
        elif label != OUTSIDE:
            before = f"follows {sentence.labels[k - 1]}" if k else "starts a sentence"
            raise DataError.at(name, sentence.line + k, f"{label} {before}, but a span starts with B{kind}")
        open_kind = None if label == OUTSIDE or (must_end and letter in (scheme.last, scheme.only)) else kind
    if must_end and open_kind is not None:
        last_line = sentence.line + len(sentence.labels) - 1
        raise DataError.at(name, last_line, f"the sentence ends before the span's {scheme.last}{open_kind}")
    return runs


def labels_of(runs: Iterable[LabelledRun], length: int, scheme: Scheme) -> list[str]:
    labels = [OUTSIDE] * length
    for tokens, kind in sorted(runs, key=lambda run: run.tokens.start):
        letters = scheme.only if len(tokens) == 1 else scheme.first + scheme.inner * (len(tokens) - 2) + scheme.last
        if scheme is IOB1 and tokens.start and labels[tokens.start - 1] in (f"B{kind}", f"I{kind}"):
            letters = f"B{letters[1:]}"
        labels[tokens.start : tokens.stop] = [letter + kind for letter in letters]
    return labels


def _refuse_other_spellings(sentences: Sequence[LabelledSentence], name: str) -> None:
    """As plain labels, `b-per` or `PER-B` would come out in sequences that mean nothing."""
    labelled = [
        (each.line + k, label) for each in sentences for k, label in enumerate(each.labels) if label not in "Oo"
    ]
    if labelled and all(_OTHER_SPELLING.fullmatch(label) for _, label in labelled):
        line, label = labelled[0]
        raise DataError.at(name, line, f"{label} looks like the label of a span; spell those as B-PER, I-PER and O")


def _slips(sentence: LabelledSentence, scheme: Scheme) -> bool:
    try:
        runs_of(sentence, scheme, "")
    except DataError:
        return True
    return False
