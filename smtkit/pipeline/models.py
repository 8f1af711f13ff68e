"""The stages from tokenised text to models. Each calls the function that its own command calls."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from smtkit.align.classes.word_classes import format_word_classes, read_word_classes, word_classes
from smtkit.align.training import align_words
from smtkit.lm.training import train_language_model
from smtkit.parallel.resources import Resources
from smtkit.phrases.context.model import save_context_model
from smtkit.phrases.context.training import train_context_model
from smtkit.phrases.extract.extraction import extract_phrases
from smtkit.phrases.score.scoring import score_phrases
from smtkit.phrases.table.linked_words import count_linked_words
from smtkit.pipeline.recipe import Recipe
from smtkit.pipeline.steps import Step
from smtkit.pipeline.system import Files
from smtkit.pipeline.workspace import Workspace
from smtkit.text.corpus import Corpus
from smtkit.text.reading import Lines, read_blocks, split_tokens
from smtkit.text.writing import write_text

# This leaves fewer words unlinked than the aligner's own threshold, so fewer phrase pairs drop a word.
_LINKING = "grow-diag-final-and"
_SMOOTHING = "kneser-ney"
_TOP_TRANSLATIONS = 100
_COARSE_CLASSES, _FINE_CLASSES, _CLASS_ORDER = 50, 500, 6
# Past this size a class model would outgrow the word model, so it drops the long n-grams that occur once.
_LARGE_TEXT_BYTES, _LARGE_TEXT_PRUNING = 50 << 20, (0, 0, 0, 1)


class ModelStages:
    def __init__(
        self, workspace: Workspace, files: Files, recipe: Recipe, target_texts: Sequence[Path], resources: Resources
    ) -> None:
        """`target_texts` are those of the language models. The first is the target side of the corpus."""
        self._workspace, self._files, self._recipe, self._resources = workspace, files, recipe, resources
        self._target_texts, self._target = target_texts, target_texts[0]
        self._corpus = Corpus(files.train_source, self._target)
        self._aligned_corpus = [files.train_source, self._target, files.links]

    def steps(self) -> list[Step]:
        files, order, target_texts = self._files, self._recipe.order, self._target_texts
        steps = [
            Step("word links", self._align),
            Step("phrase pairs", self._extract),
            Step("phrase table", self._score),
            Step("language model", partial(self._train_lm, "language model", target_texts, order, files.lm)),
        ]
        if "class-lm" in self._recipe.parts:
            for count, classes, text, model in (
                (_COARSE_CLASSES, files.coarse_classes, files.coarse_text, files.coarse_lm),
                (_FINE_CLASSES, files.fine_classes, files.fine_text, files.fine_lm),
            ):
                make = partial(self._train_class_lm, target_texts, count, classes, text, model)
                steps.append(Step(f"language model of {count} classes", make))
        if "context" in self._recipe.parts:
            steps.append(Step("context model", self._train_context_model))
        if "spelling" in self._recipe.parts:
            steps.append(Step("linked words", self._count_linked_words))
        return steps

    def _align(self) -> None:
        files, scheme = self._files, self._recipe.scheme
        seeds = files.dictionary_seeds if self._recipe.has_dictionary else None

        def make() -> None:
            checkpoint = self._workspace.checkpoint()
            links = align_words(
                self._corpus,
                scheme=scheme,
                method=_LINKING,
                dictionary=seeds,
                checkpoint=checkpoint,
                resources=self._resources,
            )
            write_text(files.links, links)

        inputs = [files.train_source, self._target, *([seeds] if seeds else [])]
        self._workspace.run("word links", make, inputs=inputs, outputs=[files.links], options=(scheme, _LINKING))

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

    def _count_linked_words(self) -> None:
        output = self._files.linked_words
        self._workspace.run(
            "linked words",
            lambda: write_text(output, count_linked_words(self._corpus, self._files.links)),
            inputs=self._aligned_corpus,
            outputs=[output],
        )

    def _train_lm(self, stage: str, texts: Sequence[Path], order: int, model: Path, prune: Sequence[int] = ()) -> None:
        def make() -> None:
            arpa = train_language_model(_joined(texts), order=order, prune=prune, resources=self._resources)
            write_text(model, arpa, jobs=self._resources.jobs)

        self._workspace.run(stage, make, inputs=texts, outputs=[model], options=(order, prune))

    def _train_context_model(self) -> None:
        files, classes = self._files, self._files.source_classes

        def make() -> None:
            model = train_context_model(self._corpus, files.links, read_word_classes(classes))
            save_context_model(model, files.context_model)

        self._find_classes("source word classes", [files.train_source], _COARSE_CLASSES, classes)
        self._workspace.run(
            "context model", make, inputs=[*self._aligned_corpus, classes], outputs=[files.context_model]
        )

    def _find_classes(self, stage: str, texts: Sequence[Path], count: int, classes: Path) -> None:
        self._workspace.run(
            stage,
            lambda: write_text(classes, format_word_classes(word_classes(_joined(texts), classes=count))),
            inputs=texts,
            outputs=[classes],
        )

    def _train_class_lm(self, texts: Sequence[Path], count: int, classes: Path, class_text: Path, model: Path) -> None:
        self._find_classes(f"{count} word classes", texts, count, classes)
        self._workspace.run(
            f"text of {count} classes",
            lambda: write_text(class_text, Lines(_as_classes(_joined(texts), classes))),
            inputs=[*texts, classes],
            outputs=[class_text],
        )
        is_large = sum(text.stat().st_size for text in texts) > _LARGE_TEXT_BYTES
        prune = _LARGE_TEXT_PRUNING if is_large else ()
        self._train_lm(f"language model of {count} classes", [class_text], _CLASS_ORDER, model, prune)


def _joined(texts: Sequence[Path]) -> Lines:
    chunks = (block.data for text in texts for block in read_blocks(text))
    return Lines(chunks, " and ".join(text.name for text in texts))


def _as_classes(text: Lines, classes: Path) -> Iterator[bytes]:
    """A word that the file of classes lacks is in class 0."""
    class_of = {word: str(number) for word, number in read_word_classes(classes).items()}
    for block in read_blocks(text):
        lines = (" ".join([class_of.get(word, "0") for word in split_tokens(line)]) for line in block.lines())
        yield "\n".join([*lines, ""]).encode()
