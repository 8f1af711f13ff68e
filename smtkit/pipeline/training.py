"""From parallel text to a tuned system: `texts`, then `models`, then the weights."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from smtkit.align.classical.scheme import parse_scheme
from smtkit.decode.config.moses_ini import read_config, write_config
from smtkit.decode.config.settings import CLASS_LM, Config, make_config
from smtkit.decode.decoder import Decoder
from smtkit.parallel.cluster import connect
from smtkit.parallel.resources import Resources, require_memory
from smtkit.pipeline.models import ModelStages
from smtkit.pipeline.recipe import Recipe, choose_parts
from smtkit.pipeline.system import Files, Languages, files_in, write_manifest
from smtkit.pipeline.texts import copy_inputs, prepare_texts
from smtkit.pipeline.workspace import Workspace, open_workspace
from smtkit.runtime.errors import UsageError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.reading import Text, as_file
from smtkit.tokens.languages import base_language
from smtkit.tune.tuning import tune_weights

_LEAST_MEMORY = 512 << 20
_POP_LIMIT = 1000


def train(
    corpus: Corpus,
    folder: str | os.PathLike[str],
    *,
    tuning: Corpus | None = None,
    mono: Sequence[Text] = (),
    source_language: str | None = None,
    target_language: str | None = None,
    scheme: str | None = None,
    max_length: int = 6,
    order: int = 5,
    without: Collection[str] = (),
    moses_compatible: bool = False,
    seed: int = 0,
    resources: Resources | None = None,
) -> None:
    """Make a system in `folder`, for `Translator`. Called again, it redoes only the stages that are stale.

    The texts are raw if the languages are given, and tokenised if not. `mono` lists more texts for the language model.
    """
    if isinstance(mono, str) or isinstance(without, str):
        raise TypeError("`mono` and `without` are lists, not strings")
    languages = _languages(source_language, target_language)
    recipe = Recipe(choose_parts(without, moses_compatible), scheme, max_length, order, seed)
    if scheme is not None:
        parse_scheme(scheme)
    resources = resources or Resources()
    require_memory(resources, _LEAST_MEMORY, "training a system")
    if resources.scheduler:
        connect(resources.scheduler)
    files = files_in(Path(folder))
    _check_inputs([*corpus_texts(corpus), *(corpus_texts(tuning) if tuning else ()), *mono], files)

    with open_workspace(Path(folder), [path.name for path in files]) as workspace:
        resources = replace(resources, temp_dir=resources.temp_dir or workspace.scratch)
        copies = copy_inputs(corpus, tuning, mono, workspace.scratch)
        tuned = prepare_texts(workspace, files, copies, languages, needs_tuning_set="tuning" in recipe.parts)
        ModelStages(workspace, files, recipe, resources).run([files.train_target, *([files.mono] if mono else [])])
        write_manifest(files.manifest, languages)
        _set_weights(workspace, files, recipe, tuned, resources)
    log.info("the system is ready: smtkit translate %s", os.fspath(folder))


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


def _set_weights(workspace: Workspace, files: Files, recipe: Recipe, tuned: bool, resources: Resources) -> None:
    workspace.run(
        "list of features",
        lambda: write_config(_untuned_config(files, recipe.parts), files.untuned),
        inputs=[files.phrase_table],
        outputs=[files.untuned],
        options=sorted(recipe.parts),
    )
    config = read_config(files.untuned)

    def make() -> None:
        if tuned:
            best = tune_weights(
                config,
                files.tune_source,
                [files.tune_target],
                seed=recipe.seed,
                checkpoint=workspace.checkpoint(),
                resources=resources,
            ).config
        else:
            best = Decoder(config, resources=resources).config  # Loading makes the caches that `translate` starts from.
        write_config(best, files.config)

    models = [Path(path) for feature in config.features for path in feature.files.values()]
    workspace.run(
        "weights",
        make,
        inputs=[files.untuned, *models, *([files.tune_source, files.tune_target] if tuned else [])],
        outputs=[files.config],
        options=recipe.seed,
    )


def _untuned_config(files: Files, parts: frozenset[str]) -> Config:
    reordering = files.reordering_table if "reordering" in parts else None
    config = make_config(files.phrase_table, files.lm, reordering_table=reordering)
    if "class-lm" in parts:
        config = config.with_feature(CLASS_LM, path=files.coarse_lm, classes=files.coarse_classes)
        config = config.with_feature(CLASS_LM, path=files.fine_lm, classes=files.fine_classes)
    return config.with_search(algorithm="cube", pop_limit=_POP_LIMIT, guess_unknown="guess-unknown" in parts)
