"""Moses's XML markup: `das ist <np translation="a cottage">ein haus</np>`, `<wall/>` and `<zone>`."""

import math
import re
from dataclasses import replace
from typing import cast

from smtkit.decode.input.sentence import Forced, Mode, Sentence
from smtkit.runtime.errors import DataError
from smtkit.text.reading import split_tokens

_TAG = re.compile(
    r"""<(?P<closes>/?)(?P<name>[^\W\d][\w:.-]*)(?P<attributes>(?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?P<empty>/?)>"""
)
_ATTRIBUTE = re.compile(r"""([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_SPAN = re.compile(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*")
# Moses's tags for placeholders and for changing its models, which would change the translation there.
_FOREIGN_TAGS = {"ne": "entity", "update": "name", "dlt": "type", "weight-overwrite": "weights"}
_PUNCTUATION = frozenset(',.!?:;"')
_LEAST_LOG_PROBABILITY = -100.0


def parse_markup(line: str, mode: str) -> Sentence:
    """A `<` that starts no tag is text."""
    if mode == "pass-through":
        return Sentence(split_tokens(line))
    tokens, elements = _split_markup(line)
    if mode == "ignore":
        return Sentence(tokens)
    forced: list[Forced] = []
    walls: list[int] = []
    zones = []
    for tag, *enclosed in elements:
        attributes = {name: double or single for name, double, single in _ATTRIBUTE.findall(tag["attributes"])}
        start, end = _span(attributes["span"], len(tokens)) if "span" in attributes else enclosed
        listed = attributes.get("translation", attributes.get("english"))
        if _FOREIGN_TAGS.get(tag["name"]) in attributes:
            raise DataError(f"smtkit has no <{tag['name']} {_FOREIGN_TAGS[tag['name']]}=...>; remove the attribute")
        if start == end and (listed is not None or tag["name"] == "zone"):
            raise DataError("a zone or a tag with a translation must enclose a token")
        if tag["name"] == "wall":
            walls += range(start, end + 1)
        elif tag["name"] == "zone":
            zones.append((start, end))
        if listed is not None:
            choices = _choices(listed, attributes.get("prob"))
            forced += [Forced(start, end, *choice, cast(Mode, mode)) for choice in choices]
    return Sentence(tokens, forced, walls=walls, zones=zones)


def with_walls_at_punctuation(sentence: Sentence) -> Sentence:
    """On both sides of each mark. As in Moses, none stands after the first token."""
    marks = [position for position, token in enumerate(sentence.tokens) if token in _PUNCTUATION]
    return replace(sentence, walls={*sentence.walls, *(wall for k in marks for wall in (k, k + 1) if wall > 1)})


def _split_markup(line: str) -> tuple[list[str], list[tuple[re.Match[str], int, int]]]:
    """The tokens, and each element's opening tag with the span that it encloses."""
    tokens: list[str] = []
    opened: list[tuple[re.Match[str], int]] = []
    elements, done = [], 0
    for tag in _TAG.finditer(line):
        tokens += split_tokens(line[done : tag.start()])
        done = tag.end()
        if not tag["closes"]:
            opened.append((tag, len(tokens)))
        if tag["closes"] or tag["empty"]:
            if not opened or opened[-1][0]["name"] != tag["name"]:
                raise DataError(f"</{tag['name'][:80]}> does not close the last open tag")
            elements.append((*opened.pop(), len(tokens)))
    if opened:
        raise DataError(f"<{opened[-1][0]['name'][:80]}> is never closed")
    return tokens + split_tokens(line[done:]), elements


def _span(text: str, length: int) -> tuple[int, int]:
    if match := _SPAN.fullmatch(text):
        first, last = int(match[1]), int(match[2] or match[1])
        if first <= last < length:
            return first, last + 1
    raise DataError(f'span={text[:80]!r} must be "i" or "i-j", among the {length:,} tokens counted from 0')


def _choices(listed: str, probabilities: str | None) -> list[tuple[list[str], float]]:
    choices = listed.split("||")
    numbers = ["1"] * len(choices) if probabilities is None else probabilities.split("||")
    if len(numbers) != len(choices):
        raise DataError("a tag's prob must have a number for each translation, with || between them")
    return [(split_tokens(choice), _log_probability(number)) for choice, number in zip(choices, numbers, strict=True)]


def _log_probability(text: str) -> float:
    try:
        probability = float(text)
    except ValueError:
        probability = math.nan
    if not 0 <= probability < math.inf:
        raise DataError(f"prob={text[:80]!r} is not a probability")
    return max(math.log(probability), _LEAST_LOG_PROBABILITY) if probability else _LEAST_LOG_PROBABILITY
