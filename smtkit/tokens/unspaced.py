"""Words in the scripts that have no spaces. A dictionary finds them best; without one, syllables stand in."""

import importlib.util
from collections.abc import Callable
from typing import cast

import regex

from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.extras import how_to_install
from smtkit.tokens.languages import CHINESE, HAN, HIRAGANA, KATAKANA

SYLLABLES = "syllables"
# For each segmenter: its module, its extra, and the languages that it serves.
_DICTIONARIES = {
    "jieba": ("rjieba", "chinese", CHINESE),
    "icu": ("icu4py", "icu", CHINESE | {"ja", "th", "lo", "km", "my"}),
}

_ONLY_HAN = regex.compile(f"[{HAN}]+")
_CONSONANT, _VOWEL = "[ก-ฮກ-ຮໜໝ]", r"[ะาำๅະາຳຽ\p{M}]"
_SYLLABLE = regex.compile(
    rf"""
      [{HAN}]\p{{M}}* | [{KATAKANA}][{KATAKANA}\p{{M}}]* | を | [{HIRAGANA}][[{HIRAGANA}ー\p{{M}}]--を]*
      # Thai and Lao: a consonant or cluster, its vowels, and the consonants after it that have no vowel of their own.
    | [เ-ไເ-ໄ]? (?:[หຫ][งญนมยรลวງຍນມລວ]|[กขคตปพ][รลว]|{_CONSONANT}) {_VOWEL}*+
      (?:(?<![ะำະຳ]) {_CONSONANT} (?!{_VOWEL}|[อອ](?!{_VOWEL}))){{0,2}} (?:{_CONSONANT}[ิุ]?[์໌])?
      # Khmer and Burmese: a consonant with those stacked under it, and those that a sign marks as final.
    | \p{{L}} (?:[្္]\p{{L}}|\p{{M}}|\p{{L}}(?=့?[်္់៍]))*
    | .
    """,
    regex.VERBOSE | regex.VERSION1,
)


def best_segmenter(language: str) -> str:
    """The name of the best that is installed."""
    for name, (module, _, languages) in _DICTIONARIES.items():
        if language in languages and _is_installed(module):
            return name
    return SYLLABLES


def load_segmenter(name: str, language: str) -> Callable[[str], list[str]]:
    """A function that cuts a run of unspaced letters."""
    if name == SYLLABLES:
        return cast(Callable[[str], list[str]], _SYLLABLE.findall)
    if name not in _DICTIONARIES:
        raise SmtkitError(f"this smtkit has no word segmenter {name!r}; upgrade smtkit")
    module, extra, _ = _DICTIONARIES[name]
    if not _is_installed(module):
        raise SmtkitError(f"the training text was cut into words by {module}; {how_to_install(extra)}")
    if name == "jieba":
        from rjieba import cut

        return lambda run: cut(run) if _ONLY_HAN.fullmatch(run) else _SYLLABLE.findall(run)
    from icu4py.breakers import WordBreaker

    return lambda run: list(WordBreaker(run, language))


def _is_installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None
