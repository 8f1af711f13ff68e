"""The word decoders: against exhaustive search on tiny inputs, and through the command."""

import itertools
import math

import numpy as np
import pytest

from smtkit.align.classical.fertility.state import new_alignment
from smtkit.decode.config.settings import Search
from smtkit.decode.words.decoder import WordDecoder
from smtkit.decode.words.greedy import repairs
from smtkit.decode.words.problem import Scratch, score_translation
from smtkit.decode.words.stack import stack_search

UNPRUNED = Search(stack_size=0, beam_threshold=0, distortion_limit=-1, table_limit=2)
NOUNS, ADJECTIVES = ["cat", "dog", "owl", "fox", "hen"], ["red", "old", "big"]


@pytest.fixture(scope="module")
def captions(smtkit, demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("captions")
    smtkit(
        "align-train",
        "-s",
        demo / "train.de",
        "-t",
        demo / "train.en",
        "--scheme",
        "1^4 H^3 4^2",
        "--model",
        folder / "model",
    )
    smtkit("lm-train", demo / "train.en", "--order", 3, "-o", folder / "lm")
    return folder / "model", folder / "lm"


@pytest.fixture(scope="module")
def toy(smtkit, tmp_path_factory):
    """A language in capitals, with no article, the adjective after its noun, and two words for "not"."""
    folder = tmp_path_factory.mktemp("toy")
    pairs = [(word.upper(), word) for word in [*NOUNS, *ADJECTIVES, "runs", "eats"]] * 4 + [("NE PAS", "not")] * 4
    for noun, adjective, verb in itertools.product(NOUNS, ADJECTIVES, ["runs", "eats"]):
        pairs.append((f"{noun} {adjective} {verb}".upper(), f"the {adjective} {noun} {verb}"))
        pairs.append((f"{noun} {verb} NE PAS".upper(), f"the {noun} {verb} not"))
    corpus = "".join(f"{source} ||| {target}\n" for source, target in pairs)
    smtkit("align-train", "--scheme", "1^5 H^5 4^3", "--model", folder / "model", stdin=corpus)
    smtkit("lm-train", "--order", 3, "-o", folder / "lm", stdin="".join(f"{target}\n" for _, target in pairs))
    return "decode", "--word-model", folder / "model", "--lm", folder / "lm"


def score(problem, words, links):
    length = len(links)
    scratch = Scratch(
        new_alignment(), np.arange(length, dtype=np.int32), np.empty((length, len(words) + 1), np.float32)
    )
    return score_translation(problem, np.array(words, np.int32), np.array(links, np.int32), scratch)


def every_translation(problem):
    """Each way to group the input into ordered cepts, each with a word and perhaps one of fertility 0 before it."""
    length, (candidates, starts) = len(problem.null), problem.candidates
    for cepts in itertools.product(range(length + 1), repeat=length):
        if set(cepts) - {0} != set(range(1, max(cepts) + 1)):
            continue
        heads = [cepts.index(cept) for cept in range(1, max(cepts) + 1)]
        befores = [(), *((word,) for word in problem.infertile)]
        choices = [
            [(*before, word) for before in befores for word in candidates[starts[j] : starts[j + 1]]] for j in heads
        ]
        for groups in itertools.product(*choices):
            positions = [0, *itertools.accumulate(map(len, groups))]
            yield [word for group in groups for word in group], [positions[cept] for cept in cepts]


@pytest.mark.parametrize("sentence", ["hund", "im freien", "mann ein spielt", "zwei xyz hunde", "der sich , zu"])
def test_unpruned_stack_search_equals_exhaustive_search(captions, sentence):
    problem, _ = WordDecoder(*captions, UNPRUNED)._pose(sentence.split())
    problem = problem._replace(infertile=problem.infertile[:2])
    found = stack_search(problem, UNPRUNED)
    assert found.score == pytest.approx(max(score(problem, *each) for each in every_translation(problem)), abs=1e-4)
    assert found.score == pytest.approx(score(problem, found.words, found.links), abs=1e-4)


def test_both_searches_report_true_scores_and_greedy_never_lowers_its_own(captions, demo):
    decoder, edits = WordDecoder(*captions), 0
    for sentence in (demo / "test.de").read_text("utf-8").splitlines()[:12]:
        problem, _ = decoder._pose(sentence.split())
        steps = list(repairs(problem, Search()))
        assert steps[0].links.tolist() == list(range(1, len(sentence.split()) + 1))
        assert all(before.score < after.score for before, after in itertools.pairwise(steps))
        for found in (*steps, stack_search(problem, Search(stack_size=20))):
            assert found.score == pytest.approx(score(problem, found.words, found.links), abs=1e-3)
        edits += len(steps) - 1
    assert edits


@pytest.mark.parametrize("search", ["stack", "greedy"])
def test_words_are_inserted_moved_and_dropped(smtkit, toy, search):
    outcome = smtkit(*toy, "--search", search, "--show-links", stdin="OWL OLD EATS\nFOX RUNS NE PAS\n")
    assert outcome.out.startswith("the old owl eats ||| 0-2 1-1 2-3\nthe fox runs not ||| 0-1 1-2 2-3")


@pytest.mark.parametrize("search", ["beam", "greedy"])
def test_a_word_that_nothing_translates_is_spurious(captions, search):
    decoder = WordDecoder(*captions, Search(algorithm=search))
    problem, _ = decoder._pose(["ein", "mann", "hund"])
    problem.translation[2], problem.null[2] = 1e-9, 0.5
    found = stack_search(problem, Search()) if search == "beam" else list(repairs(problem, Search()))[-1]
    assert (found.links > 0).tolist() == [True, True, False]


@pytest.mark.parametrize("search", ["beam", "greedy"])
def test_empty_unknown_and_long_lines(smtkit, toy, search):
    lines = ["", "<s> CAT |||", " ".join(f"w{n}" for n in range(130))]
    outcome = smtkit(
        *toy, "--search", search, "--stack-size", 3, "--distortion-limit", 0, "--show-score", stdin="\n".join(lines)
    )
    texts, scores = zip(*(line.rsplit(" ||| ", 1) for line in outcome.out.splitlines()), strict=True)
    assert [text.replace("the ", "") for text in texts] == ["", "<s> cat |||", lines[2]]
    assert all(math.isfinite(float(value)) for value in scores)


@pytest.mark.parametrize(
    ("options", "advice"),
    [(["--search", "cube"], "beam or greedy"), (["--n-best", 5], "does not apply"), (["--lm", "other"], "one --lm")],
)
def test_options_that_do_not_apply_are_refused(smtkit, toy, options, advice):
    outcome = smtkit(*toy, *options)
    assert outcome.code == 2
    assert advice in outcome.err


def test_a_model_without_fertilities_is_refused(smtkit, toy, tmp_path):
    smtkit("align-train", "--scheme", "1 H", "--model", tmp_path / "model", stdin="a ||| b\n")
    outcome = smtkit(*toy, "--word-model", tmp_path / "model")
    assert outcome.code == 1
    assert "holds no Model 4" in outcome.err
