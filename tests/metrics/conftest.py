import random
from collections import Counter
from html.parser import HTMLParser

import pytest


@pytest.fixture
def write(tmp_path):
    """Saves lines in a file: `write("name", "line", "line")`."""

    def save(name, *lines):
        path = tmp_path / name
        path.write_bytes("".join(f"{line}\n" for line in lines).encode())
        return path

    return save


@pytest.fixture(scope="session")
def garble():
    """Makes a system's output from references, by dropping, replacing and moving words at the given rate."""

    def damage(lines, rate, seed=0):
        chance = random.Random(seed)
        vocabulary = " ".join(lines).split()
        damaged = []
        for line in lines:
            kept = [word for word in line.split() if chance.random() > rate / 3]
            words = [word if chance.random() > rate else chance.choice(vocabulary) for word in kept]
            for _ in range(round(len(words) * rate / 2)):
                start, end = sorted(chance.choices(range(len(words) + 1), k=2))
                middle = min(start + chance.randint(1, 3), end)
                words[start:end] = words[middle:end] + words[start:middle]
            damaged.append(" ".join(words))
        return damaged

    return damage


@pytest.fixture(scope="session")
def sentences(demo):
    return (demo / "test.en").read_text(encoding="utf-8").splitlines()


class Page(HTMLParser):
    """A page's visible text, how often each tag opens, and each element's attributes."""

    def __init__(self):
        super().__init__()
        self.text, self.tags, self.attributes = "", Counter(), []

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes.append(dict(attributes))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="session")
def read_page():
    """Parses a page, and checks that it refers to no other file."""

    def read(path):
        page = Page()
        page.feed(path.read_text(encoding="utf-8"))
        assert not any({"src", "href"} & attributes.keys() for attributes in page.attributes)
        assert "url(" not in page.text and "@import" not in page.text
        return page

    return read
