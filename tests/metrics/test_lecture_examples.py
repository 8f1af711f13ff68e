"""The worked examples of Papineni et al. (2002) and of Och and Ney (2000), as courses teach them."""

import math

import pytest

from smtkit.metrics.alignment.aer import aer
from smtkit.metrics.translation.bleu import Bleu
from smtkit.metrics.translation.bleu_score import bleu, report_bleu

GUIDES = [
    "It is a guide to action that ensures that the military will forever heed Party commands",
    "It is the guiding principle which guarantees the military forces always being under the command of the Party",
    "It is the practical guide for the army always to heed the directions of the party",
]
GOOD = "It is a guide to action which ensures that the military always obeys the commands of the party"
BAD = "It is to insure the troops forever hearing the activity guidebook that party direct"
CATS = ["The cat is on the mat", "There is a cat on the mat"]
ADVERBS = ["I always do", "I invariably do", "I perpetually do"]
GUNMAN = "the gunman was shot to death by the police ."


def score(hypothesis, references, **settings):
    return bleu([hypothesis], [[line] for line in references], lowercase=True, smooth="none", **settings)


@pytest.mark.parametrize(
    ("hypothesis", "references", "fractions"),
    [
        ("the the the the the the the", CATS, [(2, 7), (0, 6)]),
        ("the the the the the", CATS, [(2, 5), (0, 4)]),
        (GOOD, GUIDES, [(17, 18), (10, 17)]),
        (BAD, GUIDES, [(8, 14), (1, 13)]),
        ("of the", GUIDES, [(2, 2), (1, 1)]),
        ("I always invariably perpetually do", ADVERBS, [(5, 5), (2, 4)]),
        ("I always do", ADVERBS, [(3, 3), (2, 2)]),
    ],
)
def test_modified_precision(hypothesis, references, fractions):
    result = score(hypothesis, references, max_order=2)
    assert list(zip(result.matches, result.ngrams, strict=True)) == fractions


def test_only_the_brevity_penalty_stops_a_two_word_translation():
    assert score("of the", GUIDES, max_order=2).score == pytest.approx(100 * math.exp(1 - 16 / 2))


@pytest.mark.parametrize(("length", "best_match"), [(12, 12), (13, 12), (14, 15), (16, 15), (30, 17)])
def test_best_match_length(length, best_match):
    result = score("a " * length, ["a " * size for size in (17, 12, 15)])
    assert result.reference_length == best_match
    assert result.brevity_penalty == pytest.approx(min(math.exp(1 - best_match / length), 1))


def test_a_long_line_makes_up_for_a_short_one():
    assert bleu(["a b", "a b c d e f"], [["a b c d", "a b c d"]]).brevity_penalty == 1


@pytest.mark.parametrize("weights", [(0.25, 0.25, 0.25, 0.25), (1, 0.5, 0.25, 0.125)])
def test_weighted_mean_of_logarithms(weights):
    precisions = (17 / 18, 10 / 17, 7 / 16, 4 / 15)
    expected = math.exp(sum(weight * math.log(p) for weight, p in zip(weights, precisions, strict=True)))
    assert score(GOOD, GUIDES, weights=weights).score == pytest.approx(100 * expected)


@pytest.mark.parametrize(
    ("hypothesis", "orders"),
    [
        ("the gunman was police kill .", "333101"),
        ("wounded police jaya of", "0100"),
        ("the gunman was shot dead by the police .", "444404444"),
        ("the gunman arrested by police kill .", "2201101"),
        ("the gunmen were killed .", "10001"),
        (GUNMAN, "4444444444"),
        ("gunmen were killed by police ?SUB>0 ?SUB>0", "0001100"),
        ("al by the police .", "04444"),
        ("the ringer is killed by the police .", "10004444"),
        ("police killed the gunman .", "10221"),
    ],
)
def test_bleu_in_action(hypothesis, orders):
    (words,) = report_bleu({"system": [hypothesis]}, [[GUNMAN]], Bleu(tokenize="none")).marked_lines("system")
    assert "".join(str(order) for _, order in words) == orders


def test_guam_airport():
    reference = (
        "The U.S. island of Guam is maintaining a high state of alert after the Guam airport and its offices both "
        "received an e-mail from someone calling himself the Saudi Arabian Osama bin Laden and threatening a "
        "biological/chemical attack against public places such as the airport ."
    )
    other = (
        "Guam International Airport and its offices are maintaining a high state of alert after receiving an e-mail "
        "that was from a person claiming to be the wealthy Saudi Arabian businessman Bin Laden and that threatened "
        "to launch a biological and chemical attack on the airport and other public places ."
    )
    machine = (
        "The American [?] international airport and its the office all receives one calls self the sand Arab rich "
        "business [?] and so on electronic mail , which sends out ; The threat will be able after public place and so "
        "on the airport to start the biochemistry attack , [?] highly alerts after the maintenance ."
    )
    alone, both = (score(machine, references, tokenize="none") for references in ([reference], [reference, other]))
    # "airport and its" is the longest match, and one zero kills the score, until "International" comes before it.
    assert (alone.matches[2:], alone.score) == ([1, 0], 0)
    assert both.matches[3] == 1 and both.score > 0
    assert score("airport " * 3, [reference]).matches[0] == 2


def test_alignment_error_rate():
    result = aer(["0-0 1-1 6-11"], ["0-0 1-1 4-6 3?7 6-11"])
    assert (result.aer, result.precision, result.recall) == pytest.approx((100 / 7, 100, 75))
