"""The rescorer's model: a network with one hidden layer, beside a linear part in which words have their own weights.

    margin = output · relu(features hidden) + sum over keys of lexical[key] · cues of the key's side

It is trained by stochastic gradient descent on the logistic loss, with dropout and weight decay. All of it runs in
kernels from a fixed seed, so the result does not depend on a linear algebra library or its threads.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.align.core.simd import LANES, aligned_zeros, larger, load, spread, store, total
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

UNITS = LANES

_EPOCHS = 8
_RATE, _LEXICAL_RATE, _DECAY = 0.015, 0.04, 0.12
_UNIT_DROPOUT, _FEATURE_DROPOUT = 0.1, 0.1
_MASKS = 997
_LEAST_DEVIATION = 0.02


class Examples(NamedTuple):
    """One row for each cell."""

    features: Float32Array
    """The first is always 1, and their number is even."""
    cues: Float32Array
    """LANES numbers about the source word, then as many about the target word."""
    keys: Int32Array
    """Rows of `Network.lexical`. The even ones weigh the source's cues, the odd ones the target's."""

    def select(self, chosen: BoolArray) -> "Examples":
        return Examples(self.features[chosen], self.cues[chosen], self.keys[chosen])


class Network(NamedTuple):
    hidden: Float32Array
    output: Float32Array
    """In one row."""
    lexical: Float32Array


class _Epoch(NamedTuple):
    order: Int64Array
    pace: np.float32
    feature_masks: Float32Array
    unit_masks: Float32Array


def margins(network: Network, examples: Examples) -> Float32Array:
    """The log-odds of each cell's link."""
    result = np.empty(len(examples.features), np.float32)
    hidden = aligned_zeros(*network.hidden.shape)  # Loads that straddle cache lines would double the time.
    hidden[:] = network.hidden
    _predict(network._replace(hidden=hidden), examples, aligned_zeros(1, UNITS), result)
    return result


def train_network(examples: Examples, labels: Float32Array, key_count: int) -> Network:
    random, width = np.random.default_rng(0), examples.features.shape[1]
    means = examples.features.sum(axis=0, dtype=np.float64) / max(len(labels), 1)
    means[0] = 0
    centred = examples.features - means.astype(np.float32)
    deviations = np.sqrt(np.square(centred).sum(axis=0, dtype=np.float64) / max(len(labels), 1)) + _LEAST_DEVIATION
    standard = examples._replace(features=centred / deviations.astype(np.float32))
    network = Network(
        random.normal(0, 0.5 / math.sqrt(width), (width, UNITS)).astype(np.float32),
        random.normal(0, 0.7 / math.sqrt(UNITS), (1, UNITS)).astype(np.float32),
        np.zeros((key_count, LANES), np.float32),
    )
    masks = [
        ((random.random((_MASKS, size)) >= dropout) / (1 - dropout)).astype(np.float32)
        for size, dropout in ((width, _FEATURE_DROPOUT), (UNITS, _UNIT_DROPOUT))
    ]
    masks[0][:, 0] = 1
    for number in range(_EPOCHS):
        epoch = _Epoch(random.permutation(len(labels)), np.float32(1 - number / _EPOCHS), *masks)
        _descend(network, standard, labels, epoch, np.empty(width, np.float32), np.empty((1, UNITS), np.float32))
        for weights in network:
            weights *= 1 - np.float32(_DECAY) * epoch.pace
    hidden = network.hidden / deviations[:, None]  # From here on it takes the features as they come.
    hidden[0] -= (hidden * means[:, None]).sum(axis=0)
    return network._replace(hidden=hidden.astype(np.float32))


@inline
def _activate(network: Network, features: Float32Array, units: Float32Array) -> None:
    """Odd and even features are summed apart, so that no addition waits for the one before it."""
    even = odd = spread(0)
    for k in range(0, len(features), 2):
        even += spread(features[np.uint64(k)]) * load(network.hidden, k, 0)
        odd += spread(features[np.uint64(k + 1)]) * load(network.hidden, k + 1, 0)
    store(units, 0, 0, larger(even + odd, spread(0)))


@inline
def _margin(network: Network, examples: Examples, row: int, units: Float32Array) -> np.float32:
    terms = load(units, 0, 0) * load(network.output, 0, 0)
    for k in range(examples.keys.shape[1]):
        terms += load(network.lexical, examples.keys[row, k], 0) * load(examples.cues, row, k % 2 * LANES)
    return total(terms)


@kernel
def _predict(network: Network, examples: Examples, units: Float32Array, result: Float32Array) -> None:
    for row in range(len(result)):
        _activate(network, examples.features[row], units)
        result[row] = _margin(network, examples, row, units)


@kernel
def _descend(
    network: Network,
    examples: Examples,
    labels: Float32Array,
    epoch: _Epoch,
    features: Float32Array,
    units: Float32Array,
) -> None:
    """One step for each example. On the way back `units` holds the steps of the units' inputs."""
    for step, row in enumerate(epoch.order):
        feature_mask, unit_mask = epoch.feature_masks[step % _MASKS], epoch.unit_masks[step % _MASKS]
        for k in range(len(features)):
            features[k] = examples.features[row, k] * feature_mask[k]
        _activate(network, features, units)
        for unit in range(UNITS):
            units[0, unit] *= unit_mask[unit]
        error = epoch.pace * (labels[row] - 1 / (1 + math.exp(-_margin(network, examples, row, units))))
        change = np.float32(_RATE * error)
        for unit in range(UNITS):
            activation = units[0, unit]
            units[0, unit] = change * network.output[0, unit] * unit_mask[unit] * np.float32(activation > 0)
            network.output[0, unit] += change * activation
        for k in range(len(features)):
            store(network.hidden, k, 0, load(network.hidden, k, 0) + spread(features[k]) * load(units, 0, 0))
        for k in range(examples.keys.shape[1]):
            key, cues = examples.keys[row, k], load(examples.cues, row, k % 2 * LANES)
            store(network.lexical, key, 0, load(network.lexical, key, 0) + spread(_LEXICAL_RATE * error) * cues)
