"""How a corpus writes its two languages, learned from its raw text, and the file that holds that."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import regex

from smtkit.runtime.errors import DataError
from smtkit.text.reading import read_whole
from smtkit.text.writing import write_text
from smtkit.tokens.abbreviations import Abbreviations, abbreviations_of
from smtkit.tokens.casing import SHORT_WORD, has_case, is_capitalized, is_capitals
from smtkit.tokens.cutting import Cutter
from smtkit.tokens.languages import ELISION, SUFFIX_AFTER_APOSTROPHE
from smtkit.tokens.prepared import PreparedSentence, prepare
from smtkit.tokens.protection import FLAGS, LETTER, Protected
from smtkit.tokens.spacing import Place, Spacer, places
from smtkit.tokens.tags import split_tags
from smtkit.tokens.unspaced import best_segmenter

# Of all words, those that have the mark between their letters, for it to be a letter.
_LEAST_SHARE_OF_WORDS = 0.02
_LEAST_COUNT = 3
_LEAST_MAJORITY = 0.6
_LEAST_TITLES = 20

_BETWEEN_LETTERS = regex.compile(
    rf"(?<=[[\p{{L}}\p{{M}}]&&{LETTER}])(?:[[\p{{P}}\p{{S}}]--[-.,;%$<>{{}}\\()\[\]—–…་፡]](?=[\p{{L}}&&{LETTER}])|[0-9])",
    FLAGS,
)
_STOP, _LOOSE_STOP = regex.compile(r"[.,](?: |$)"), regex.compile(r" [.,](?: |$)")


class Writing(NamedTuple):
    """One side's. `letters` are the marks and digits that it spells words with.

    The abbreviations are stored, so that a newer list changes no system's tokens.
    """

    language: str
    segmenter: str
    letters: str
    abbreviations: Abbreviations | None = None

    def cutter(self, protect: Iterable[str] = ()) -> Cutter:
        return Cutter(
            self.language,
            segmenter=self.segmenter,
            letters=self.letters,
            abbreviations=self.abbreviations,
            protect=protect,
        )


class Conventions(NamedTuple):
    """`spacing` has the target's exceptions to the rules. `title_case` says whether a Title Gets One in the target."""

    source: Writing
    target: Writing
    protect: list[str]
    spacing: dict[Place, str]
    title_case: bool


def learn_conventions(
    pairs: Sequence[tuple[str, str]], languages: tuple[str, str], protect: Sequence[str] = ()
) -> Conventions:
    pairs = [(split_tags(source).plain, split_tags(target).plain) for source, target in pairs]
    source, target = (
        Writing(language, best_segmenter(language), _learn_letters(pairs, side, language), abbreviations_of(language))
        for side, language in enumerate(languages)
    )
    spacing = _learn_spacing([line for _, line in pairs], target.cutter(protect), Spacer(target.language))
    titles = [is_title(line.split()) for first, line in pairs if is_title(first.split()) and len(line.split()) > 1]
    title_case = len(titles) < _LEAST_TITLES or sum(titles) > _LEAST_MAJORITY * len(titles)
    return Conventions(source, target, list(protect), spacing, title_case)


def is_title(words: Sequence[str]) -> bool:
    """Whether there are several words, and only short ones lack a capital."""
    cased = [word for word in words if has_case(word) and not is_capitals(word)]
    long_words = [word for word in cased if len(word) > SHORT_WORD or is_capitalized(word)]
    return len(long_words) > 1 and is_capitalized(cased[0]) and all(map(is_capitalized, long_words))


def _learn_letters(pairs: Sequence[tuple[str, str]], side: int, language: str) -> str:
    """A word that the translation repeats is a name or code, and shows nothing of the language."""
    words, counts = 0, Counter[str]()
    for pair in pairs:
        for word in pair[side].split():
            words += 1
            if not word.isalpha() and word.strip(".,:;!?()\"'«»“”„") not in pair[1 - side]:
                counts.update(set(_BETWEEN_LETTERS.findall(word)))
    cut_at = "'’" if language in ELISION | SUFFIX_AFTER_APOSTROPHE else ""
    least = max(_LEAST_SHARE_OF_WORDS * words, _LEAST_TITLES)
    letters = {mark for mark, count in counts.items() if count >= least and mark not in cut_at}
    if sum(count for mark, count in counts.items() if mark.isdigit()) >= 2 * least:  # They mark tones, then.
        letters |= {mark for mark in counts if mark.isdigit()}
    return "".join(sorted(letters))


