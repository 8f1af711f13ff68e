"""What gold links and an encoder add to a model file. The encoder's own weights are named there, not held."""

import math
from typing import Any

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine
from smtkit.align.core.engine import Engine, WordLists, under_prefix, with_prefix
from smtkit.align.core.model import Arrays
from smtkit.align.core.simd import LANES
from smtkit.align.guided.encoder import Encoder
from smtkit.align.guided.engine import GuidedEngine
from smtkit.align.guided.features import feature_count, key_count
from smtkit.align.guided.network import UNITS, Network
from smtkit.align.guided.rescorer import Calibration, Rescorer
from smtkit.align.guided.similarity import Space
from smtkit.align.guided.word_vectors import WordEncoder
from smtkit.runtime.arrays import Float32Array, has_form


def guides_of(engine: GuidedEngine) -> tuple[dict[str, Any], Arrays]:
    """Metadata and arrays."""
    metadata: dict[str, Any] = {}
    arrays: Arrays = {}
    if encoder := engine.encoder:
        name, revision = encoder.words.identity()
        metadata["encoder"] = {"name": name, "revision": revision, "trust": encoder.trust}
        arrays |= with_prefix("encoder", encoder.space._asdict())
    if rescorer := engine.rescorer:
        metadata["rescorer"] = rescorer.verdict._asdict()
        hidden, output, lexical = rescorer.network
        rows = np.flatnonzero(lexical.any(axis=1))  # Gold links meet few of a large corpus's words.
        arrays |= with_prefix("rescorer", {"hidden": hidden, "output": output, "rows": rows, "lexical": lexical[rows]})
    return metadata, arrays


def with_guides(engine: Engine, words: WordLists, metadata: dict[str, Any], arrays: Arrays) -> GuidedEngine:
    """Raises ValueError, KeyError, IndexError or TypeError if the parts do not fit together."""
    if not isinstance(engine, AgreementEngine):
        raise TypeError("engine")
    encoder = rescorer = None
    if "encoder" in metadata:
        encoder = _read_encoder(under_prefix("encoder", arrays), words, **metadata["encoder"])
    if "rescorer" in metadata:
        stored, verdict = under_prefix("rescorer", arrays), Calibration(**metadata["rescorer"])
        if not (all(map(math.isfinite, verdict)) and 0 <= verdict.threshold <= 1):
            raise ValueError("verdict")
        lexical = np.zeros((key_count(engine.forms), LANES), np.float32)
        lexical[stored["rows"]] = _checked(stored["lexical"], len(stored["rows"]), LANES)
        hidden = _checked(stored["hidden"], feature_count(encoder is not None), UNITS)
        rescorer = Rescorer(Network(hidden, _checked(stored["output"], 1, UNITS), lexical), verdict)
    return GuidedEngine(engine, words, encoder, rescorer)


def _read_encoder(arrays: Arrays, words: WordLists, name: str, revision: str, trust: float) -> Encoder:
    if not (isinstance(name, str) and isinstance(revision, str) and 0 <= trust <= 1):
        raise ValueError("encoder")
    width = len(arrays["whitening"])
    space = Space(_checked(arrays["means"], 2, width), _checked(arrays["whitening"], width, width))
    return Encoder(WordEncoder(name, revision), words, space, trust)


def _checked(weights: Float32Array, *shape: int) -> Float32Array:
    if not (has_form(weights, np.float32, *shape) and np.isfinite(weights).all()):
        raise ValueError("weights")
    return weights
