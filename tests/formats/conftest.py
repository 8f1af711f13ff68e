import random
import re

import pytest

from smtkit.formats.documents import translate_file
from smtkit.text.reading import TextFile, read_lines

WORD_OR_CODE = re.compile(r"(%[\d$(\w)]*\w|\{[^{}]*\}|<[^<>]*>)|[^\W\d]+")


def shout(line):
    """A translator that keeps its promises."""
    return WORD_OR_CODE.sub(lambda match: match[1] or match[0].upper(), line)


def wreck(line):
    """One that shuffles, loses and invents whatever a file cares about."""
    chance = random.Random(line)
    words = re.findall(r"\w+|\S", line) if chance.random() < 0.3 else line.split()
    words += chance.sample(["%", "%d", "{", "{0}", "<b>", "</g1>", "&", '"', "\\", "-->", "\x0b", "$x", "é", "l'"], 2)
    return " ".join(chance.sample(words, chance.randint(len(words) - 2, len(words))))


@pytest.fixture(scope="session")
def translated(tmp_path_factory):
    """`translated("a.po", text)` is the file after `shout`, or after another function of a line."""
    folder = tmp_path_factory.mktemp("files")

    def call(name, content, change=shout, languages=("en", "de"), **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        change = wreck if change == "wreck" else change

        def translate(text):
            return map(change, read_lines(text))

        translate_file(TextFile(folder / name), folder / "out", translate, languages=languages, **options)
        return (folder / "out").read_bytes().decode()

    return call
