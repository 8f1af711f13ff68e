"""Raw text to tokens with spaces between them.

Such a line cannot say where the spaces were, so what touches a placeholder or a symbol stays joined to it unless
`detokenize` would join it again.
"""

import regex

from smtkit.runtime.extras import how_to_install
from smtkit.runtime.report import log
from smtkit.text.reading import Lines, Text
from smtkit.tokens.casing import lower
from smtkit.tokens.cutting import Cutter, locate
from smtkit.tokens.detokenizer import MOSES_ENTITIES, Detokenizer
from smtkit.tokens.languages import CHINESE, HAN, HIRAGANA, KATAKANA, RULES, UNSPACED, base_language, check_rules
from smtkit.tokens.lines import map_lines
from smtkit.tokens.prepared import normalize
from smtkit.tokens.protection import Protected
from smtkit.tokens.spacing import SPACE_MARK
from smtkit.tokens.unspaced import SYLLABLES

_ESCAPES = str.maketrans(MOSES_ENTITIES)
_ORDINARY = regex.compile(r""".*[\p{L}\p{N}].*|[\p{Term}\p{Sc}\p{Pi}\p{Pf}\p{ExtPict}"'„‚…¿¡()—–]\X*|\.+""")
_UNSPACED = regex.compile(rf"(?=\p{{L}}|\p{{M}})[{UNSPACED}]")
_SEGMENTED = regex.compile(rf"[{HAN}{HIRAGANA}{KATAKANA}] [{HAN}{HIRAGANA}{KATAKANA}]")
_HAS_SPACELESS_TEXT = regex.compile(rf"[{UNSPACED}]")
_PLAIN_LINE = regex.compile(r"(?:[\p{L}\p{M}\p{N}]++[,.?!]?(?: |$))*+")
_MAX_ROUNDS = 4


def tokenize(text: Text, *, language: str, escape: bool = False, lowercase: bool = False, rules: int = RULES) -> Lines:
    """Put single spaces between words and punctuation. `escape` writes `& | < > ' " [ ]` as Moses's entities."""
    return map_lines(Tokenizer(language, escape=escape, lowercase=lowercase, rules=rules), text)


class Tokenizer:
    """Called with a line, gives it tokenised."""

    def __init__(self, language: str, *, escape: bool = False, lowercase: bool = False, rules: int = RULES) -> None:
        self._language, self._escape, self._lowercase = base_language(language), escape, lowercase
        self._rules = check_rules(rules)
        if rules == 1:
            from smtkit.tokens.moses_rules import MosesRules

            self._moses = MosesRules(language)
            return
        self._cut, self._detokenizer = Cutter(language), Detokenizer(language)
        if self._language in CHINESE and self._cut.segmenter == SYLLABLES:
            log.warning("Chinese is cut into characters; for words, %s", how_to_install("chinese"))

    def __call__(self, line: str) -> str:
        if self._rules == 1:
            line = self._moses(line).lower() if self._lowercase else self._moses(line)
        else:
            tokens = self._tokens(" ".join(normalize(line).replace("\u200b", " ").split()))
            line = lower(" ".join(tokens), self._language) if self._lowercase else " ".join(tokens)
        return line.translate(_ESCAPES) if self._escape else line

    def _tokens(self, line: str) -> list[str]:
        tokens = self._cut(line)
        spaceless = _HAS_SPACELESS_TEXT.search(line)
        if not spaceless and _PLAIN_LINE.fullmatch(line):
            return tokens
        touching = [line[start - 1] != " " for start in locate(line, tokens)[1:]]
        for _ in range(_MAX_ROUNDS):
            gaps = self._detokenizer.gaps(tokens)
            lost = [k for k, gap in enumerate(gaps) if touching[k] and _must_stay_joined(tokens[k], tokens[k + 1], gap)]
            for index in reversed(lost):
                tokens[index : index + 2] = [Protected(tokens[index] + tokens[index + 1])]
                del touching[index], gaps[index]
            if not lost:
                break
        if spaceless and not _SEGMENTED.search(line):
            for index in reversed(range(len(gaps))):
                beside = tokens[index][-1] + tokens[index + 1][0]
                if not gaps[index] and not touching[index] and _UNSPACED.search(beside):
                    tokens.insert(index + 1, SPACE_MARK)
        return tokens


def _must_stay_joined(left: str, right: str, gap: str) -> bool:
    if right == ")" and left[0] != "(" and "(" in left and ")" not in left:
        return True
    if not gap or (left in (",", ";") and not isinstance(right, Protected)):
        return False
    if right == "(" or (left in (")", ".", ":") and right[0].isalnum()):  # file(s)
        return True
    return any(isinstance(token, Protected) or not _ORDINARY.fullmatch(token) for token in (left, right))
