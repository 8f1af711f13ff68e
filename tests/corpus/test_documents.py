import json
import math
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align.guided.pretrained import load_pretrained
from smtkit.align.training import train_aligner
from smtkit.corpus.sentence_alignment import refinement, similarity
from smtkit.corpus.sentence_alignment.alignment import align_sentences
from smtkit.corpus.sentence_alignment.beads import step_priors
from smtkit.corpus.sentence_alignment.embeddings import EncodedText, join_pieces
from smtkit.corpus.sentence_alignment.lattice import PAIRED, SHAPES, step_posteriors
from smtkit.corpus.sentence_alignment.lexicon import MIN_REST, TermPairs, make_lexicon, word_evidence
from smtkit.corpus.sentence_alignment.terms import read_document
from smtkit.parallel.resources import Resources
from smtkit.text.corpus import Corpus
from tests.tiny_encoder import make_tiny_encoder

GERMAN = (
    "Am 3. Mai 1956 kam Reiss in Kathmandu an.\n\nEs regnete.\nDie 350 Träger warteten.\nDer Everest misst 8848 m.\n"
)
FRENCH = (
    "Reiss arriva à Katmandou le 3 mai 1956.\nIl pleuvait, et les 350 porteurs attendaient.\nL'Everest fait 8848 m.\n"
)


@pytest.fixture(scope="module")
def captions(demo):
    return list(Corpus(demo / "train.de", demo / "train.en"))


def roughen(pairs, missing=range(0)):
    """Two documents and their gold beads: some lines are joined, some dropped, and the target lacks `missing`."""
    chance = random.Random(1)
    source, target, gold = [], [], set()
    for index in range(0, len(pairs), 2):
        sides = [list(side) for side in zip(*pairs[index : index + 2], strict=True)]
        draw = chance.random()
        if index in missing or draw < 0.04:
            beads = [([line], []) for line in sides[0]]
        elif draw < 0.2:
            sides[draw < 0.12] = [" ".join(sides[draw < 0.12])]
            beads = [sides]
        else:
            beads = [([left], [right]) for left, right in zip(*sides, strict=True)]
        for left, right in beads:
            gold.add((range(len(source), len(source) + len(left)), range(len(target), len(target) + len(right))))
            source, target = source + left, target + right
    return source, target, gold


def strict_f1(beads, gold):
    found = {(tuple(bead.source_lines), tuple(bead.target_lines)) for bead in beads}
    gold = {tuple(map(tuple, bead)) for bead in gold}
    paired = set(filter(all, gold))
    precision, recall = len(found & gold) / len(found), len(found & paired) / len(paired)
    return 2 * precision * recall / (precision + recall)


def in_another_script(line):
    return "".join(chr(0x10D0 + ord(letter) % 33) if letter.isalnum() else " " for letter in line)


def test_the_formats(smtkit, tmp_path):
    (tmp_path / "fr").write_text(FRENCH, "utf-8")

    def lines(*options):
        return smtkit("align-sentences", "-s", "-", "-t", tmp_path / "fr", *options, stdin=GERMAN).out.splitlines()

    assert lines("--format", "beads") == ["[0]:[0]", "[1]:[]", "[2, 3]:[1]", "[4]:[2]"]
    assert lines()[1] == "Es regnete. Die 350 Träger warteten. ||| Il pleuvait, et les 350 porteurs attendaient."
    scores = [float(line.split("\t")[2]) for line in lines("--format", "tsv", "--scores")]
    assert len(scores) == 3
    assert all(0.5 < score <= 1 for score in scores)


def test_text_and_berg(shared):
    folder = shared / "data/textberg"
    gold = [tuple(map(json.loads, line.split(":"))) for line in (folder / "dev.defr").read_text().splitlines()]
    assert strict_f1(align_sentences(folder / "dev.de", folder / "dev.fr"), gold) > 0.85


@pytest.mark.parametrize("respell", [str, in_another_script])
def test_a_missing_chapter_in_documents_too_long_to_search_whole(captions, respell):
    source, target, gold = roughen(captions, missing=range(300, 450))
    beads = align_sentences(source, list(map(respell, target)), resources=Resources(jobs=1))
    assert strict_f1(beads, gold) > 0.93
    if respell is str:
        assert beads == align_sentences(source, target, resources=Resources(jobs=3))


def test_a_saved_aligner_helps_a_short_document(captions):
    pairs = [(source, in_another_script(target)) for source, target in captions]
    model = train_aligner(Corpus(*zip(*pairs[60:], strict=True)))
    source, target, gold = roughen(pairs[:60], missing=range(20, 36))
    assert strict_f1(align_sentences(source, target, model=model), gold) > 0.93
    assert strict_f1(align_sentences(source, target), gold) < 0.93


@given(*[st.lists(st.text("ab1 .\xa0\u0301我"), max_size=8)] * 2)
def test_every_line_is_in_one_bead_in_order(source, target):
    beads = align_sentences(source, target, resources=Resources(jobs=1))
    assert [line for bead in beads for line in bead.source_lines] == list(range(len(source)))
    assert [line for bead in beads for line in bead.target_lines] == list(range(len(target)))
    assert all(0 <= bead.score <= 1 for bead in beads)


