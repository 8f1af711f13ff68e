"""The last stages of training: the models become the features of a system, and those get their weights."""

from pathlib import Path

from smtkit.decode.config.moses_ini import read_config, write_config
from smtkit.decode.config.settings import CLASS_LM, PHRASE_TABLE, Config, make_config
from smtkit.decode.decoder import Decoder
from smtkit.parallel.resources import Resources
from smtkit.pipeline import dictionary
from smtkit.pipeline.recipe import Recipe
from smtkit.pipeline.system import Files
from smtkit.pipeline.workspace import Workspace
from smtkit.tune.settings import METRICS, Tuning
from smtkit.tune.tuning import tune_weights

# A verb may move past a whole clause. A wider search than this finds better scores, but no better translations.
_DISTORTION_LIMIT, _POP_LIMIT = 10, 400


def set_weights(workspace: Workspace, files: Files, recipe: Recipe, tuned: bool, resources: Resources) -> str | None:
    """Returns the tuning set's score, in words."""
    workspace.run(
        "list of features",
        lambda: write_config(_untuned_config(files, recipe), files.untuned),
        inputs=[files.phrase_table],
        outputs=[files.untuned],
        options=sorted([*recipe.parts, *["dictionary"] * recipe.has_dictionary]),
    )
    config = read_config(files.untuned)

    def keep_defaults() -> None:
        # Loading makes the caches that `translate` starts from.
        write_config(Decoder(config, resources=resources).config, files.config)

    def tune() -> str:
        best = tune_weights(
            config,
            files.tune_source,
            [files.tune_target],
            metric=recipe.metric,
            seed=recipe.seed,
            checkpoint=workspace.checkpoint(),
            resources=resources,
        )
        write_config(best.config, files.config)
        return f"{METRICS[recipe.metric]} on the tuning set: {best.score:.2f} ({best.scores[0]:.2f} before tuning)"

    models = [Path(path) for feature in config.features for path in feature.files.values()]
    return workspace.run(
        "weights",
        tune if tuned else keep_defaults,
        inputs=[files.untuned, *models, *([files.tune_source, files.tune_target] if tuned else [])],
        outputs=[files.config],
        options=recipe.seed if recipe.metric == Tuning.metric else (recipe.seed, recipe.metric),
    )


def _untuned_config(files: Files, recipe: Recipe) -> Config:
    parts = recipe.parts
    reordering = files.reordering_table if "reordering" in parts else None
    config = make_config(files.phrase_table, files.lm, reordering_table=reordering)
    if recipe.has_dictionary:
        config = config.with_feature(PHRASE_TABLE, path=files.dictionary_table, weights=dictionary.DEFAULT_WEIGHTS)
    if "class-lm" in parts:
        config = config.with_feature(CLASS_LM, path=files.coarse_lm, classes=files.coarse_classes)
        config = config.with_feature(CLASS_LM, path=files.fine_lm, classes=files.fine_classes)
    if "context" in parts:
        config = config.with_feature("SourceContext", path=files.context_model)
    if "spelling" in parts:
        config = config.with_feature("Spelling", path=files.linked_words)
    config = config.with_search(distortion_limit=_DISTORTION_LIMIT, join_pieces="word-pieces" in parts)
    return config.with_search(algorithm="cube", pop_limit=_POP_LIMIT, guess_unknown="guess-unknown" in parts)
