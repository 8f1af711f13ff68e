"""The kernels of Models 3 to 6 against the papers' formulas, over every alignment of tiny sentence pairs."""

import itertools
import math

import numpy as np
import pytest

from smtkit.align.classical.fertility.base import no_counts
from smtkit.align.classical.fertility.counting import expect_pairs
from smtkit.align.classical.fertility.jumps import JUMPS, REACH, UNIFORM
from smtkit.align.classical.fertility.model6 import MODEL4_WEIGHT
from smtkit.align.classical.fertility.search import (
    NO_SWAP,
    climb,
    list_neighbours,
    log_probability,
    new_neighbourhood,
    start_from,
    survey,
)
from smtkit.align.classical.fertility.state import MAX_FERTILITY, Pair, new_alignment
from smtkit.align.classical.fertility.training import tables_of
from smtkit.align.classical.fertility.words import log_words
from smtkit.align.core.model import Batch
from smtkit.text.vocabulary import Sentences

WORDS, CLASSES = 5, 3


class Case:
    """Random parameters and one pair. As in the papers, positions count from 1 here."""

    def __init__(self, model, source_length, target_length, seed=0):
        chance = np.random.default_rng(seed)

        def distributions(*shape, forward_only=False):
            table = chance.random(shape) + 0.05
            if shape[-1] == JUMPS:
                table *= 0.7 ** np.abs(np.arange(JUMPS) - REACH) * (np.arange(JUMPS) > REACH if forward_only else 1)
            return (table / table.sum(axis=-1, keepdims=True)).astype(np.float32)

        self.parameters = {
            "source_classes": chance.integers(1, CLASSES, WORDS, np.int32),
            "target_classes": chance.integers(1, CLASSES, WORDS, np.int32),
            "fertility": distributions(WORDS, MAX_FERTILITY + 1),
            "spurious": np.array([0.25]),
            "offsets": distributions(JUMPS),
            "heads": distributions(CLASSES, CLASSES, JUMPS),
            "tails": distributions(CLASSES, JUMPS, forward_only=True),
            "head_vacancies": distributions(CLASSES, JUMPS),
            "tail_vacancies": distributions(CLASSES, JUMPS, forward_only=True),
            "jump_weights": chance.random(17),
        }
        self.model, self.I, self.J = model, source_length, target_length
        self.tables = tables_of(self.parameters, model)
        emission = (chance.random((target_length, source_length + 1)) ** 3 + 0.001).astype(np.float32)
        self.pair = Pair(*(chance.integers(0, WORDS, size, np.int32) for size in (self.I, self.J)), emission)
        self.alignment = new_alignment()

    def alignments(self):
        return [a for a in itertools.product(range(self.I + 1), repeat=self.J) if 2 * a.count(0) <= self.J]

    def neighbours(self, a):
        moves = {(*a[:j], i, *a[j + 1 :]) for j in range(self.J) for i in range(self.I + 1)}
        swaps = {changed(a, j, a[other], other) for j, other in itertools.combinations(range(self.J), 2)}
        return {b for b in moves | swaps if b != a and 2 * b.count(0) <= self.J}

    def kernel_probability(self, a):
        start_from(self.pair, self.alignment, np.array(a, np.int32))
        return math.exp(log_probability(self.tables, self.pair, self.alignment))

    def probability(self, a):
        null = a.count(0)
        words = math.comb(self.J - null, null) * 0.75 ** (self.J - 2 * null) * 0.25**null
        words *= math.prod(
            float(self.parameters["fertility"][e, a.count(i)]) for i, e in enumerate(self.pair.source, 1)
        )
        t = math.prod(float(self.pair.emission[j, i]) for j, i in enumerate(a))
        cepts = {i: [j for j in range(1, self.J + 1) if a[j - 1] == i] for i in range(1, self.I + 1) if i in a}
        total = words * t * {3: self.model3, 4: self.model4, 5: self.model5, 6: self.model4}[self.model](cepts)
        return total**MODEL4_WEIGHT * (t * self.hmm(a)) ** (1 - MODEL4_WEIGHT) if self.model == 6 else total

    def model3(self, cepts):
        product = 1.0
        for i, positions in cepts.items():
            diagonal = math.floor((i - 0.5) / self.I * self.J + 1e-9) + 1
            offsets = [j - diagonal for j in range(1, self.J + 1)]
            product *= math.factorial(len(positions))
            product *= math.prod(share(self.parameters["offsets"], j - diagonal, offsets) for j in positions)
        return product

    def model4(self, cepts):
        product, centre, previous_class = 1.0, 0, 0
        for i, positions in cepts.items():
            head = self.parameters["heads"][
                previous_class, self.word_class(positions[0]), REACH + positions[0] - centre
            ]
            product *= (1 - UNIFORM) * float(head) + UNIFORM / (2 * self.J)
            for before, j in itertools.pairwise(positions):
                tail = self.parameters["tails"][self.word_class(j), REACH + j - before]
                product *= (1 - UNIFORM) * float(tail) + UNIFORM / (self.J - 1)
            centre = math.ceil(sum(positions) / len(positions))
            previous_class = self.parameters["source_classes"][self.pair.source[i - 1]]
        return product

    def model5(self, cepts):
        product, centre, vacant = 1.0, 0, set(range(1, self.J + 1))

        def v(j):
            return sum(other <= j for other in vacant)

        for positions in cepts.values():
            for k, j in enumerate(positions):
                origin = positions[k - 1] if k else centre
                allowed = [p for p in vacant if (not k or p > origin) and len(vacant) - v(p) >= len(positions) - k - 1]
                row = self.parameters["tail_vacancies" if k else "head_vacancies"][self.word_class(j)]
                product *= share(row, v(j) - v(origin), [v(p) - v(origin) for p in allowed])
                vacant.remove(j)
            centre = math.ceil(sum(positions) / len(positions))
        return product

    def hmm(self, a):
        weights = self.parameters["jump_weights"]
        product = 0.2 ** a.count(0)
        for last, i in itertools.pairwise([0, *filter(None, a)]):
            choices = [weights[16] + weights[7 + other - last] for other in range(1, self.I + 1)]
            product *= 0.8 * choices[i - 1] / sum(choices)
        return product

    def word_class(self, j):
        return self.parameters["target_classes"][self.pair.target[j - 1]]


