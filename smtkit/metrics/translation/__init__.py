"""BLEU, chrF, TER and the other scores of a translation."""
