"""The case of a word list's entries. They are no sentences, so a capital means something: `May` is not `may`."""

from collections.abc import Sequence

from smtkit.pipeline.raw_text.letter_case import Case
from smtkit.tokens.casing import capitalize, is_capitalized, is_capitals, lower
from smtkit.tokens.languages import CAPITAL_NOUNS
from smtkit.tokens.truecaser import Truecaser

# A list of names also has some that are common words too, but not this many.
_LEAST_RAISED_WORDS, _LEAST_RAISED_SHARE = 5, 0.1
_LEAST_MAJORITY = 0.8


def recase_entries(
    entries: Sequence[list[str]], truecaser: Truecaser, language: str, *, is_target: bool
) -> list[list[str]]:
    """One side's tokens. A source must be spelled as the input will be, but a target may keep its capitals."""
    style = _style_of(entries, truecaser)

    def plain(token: str) -> str:
        if truecaser.count(token):
            return truecaser.usual_spelling(token)
        return capitalize(lower(token, language), language) if language in CAPITAL_NOUNS else lower(token, language)

    def recase(tokens: list[str]) -> list[str]:
        if style is Case.CAPITALS:
            return [plain(token) if token.isupper() else token for token in tokens]
        if tokens and is_capitalized(first := tokens[0]) and not any(map(str.isupper, first[1:])):
            if style is Case.CAPITAL:
                tokens = [plain(first), *tokens[1:]]
            elif not is_capitalized(tokens[-1]):  # "Good morning", but not "United States".
                tokens = [truecaser.usual_spelling(first), *tokens[1:]]
        return [token if is_target and not token.islower() else truecaser.seen_spelling(token) for token in tokens]

    return list(map(recase, entries))


def _style_of(entries: Sequence[list[str]], truecaser: Truecaser) -> Case:
    """Some lists give every entry capitals. The words that the corpus has in small letters show that."""
    firsts = (tokens[0] for tokens in entries if tokens)
    common = [word for word in firsts if truecaser.count(word) and truecaser.usual_spelling(word).islower()]
    least = max(_LEAST_RAISED_WORDS, _LEAST_RAISED_SHARE * len(entries), _LEAST_MAJORITY * len(common))
    if sum(map(is_capitals, common)) >= least:
        return Case.CAPITALS
    return Case.CAPITAL if sum(map(is_capitalized, common)) >= least else Case.USUAL