def share(row, jump, possible):
    return (1 - UNIFORM) * float(row[REACH + jump]) / sum(float(row[REACH + d]) for d in possible) + UNIFORM / len(
        possible
    )


def changed(a, j, i, partner):
    b = list(a)
    b[j] = i
    if partner != NO_SWAP:
        b[partner] = a[j]
    return tuple(b)


@pytest.mark.parametrize("model", [3, 4, 5, 6])
@pytest.mark.parametrize("lengths", [(1, 1), (1, 4), (4, 2), (3, 4), (2, 5)])
def test_probability_of_every_alignment(model, lengths):
    case = Case(model, *lengths)
    for a in case.alignments():
        assert case.kernel_probability(a) == pytest.approx(case.probability(a), rel=1e-6, abs=0)


@pytest.mark.parametrize("model", [3, 4])
@pytest.mark.parametrize("negligible", [0.0, 0.05])
def test_change_from_every_move_and_swap(model, negligible):
    case, neighbourhood = Case(model, 4, 4), new_neighbourhood(negligible)
    probabilities = {a: case.probability(a) for a in case.alignments()}
    for a in list(probabilities)[::3]:
        start_from(case.pair, case.alignment, np.array(a, np.int32))
        survey(case.tables, case.pair, case.alignment, neighbourhood)
        size = 0
        for j in range(case.J):
            size = list_neighbours(case.tables, case.pair, case.alignment, neighbourhood, j, size)
        listed = {changed(a, *neighbourhood.changes[n].tolist()): neighbourhood.ratios[n] for n in range(size)}
        ratios = {b: probabilities[b] / probabilities[a] for b in case.neighbours(a)}
        assert len(listed) == size
        assert listed == pytest.approx({b: r for b, r in ratios.items() if r >= negligible}, rel=1e-5, abs=0)


