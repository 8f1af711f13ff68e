"""Made-up corpora whose right links are known."""

import random
import string


def particles(step, share=1.0, count=300):
    """Sources, targets and links. The target has a particle, which `share` of the time is linked with the word
    before it (a `step` of -1) or after it (1). With a `step` of 0 it never is."""
    generator = random.Random(0)
    nouns = [["".join(generator.choices(letters, k=5)) for letters in ("abcdefgh", "stuvwxyz")] for _ in range(400)]
    sources, targets, truth = [], [], []
    for _ in range(count):
        source, target = map(list, zip(*generator.sample(nouns, 6), strict=True))
        place = generator.randint(1, 5)
        target.insert(place, "no")
        links = [(i, i + (i >= place)) for i in range(6)]
        if generator.random() < share and step:
            links.append((place - (step < 0), place))
        sources.append(" ".join(source))
        targets.append(" ".join(target))
        truth.append(" ".join(f"{i}-{j}" for i, j in sorted(links)))
    return sources, targets, truth


def anagrams(count=60, length=6):
    """Sources, targets and links. No word recurs and the order is random, so the corpus alone is lost.

    A word's translation has its inner letters backwards, which the tiny encoder hardly notices.
    """
    generator = random.Random(length)
    sources, targets, truth = [], [], []
    for _ in range(count):
        words = ["".join(generator.sample(string.ascii_lowercase, 5)) for _ in range(length)]
        order = generator.sample(range(length), length)
        sources.append(" ".join(words))
        targets.append(" ".join(words[i][0] + words[i][:0:-1] for i in order))
        truth.append(" ".join(f"{i}-{order.index(i)}" for i in range(length)))
    return sources, targets, truth


def write_corpus(folder, sources, targets, gold):
    """Returns the options that name the two sides."""
    for name, lines in (("source", sources), ("target", targets), ("gold", gold)):
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return "-s", folder / "source", "-t", folder / "target"
