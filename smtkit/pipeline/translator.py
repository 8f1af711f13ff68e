"""Translating with a system folder: text is prepared, decoded and restored as in training."""

import itertools
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from smtkit.decode.config.moses_ini import read_config
from smtkit.decode.decoder import Decoder
from smtkit.decode.input.sentence import Sentence
from smtkit.decode.output.results import Translation
from smtkit.parallel.resources import Resources
from smtkit.pipeline.system import Files, Preparation, files_in, read_preparation
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import details_hidden, log
from smtkit.text.mistakes import untokenised_word
from smtkit.text.reading import Lines, Text, name_of, read_blocks

_LINES_PER_BATCH = 256


class _Handler(Protocol):
    """`prepare` gives something with `sentences`, and `restore` takes that back with their translations."""

    def prepare(self, line: str) -> Any: ...

    def restore(self, line: Any, translations: Iterable[Translation], /) -> str: ...


class Translator:
    """A system that `train` made, loaded once. Threads may share it.

    `terms` is a glossary, as TSV or CSV. `protect` lists regular expressions for more spans to leave as they are.
    `unknown` is `copy`, `drop` or `guess`, for words that the system lacks.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        terms: Text | None = None,
        protect: Sequence[str] = (),
        unknown: str | None = None,
        resources: Resources | None = None,
    ) -> None:
        if isinstance(protect, str):
            raise TypeError("`protect` is a list, not a string")
        if unknown not in (None, "copy", "drop", "guess"):
            raise UsageError(f"unknown words can be treated by copy, drop or guess, but not by {unknown!r}")
        files = files_in(Path(folder))
        if not files.config.is_file():
            cause = "has no moses.ini" if Path(folder).is_dir() else "is not a folder"
            raise DataError(f"{os.fspath(folder)} {cause}; name the -o of a train command that has finished")
        preparation, config = read_preparation(files), read_config(files.config)
        if unknown:
            config = config.with_search(drop_unknown=unknown == "drop", guess_unknown=unknown == "guess")
        self.languages = preparation.languages if preparation else None
        """The source and the target language, or None for a system of tokenised text."""
        self._handler = _make_handler(files, preparation, config.search.markup, terms, protect)
        with details_hidden():
            self._decoder = Decoder(config, resources=resources)

    def translate(self, line: str) -> str:
        (translation,) = self.translate_lines([line])
        return translation

    def translate_lines(self, text: Text) -> Iterator[str]:
        """A translation for each line, as soon as that line has come."""
        if not self.languages:
            text = Lines(_warn_if_raw(text), name_of(text))
        if not self._handler:
            return (translation.text for translation in self._decoder.translate_lines(text))
        return self._translate_prepared(text, self._handler)

    def _translate_prepared(self, text: Text, handler: _Handler) -> Iterator[str]:
        waiting: deque[Any] = deque()
        translations = self._decoder.translate_batches(_batches(text, handler, waiting))
        for first in translations:
            line = waiting.popleft()
            count = len(line.sentences)
            yield handler.restore(line, [first, *itertools.islice(translations, count - 1)] if count else [])


def _batches(text: Text, handler: _Handler, waiting: deque[Any]) -> Iterator[list[Sentence]]:
    """The sentences of the lines that have arrived, at least one for each. The lines join `waiting`."""
    for block in read_blocks(text):
        batch: list[Sentence] = []
        for index, line in enumerate(block.lines(), 1):
            try:
                prepared = handler.prepare(line)
            except DataError as error:
                yield batch
                raise block.error(index - 1, str(error)) from None
            waiting.append(prepared)
            batch += prepared.sentences or [Sentence([])]
            if index % _LINES_PER_BATCH == 0:
                yield batch
                batch = []
        yield batch


def _warn_if_raw(text: Text) -> Iterator[bytes]:
    for block in read_blocks(text):
        if block.first_line == 1 and (example := untokenised_word(block.lines()[:_LINES_PER_BATCH])):
            log.warning(
                "%s is not tokenised (%r), but the system takes tokens; run tokenize first, or train the system with "
                "--source-lang and --target-lang",
                block.name,
                example,
            )
        yield block.data


def _make_handler(
    files: Files, preparation: Preparation | None, markup: str, terms: Text | None, protect: Sequence[str]
) -> _Handler | None:
    """Imports what it needs itself, so that a system of tokenised text starts without the token rules."""
    if not (preparation or protect) and terms is None:
        return None
    from smtkit.pipeline.raw_text.terms import Glossary

    glossary = None if terms is None else Glossary(terms, preparation.languages if preparation else None)
    if preparation:
        from smtkit.pipeline.raw_text.lines import RawText

        return RawText(files, preparation, markup, glossary, protect)
    from smtkit.pipeline.tokenized_text import TokenizedText

    return TokenizedText(markup, glossary, protect)