@pytest.mark.parametrize("fertilities", [(0, 2, 0, 2), (1, 1, 2, 1), (2, 3, 0), (0, 1, 1, 1, 1)])
def test_model_5_loses_no_mass_where_models_3_and_4_do(fertilities):
    """Given how many words each position makes, the chances of all the ways to place them should sum to 1."""
    masses = {}
    for model in (3, 4, 5):
        case = Case(model, len(fertilities) - 1, sum(fertilities))
        case.pair.target[:] = 0  # Otherwise each placement would be of other words.
        alignments = [a for a in case.alignments() if all(a.count(i) == phi for i, phi in enumerate(fertilities))]
        masses[model] = sum(
            case.kernel_probability(a) / math.exp(log_words(case.tables, case.pair, case.alignment)) for a in alignments
        )
    assert masses[5] == pytest.approx(1)
    assert max(masses[3], masses[4]) < 0.7


@pytest.mark.parametrize("model", [3, 4, 5, 6])
@pytest.mark.parametrize("seed", range(4))
def test_climbing_ends_where_no_neighbour_is_better(model, seed):
    case = Case(model, 5, 7, seed)
    before = case.kernel_probability((1, 1, 1, 5, 0, 2, 2))
    climb(case.tables, case.pair, case.alignment, new_neighbourhood(0.0))
    summit = tuple(case.alignment.links[: case.J].tolist())
    assert case.probability(summit) >= max(before, *map(case.probability, case.neighbours(summit))) * (1 - 1e-6)


@pytest.mark.parametrize("model", [3, 4, 5, 6])
def test_counts_are_sums_over_the_summit_and_its_neighbours(model):
    case = Case(model, 3, 5)
    source, target, emission = case.pair
    sides = (Sentences(words, np.array([0, len(words)])) for words in (source, target))
    batch = Batch(*sides, np.array([0, emission.size]), emission.ravel())
    links, counts = np.ones(case.J, np.int32), no_counts(case.parameters)
    posterior, likelihood = np.zeros_like(emission), np.zeros(1)
    search = (case.alignment, new_neighbourhood(0.0))
    expect_pairs(case.tables, batch, np.arange(1), links, *search, counts, posterior.ravel(), likelihood)

    summit = tuple(links.tolist())
    weights = {a: case.probability(a) for a in {summit} | case.neighbours(summit)}
    total = sum(weights.values())
    expected_posterior, expected_fertility = np.zeros(emission.shape), np.zeros_like(counts.fertility)
    for a, weight in weights.items():
        expected_posterior[range(case.J), a] += weight / total
        np.add.at(expected_fertility, (source, [a.count(i) for i in range(1, case.I + 1)]), weight / total)
    assert likelihood[0] == pytest.approx(math.log(total))
    assert posterior == pytest.approx(expected_posterior, abs=1e-5)
    assert counts.fertility == pytest.approx(expected_fertility, abs=1e-5)
    own = {3: [counts.offsets], 5: [counts.head_vacancies, counts.tail_vacancies]}.get(
        model, [counts.heads, counts.tails]
    )
    assert sum(table.sum() for table in own) == pytest.approx(expected_posterior[:, 1:].sum(), abs=1e-5)


def test_a_start_that_breaks_the_limits_is_repaired():
    case = Case(4, 2, 30)
    for links in ([0] * 30, [1] * 30):
        assert case.kernel_probability(links) > 0
        null, *others = case.alignment.fertilities[:3]
        assert null <= 15 and max(others) <= MAX_FERTILITY and null + sum(others) == 30
