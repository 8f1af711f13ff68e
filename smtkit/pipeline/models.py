"""The stages from tokenised text to models. Each calls the function that its own command calls."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from smtkit.align.training import align_words
from smtkit.align.word_classes import format_word_classes, read_word_classes, word_classes
from smtkit.lm.training import train_language_model
from smtkit.parallel.resources import Resources
from smtkit.phrases.extraction import extract_phrases
from smtkit.phrases.scoring import score_phrases
from smtkit.pipeline.recipe import Recipe
from smtkit.pipeline.system import Files
from smtkit.pipeline.workspace import Workspace
from smtkit.text.corpus import Corpus
from smtkit.text.reading import Lines, read_blocks, split_tokens
from smtkit.text.writing import write_text

_SMOOTHING = "kneser-ney"
# Denser links than the aligner's default: half the phrase pairs, and a higher BLEU.
_THRESHOLD = 0.2
_TOP_TRANSLATIONS = 100
_CLASSES, _CLASS_ORDER = 200, 6


class ModelStages:
    def __init__(self, workspace: Workspace, files: Files, recipe: Recipe, resources: Resources) -> None:
        self._workspace, self._files, self._recipe, self._resources = workspace, files, recipe, resources
        self._corpus = Corpus(files.train_source, files.train_target)
        self._aligned_corpus = [files.train_source, files.train_target, files.links]

    def run(self, target_texts: Sequence[Path]) -> None:
        self._align()
        self._extract()
        self._score()
        self._train_lm("language model", target_texts, self._recipe.order, self._files.lm)
        if "class-lm" in self._recipe.parts:
            self._train_class_lm(target_texts)

    def _align(self) -> None:
        files, scheme = self._files, self._recipe.scheme
        threshold = None if scheme else _THRESHOLD

        def make() -> None:
            checkpoint = self._workspace.checkpoint()
            links = align_words(
                self._corpus,
                scheme=scheme,
                threshold=threshold,
                checkpoint=checkpoint,
                resources=self._resources,
            )
            write_text(files.links, links)

        inputs = [files.train_source, files.train_target]
        self._workspace.run("word links", make, inputs=inputs, outputs=[files.links], options=(scheme, threshold))

    def _extract(self) -> None:
        files, max_length = self._files, self._recipe.max_length

        def make() -> None:
            pairs = extract_phrases(
                self._corpus, files.links, max_length=max_length, reordering=True, resources=self._resources
            )
            write_text(files.extract, pairs, jobs=self._resources.jobs)

        self._workspace.run(
            "phrase pairs", make, inputs=self._aligned_corpus, outputs=[files.extract], options=max_length
        )

    def _score(self) -> None:
        files, parts = self._files, self._recipe.parts
        smoothing, count_features = _SMOOTHING if "smoothing" in parts else "none", "count-features" in parts
        reordering = files.reordering_table if "reordering" in parts else None

        def make() -> None:
            table = score_phrases(
                files.extract,
                self._corpus,
                files.links,
                smoothing=smoothing,
                count_features=count_features,
                top=_TOP_TRANSLATIONS,
                reordering_table=reordering,
                resources=self._resources,
            )
            write_text(files.phrase_table, table, jobs=self._resources.jobs)

        self._workspace.run(
            "phrase table",
            make,
            inputs=[files.extract, *self._aligned_corpus],
            outputs=list(filter(None, [files.phrase_table, reordering])),
            options=(smoothing, count_features, _TOP_TRANSLATIONS),
        )

    def _train_lm(self, stage: str, texts: Sequence[Path], order: int, model: Path) -> None:
        def make() -> None:
            arpa = train_language_model(_joined(texts), order=order, resources=self._resources)
            write_text(model, arpa, jobs=self._resources.jobs)

        self._workspace.run(stage, make, inputs=texts, outputs=[model], options=order)

    def _train_class_lm(self, texts: Sequence[Path]) -> None:
        files = self._files
        self._workspace.run(
            "word classes",
            lambda: write_text(files.classes, format_word_classes(word_classes(_joined(texts), classes=_CLASSES))),
            inputs=texts,
            outputs=[files.classes],
            options=_CLASSES,
        )
        self._workspace.run(
            "text of classes",
            lambda: write_text(files.class_text, Lines(_as_classes(_joined(texts), files.classes))),
            inputs=[*texts, files.classes],
            outputs=[files.class_text],
        )
        self._train_lm("class language model", [files.class_text], _CLASS_ORDER, files.class_lm)


def _joined(texts: Sequence[Path]) -> Lines:
    chunks = (block.data for text in texts for block in read_blocks(text))
    return Lines(chunks, " and ".join(text.name for text in texts))


def _as_classes(text: Lines, classes: Path) -> Iterator[bytes]:
    """A word that the file of classes lacks is in class 0."""
    class_of = {word: str(number) for word, number in read_word_classes(classes).items()}
    for block in read_blocks(text):
        lines = (" ".join([class_of.get(word, "0") for word in split_tokens(line)]) for line in block.lines())
        yield "\n".join([*lines, ""]).encode()
