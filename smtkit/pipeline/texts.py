"""The first stages of training: from the user's texts to the tokenised `train.*`, `tune.*` and `mono.tgt`."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from smtkit.corpus.splitting import split_corpus
from smtkit.formats.corpora import training_corpus
from smtkit.pipeline.system import Files, Languages
from smtkit.pipeline.workspace import Workspace
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import Corpus, corpus_shards
from smtkit.text.mistakes import warn_of_swapped_tuning_set
from smtkit.text.reading import Lines, Text, read_lines, split_tokens
from smtkit.text.writing import open_output, open_outputs, write_text
from smtkit.tokens.languages import RULES
from smtkit.tokens.lines import map_lines, single_spaced

# Weights that are tuned on fewer pairs than the least are no better than the defaults.
_LEAST_HELD_OUT, _MOST_HELD_OUT = 200, 1000
_PAIRS_FOR_EACH_HELD_OUT = 10
_PAIRS_PER_SHARD = 10_000
_PAIRS_FOR_CONVENTIONS = 10_000


class Sides(NamedTuple):
    source: Path
    target: Path


class Copies(NamedTuple):
    """The inputs as checked UTF-8 files: a pipe can be read only once, and a mistake should show before any work."""

    corpus: Sides
    tuning: Sides | None
    mono: Path | None


def copy_inputs(
    corpus: Corpus, tuning: Corpus | None, mono: Sequence[Text], languages: Languages | None, scratch: Path
) -> Copies:
    with progress("reading the texts"):
        copies = Copies(
            _copy_corpus(training_corpus(corpus, languages), scratch / "corpus"),
            _copy_corpus(training_corpus(tuning, languages), scratch / "tuning") if tuning else None,
            scratch / "mono" if mono else None,
        )
        if copies.mono:
            with open_output(copies.mono) as output:
                for text in mono:
                    output.write_text(text)
    if copies.tuning:
        warn_of_swapped_tuning_set(Corpus(*copies.tuning), Corpus(*copies.corpus))
    return copies


def prepare_texts(
    workspace: Workspace,
    files: Files,
    copies: Copies,
    languages: Languages | None,
    *,
    needs_tuning_set: bool,
    protect: Sequence[str] = (),
    word_list: Path | None = None,
) -> bool:
    """Returns whether there is a tuning set. `word_list` has a source, a tab and more on each line."""
    word_list = word_list if languages else None
    held_out = _size_of_held_out_set(copies.corpus) if needs_tuning_set and not copies.tuning else 0
    training, tuning = Sides(files.train_source, files.train_target), Sides(files.tune_source, files.tune_target)

    def prepare(text: Path, side: int, destination: Path, *, learn_casing: bool = False) -> None:
        if languages:
            _prepare_raw_text(text, side, files, destination, learn_casing)
        else:
            with open_output(destination) as output:
                output.write_text(text)

    def make_training_text() -> None:
        kept, rest = _hold_out(copies.corpus, held_out, workspace.scratch) if held_out else (copies.corpus, None)
        if languages:
            _learn_conventions(kept, languages, protect, files.conventions)
        for side in range(2):
            prepare(kept[side], side, training[side], learn_casing=True)
            if word_list and side == 0:
                _add_listed_words(word_list, files)
            if rest:
                prepare(rest[side], side, tuning[side])

    tables = (files.conventions, files.source_casing, files.target_casing) if languages else ()
    workspace.run(
        "training text",
        make_training_text,
        inputs=[*copies.corpus, *([word_list] if word_list else [])],
        outputs=[*training, *tables, *(tuning if held_out else ())],
        options=(languages, held_out, *((RULES, list(protect)) if languages else ())),
    )
    if given := copies.tuning:

        def make_tuning_text() -> None:
            for side in range(2):
                prepare(given[side], side, tuning[side])

        workspace.run("tuning text", make_tuning_text, inputs=[*given, *tables], outputs=tuning, options=languages)
        _warn_of_overlap(tuning, training)
    if mono := copies.mono:
        workspace.run(
            "monolingual text",
            lambda: prepare(mono, 1, files.mono),
            inputs=[mono, *tables],
            outputs=[files.mono],
            options=languages,
        )
    return needs_tuning_set and bool(copies.tuning or held_out)


def _copy_corpus(corpus: Corpus, stem: Path) -> Sides:
    copy = Sides(stem.with_suffix(".src"), stem.with_suffix(".tgt"))
    with open_outputs(*copy) as outputs:
        for blocks in corpus_shards(corpus, _PAIRS_PER_SHARD):
            for output, block in zip(filter(None, outputs), blocks, strict=True):
                output.write(block.data)
    if not any(source.strip() and target.strip() for source, target in Corpus(*copy)):
        raise DataError(f"there is no pair with words on both sides in {corpus.name}")
    return copy


def _size_of_held_out_set(corpus: Sides) -> int:
    sources = set()
    for source, target in Corpus(*corpus):
        if source.strip() and target.strip():
            sources.add(single_spaced(source).casefold())
            if len(sources) == _MOST_HELD_OUT * _PAIRS_FOR_EACH_HELD_OUT:
                break
    size = len(sources) // _PAIRS_FOR_EACH_HELD_OUT
    if size < _LEAST_HELD_OUT:
        log.warning(
            "the corpus is too small to hold out a tuning set (%s), so the weights keep their defaults; "
            "to tune them, pass --tune-source and --tune-target",
            counted(len(sources), "distinct sentence"),
        )
        return 0
    log.warning("no tuning set was given, so %s are held out of training to tune on", counted(size, "pair"))
    return size


def _hold_out(corpus: Sides, size: int, folder: Path) -> tuple[Sides, Sides]:
    split_corpus(Corpus(*corpus), folder, tune=size)
    return Sides(folder / "train.src", folder / "train.tgt"), Sides(folder / "tune.src", folder / "tune.tgt")


def prepare_entries(entries: list[str], side: int, files: Files) -> list[list[str]]:
    """The tokens of a raw word list's side, 0 or 1."""
    from smtkit.pipeline.raw_text.word_list import recase_entries
    from smtkit.tokens.conventions import read_conventions
    from smtkit.tokens.truecaser import Truecaser

    conventions = read_conventions(files.conventions)
    language = (conventions.source, conventions.target)[side].language
    truecaser = Truecaser((files.source_casing, files.target_casing)[side])
    tokens = list(map(split_tokens, read_lines(_tokenize(entries, side, files))))
    return recase_entries(tokens, truecaser, language, is_target=side == 1)


