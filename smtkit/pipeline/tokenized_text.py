"""Lines for a system of tokenised text, when there are terms or protected spans to force."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from smtkit.decode.input.markup import parse_markup
from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.decode.output.results import Translation
from smtkit.pipeline.raw_text.terms import Glossary
from smtkit.text.reading import split_tokens
from smtkit.tokens.protection import compile_patterns


class TokenizedLine(NamedTuple):
    sentences: list[Sentence]


class TokenizedText:
    def __init__(self, markup: str, glossary: Glossary | None, protect: Sequence[str]) -> None:
        self._markup, self._glossary, self._patterns = markup, glossary, compile_patterns(protect)

    def prepare(self, line: str) -> TokenizedLine:
        """A pattern protects each token that it touches. A term must be whole tokens."""
        sentence = parse_markup(line, self._markup)
        tokens, forced = sentence.tokens, list(sentence.forced)
        text = " ".join(tokens)
        starts = list(itertools.accumulate((len(token) + 1 for token in tokens), initial=0))

        def force(touched: list[int], choices: Iterable[Sequence[str]]) -> None:
            if touched and not any(span.start <= touched[-1] and touched[0] < span.end for span in forced):
                forced.extend(Forced(touched[0], touched[-1] + 1, words) for words in choices)

        def touched_by(start: int, end: int) -> list[int]:
            return [k for k in range(len(tokens)) if starts[k] < end and start < starts[k + 1] - 1]

        for pattern in self._patterns:
            for found in pattern.finditer(text):
                touched = touched_by(*found.span()) if found[0] else []
                force(touched, [[tokens[k] for k in touched]])
        for term in self._glossary.find(text) if self._glossary else ():
            if term.start in starts and term.end + 1 in starts:
                force(touched_by(term.start, term.end), map(split_tokens, term.translations))
        return TokenizedLine([replace(sentence, forced=forced)])

    def restore(self, _line: TokenizedLine, translations: Iterable[Translation]) -> str:
        (translation,) = translations
        return translation.text
