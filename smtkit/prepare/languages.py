"""Language codes, and the scripts that are written without spaces."""

import re

from smtkit.runtime.errors import UsageError

CHINESE = frozenset({"zh", "yue"})

# For use inside a character class of the `regex` module.
HAN = r"\p{Script=Han}"
HIRAGANA = r"\p{Script=Hiragana}"
KATAKANA = r"\p{Script=Katakana}ーｰﾞﾟ"
SOUTHEAST_ASIAN = r"\p{Script=Thai}\p{Script=Lao}\p{Script=Khmer}\p{Script=Myanmar}"
WIDE_PUNCTUATION = "、。・，．！？：；（）［］｛｝「」『』【】〔〕《》〈〉～"

_CODE = re.compile(r"([a-z]{2,3})(?:[-_][a-z0-9]{1,8})*")


def base_language(code: str) -> str:
    """`pt` from `pt`, `pt-BR` or `PT_br`."""
    match = _CODE.fullmatch(code.strip().lower())
    if not match:
        raise UsageError(f"{code!r} is not a language code; write it as en, de or pt-BR")
    return match[1]
