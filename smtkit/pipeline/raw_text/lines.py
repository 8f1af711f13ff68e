"""A raw line to sentences for the decoder, and their translations to one line with the same tags and spaces."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import regex

from smtkit.decode.input.markup import parse_markup
from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.decode.output.results import Translation
from smtkit.pipeline.raw_text.access_keys import AccessKey, put_access_key, take_access_key
from smtkit.pipeline.raw_text.inline_tags import with_tags
from smtkit.pipeline.raw_text.letter_case import CaseReader
from smtkit.pipeline.raw_text.posing import Demand, Posed, pose
from smtkit.pipeline.raw_text.restoring import Restorer
from smtkit.pipeline.raw_text.segments import Cut, cut_segments, without_tags
from smtkit.pipeline.raw_text.terms import Glossary
from smtkit.pipeline.raw_text.word import Word
from smtkit.pipeline.system import Files, Preparation
from smtkit.tokens.conventions import Conventions, Writing, read_conventions
from smtkit.tokens.cutting import locate
from smtkit.tokens.languages import UNSPACED, WIDE_PUNCTUATION
from smtkit.tokens.prepared import Token, spell
from smtkit.tokens.protection import Protected, compile_patterns, mask_of, patterns_in_context
from smtkit.tokens.sentences import SentenceSplitter
from smtkit.tokens.spacing import Spacer
from smtkit.tokens.tags import Tag, TaggedLine
from smtkit.tokens.truecaser import Truecaser
from smtkit.tokens.unspaced import SYLLABLES

_DIRECTIVE = regex.compile(r"<(?:wall|zone)\b|<(?P<name>[^\s>/]+)(?=[^>]*\s(?:translation|english)\s*=)")
_SPACELESS = regex.compile(f"[{UNSPACED}{WIDE_PUNCTUATION}]")


class RawLine(NamedTuple):
    tagged: TaggedLine
    segments: list[Posed]
    access_key: AccessKey | None

    @property
    def sentences(self) -> list[Sentence]:
        return [segment.sentence for segment in self.segments]


class RawText:
    """Prepares lines as the system's training text was prepared, and restores their translations."""

    def __init__(
        self, files: Files, preparation: Preparation, markup: str, glossary: Glossary | None, protect: Sequence[str]
    ) -> None:
        source, target = preparation.languages
        protect = [*patterns_in_context(source), *protect]
        self._cut: Cut
        self._cut_target: Cut
        if preparation.rules == 1:
            from smtkit.pipeline.raw_text.old_rules import OldCutter

            conventions = Conventions(Writing(source, SYLLABLES, ""), Writing(target, SYLLABLES, ""), [], {}, True)
            self._cut, self._cut_target = (old := OldCutter(source, protect)), conventions.target.cutter(protect)
            self._stand_ins = old.stand_ins
        else:
            conventions = read_conventions(files.conventions)
            protect = [*conventions.protect, *protect]
            self._cut, self._cut_target = conventions.source.cutter(protect), conventions.target.cutter(protect)
            self._stand_ins = lambda span: [mask_of(span)]
        self._letters, self._markup, self._glossary = conventions.source.letters, markup, glossary
        self._patterns = compile_patterns(protect)
        self._splitter = SentenceSplitter(source, conventions.source.abbreviations, lower_case=True)
        self._truecaser = Truecaser(files.source_casing)
        self._read_case = CaseReader(self._truecaser, source, title_case=conventions.title_case)
        self._restore = Restorer(target, Spacer(target, conventions.spacing, rules=preparation.rules), self._cut_target)

    def prepare(self, line: str) -> RawLine:
        is_label = "<" not in line and not any(pattern.search(line) for pattern in self._patterns)
        line, key = take_access_key(line, self._is_known) if is_label else (line, None)
        tagged, demands = self._take_directives(without_tags(line, self._patterns))
        demands += self._terms(tagged.plain, demands)
        segments = cut_segments(tagged, self._cut, self._splitter, {demand.forced[:2] for demand in demands})
        has_code = bool(tagged.tags) or any(token.protected for segment in segments for token in segment.tokens)
        posed = [
            pose(
                segment,
                self._read_case(segment.tokens),
                demands,
                self._stand_ins,
                letters=self._letters,
                has_code=has_code,
            )
            for segment in segments
        ]
        return RawLine(tagged, posed, key)

    def restore(self, line: RawLine, translations: Iterable[Translation]) -> str:
        plain, done = line.tagged.plain, 0
        sources: list[Token] = []
        words: list[Word] = []
        for posed, translation in zip(line.segments, translations, strict=True):
            tokens, restored = posed.segment.tokens, self._restore(posed, translation) or [Word("")]
            restored[0].gap = plain[done : tokens[0].start] or _gap_between_sentences(plain[:done], words, restored)
            for word in restored:
                word.sources = [len(sources) + index for index in word.sources]
            words += restored
            sources += tokens
            done = tokens[-1].end
        if line.access_key:
            put_access_key(line.access_key, sources, words)
        if line.tagged.tags:
            return with_tags(line.tagged, sources, words, plain[done:])
        return "".join([word.gap + word.text for word in words]) + plain[done:]

    def _is_known(self, word: str) -> bool:
        return self._truecaser.count(word) > 0

    def _terms(self, line: str, taken: list[Demand]) -> list[Demand]:
        """Those that lie in no forced span, and cut no protected span."""
        terms = list(self._glossary.find(line)) if self._glossary else []
        if not terms:
            return []
        pieces = self._cut(line)
        spans = zip(pieces, locate(line, pieces), strict=True)
        closed = {k for piece, at in spans if isinstance(piece, Protected) for k in range(at + 1, at + len(piece))}
        return [
            Demand(Forced(start, end, self._target_words(text), mode="constraint"), text)
            for start, end, translations in terms
            if closed.isdisjoint((start, end)) and not any(f.start < end and start < f.end for f, _ in taken)
            for text in translations
        ]

    def _target_words(self, text: str) -> list[str]:
        return spell([str(piece) for piece in self._cut_target(text)])

    def _take_directives(self, tagged: TaggedLine) -> tuple[TaggedLine, list[Demand]]:
        """The tags that `[xml-input]` makes orders to the decoder, and no part of the text."""
        if self._markup == "pass-through":
            return tagged, []
        directives = [k for k, tag in enumerate(tagged.tags) if _DIRECTIVE.match(tag.text)]
        demands = [demand for k in directives for demand in self._demands(tagged.tags[k], tagged.tags)]
        taken = {*directives, *(tagged.tags[k].partner for k in directives)}
        numbers = {k: number for number, k in enumerate(k for k in range(len(tagged.tags)) if k not in taken)}
        tags = [tag._replace(partner=numbers.get(-1 if tag.partner is None else tag.partner)) for tag in tagged.tags]
        return TaggedLine(tagged.plain, [tags[k] for k in numbers]), demands

    def _demands(self, tag: Tag, tags: list[Tag]) -> Iterator[Demand]:
        closing = Tag("", tag.offset, None) if tag.partner is None else tags[tag.partner]
        for forced in parse_markup(f"{tag.text} word {closing.text}", self._markup).forced:
            text = " ".join(forced.words)
            yield Demand(forced._replace(start=tag.offset, end=closing.offset, words=self._target_words(text)), text)


def _gap_between_sentences(source: str, before: list[Word], after: list[Word]) -> str:
    """A space where the source, in a script without spaces, had none."""
    needed = _SPACELESS.match(source[-1:]) and not _SPACELESS.search(before[-1].text[-1:] + after[0].text[:1])
    return " " if needed else ""
