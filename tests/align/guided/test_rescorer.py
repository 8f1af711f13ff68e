import numpy as np
import pytest

from smtkit.align.core.simd import LANES
from smtkit.align.guided.cells import CellLayout
from smtkit.align.guided.features import BASE_MARGIN, Posteriors, Reach, TokenTraits, describe
from smtkit.align.guided.gold import SURE
from smtkit.align.guided.network import UNITS, Examples, Network, margins, train_network
from smtkit.align.guided.rescorer import Lessons, train_rescorer


def random_examples(generator, count, width=12, keys=50):
    features, cues = (generator.normal(size=(count, size)).astype(np.float32) for size in (width, 2 * LANES))
    features[:, 0] = 1
    return Examples(features, cues, generator.integers(keys, size=(count, 4), dtype=np.int32))


def test_a_margin_is_its_formula():
    generator = np.random.default_rng(0)
    examples = random_examples(generator, 20)
    network = Network(*(generator.normal(size=s).astype(np.float32) for s in ((12, UNITS), (1, UNITS), (50, LANES))))
    expected = np.maximum(examples.features @ network.hidden, 0) @ network.output[0]
    expected += (network.lexical[examples.keys].reshape(20, 2, -1) * examples.cues[:, None]).sum(axis=(1, 2))
    np.testing.assert_allclose(margins(network, examples), expected, atol=1e-4)


def test_the_network_learns_what_no_line_separates_at_any_scale():
    examples = random_examples(np.random.default_rng(1), 4000)
    labels = examples.features[:, 1] * examples.features[:, 2] > 0
    examples.features[:, 1] = 100 + 30 * examples.features[:, 1]
    examples.cues[:] = 0
    network = train_network(examples, labels.astype(np.float32), 50)
    assert ((margins(network, examples) > 0) == labels).mean() > 0.9


@pytest.mark.parametrize(("telling", "least", "most"), [(BASE_MARGIN, 0, 0.2), (1, 0.7, 1)])
def test_trust_follows_what_the_rescorer_adds(telling, least, most):
    examples = random_examples(np.random.default_rng(2), 1000)
    labels, pairs = SURE * (examples.features[:, telling] > 0).astype(np.uint8), np.arange(1000) // 20
    lessons = Lessons(examples, labels, pairs, np.bincount(pairs, labels == SURE).astype(np.int64))
    examples.features[:, BASE_MARGIN] *= 5 if telling == BASE_MARGIN else 1
    examples.cues[:] /= 10
    assert least <= train_rescorer(lessons, 50, 0.5)[0].verdict.trust <= most


def test_a_cells_surroundings_stop_at_the_edges_of_its_own_pair():
    generator, shapes = np.random.default_rng(3), [(5, 7), (1, 1), (6, 2)]
    matrices = [generator.uniform(0.1, 0.3, shape).astype(np.float32) for shape in shapes]
    layout = CellLayout(*(np.cumsum([0, *sizes]) for sizes in (*zip(*shapes, strict=True), [35, 1, 12])))
    cells = np.concatenate([matrix.ravel() for matrix in matrices])
    tokens = [TokenTraits(np.zeros((n + 1, 13), np.float32), np.zeros((n + 1, 2), np.int32)) for n in (12, 10)]
    _, examples = describe(layout, Posteriors(cells, cells, cells, cells), tokens, Reach(0, 0, 0), None)
    places = [(matrix, i, j) for matrix in matrices for i, j in np.ndindex(matrix.shape)]
    for features, (matrix, i, j) in zip(examples.features, places, strict=True):
        near = np.pad(matrix, 3)[i : i + 7, j : j + 7]
        boxes = [near[4:, :3].sum(), near[4:, 4:].sum(), near[:3, :3].sum(), near[:3, 4:].sum()]
        crossed = np.sqrt(matrix[:i, j + 1 :].sum() + matrix[i + 1 :, :j].sum())
        expected = [*boxes, crossed, near[4, 3], near[2, 3], near[3, 4], near[3, 2]]
        np.testing.assert_allclose(features[13:22], expected, atol=1e-5)
