import numpy as np
import pytest

from smtkit import Corpus, train_aligner

SOURCES = ["das haus", "das buch ist klein", "", "ein buch", "ein kleines haus"]
TARGETS = ["the house", "the book is small", "nothing", "a book", "a house that is small"]


@pytest.mark.parametrize("scheme", [None, "1^3 H^2"])
def test_matrices_hold_what_the_links_are_chosen_from(scheme: str | None) -> None:
    aligner = train_aligner(Corpus(SOURCES, TARGETS), scheme=scheme)
    for source, target, found in zip(SOURCES, TARGETS, aligner._link_matrices(Corpus(SOURCES, TARGETS)), strict=True):
        shape = (len(source.split()), len(target.split())) if source else (0, 0)
        assert [matrix.shape for matrix in found] == [shape] * 3
        over = {(int(i), int(j)): found.links[i, j] for i, j in np.argwhere(found.links > 0.2)}
        assert over == pytest.approx(aligner.link_probabilities(source, target, threshold=0.2))
        assert (found.forward.sum(axis=0) < 1.001).all()
        assert (found.reverse.sum(axis=1) < 1.001).all()
        if scheme:
            assert found.links == pytest.approx((found.forward + found.reverse) / 2, abs=0.031)
