"""Many raw lines at once to tokens and their spans, as arrays."""

import functools
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Int32Array
from smtkit.tokens.cutting import Cutter, locate
from smtkit.tokens.languages import RULES, base_language
from smtkit.tokens.prepared import spell
from smtkit.tokens.unspaced import best_segmenter


class Rules(NamedTuple):
    """All that decides how a text is cut. A model stores it, to cut new text as its own was."""

    language: str
    segmenter: str
    version: int = RULES


class TokenBlock(NamedTuple):
    """The tokenised lines, and each token's span in its raw line, in code points. No spans unless asked for."""

    data: bytes
    starts: Int32Array
    ends: Int32Array


def rules_for(language: str) -> Rules:
    language = base_language(language)
    return Rules(language, best_segmenter(language))


def prepare_block(data: bytes, rules: Rules, *, spans: bool = True) -> TokenBlock:
    """`data` is whole lines of UTF-8, each with its LF."""
    cut = _cutter(rules)
    lines: list[str] = []
    starts: list[int] = []
    lengths: list[int] = []
    for line in data.decode().split("\n")[:-1]:
        pieces = cut(line)
        lines.append(" ".join(spell(pieces)))
        if spans:
            starts += locate(line, pieces)
            lengths += map(len, pieces)
    firsts = np.array(starts, np.int32)
    return TokenBlock("\n".join([*lines, ""]).encode(), firsts, firsts + np.array(lengths, np.int32))


@functools.lru_cache(4)
def _cutter(rules: Rules) -> Cutter:
    return Cutter(rules.language, segmenter=rules.segmenter)
