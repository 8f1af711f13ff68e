"""Language codes, and the scripts that are written without spaces."""

import re

from smtkit.runtime.errors import UsageError

CHINESE = frozenset({"zh", "yue"})
# These pair i with İ, and ı with I.
DOTTED_I = frozenset({"tr", "az", "crh", "gag"})
# English cuts before an apostrophe (it 's), and so do these (İzmir 'den). The others cut after it (l' homme).
SUFFIX_AFTER_APOSTROPHE = frozenset({"en", "tr", "az"})
ELISION = frozenset({"fr", "it", "ca", "oc", "ga"})
# These write %50.
PERCENT_FIRST = frozenset({"tr", "eu"})
# A capital there is no sign of a name.
CAPITAL_NOUNS = frozenset({"de", "lb", "gsw", "nds", "bar"})

RULES = 2
"""The newest version of the token rules."""

# For use inside a character class of the `regex` module.
HAN = r"\p{Script=Han}"
HIRAGANA = r"\p{Script=Hiragana}"
KATAKANA = r"\p{Script=Katakana}ーｰﾞﾟ"
SOUTHEAST_ASIAN = r"\p{Script=Thai}\p{Script=Lao}\p{Script=Khmer}\p{Script=Myanmar}"
UNSPACED = HAN + HIRAGANA + KATAKANA + SOUTHEAST_ASIAN
WIDE_PUNCTUATION = "、。・，．！？：；（）［］｛｝「」『』【】〔〕《》〈〉～"

_CODE = re.compile(r"([a-z]{2,3})(?:[-_][a-z0-9]{1,8})*")
# ISO 639-2 and 639-3 codes of the languages that have rules of their own.
_LONG_CODES = {
    "as": "asm", "bn": "ben", "ca": "cat", "cs": "ces cze", "de": "deu ger", "el": "ell gre", "en": "eng", "es": "spa",
    "et": "est", "fi": "fin", "fr": "fra fre", "ga": "gle", "gu": "guj", "hi": "hin", "hu": "hun", "is": "isl ice",
    "it": "ita", "ja": "jpn", "kn": "kan", "ko": "kor", "lt": "lit", "lv": "lav", "ml": "mal", "mr": "mar",
    "nl": "nld dut", "or": "ori ory", "pa": "pan", "pl": "pol", "pt": "por", "ro": "ron rum", "ru": "rus",
    "sk": "slk slo", "sl": "slv", "sv": "swe", "ta": "tam", "te": "tel", "th": "tha", "tr": "tur", "zh": "zho chi cmn",
    "az": "aze azj", "km": "khm", "lo": "lao", "my": "mya bur", "oc": "oci",
}  # fmt: skip
_TWO_LETTERS = {long: short for short, codes in _LONG_CODES.items() for long in codes.split()}


def base_language(code: str) -> str:
    """`pt` from `pt`, `por`, `pt-BR` or `PT_br`."""
    match = _CODE.fullmatch(code.strip().lower())
    if not match:
        raise UsageError(f"{code!r} is not a language code; write it as en, de or pt-BR")
    return _TWO_LETTERS.get(match[1], match[1])


def is_small_letter(character: str) -> bool:
    """Georgian letters count as lower case, but no sentence starts with a capital."""
    return character.islower() and character.title() != character


def check_rules(version: int) -> int:
    if not 1 <= version <= RULES:
        raise UsageError(f"there are token rules 1 to {RULES}, but no rules {version}")
    return version
