"""Truecasing: giving the first word of a sentence the case that it has elsewhere, and taking that back.

The table is Moses's. A line holds one word's spellings, the commonest first: `the (120/123) The (3)`.
"""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

import regex

from smtkit.text.reading import Lines, Text, name_of, read_blocks, read_lines, split_tokens
from smtkit.tokens.casing import capitalize, is_capitals
from smtkit.tokens.lines import map_lines

_SENTENCE_ENDS = frozenset({".", "?", "!", "。", "？", "！"})
# After these a word may or may not have a sentence's capital.
_DOUBTFUL_ENDS = _SENTENCE_ENDS | {":"}
_ESCAPED_PUNCTUATION = frozenset({"&quot;", "&apos;", "&#91;", "&#93;"})
_WORD = regex.compile(r"(?:[\p{L}\p{M}\p{N}'’.·-]|&apos;)+")
# What databases export for a missing value, and not the German word for zero.
_PLACEHOLDER = "NULL"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e\+?[0-9]+)?"
_COUNT = re.compile(rf"\({_NUMBER}(?:/{_NUMBER})?\)")
# Fewer words in capitals than this are taken for acronyms or code, not for a heading.
_MIN_HEADING_WORDS = 3
_REMEMBERED_WORDS = 1 << 16
# Of a table's words, to show that something belongs to the language and not to a few stray words.
_LEAST_SHARE = 0.03


def train_truecaser(text: Text) -> Lines:
    """The casing table of a tokenised text. A capital that only starts a sentence is no evidence."""
    return casing_table(text, first_words=False)


def casing_table(text: Text, *, first_words: bool) -> Lines:
    """With `first_words`, a word that only ever starts a sentence is listed too, for its other spellings to find."""

    def table() -> Iterator[bytes]:
        counts: Counter[str] = Counter()
        firsts: Counter[str] = Counter()
        for line in read_lines(text):
            tokens = split_tokens(line)
            if not _is_heading(line, tokens):
                for index in _sentence_starts(tokens, _DOUBTFUL_ENDS):
                    if not tokens[index][0].islower():
                        firsts[tokens[index]] += first_words
                        tokens[index] = ""
                counts.update(tokens)
        spellings, dotless = defaultdict(list), _has_dotless_i(counts)
        for token, count in counts.items():
            if token.lower() != token.upper():
                spellings[_fold(token, dotless)].append((token, count))
        for token, count in firsts.most_common():
            if count and token.lower() != token.upper():
                spellings.setdefault(_fold(token, dotless), [(token, count)])
        yield "".join(_format_entry(spellings[word]) for word in sorted(spellings)).encode()

    return Lines(table(), f"the casing table of {name_of(text)}")


def with_more_words(table: Text, words: Iterable[str]) -> list[str]:
    """The table's lines, and then a line for each of the words that it lacks in every spelling."""
    lines = list(read_lines(table))
    commonest = [line.partition(" ")[0] for line in lines]
    dotless, spellings = _has_dotless_i(commonest), defaultdict(list)
    known = {_fold(word, dotless) for word in commonest}
    for word in dict.fromkeys(words):
        if word.lower() != word.upper() and _fold(word, dotless) not in known:
            spellings[_fold(word, dotless)].append((word, 1))
    return lines + [_format_entry(spellings[word]).rstrip("\n") for word in sorted(spellings)]


def truecase(text: Text, *, model: Text) -> Lines:
    """Give sentence-initial words, and spellings that the table `model` lacks, the word's commonest spelling."""
    return map_lines(Truecaser(model), text)


def detruecase(text: Text, *, language: str | None = None) -> Lines:
    """Capitalise the first word of each sentence of a tokenised text. `language` matters for Turkish `i`."""
    return map_lines(lambda line: capitalize_sentences(line, language), text)


