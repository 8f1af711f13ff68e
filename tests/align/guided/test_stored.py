"""Models of format 2 as they were first written. A change to the features or the vote needs a new format version."""

from pathlib import Path

from smtkit import Corpus, aer, load_aligner
from tests.align.guided.corpora import anagrams, particles

STORED = Path(__file__).parent / "models"


def test_a_stored_rescorer_still_attaches_particles():
    sources, targets, truth = particles(step=-1, count=120)
    links = load_aligner(STORED / "gold-2.npz.xz").align_corpus(Corpus(sources, targets))
    assert aer(list(links), truth).aer < 3


def test_a_stored_model_with_an_encoder_still_links(tiny_encoder):
    aligner = load_aligner(STORED / "encoder-2.npz.xz")
    words = aligner._statistics.engine.encoder.words
    assert words.identity()[0] == "./tiny-encoder"
    words._name, words._revision = str(tiny_encoder), None  # Its random weights depend on the libraries' versions.
    sources, targets, truth = anagrams()
    assert aer(list(aligner.align_corpus(Corpus(sources, targets))), truth).aer < 15
