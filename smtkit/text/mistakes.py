"""The usual mistakes in giving a corpus, which would train to the end and give a useless result.

Each test looks at the first pairs only, and speaks up only where a good corpus could hardly look the same.
"""

import itertools
import os
import re
from collections.abc import Container, Iterable, Sequence

import regex

from smtkit.runtime.errors import DataError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.file_kinds import why_not_sentences
from smtkit.text.language_codes import same_language, usual_script
from smtkit.text.reading import Lines, name_of, peek

SAMPLED_PAIRS = 2000

_LEAST_EVIDENCE = 3
_SAME_SHARE = 0.98
_PAIRS_FOR_A_VOCABULARY = 20_000
# A full stop inside the line may end an abbreviation, which a tokeniser leaves whole.
_JOINED_MARK = regex.compile(r"(?<![^ \t])[\p{L}\p{M}]{2,}(?:[,;?!،؟।](?![^ \t])|\.[ \t]*$)")
_LONE_MARK = re.compile(r"(?<![^ \t])[.,;?!،؟।。，、](?![^ \t])")
_UNSPACED_RUN = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}ー]{8}|[\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]{25}")
_SCRIPTS_OF = {"Hans": "Han", "Hant": "Han", "Jpan": "Han Hiragana Katakana", "Kore": "Hangul"}


def checked(corpus: Corpus, languages: tuple[str, str] | None = None, *, tokenised: bool = True) -> Corpus:
    """The same corpus, to be read in its place. With no languages, and `tokenised`, raw text is a mistake."""
    refuse_shared_input(tuple(corpus_texts(corpus)))
    heads, texts = zip(*(peek(text, SAMPLED_PAIRS) for text in corpus_texts(corpus)), strict=True)
    for head in heads:
        if cause := why_not_sentences(head.data):
            raise DataError(f"{head.name} {cause}")
    if len(heads) == 2:
        pairs = list(zip(heads[0].lines(), heads[1].lines(), strict=False))
        names = [head.name for head in heads]
    else:
        pairs = list(Corpus(Lines([heads[0].data], heads[0].name)))
        names = [f"the {side} side of {corpus.name}" for side in ("source", "target")]
    sides = [[pair[side] for pair in pairs] for side in range(2)]
    if _is_one_text(pairs):
        log.warning("source and target are the same text in %s; was one file named for both sides?", corpus.name)
    elif languages and (_named_the_other_way(corpus, languages) or _written_the_other_way(sides, languages)):
        log.warning("the sides look swapped: %s is given as %s, but seems to be %s", names[0], *languages)
    if tokenised and not languages:
        _warn_of_raw_text(sides, names)
    return Corpus(*texts)


def untokenised_word(lines: Sequence[str]) -> str | None:
    """An example, if the lines look like raw text."""
    lone_marks = sum(1 for line in lines if _LONE_MARK.search(line))
    enough = max(_LEAST_EVIDENCE, len(lines) / 10, 2 * lone_marks)
    if enough > len(lines):  # As in most tokenised text, which so is spared the slow searches.
        return None
    for pattern in (_JOINED_MARK, _UNSPACED_RUN):
        found: list[str] = [match[0].strip() for line in lines if (match := pattern.search(line))]
        if len(found) >= enough:
            return found[0]
    return None


def looks_swapped(pairs: Iterable[tuple[str, str]], source_words: Container[str], target_words: Container[str]) -> bool:
    """Whether both sides have far more of the other side's known words than of their own, in any case."""
    right, wrong = [0, 0], [0, 0]
    for pair in itertools.islice(pairs, SAMPLED_PAIRS):
        for side, (own, other) in enumerate([(source_words, target_words), (target_words, source_words)]):
            for word in pair[side].split():
                in_own, in_other = (word in words or word.lower() in words for words in (own, other))
                right[side] += in_own and not in_other
                wrong[side] += in_other and not in_own
    return all(wrong[side] >= max(_LEAST_EVIDENCE, 3 * right[side]) for side in range(2))


def warn_of_swapped_tuning_set(tuning: Corpus, training: Corpus) -> None:
    source_words: set[str] = set()
    target_words: set[str] = set()
    for source, target in itertools.islice(training, _PAIRS_FOR_A_VOCABULARY):
        source_words.update(source.split())
        target_words.update(target.split())
    if looks_swapped(tuning, source_words, target_words):
        log.warning("the tuning set is the other way round from the corpus; swap --tune-source and --tune-target")


def _is_one_text(pairs: list[tuple[str, str]]) -> bool:
    """Numbers and single names are often their own translations."""
    same = [source.split() == target.split() for source, target in pairs if _has_words(source)]
    return bool(same) and sum(same) >= _SAME_SHARE * len(same)


def _has_words(line: str) -> bool:
    return any(map(str.isalpha, line)) and (" " in line.strip() or not line.isascii())


def _named_the_other_way(corpus: Corpus, languages: tuple[str, str]) -> bool:
    """As in `-s train.en -t train.de --source-lang de --target-lang en`."""
    names = [os.path.basename(name_of(text)).split(".") for text in corpus_texts(corpus)]
    if len(names) < 2 or same_language(*languages):
        return False

    def names_language(side: int, language: str) -> bool:
        return any(same_language(part, language) for part in names[side] if part not in names[1 - side])

    return names_language(0, languages[1]) and names_language(1, languages[0])


def _written_the_other_way(sides: list[list[str]], languages: tuple[str, str]) -> bool:
    """Each side is mostly in the script of the other's language."""
    scripts = [usual_script(language) for language in languages]
    if scripts[0] == scripts[1] or not all(scripts):
        return False
    counts = [[_count_letters("".join(lines), script or "") for script in scripts] for lines in sides]
    return counts[0][1] > 2 * counts[0][0] and counts[1][0] > 2 * counts[1][1]


def _count_letters(text: str, script: str) -> int:
    letters = "".join(rf"\p{{Script={name}}}" for name in _SCRIPTS_OF.get(script, script).split())
    try:
        return len(regex.findall(f"[{letters}]", text))
    except regex.error:  # CLDR knows scripts that Unicode has not encoded.
        return 0


def _warn_of_raw_text(sides: list[list[str]], names: list[str]) -> None:
    for lines, name in zip(sides, names, strict=True):
        if word := untokenised_word(lines):
            advice = "for raw text, pass --source-lang and --target-lang"
            log.warning("%s does not look tokenised: %r counts as one word; %s", name, word, advice)
            return
