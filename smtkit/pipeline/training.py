"""From parallel text to a tuned system: `texts`, then `models`, then the weights."""

import os
import shlex
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from smtkit.align.classical.scheme import parse_scheme
from smtkit.parallel.cluster import connect
from smtkit.parallel.resources import Resources, require_memory
from smtkit.pipeline.dictionary import copy_dictionary, prepare_dictionary
from smtkit.pipeline.models import ModelStages
from smtkit.pipeline.pieces import cut_texts
from smtkit.pipeline.recipe import Recipe, choose_parts
from smtkit.pipeline.steps import Steps
from smtkit.pipeline.system import Files, Languages, files_in, write_manifest
from smtkit.pipeline.texts import copy_inputs, prepare_texts
from smtkit.pipeline.weights import set_weights
from smtkit.pipeline.workspace import open_workspace
from smtkit.runtime.errors import UsageError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.reading import Text, as_file
from smtkit.tokens.languages import base_language
from smtkit.tune.settings import Tuning

_LEAST_MEMORY = 512 << 20


def train(
    corpus: Corpus,
    folder: str | os.PathLike[str],
    *,
    tuning: Corpus | None = None,
    mono: Sequence[Text] = (),
    dictionary: Text | None = None,
    source_language: str | None = None,
    target_language: str | None = None,
    protect: Sequence[str] = (),
    scheme: str | None = None,
    max_length: int = 6,
    order: int = 5,
    without: Collection[str] = (),
    moses_compatible: bool = False,
    metric: str = "bleu",
    seed: int = 0,
    verbose: bool = False,
    resources: Resources | None = None,
) -> None:
    """Make a system in `folder`, for `Translator`. Called again, it redoes only the stages that are stale.

    The texts are raw if the languages are given, and tokenised if not. `mono` lists more texts for the language model.
    `dictionary` has lines of `source<TAB>target`.
    The `smtkit` logger gets a line for each step, and with `verbose` the details too.
    """
    if any(isinstance(value, str) for value in (mono, without, protect)):
        raise TypeError("`mono`, `without` and `protect` are lists, not strings")
    languages = _languages(source_language, target_language)
    if protect and not languages:
        raise UsageError("--protect is for raw text; pass --source-lang and --target-lang too")
    recipe = Recipe(
        choose_parts(without, moses_compatible, metric), scheme, max_length, order, seed, metric, dictionary is not None
    )
    Tuning(metric=metric, seed=seed)
    if scheme is not None:
        parse_scheme(scheme)
    resources = resources or Resources()
    require_memory(resources, _LEAST_MEMORY, "training a system")
    if resources.scheduler:
        connect(resources.scheduler)
    files = files_in(Path(folder))
    word_lists = [] if dictionary is None else [dictionary]
    _check_inputs([*corpus_texts(corpus), *(corpus_texts(tuning) if tuning else ()), *mono, *word_lists], files)
    outputs = _outputs(files, recipe, is_raw=bool(languages), has_tuning_set=bool(tuning), has_mono=bool(mono))

    with open_workspace(files.config, outputs) as workspace:
        resources = replace(resources, temp_dir=resources.temp_dir or workspace.scratch)
        pieces = {files.train_target: files.train_pieces, **({files.mono: files.mono_pieces} if mono else {})}
        in_pieces = "word-pieces" in recipe.parts
        models = ModelStages(
            workspace, files, recipe, list(pieces.values() if in_pieces else pieces), resources
        ).steps()
        steps = Steps(workspace, len(models) + 2, verbose)
        with steps.next("texts"):
            word_list = None if dictionary is None else copy_dictionary(dictionary, workspace.scratch)
            copies = copy_inputs(corpus, tuning, mono, languages, workspace.scratch)
            tuned = prepare_texts(
                workspace,
                files,
                copies,
                languages,
                needs_tuning_set="tuning" in recipe.parts,
                protect=protect,
                word_list=word_list,
            )
            if in_pieces:
                cut_texts(workspace, files.merges, pieces)
            if word_list:
                prepare_dictionary(workspace, files, word_list, is_raw=bool(languages), in_pieces=in_pieces)
        for name, make in models:
            with steps.next(name):
                make()
        with steps.next("tuning" if tuned else "default weights"):
            workspace.claim(files.manifest)
            write_manifest(files.manifest, languages)
            score = set_weights(workspace, files, recipe, tuned, resources)
    if score:
        log.info("%s", score)
    log.info("the system is ready; next: smtkit translate %s FILE", shlex.quote(os.fspath(folder)))


def _languages(source: str | None, target: str | None) -> Languages | None:
    if source is None and target is None:
        return None
    if source is None or target is None:
        raise UsageError("raw text needs both --source-lang and --target-lang")
    return Languages(base_language(source), base_language(target))


def _check_inputs(texts: list[Text], files: Files) -> None:
    refuse_shared_input(tuple(texts))
    outputs = {os.path.realpath(path) for path in files}
    for file in filter(None, map(as_file, texts)):
        if os.path.realpath(file.path) in outputs:
            raise UsageError(f"training would replace its own input {os.fspath(file.path)}; pass another -o")


def _outputs(files: Files, recipe: Recipe, *, is_raw: bool, has_tuning_set: bool, has_mono: bool) -> list[Path]:
    """The files that this run may write."""
    classes = [files.coarse_classes, files.coarse_text, files.coarse_lm]
    optional = [
        (is_raw, [files.conventions, files.source_casing, files.target_casing]),
        (has_tuning_set or "tuning" in recipe.parts, [files.tune_source, files.tune_target]),
        (has_mono, [files.mono, files.mono_pieces]),
        ("word-pieces" in recipe.parts, [files.merges, files.train_pieces, files.mono_pieces]),
        ("spelling" in recipe.parts, [files.linked_words]),
        (recipe.has_dictionary, [files.dictionary_seeds, files.dictionary_table]),
        ("context" in recipe.parts, [files.source_classes, files.context_model]),
        ("reordering" in recipe.parts, [files.reordering_table]),
        ("class-lm" in recipe.parts, [*classes, files.fine_classes, files.fine_text, files.fine_lm]),
    ]
    unused = {path for is_used, paths in optional if not is_used for path in paths}
    return [path for path in files if path not in unused]