class Truecaser:
    """Called with a line of tokens, gives it truecased."""

    def __init__(self, model: Text) -> None:
        commonest, totals = [], []
        self._seen: set[str] = set()
        for block in read_blocks(model):
            for index, line in enumerate(block.lines()):
                fields = split_tokens(line)
                if len(fields) % 2 or not all(map(_COUNT.fullmatch, fields[1::2])):
                    raise block.error(index, "expected a line such as 'the (120/123) The (3)', from truecase-train")
                commonest += fields[:1]
                totals += fields[1:2]
                self._seen.update(fields[::2])
        self.usual_spelling = functools.lru_cache(_REMEMBERED_WORDS)(self._usual_spelling)
        self._dotless = _has_dotless_i(commonest)
        self._commonest = {_fold(word, self._dotless): word for word in commonest}
        self._totals = dict(zip(commonest, totals, strict=True))
        self.knows_capitals = sum(word[0].isupper() for word in commonest) > _LEAST_SHARE * len(commonest)

    def __call__(self, line: str) -> str:
        return " ".join(self.recase(split_tokens(line)))

    def recase(self, tokens: list[str]) -> list[str]:
        if _is_heading(" ".join(tokens), tokens):
            return list(map(self.usual_spelling, tokens))
        tokens = tokens.copy()
        for index in _sentence_starts(tokens, _DOUBTFUL_ENDS):
            if not is_capitals(tokens[index]):  # No sentence's capital turns us into US.
                tokens[index] = self.usual_spelling(tokens[index])
        return list(map(self.seen_spelling, tokens))

    def seen_spelling(self, token: str) -> str:
        """What `recase` makes of it inside a sentence."""
        return token if token in self._seen else self.usual_spelling(token)

    def count(self, token: str) -> float:
        """Of the word in the table's text, in all its spellings."""
        total = self._totals.get(self.usual_spelling(token), "(0)").strip("()").rpartition("/")[2]
        return float(total)

    def _usual_spelling(self, token: str) -> str:
        usual = self._commonest.get(_fold(token, self._dotless))
        if usual is None and "I" in token:  # A foreign word in a Turkish text, or the reverse.
            usual = self._commonest.get(_fold(token, not self._dotless))
        return usual if usual and (usual == token or (_WORD.fullmatch(token) and token != _PLACEHOLDER)) else token


def capitalize_sentences(line: str, language: str | None = None) -> str:
    """`iPhone`, `a|b` and `www.example.org` stay as they are."""
    tokens = split_tokens(line)
    for index in _sentence_starts(tokens, _SENTENCE_ENDS):
        token = tokens[index]
        if _WORD.fullmatch(token) and not token.startswith("www."):
            tokens[index] = capitalize(token, (language or "")[:2].lower())
    return " ".join(tokens)


def _sentence_starts(tokens: list[str], ends: frozenset[str]) -> list[int]:
    """Where each sentence's first word or number is; quotation marks, brackets and dashes may come before it."""
    starts, waiting = [], True
    for index, token in enumerate(tokens):
        if token in ends:
            waiting = True
        elif waiting and token == ",":  # "Why ? " , he asked
            waiting = False
        elif waiting and token not in _ESCAPED_PUNCTUATION and any(map(str.isalnum, token)):
            starts.append(index)
            waiting = False
    return starts


def _is_heading(line: str, tokens: list[str]) -> bool:
    return line.isupper() and len(set(filter(str.isupper, tokens))) >= _MIN_HEADING_WORDS


def _has_dotless_i(words: Collection[str]) -> bool:
    """Whether the language pairs I with ı, as Turkish does."""
    return sum("ı" in word for word in words) > _LEAST_SHARE * len(words)


def _fold(token: str, dotless: bool) -> str:
    """Python would lower the Turkish İ to an i and a combining dot."""
    return (token.replace("I", "ı") if dotless else token).replace("İ", "i").lower()


def _format_entry(spellings: list[tuple[str, int]]) -> str:
    (best, count), *others = sorted(spellings, key=lambda entry: (-entry[1], not entry[0].islower(), entry[0]))
    total = sum(count for _, count in spellings)
    return " ".join([f"{best} ({count}/{total})", *(f"{token} ({count})" for token, count in others)]) + "\n"