def _add_listed_words(word_list: Path, files: Files) -> None:
    """Then a word that only the list knows is also found at a sentence's start, in a title and in capitals."""
    from smtkit.tokens.truecaser import with_more_words

    sources = prepare_entries([line.partition("\t")[0] for line in read_lines(word_list)], 0, files)
    write_text(files.source_casing, with_more_words(files.source_casing, itertools.chain.from_iterable(sources)))


def _tokenize(text: Text, side: int, files: Files) -> Lines:
    from smtkit.pipeline.raw_text.training_text import training_tokenizer
    from smtkit.tokens.conventions import read_conventions

    return map_lines(training_tokenizer(read_conventions(files.conventions), side), text)


def _learn_conventions(corpus: Sides, languages: Languages, protect: Sequence[str], path: Path) -> None:
    from smtkit.tokens.conventions import learn_conventions, write_conventions

    step = sum(1 for _ in read_lines(corpus.source)) // _PAIRS_FOR_CONVENTIONS + 1
    with progress("learning how the languages are written"):
        sample = list(itertools.islice(Corpus(*corpus), 0, None, step))
        write_conventions(path, learn_conventions(sample, languages, protect))


def _prepare_raw_text(text: Path, side: int, files: Files, destination: Path, learn_casing: bool) -> None:
    from smtkit.tokens.truecaser import casing_table, truecase

    tokenized, casing = text.with_name("tokenized"), (files.source_casing, files.target_casing)[side]
    with progress(f"tokenising and truecasing {destination.name}"):
        write_text(tokenized, _tokenize(text, side, files))
        if learn_casing:
            write_text(casing, casing_table(tokenized, first_words=side == 0))
        write_text(destination, truecase(tokenized, model=casing))


def _warn_of_overlap(tuning: Sides, training: Sides) -> None:
    pairs = [(single_spaced(source), single_spaced(target)) for source, target in Corpus(*tuning)]
    sources = {source for source, _ in pairs if source}
    seen = {
        (spaced, single_spaced(target))
        for source, target in zip(*map(read_lines, training), strict=True)
        if (spaced := single_spaced(source)) in sources
    }
    if repeated := sum(pair in seen for pair in pairs):
        log.warning(
            "the training text also has %s of the %s; tuning on pairs that the models have seen gives poor weights",
            f"{repeated:,}",
            counted(len(pairs), "tuning pair"),
        )
