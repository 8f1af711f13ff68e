"""Pairs from an aligner's posteriors: those of a saved model, or of one that is trained on the pairs themselves."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from smtkit.align.aligner import Aligner
from smtkit.align.core.blocks import rules_of
from smtkit.align.model_file import load_aligner
from smtkit.align.training import TrainingOptions, train_for_linking
from smtkit.parallel.resources import Resources
from smtkit.project.annotation import Source
from smtkit.project.pair import LinkedPair, Side, pair_from_links
from smtkit.project.pieces import cut_side
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus
from smtkit.text.language_codes import same_language
from smtkit.text.link_records import Span, words_of
from smtkit.text.reading import Lines, Text
from smtkit.tokens.cutting import Cutter
from smtkit.tokens.prepared import prepare, spell

_UNKNOWN_LANGUAGES = ("und", "und")
# An aligner that has seen fewer pairs knows little more than word order and spelling.
_FEW_PAIRS = 100
_CHECKED_PAIRS = 200
_NAME = "the text to project"


def train_pairs(
    sources: list[Source],
    targets: list[str],
    languages: tuple[str, str] | None,
    gold: Text | None,
    encoder: str | None,
    resources: Resources,
) -> Iterator[LinkedPair]:
    """The aligner's tokens are the pieces themselves, so that each part of `Outlook-Konto` gets links of its own."""
    languages = languages or _UNKNOWN_LANGUAGES
    usable = sum(1 for source, target in zip(sources, targets, strict=True) if source.text.strip() and target.strip())
    if not usable:
        return (
            pair_from_links(Side(source.text, []), Side(line, []), [])
            for source, line in zip(sources, targets, strict=True)
        )
    if usable < _FEW_PAIRS and encoder is None:
        log.warning("an aligner learns little from %s; give --model, --encoder or -a", counted(usable, "pair"))
    options = TrainingOptions(gold=gold, encoder=encoder, resources=resources)
    if gold is not None:  # It counts the words between spaces, which only an aligner of raw text knows.
        corpus = Corpus(_as_text(source.text for source in sources), _as_text(targets))
        aligner = train_for_linking(corpus, replace(options, rules=rules_of(*languages)))
        return model_pairs(sources, targets, aligner, None, resources)
    source_cutter, target_cutter = map(Cutter, languages)
    sides = (
        [_in_pieces(source.text, source_cutter, source.cuts) for source in sources],
        [_in_pieces(target, target_cutter, []) for target in targets],
    )
    return _infer(train_for_linking(_corpus(*sides), options), sources, sides, resources)


def model_pairs(
    sources: list[Source],
    targets: list[str],
    model: Aligner | str | os.PathLike[str],
    languages: tuple[str, str] | None,
    resources: Resources,
) -> Iterator[LinkedPair]:
    aligner = model if isinstance(model, Aligner) else load_aligner(model)
    if languages and aligner.languages and not all(map(same_language, languages, aligner.languages)):
        raise DataError(
            "the model is from {} to {}, but the text is from {} to {}".format(*aligner.languages, *languages)
        )
    sides = [
        _in_model_tokens(lines, aligner, language, is_target=bool(side))
        for side, (lines, language) in enumerate(
            zip(([source.text for source in sources], targets), languages or _UNKNOWN_LANGUAGES, strict=True)
        )
    ]
    aligner._for_tokens()._warn_of_misfit(list(_corpus(*(side[:_CHECKED_PAIRS] for side in sides))), _NAME)
    return _infer(aligner, sources, sides, resources)


def _in_pieces(line: str, cutter: Cutter, cuts: list[int]) -> Side:
    pieces = cut_side(Side(line, [(token.start, token.end) for token in prepare(line, cutter).tokens]), cuts)
    return Side(line, list(zip(pieces.starts.tolist(), pieces.ends.tolist(), strict=True)))


def _in_model_tokens(lines: list[str], aligner: Aligner, language: str, *, is_target: bool) -> list[Side]:
    """A model of tokenised text has no rules of its own, so the words that it knows stay whole and the rest are cut."""
    if aligner.languages:
        sentences = (aligner._prepare(line, target=is_target) for line in lines)
        return [Side(line, [(token.start, token.end) for token in tokens]) for line, tokens in sentences]
    known, cutter = {word.lower() for word in aligner._word_counts(target=is_target)}, Cutter(language)

    def tokens(line: str) -> Iterator[Span]:
        for start, end in words_of(line):
            if line[start:end].lower() in known:
                yield start, end
            else:
                yield from ((start + part.start, start + part.end) for part in prepare(line[start:end], cutter).tokens)

    return [Side(line, list(tokens(line))) for line in lines]


def _as_text(lines: Iterable[str]) -> Lines:
    return Lines(["".join(f"{line}\n" for line in lines).encode()], _NAME)


def _corpus(*sides: list[Side]) -> Corpus:
    def spelled(side: Side) -> str:
        return " ".join(spell([side.text[start:end] for start, end in side.tokens]))

    return Corpus(*(_as_text(map(spelled, side)) for side in sides))


def _infer(
    aligner: Aligner, sources: list[Source], sides: Sequence[list[Side]], resources: Resources
) -> Iterator[LinkedPair]:
    needed = (
        [each if source.cuts else Side("", []) for source, each in zip(sources, side, strict=True)] for side in sides
    )
    for source, target, matrices in zip(*sides, aligner._link_matrices(_corpus(*needed), resources), strict=True):
        # The aligner's final links attach articles to their nouns. What both directions believe does not.
        agreed = np.sqrt(matrices.forward * matrices.reverse)
        yield LinkedPair(source, target, agreed) if agreed.size else pair_from_links(source, target, [])