def test_posteriors_equal_a_sum_over_all_paths():
    scores = np.random.default_rng(1).normal(size=(len(SHAPES), 4, 5)).astype(np.float32)
    priors = step_priors(count=len(SHAPES))

    def paths(i, j, kind):
        if (i, j) == (3, 4):
            yield [], 1.0
        for shape, (rows, columns) in enumerate(SHAPES):
            if i + rows <= 3 and j + columns <= 4:
                step = shape, i + rows, j + columns
                for rest, weight in paths(*step[1:], min(shape, PAIRED)):
                    yield [step, *rest], weight * math.exp(priors[kind, shape] + scores[step])

    expected, total = np.zeros(scores.shape), 0
    for steps, weight in paths(0, 0, PAIRED):
        expected[tuple(np.array(steps).T)] += weight
        total += weight
    np.testing.assert_allclose(step_posteriors(scores, priors), expected / total, atol=1e-5)


def test_word_evidence_follows_its_equation():
    chance = random.Random(1)
    lines = [[chance.choices("pqr", k=chance.randint(1, 90)) for _ in range(20)] for _ in range(2)]
    (given, given_terms), (explained, explained_terms) = (read_document([*map(" ".join, side)]) for side in lines)
    entries = TermPairs(np.array([given_terms.numbers["p"]]), np.array([explained_terms.numbers["q"]]), np.array([0.5]))
    evidence = word_evidence(make_lexicon(entries, given_terms, explained_terms), given.terms, explained.terms, 4)
    everywhere, probability = Counter(word for line in lines[0] for word in line), 0.5 * (1 - MIN_REST)
    for k, i, j in [(0, 0, 0), (3, 17, 5), (1, 19, 19)]:
        near = Counter(word for line in lines[0][i - k : i + 1] for word in line)
        ratio = 1 - probability + probability * (near["p"] / near.total()) / (everywhere["p"] / everywhere.total())
        assert evidence[k, i, j] == pytest.approx(lines[1][j].count("q") * math.log(ratio), abs=1e-4)


@pytest.fixture(scope="module")
def tiny_encoder(tmp_path_factory):
    return make_tiny_encoder(tmp_path_factory.mktemp("encoder"))


def test_similarity_follows_its_equation_past_the_encoders_length(tiny_encoder):
    encoder = load_pretrained(tiny_encoder)
    lines = [["abc de", "fgh ij " * 20, "\u200b", "klm"], ["de abc", "klm fgh", "xyz"]]
    sides = [join_pieces(list(EncodedText(encoder, side).batches(1))) for side in lines]
    assert np.bincount(sides[0].sentences).tolist() == [5, 100, 1, 3]
    support = np.exp(sides[0].vectors.astype(float) @ sides[1].vectors.T / similarity.TEMPERATURE)

    def evidence(table, given, explained, sentences):
        mean_size = len(given) / sentences
        size = given.sum() ** similarity.DILUTION * mean_size ** (1 - similarity.DILUTION)
        ratios = table[given].sum(axis=0) / size / table.mean(axis=0)
        return np.log(similarity.REST + (1 - similarity.REST) * ratios)[explained].sum()

    source, target = np.isin(sides[0].sentences, [1, 2, 3]), np.isin(sides[1].sentences, [1])
    expected = (evidence(support, source, target, 4) + evidence(support.T, target, source, 3)) / 2
    shape = SHAPES.tolist().index
    scores, mirrored = (similarity.compare(encoder, *texts, 1, int).scores for texts in (lines, lines[::-1]))
    assert scores[shape([3, 1]), 4, 2] == pytest.approx(expected, rel=1e-3)
    assert mirrored[shape([1, 3]), 2, 4] == pytest.approx(expected, rel=1e-3)


def test_an_encoder_finds_what_spelling_and_length_cannot(smtkit, tiny_encoder, tmp_path):
    """The tiny encoder knows which letters a sentence has, but no word starts alike and all lengths are equal."""
    chance = random.Random(1)
    alphabets = [chance.sample("abdefghlmnoprstuvxz", 3) for _ in range(30)]
    sides = [["".join(chance.choices(letters, k=24)) for letters in alphabets] for _ in range(2)]
    del sides[1][8:12]
    for name, lead, side in zip("st", "qj", sides, strict=True):
        (tmp_path / name).write_text("".join(f"{lead}{line}\n" for line in side))
    gold = {f"[{line}]:[{line - 4 * (line > 8)}]" for line in range(30) if not 8 <= line < 12}
    command = ["align-sentences", "-s", tmp_path / "s", "-t", tmp_path / "t", "--format", "beads"]
    assert not gold <= set(smtkit(*command).out.splitlines())
    assert gold <= set(smtkit(*command, "--encoder", tiny_encoder).out.splitlines())


def test_an_encoder_that_knows_one_side_only_loses_its_say(captions, tiny_encoder, caplog, monkeypatch):
    monkeypatch.setattr(refinement, "PART_CELLS", 60**2)
    source, target, gold = roughen(captions[:200])
    target = list(map(in_another_script, target))
    alone = strict_f1(align_sentences(source, target), gold)
    assert strict_f1(align_sentences(source, target, encoder=tiny_encoder), gold) > alone - 0.01
    assert "may not know one of the languages" in caplog.text
