"""Tokens to raw text."""

import regex

from smtkit.text.reading import Lines, Text, split_tokens
from smtkit.tokens.languages import RULES, base_language, check_rules
from smtkit.tokens.lines import map_lines
from smtkit.tokens.protection import ACROSS_SPACES, FLAGS, IN_A_CHUNK, Protected
from smtkit.tokens.spacing import SPACE_MARK, Spacer
from smtkit.tokens.tags import split_tags

MOSES_ENTITIES = {
    "&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "'": "&apos;", '"': "&quot;", "[": "&#91;", "]": "&#93;",
}  # fmt: skip

_CHARACTERS = {entity: mark for mark, entity in MOSES_ENTITIES.items()} | {"&bar;": "|", "&bra;": "[", "&ket;": "]"}
_ENTITY = regex.compile("|".join(_CHARACTERS))
_PROTECTED = regex.compile(IN_A_CHUNK, FLAGS)


def detokenize(text: Text, *, language: str, unescape: bool = False, rules: int = RULES) -> Lines:
    """Join punctuation to its words. `unescape` reads Moses's entities, such as `&apos;`, as their characters."""
    return map_lines(Detokenizer(language, unescape=unescape, rules=rules), text)


class Detokenizer:
    """Called with a line of tokens, gives it as raw text."""

    def __init__(self, language: str, *, unescape: bool = False, rules: int = RULES) -> None:
        self._spacer, self._unescape = Spacer(base_language(language), rules=check_rules(rules)), unescape

    def __call__(self, line: str) -> str:
        if self._unescape:
            line = _ENTITY.sub(lambda entity: _CHARACTERS[entity[0]], line)
        tokens = _read_tokens(line.replace(" @-@ ", "-"))
        gaps = [*self.gaps(tokens), ""][: len(tokens)]
        return "".join([(" " if token == SPACE_MARK else token) + gap for token, gap in zip(tokens, gaps, strict=True)])

    def gaps(self, tokens: list[str]) -> list[str]:
        tokens = [token if token.isalpha() or not _PROTECTED.fullmatch(token) else Protected(token) for token in tokens]
        gaps = self._spacer(tokens)
        tags = [index for index, token in enumerate(tokens) if token[0] == "<" and token[-1] == ">"]
        if tags:
            found = split_tags("".join(tokens[index] for index in tags)).tags
            remaining = iter(tags)
            for number, tag in enumerate(found):
                index = next((index for index in remaining if tokens[index] == tag.text), None)
                # <s> and </s> are a language model's, and no markup.
                if index is not None and tag.partner is not None and tag.text not in ("<s>", "</s>"):
                    gaps[index if tag.partner > number else index - 1] = ""
        return gaps


def _read_tokens(line: str) -> list[str]:
    """A protected span that holds spaces is one token."""
    tokens, done = [], 0
    for found in ACROSS_SPACES.finditer(line):
        start, end = found.span()
        alone = not (line[start - 1 : start] + line[end : end + 1]).strip(" ")
        if alone and " " in found[0] and found[0][0] != "%":
            tokens += [*split_tokens(line[done:start]), found[0]]
            done = end
    return tokens + split_tokens(line[done:])
