"""Moses's XML markup, which pins the translation of some words: `das ist <np translation="a cottage">ein haus</np>`."""

import math
import re

from smtkit.decode.input.sentence import MAX_FORCED_TOKENS, Forced
from smtkit.runtime.errors import DataError
from smtkit.text.reading import split_tokens

_TAG = re.compile(
    r"""<(?P<closes>/?)(?P<name>[^\W\d][\w:.-]*)(?P<attributes>(?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?P<empty>/?)>"""
)
_ATTRIBUTE = re.compile(r"""([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_CONSTRAINTS = ("wall", "zone")
_LEAST_LOG_PROBABILITY = -100.0


def parse_markup(line: str, mode: str) -> tuple[list[str], list[Forced]]:
    """The tokens of a line, and the translations that it asks for. A `<` that starts no tag is text."""
    if mode == "pass-through":
        return split_tokens(line), []
    tokens: list[str] = []
    forced: list[Forced] = []
    opened: list[tuple[re.Match[str], int]] = []
    done = 0
    for tag in _TAG.finditer(line):
        tokens += split_tokens(line[done : tag.start()])
        done = tag.end()
        if tag["name"] in _CONSTRAINTS and mode != "ignore":
            raise DataError(f"smtkit has no reordering constraint <{tag['name']}>; remove the tag")
        if not tag["closes"]:
            opened.append((tag, len(tokens)))
        if tag["closes"] or tag["empty"]:
            if not opened or opened[-1][0]["name"] != tag["name"]:
                raise DataError(f"</{tag['name'][:80]}> does not close the last open tag")
            opening, start = opened.pop()
            translations = _translations(opening, start, len(tokens))
            if translations and forced and forced[-1].end > start:
                raise DataError("one forced translation lies inside another; keep one of them")
            forced += translations
    if opened:
        raise DataError(f"<{opened[-1][0]['name'][:80]}> is never closed")
    return tokens + split_tokens(line[done:]), [] if mode == "ignore" else forced


def _translations(tag: re.Match[str], start: int, end: int) -> list[Forced]:
    attributes = {name: double or single for name, double, single in _ATTRIBUTE.findall(tag["attributes"])}
    listed = attributes.get("translation", attributes.get("english"))
    if listed is None:
        return []
    if not 0 < end - start <= MAX_FORCED_TOKENS:
        raise DataError(f"a tag with a translation must enclose 1 to {MAX_FORCED_TOKENS} tokens, not {end - start:,}")
    choices = listed.split("||")
    probabilities = attributes["prob"].split("||") if "prob" in attributes else ["1"] * len(choices)
    if len(probabilities) != len(choices):
        raise DataError("a tag's prob must have a number for each translation, with || between them")
    return [
        Forced(start, end, split_tokens(choice), _log_probability(probability))
        for choice, probability in zip(choices, probabilities, strict=True)
    ]


def _log_probability(text: str) -> float:
    try:
        probability = float(text)
    except ValueError:
        probability = math.nan
    if not 0 <= probability < math.inf:
        raise DataError(f"prob={text[:80]!r} is not a probability")
    return max(math.log(probability), _LEAST_LOG_PROBABILITY) if probability else _LEAST_LOG_PROBABILITY
