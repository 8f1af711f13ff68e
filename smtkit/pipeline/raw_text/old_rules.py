"""For a system that was trained with token rules 1: its own tokens, but protected spans in one piece."""

from collections.abc import Iterable

from smtkit.tokens.cutting import Cutter, locate
from smtkit.tokens.moses_rules import MosesRules
from smtkit.tokens.protection import Protected
from smtkit.tokens.unspaced import SYLLABLES

_MAX_TOKENS_OF_A_SPAN = 3


class OldCutter:
    def __init__(self, language: str, protect: Iterable[str] = ()) -> None:
        self._find_spans = Cutter(language, segmenter=SYLLABLES, protect=protect)
        self._rules = MosesRules(language)

    def __call__(self, line: str) -> list[str]:
        pieces: list[str] = []
        done, found = 0, self._find_spans(line)
        for piece, start in zip(found, locate(line, found), strict=True):
            if isinstance(piece, Protected):
                pieces += [*self._rules.pieces(line[done:start]), piece]
                done = start + len(piece)
        return pieces + self._rules.pieces(line[done:])

    def stand_ins(self, span: str) -> list[str]:
        """The system has seen no mask, but it may know what stands round `% s`."""
        tokens = self._rules(span).split()
        return tokens if 0 < len(tokens) <= _MAX_TOKENS_OF_A_SPAN else ["".join(tokens) or "␣"]
