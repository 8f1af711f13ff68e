"""Translating with a system folder: text is prepared, decoded and restored as in training."""

import os
from collections.abc import Iterator
from pathlib import Path

from smtkit.decode.config.moses_ini import read_config
from smtkit.decode.decoder import Decoder
from smtkit.parallel.resources import Resources
from smtkit.pipeline.system import Files, Languages, files_in, read_languages
from smtkit.runtime.errors import DataError
from smtkit.text.reading import Lines, Text


class Translator:
    """A system that `train` made, loaded once. Threads may share it."""

    def __init__(self, folder: str | os.PathLike[str], *, resources: Resources | None = None) -> None:
        files = files_in(Path(folder))
        if not files.config.is_file():
            cause = "has no moses.ini" if Path(folder).is_dir() else "is not a folder"
            raise DataError(f"{os.fspath(folder)} {cause}; name the -o of a train command that has finished")
        languages = read_languages(files)
        self._raw_text = languages and _RawText(files, languages)
        self._decoder = Decoder(read_config(files.config), resources=resources)

    def translate(self, line: str) -> str:
        (translation,) = self.translate_lines([line])
        return translation

    def translate_lines(self, text: Text) -> Iterator[str]:
        """A translation for each line, as soon as that line has come."""
        if not self._raw_text:
            return (translation.text for translation in self._decoder.translate_lines(text))
        translations = self._decoder.translate_lines(self._raw_text.prepare(text))
        return (self._raw_text.restore(translation.text) for translation in translations)


class _RawText:
    """Imports the tokeniser itself, so that systems of tokenised text start without it."""

    def __init__(self, files: Files, languages: Languages) -> None:
        from smtkit.tokens.detokenizer import Detokenizer
        from smtkit.tokens.tokenizer import Tokenizer
        from smtkit.tokens.truecaser import Truecaser

        self._tokenize, self._truecase = Tokenizer(languages.source), Truecaser(files.source_casing)
        self._detokenize, self._language = Detokenizer(languages.target), languages.target

    def prepare(self, text: Text) -> Lines:
        from smtkit.tokens.lines import map_lines

        return map_lines(lambda line: self._truecase(self._tokenize(line)), text)

    def restore(self, line: str) -> str:
        from smtkit.tokens.truecaser import capitalize_sentences

        return self._detokenize(capitalize_sentences(line, self._language))