def _learn_spacing(lines: Sequence[str], cut: Callable[[str], list[str]], spacer: Spacer) -> dict[Place, str]:
    """Text that has been tokenised shows nothing."""
    if 2 * sum(bool(_LOOSE_STOP.search(line)) for line in lines) > sum(bool(_STOP.search(line)) for line in lines):
        return {}
    seen: dict[Place, Counter[str]] = defaultdict(Counter)
    for line in lines:
        if not _LOOSE_STOP.search(line):
            sentence = prepare(line, cut)
            tokens = with_spans(sentence)
            for index, by_rule in enumerate(spacer.by_rule(tokens)):
                if not (tokens[index].isalpha() and tokens[index + 1].isalpha()):
                    gap = sentence.gap_before(index + 1)
                    for place in set(places(tokens[index], tokens[index + 1], by_rule)):
                        seen[place][gap if gap in ("", "\xa0", "\u202f") else " "] += 1
    usual = {place: _usual_gap(gaps, place[2]) for place, gaps in seen.items() if gaps.total() >= _LEAST_COUNT}
    general = {place: gap for place, gap in usual.items() if not _is_exact(place) and gap != place[2]}
    exact = {
        place: gap
        for place, gap in usual.items()
        if _is_exact(place) and gap != general.get(places(Protected("%s"), place[1][1:], place[2])[1], place[2])
    }
    return dict(sorted((general | exact).items()))


def _is_exact(place: Place) -> bool:
    return place[1].startswith("=") and any(map(str.isalnum, place[1]))


def _usual_gap(gaps: Counter[str], by_rule: str) -> str:
    """First whether there is a space, and then which."""
    spaces = gaps - Counter({"": gaps[""]})
    if gaps[""] > (1 - _LEAST_MAJORITY if by_rule == "" else _LEAST_MAJORITY) * gaps.total():
        return ""
    return max(sorted(spaces), key=spaces.__getitem__)


def with_spans(sentence: PreparedSentence) -> list[str]:
    """The tokens as a `Spacer` takes them."""
    return [Protected(token.text) if token.protected else token.text for token in sentence.tokens]


def write_conventions(path: Path, conventions: Conventions) -> None:
    sides = {"source": _as_fields(conventions.source), "target": _as_fields(conventions.target)}
    fields = sides | {"protect": conventions.protect, "title_case": conventions.title_case}
    head = [f"  {json.dumps(name)}: {json.dumps(value, ensure_ascii=False)}," for name, value in fields.items()]
    rows = ",\n".join(
        f"    {json.dumps([*place, gap], ensure_ascii=False)}" for place, gap in conventions.spacing.items()
    )
    write_text(path, ["{", *head, '  "spacing": [', *filter(None, rows.split("\n")), "  ]", "}"])


def _as_fields(writing: Writing) -> dict[str, object]:
    lists = writing.abbreviations and [" ".join(sorted(words)) for words in writing.abbreviations]
    return writing._asdict() | {"abbreviations": lists}


def _from_fields(language: str, segmenter: str, letters: str, abbreviations: list[str] | None = None) -> Writing:
    lists = Abbreviations(*(frozenset(words.split()) for words in abbreviations)) if abbreviations else None
    return Writing(language, segmenter, letters, lists)


def read_conventions(path: Path) -> Conventions:
    data = read_whole(path).data
    try:
        fields = json.loads(data)
        source, target = (_from_fields(**fields[side]) for side in ("source", "target"))
        spacing = {(left, right, by_rule): gap for left, right, by_rule, gap in fields["spacing"]}
        if all(isinstance(text, str) for text in (*source[:3], *target[:3], *fields["protect"], *spacing.values())):
            return Conventions(source, target, fields["protect"], spacing, bool(fields["title_case"]))
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError):
        pass
    raise DataError(f"{path} is damaged; delete it, and run the same train command again")
