"""Minus the number of source words that are jumped between phrases."""

from smtkit.decode.features.kinds import StepFeature
from smtkit.decode.scoring.steps import JUMP


class Distortion(StepFeature):
    default_weights = (0.3,)
    steps = (JUMP,)
    textbook_term = "distortion"
