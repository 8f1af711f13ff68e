"""The words after which a full stop ends no sentence, from Moses's lists. A language without one gets the English."""

import functools
from typing import NamedTuple


class Abbreviations(NamedTuple):
    always: frozenset[str]
    before_numbers: frozenset[str]


@functools.cache
def abbreviations_of(language: str) -> Abbreviations:
    from sacremoses.corpus import NonbreakingPrefixes

    entries = [entry.split() for entry in NonbreakingPrefixes().words(language)]
    before_numbers = frozenset(entry[0] for entry in entries if "#NUMERIC_ONLY#" in entry)
    return Abbreviations(frozenset(entry[0] for entry in entries) - before_numbers, before_numbers)
