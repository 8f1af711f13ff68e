"""A raw line as the models learn from it: without its tags, and with a mask for each protected span."""

from collections.abc import Callable

from smtkit.pipeline.raw_text.segments import tokens_between, without_tags, word_breaks
from smtkit.tokens.conventions import Conventions
from smtkit.tokens.prepared import spell
from smtkit.tokens.protection import Protected, compile_patterns, mask_of
from smtkit.tokens.spacing import SPACE_MARK, are_southeast_asian

_SPACES_END_PHRASES = frozenset({"th", "lo", "km", "my"})


def training_tokenizer(conventions: Conventions, side: int) -> Callable[[str], str]:
    writing = (conventions.source, conventions.target)[side]
    cut = writing.cutter(conventions.protect)
    patterns = compile_patterns(conventions.protect)
    marks_spaces = side == 1 and writing.language in _SPACES_END_PHRASES

    def tokenize(line: str) -> str:
        tagged = without_tags(without_escaped_quotes(line), patterns)
        if not (tagged.tags or marks_spaces):
            return " ".join(
                spell([mask_of(piece) if type(piece) is Protected else piece for piece in cut(tagged.plain)])
            )
        words: list[str] = []
        for token in tokens_between(tagged.plain, cut, 0, len(tagged.plain), word_breaks(tagged)):
            spaced = words and tagged.plain[token.start - 1].isspace()
            if marks_spaces and spaced and are_southeast_asian(words[-1], token.text):
                words.append(SPACE_MARK)
            words.append(mask_of(token.text) if token.protected else token.text)
        return " ".join(words)

    return tokenize


def without_escaped_quotes(text: str) -> str:
    """Corpora that have been through Moses spell words with these, as in `man &apos;s`."""
    return text.replace("&apos;", "'").replace("&quot;", '"')
