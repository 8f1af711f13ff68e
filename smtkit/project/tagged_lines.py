"""Lines with inline XML or HTML tags."""

from collections.abc import Iterable, Iterator

from smtkit.project.annotation import Annotation, Source
from smtkit.project.pair import LinkedPair
from smtkit.project.tags import place_tags
from smtkit.runtime.errors import DataError
from smtkit.text.reading import Text, name_of, read_lines
from smtkit.tokens.tags import BrokenTags, TaggedLine, split_tags


class TaggedLines(Annotation):
    unit = "line"

    def __init__(self, text: Text) -> None:
        self._lines: list[TaggedLine] = []
        for number, line in enumerate(read_lines(text), 1):
            try:
                self._lines.append(split_tags(line, strict=True))
            except BrokenTags as error:
                raise DataError.at(name_of(text), number, f"{error}; if it is text, write its < as &lt;") from None
        super().__init__(
            [Source(plain, [tag.offset for tag in tags], k) for k, (plain, tags) in enumerate(self._lines, 1)]
        )

    def carry(self, pairs: Iterable[LinkedPair]) -> Iterator[str]:
        for source, (plain, tags), pair in zip(self.sources, self._lines, pairs, strict=True):
            translation = place_tags(tags, pair)
            for k, (tag, start, partner) in enumerate(tags):
                if partner is not None and k in translation.emptied:
                    self._reject(source.line, plain, (start, tags[partner].offset), tag)
                elif partner is None or partner > k:
                    self.placed += 1
            yield translation.text


def refuse_tags_in(translations: list[str], name: str) -> None:
    for number, line in enumerate(translations, 1):
        if tags := split_tags(line).tags:
            raise DataError.at(name, number, f"the translation has a tag already, {tags[0].text[:60]}; give plain text")
