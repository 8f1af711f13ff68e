"""Small random systems, and a slow and obvious scorer of their derivations."""

import itertools
import math
import random

import pytest

from smtkit.decode.config.settings import make_config
from smtkit.decode.decoder import Decoder
from smtkit.parallel.resources import Resources
from smtkit.text.writing import write_text

SOURCE_WORDS, TARGET_WORDS = "abcd", "vwxyz"
CLASSES = {"v": 1, "w": 1, "x": 2, "y": 3}


class BackOffModel:
    def __init__(self, words, rng):
        self.ngrams = {(word,): self._weights(rng) for word in ["<unk>", "<s>", "</s>", *words]}
        for length in (1, 2):
            for context in [ngram for ngram in self.ngrams if len(ngram) == length and ngram[-1] != "</s>"]:
                for word in rng.sample([*words, "</s>"], 2):
                    self.ngrams[(*context, word)] = self._weights(rng)

    @staticmethod
    def _weights(rng):
        return round(rng.uniform(-2, -0.1), 3), round(rng.uniform(-1, 0), 3)

    def arpa(self):
        orders = [[ngram for ngram in self.ngrams if len(ngram) == order] for order in (1, 2, 3)]
        yield from ["\\data\\", *(f"ngram {order}={len(ngrams)}" for order, ngrams in enumerate(orders, 1))]
        for order, ngrams in enumerate(orders, 1):
            yield f"\\{order}-grams:"
            for ngram in ngrams:
                probability, backoff = self.ngrams[ngram]
                yield f"{probability}\t{' '.join(ngram)}\t{backoff if order < 3 else ''}"
        yield "\\end\\"

    def log_probability(self, words, end=True):
        words = ["<s>", *(word if (word,) in self.ngrams else "<unk>" for word in words), *["</s>"] * end]
        return math.log(10) * sum(self._log10(tuple(words[max(k - 2, 0) : k + 1])) for k in range(1, len(words)))

    def _log10(self, ngram):
        if ngram in self.ngrams:
            return self.ngrams[ngram][0]
        return self.ngrams.get(ngram[:-1], (0, 0))[1] + self._log10(ngram[1:])


class ToySystem:
    """A derivation is a list of (start, end, target words)."""

    def __init__(self, folder, seed, rich):
        rng = random.Random(seed)
        self.rich, self.table, self.links, self.reordering = rich, {}, {}, {}
        for length, share in ((1, 1), (2, 0.5), (3, 0.2)):
            for source in itertools.product(SOURCE_WORDS, repeat=length):
                for _ in range(rng.randint(1, 2) * (rng.random() < share)):
                    self._add_pair(source, tuple(rng.choices(TARGET_WORDS, k=rng.randint(1, 3))), rng)
        self.models = [BackOffModel(words, rng) for words in (TARGET_WORDS, "123")]
        for name, model in zip(("lm", "class-lm"), self.models, strict=True):
            write_text(folder / name, model.arpa())
        write_text(folder / "classes", [f"{word}\t{number}" for word, number in CLASSES.items()])
        for name, table in (("table", self.table), ("wbe", self.reordering)):
            write_text(folder / name, [self._line(pair, scores, name == "table") for pair, scores in table.items()])
        config = make_config(folder / "table", folder / "lm")
        if rich:
            config = config.with_feature("LexicalReordering", path=folder / "wbe")
            config = config.with_feature("ClassLM", path=folder / "class-lm", classes=folder / "classes")
        self.config = config.with_weights([weight * rng.uniform(-0.3, 1) for weight in config.weights])
        self._decoder = Decoder(self.config, resources=Resources(jobs=1))

    def _add_pair(self, source, target, rng):
        self.table[source, target] = [round(rng.uniform(0.05, 1), 3) for _ in range(2)]
        self.links[source, target] = [
            (i, j) for i in range(len(source)) for j in range(len(target)) if rng.random() < 0.5
        ]
        if rng.random() < 0.9:
            self.reordering[source, target] = [rng.choice([0.1, 0.3, 0.8]) for _ in range(6)]

    def _line(self, pair, scores, linked):
        links = [" ".join(f"{i}-{j}" for i, j in self.links[pair])] * linked
        return " ||| ".join([*map(" ".join, pair), " ".join(map(str, scores)), *links])

    def decoder(self, config=None, **search):
        return self._decoder.with_config((config or self.config).with_search(**search))

    def derivations(self, words, limit, returns_to_gap=True, done=()):
        covered = {position for start, end, _ in done for position in range(start, end)}
        if len(covered) == len(words):
            yield list(done)
            return
        gap = min(set(range(len(words))) - covered)
        for start, end in itertools.combinations(range(len(words) + 1), 2):
            if covered & set(range(start, end)) or abs(start - (done[-1][1] if done else 0)) > limit:
                continue
            if returns_to_gap and start > gap and end - gap > limit:
                continue
            source = tuple(words[start:end])
            targets = [target for known, target in self.table if known == source]
            for target in targets or [source] * (len(source) == 1):
                yield from self.derivations(words, limit, returns_to_gap, (*done, (start, end, target)))

    def features(self, words, derivation, sentence_end=True):
        pairs = [(tuple(words[start:end]), target) for start, end, target in derivation]
        output = [word for _, target in pairs for word in target]
        ends = [0, *(end for _, end, _ in derivation)]
        values = [
            -100 * sum(pair not in self.table for pair in pairs),
            -len(output),
            len(pairs),
            *(sum(math.log(self.table.get(pair, (1, 1))[k]) for pair in pairs) for k in range(2)),
            -sum(abs(start - end) for (start, _, _), end in zip(derivation, ends, strict=False)),
            self.models[0].log_probability(output, sentence_end),
        ]
        if self.rich:
            values += self._orientations(derivation, pairs)
            values.append(self.models[1].log_probability([str(CLASSES.get(word)) for word in output]))
        return values

    def score(self, words, derivation):
        return sum(w * value for w, value in zip(self.config.weights, self.features(words, derivation), strict=True))

    def _orientations(self, derivation, pairs):
        values, last_start, last_end = [0.0] * 6, -1, 0
        for k, (start, end, _) in enumerate(derivation):
            turn = 0 if start == last_end else 1 if end == last_start else 2
            values[turn] += math.log(self.reordering.get(pairs[k], [1] * 6)[turn])
            if k:
                values[3 + turn] += math.log(self.reordering.get(pairs[k - 1], [1] * 6)[3 + turn])
            last_start, last_end = start, end
        return values


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    """`toy(seed)` has every kind of feature; with `rich=False` it has those of a plain Moses system."""
    return lambda seed, rich=True: ToySystem(tmp_path_factory.mktemp("toy"), seed, rich)


@pytest.fixture
def small_system(tmp_path):
    """Makes the config of `source ||| target ||| scores` lines, with a language model that knows only `known`."""

    def make(table, known=()):
        unigrams = ["-2 <unk>", "-1 <s>", "-1 </s>", *(f"-1 {word}" for word in known)]
        write_text(tmp_path / "table", table)
        write_text(tmp_path / "lm", ["\\data\\", f"ngram 1={len(unigrams)}", "\\1-grams:", *unigrams, "\\end\\"])
        return make_config(tmp_path / "table", tmp_path / "lm")

    return make
