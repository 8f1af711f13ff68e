"""The tokenisers that BLEU scores are published with. Each cuts a line exactly as sacreBLEU's of the same name does."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from smtkit.runtime.errors import UsageError

Tokenizer: TypeAlias = Callable[[str], list[str]]

_ENTITIES = (("&quot;", '"'), ("&amp;", "&"), ("&lt;", "<"), ("&gt;", ">"))
# All ASCII punctuation but the apostrophe, which stays, and period, comma and hyphen, which depend on digits.
_ALWAYS_APART = re.compile(r'([!"#$%&()*+/:;<=>?@\[\\\]^_`{|}~]|-(?<=[0-9]-))')
_STOP_AFTER_NON_DIGIT = re.compile(r"([^0-9])([.,])")
_STOP_BEFORE_NON_DIGIT = re.compile(r"([.,])([^0-9])")
# Ideographs, radicals, Bopomofo and full-width forms. Published scores also count U+2001 to U+2A6D (dashes, quotation
# marks, arrows) as Chinese, and no ideograph beyond U+FFFF.
_CHINESE = (
    "([\u2001-\u2a6d\u2e80-\u2fdf\u2ff0-\u303f\u3100-\u312f\u31a0-\u31ef\u3200-\u4db5\u4e00-\u9fbb"
    "\uf900-\ufa2d\ufa30-\ufa6a\ufa70-\ufad9\ufe10-\ufe1f\ufe30-\ufe4f\uff00-\uffef])"
)


def split_13a(line: str) -> list[str]:
    """NIST's mteval-v13a: ASCII punctuation stands apart, but for periods and commas inside numbers."""
    line = line.replace("<skipped>", "")
    if "&" in line:
        for entity, character in _ENTITIES:
            line = line.replace(entity, character)
    return _split_ascii_punctuation(f" {line} ")


def split_international(line: str) -> list[str]:
    """NIST's mteval-v14: Unicode symbols stand apart, and so does punctuation unless it is inside a number."""
    after_non_digit, before_non_digit, symbol = _unicode_patterns()
    line = before_non_digit.sub(r" \1 \2", after_non_digit.sub(r"\1 \2 ", line.rstrip()))
    return " ".join(symbol.split(line)).split()


def split_chinese(line: str) -> list[str]:
    """Each Chinese character is a word; the rest is cut as by 13a."""
    return _split_ascii_punctuation(" ".join(re.split(_CHINESE, line.strip())))


def split_characters(line: str) -> list[str]:
    return list("".join(line.split()))


TOKENIZERS: dict[str, Tokenizer] = {
    "13a": split_13a,
    "intl": split_international,
    "zh": split_chinese,
    "char": split_characters,
    "none": str.split,
}


def find_tokenizer(name: str, lowercase: bool) -> Tokenizer:
    if name not in TOKENIZERS:
        raise UsageError(f"unknown tokeniser {name!r}; choose from {', '.join(TOKENIZERS)}")
    return _Lowercasing(TOKENIZERS[name]) if lowercase else TOKENIZERS[name]


class _Lowercasing:
    """Not a closure, so that a metric can be pickled."""

    def __init__(self, split: Tokenizer) -> None:
        self._split = split

    def __call__(self, line: str) -> list[str]:
        return self._split(line.lower())


def _split_ascii_punctuation(line: str) -> list[str]:
    line = " ".join(_ALWAYS_APART.split(line))
    # Each pass consumes the neighbour that it looks at, which decides how a run such as `..5` is cut.
    line = _STOP_AFTER_NON_DIGIT.sub(lambda found: f"{found[1]} {found[2]} ", line)
    return _STOP_BEFORE_NON_DIGIT.sub(lambda found: f" {found[1]} {found[2]}", line).split()


@cache
def _unicode_patterns() -> tuple[Any, ...]:
    import regex

    return tuple(map(regex.compile, (r"(\P{N})(\p{P})", r"(\p{P})(\P{N})", r"(\p{S})")))
